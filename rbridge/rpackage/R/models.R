#' Survival and capture in an open population
#'
#' Fits the Cormack-Jolly-Seber model, with both probabilities logit-linear in covariates
#' (Lebreton et al. 1992; McDonald and Amstrup 2001). Marks must last, animals must be
#' independent, and those who leave must not return.
#'
#' @template data
#' @param survival,capture One-sided formulas. An occasion covariate in `survival` describes the
#'   interval that starts on that occasion.
#' @param c_hat Multiplies all variances. `"estimate"` takes it from [pc_goodness_of_fit()].
#' @template level
#' @template fixed
#' @param initial_age The age at first capture: a number, or the name of an animal covariate.
#' @param classes The number of hidden classes that the term `mixture` stands for.
#' @param by The animal covariates that make the groups for `c_hat = "estimate"`.
#' @template formulas
#' @return A list with `params`, `bse`, `coefficients`, `loglik`, `n_parameters` and `aic`, which
#'   answers the verbs in [pc_result] and [pc_verbs], [`predict()`][predict.pc_fitted_model] and
#'   [pc_abundance()]. A fit that does not converge is an error of class `pc_no_estimate_error`.
#' @examples
#' study <- data.frame(
#'   ch = c("111", "110", "101", "100", "011", "010", "001"),
#'   freq = c(12, 18, 6, 44, 20, 40, 50)
#' )
#' fit <- pc_cjs(study, survival = ~1, capture = ~1)
#' fit
#' pc_abundance(fit)
#' @export
pc_cjs <- function(data, survival = ~1, capture = ~1, c_hat = 1, confidence_level = 0.95,
                   fixed = NULL, initial_age = NULL, classes = 2, by = NULL) {
  forward("cjs")
}

#' A closed population whose capture probability depends on covariates
#'
#' Fits Huggins' (1989, 1991) conditional likelihood. The covariates must explain how animals
#' differ in catchability.
#'
#' @template data
#' @param capture A one-sided formula.
#' @param c_hat Multiplies all variances.
#' @inheritParams pc_cjs
#' @template formulas
#' @return An estimate, with `estimate`, `se`, `lower` and `upper`, that is also a fitted model as
#'   [pc_cjs()] gives.
#' @examples
#' pc_huggins(pc_datasets_load("simulated_mice"), capture = ~recapture)
#' @export
pc_huggins <- function(data, capture = ~1, c_hat = 1, confidence_level = 0.95, fixed = NULL,
                       classes = 2) {
  forward("huggins")
}

#' Survival and movement between sites or states
#'
#' Fits the multistate model (Brownie et al. 1993). Survival depends on the state that an animal
#' leaves, and then it moves. Formulas also take `state`, and `transition` takes `to`. An impossible
#' move is fixed at 0, as in `fixed = list(transition = c("state == 'A' & to == 'C'" = 0))`.
#'
#' @inheritParams pc_cjs
#' @param transition A one-sided formula for the odds of each move against staying.
#' @param unobservable The names of further states, in which no animal can be caught.
#' @template formulas
#' @return A fitted model, as [pc_cjs()] gives. Its abundance is by state.
#' @concept multistate, multistrata or multisite model
#' @concept Arnason-Schwarz model
#' @concept dispersal, movement and transition probabilities
#' @examples
#' fit <- pc_multistate(pc_datasets_load("simulated_geese"))
#' predict(fit, "transition", data.frame(state = "A"))
#' @export
pc_multistate <- function(data, survival = ~state, capture = ~state, transition = ~ state:to,
                          unobservable = NULL, fixed = NULL, initial_age = NULL, c_hat = 1,
                          by = NULL, confidence_level = 0.95) {
  forward("multistate")
}

#' Recruitment, growth and the superpopulation
#'
#' `pc_popan()` estimates how many animals were alive on any occasion, and when they entered
#' (Schwarz and Arnason 1996). `pc_pradel()` estimates the population's growth (Pradel 1996).
#' Formulas take `time`, `Time`, and covariates of animals or of occasions.
#'
#' @inheritParams pc_cjs
#' @param entry A one-sided formula for the odds of entering on each occasion against the first.
#' @param fit `"conditional"`, which is given being seen, or `"unconditional"`, as in MARK.
#' @param growth,recruitment,seniority A one-sided formula for just one of these. The default is
#'   `growth = ~1`, and `predict()` gives all three.
#' @return A fitted model, as [pc_cjs()] gives, with the estimate `superpopulation`. [pc_derive()]
#'   gives `"superpopulation"`, `"recruits"`, `"gross_recruits"` and `"gross_superpopulation"`.
#' @concept POPAN and Jolly-Seber-Schwarz-Arnason (JSSA)
#' @concept Pradel's reverse-time model
#' @concept lambda, the population growth rate
#' @examples
#' frogs <- pc_datasets_load("simulated_frogs")
#' pc_popan(frogs)$superpopulation
#' head(predict(pc_pradel(frogs), "growth"), 1)
#' @export
pc_popan <- function(data, survival = ~1, capture = ~1, entry = ~time, fit = "conditional",
                     fixed = NULL, classes = 2, c_hat = 1, by = NULL, confidence_level = 0.95) {
  forward("popan")
}

#' @rdname pc_popan
#' @export
pc_pradel <- function(data, survival = ~1, capture = ~1, growth = NULL, recruitment = NULL,
                      seniority = NULL, fixed = NULL, c_hat = 1, by = NULL,
                      confidence_level = 0.95) {
  forward("pradel")
}

#' The robust design: closed sessions in an open study
#'
#' Estimates the number present in each session, with survival and temporary emigration between
#' sessions (Kendall et al. 1997). Read the data with `sessions`. Formulas also take `session`. In
#' `capture`, `time` is the occasion within its session, and `recapture` is 1 after a capture in
#' the same session.
#'
#' @inheritParams pc_cjs
#' @param emigration A one-sided formula for the chance of being away in the next session. With
#'   `NULL`, no animal is.
#' @param stay_away The same for an animal that is already away. With `NULL`, emigration is random.
#' @return A fitted model, as [pc_cjs()] gives. Its abundance is by session.
#' @concept Pollock's robust design
#' @concept temporary emigration, random or Markovian
#' @concept primary and secondary occasions
#' @examples
#' fit <- pc_robust_design(pc_datasets_load("simulated_voles"), emigration = ~1)
#' pc_abundance(fit)
#' @export
pc_robust_design <- function(data, survival = ~1, capture = ~session, emigration = NULL,
                             stay_away = NULL, fixed = NULL, initial_age = NULL, classes = 2,
                             c_hat = 1, by = NULL, confidence_level = 0.95) {
  forward("robust_design")
}
