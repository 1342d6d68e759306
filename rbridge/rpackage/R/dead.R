#' Survival from dead recoveries, alone or with live recaptures
#'
#' `pc_recoveries()` estimates survival from the marked animals that are reported dead (Seber 1970).
#' `pc_live_dead()` adds live recaptures, and so tells death from leaving (Burnham 1993). A file
#' or data frame is read as live-dead pairs, as by `pc_read(file, layout = "live_dead")`.
#'
#' If the histories have states, every formula of `pc_live_dead()` takes the term `state`.
#' `fixed = list(fidelity = 1)` then gives the multistate live-dead model of MARK and marked.
#'
#' @template data
#' @param survival A one-sided formula for the chance of surviving one unit of time.
#' @param reporting The same for the chance that a death is reported.
#' @param capture The same for the chance that a living animal in the study area is caught.
#' @param fidelity The same for the chance that a survivor does not leave for good, which applies
#'   once in each interval.
#' @param transition The same for moves between states. With states, the default is `~ state:to`.
#' @param fixed Values not to be estimated, as in `list(reporting = 0.2)` or
#'   `list(reporting = c("time == 4" = 0))`.
#' @param initial_age The age at marking: a number, or the name of an animal covariate.
#' @param c_hat Multiplies all variances.
#' @template level
#' @template formulas
#' @return A fitted model, as [pc_cjs()] gives, but with no abundance. For `pc_recoveries()`,
#'   `predict(fit, "recovery")` gives Brownie's recovery rate.
#' @concept ring recoveries and band recoveries
#' @concept tag returns
#' @concept Seber and Brownie
#' @concept Burnham's joint live and dead encounters
#' @concept site fidelity and true survival
#' @concept multistate live-dead (MSLD)
#' @examples
#' fit <- pc_recoveries(pc_datasets_load("simulated_teal"), ~ I(ringed_as == "young" & Age < 1))
#' predict(fit, "recovery", data.frame(ringed_as = c("young", "adult"), Age = 0))
#' pc_live_dead(pc_datasets_load("simulated_ducks"))
#' @export
pc_recoveries <- function(data, survival = ~1, reporting = ~1, fixed = NULL, initial_age = NULL,
                          c_hat = 1, confidence_level = 0.95) {
  if (!missing(data)) data <- as_pairs(data, "live_dead")
  forward("recoveries")
}

#' @rdname pc_recoveries
#' @export
pc_live_dead <- function(data, survival = ~1, capture = ~1, reporting = ~1, fidelity = ~1,
                         transition = NULL, fixed = NULL, initial_age = NULL, c_hat = 1,
                         confidence_level = 0.95) {
  if (!missing(data)) data <- as_pairs(data, "live_dead")
  forward("live_dead")
}

#' Survival from animals whose fates are known
#'
#' For animals that are tracked so closely that each death is seen. An animal counts only in the
#' intervals for which it was at risk, so it may enter late, drop out and return (Pollock et al.
#' 1989). A file or data frame is read as by `pc_read(file, layout = "known_fate")`.
#'
#' @template data
#' @inheritParams pc_recoveries
#' @param fixed Values not to be estimated, as in `list(survival = c("time == 1" = 1))`.
#' @template level
#' @template formulas
#' @return A fitted model, as [pc_cjs()] gives, but with no abundance.
#'   `predict(fit, "survival_curve")` gives the chance of living from the start to the end of each
#'   interval. With `survival = ~ time`, that is the Kaplan-Meier curve.
#' @concept radio telemetry and radio tracking
#' @concept Kaplan-Meier survival curve
#' @concept staggered entry and censoring
#' @examples
#' fit <- pc_known_fate(pc_datasets_load("simulated_quail"), ~age_class)
#' head(predict(fit, "survival_curve"))
#' @export
pc_known_fate <- function(data, survival = ~1, fixed = NULL, initial_age = NULL, c_hat = 1,
                          confidence_level = 0.95) {
  if (!missing(data)) data <- as_pairs(data, "known_fate")
  forward("known_fate")
}
