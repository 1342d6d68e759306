#' Rank models, and average their estimates
#'
#' Fits of different data, or with different kinds of likelihood, are refused.
#'
#' @param fits A list of fits of the same data. Any names label the models.
#' @param criterion `"aic"`, `"aicc"`, `"qaic"` or `"qaicc"`. The default is AICc, or QAICc if
#'   `c_hat` exceeds 1.
#' @param c_hat,confidence_level The overdispersion, and the intervals' level. The defaults are the
#'   fits' own.
#' @return A list with the `table` of models and their Akaike weights, and the `averaged`
#'   abundance with its unconditional standard error. [`predict()`][predict.pc_fitted_model] gives
#'   the averaged probabilities.
#' @examples
#' mice <- pc_datasets_load("simulated_mice")
#' pc_rank(list(pc_huggins(mice, ~1), pc_huggins(mice, ~time), pc_huggins(mice, ~weight)))
#' @export
pc_rank <- function(fits, criterion = NULL, c_hat = NULL, confidence_level = NULL) {
  if (inherits(criterion, "pc_result")) stop_data("Give the fits in one list: pc_rank(list(a, b)).")
  forward("rank")
}

#' Likelihood-ratio tests between nested models
#'
#' `pc_lr_test()` tests a model against a larger one of which it is a special case. `anova()` sorts
#' several fits by their numbers of parameters, and tests each against the next. The statistic is
#' divided by the fits' `c_hat`. Models that are not nested are refused: use [pc_rank()] for those.
#'
#' @param smaller,larger,object,... Fits of the same data.
#' @param test Only the likelihood-ratio test is offered, under the name `"Chisq"` or `"LRT"`.
#' @return A list with `statistic`, `df`, `p_value` and `note`; or for `anova()`, a table.
#' @concept analysis of deviance
#' @examples
#' plain <- pc_cjs(pc_datasets_load("simulated_frogs"))
#' anova(plain, update(plain, survival = ~sex))
#' @export
pc_lr_test <- function(smaller, larger) {
  forward("lr_test")
}

#' @rdname pc_lr_test
#' @importFrom stats anova
#' @export
anova.pc_result <- function(object, ..., test = "Chisq") {
  fits <- list(object, ...)
  lapply(fits, check_fitted, "anova")
  if (length(fits) < 2 || !identical(test %in% c("Chisq", "LRT"), TRUE)) {
    stop_data("anova() makes likelihood-ratio tests between two or more fits: anova(a, b).")
  }
  field <- function(results, name) vapply(results, `[[`, 0, name)
  fits <- fits[order(field(fits, "n_parameters"))]
  tests <- Map(pc_lr_test, fits[-length(fits)], fits[-1])
  table <- data.frame(field(fits, "n_parameters"), field(fits, "loglik"))
  table[3:5] <- lapply(c("df", "statistic", "p_value"), function(name) c(NA, field(tests, name)))
  dimnames(table) <- list(seq_along(fits), c("npar", "logLik", "Df", "Chisq", "Pr(>Chisq)"))
  models <- paste0("Model ", seq_along(fits), ": ", vapply(fits, `[[`, "", "model"))
  notes <- strwrap(unique(unlist(lapply(tests, `[[`, "note"))))
  heading <- c("Likelihood-ratio tests\n", encodeString(models), notes)
  structure(table, heading = heading, class = c("anova", "data.frame"))
}
