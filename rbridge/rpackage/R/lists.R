#' Estimate a population from overlapping lists
#'
#' `pc_loglinear()` fits one log-linear model (Fienberg 1972) to at most 12 lists.
#' `pc_loglinear_search()` ranks the hierarchical ones for at most 8, stepwise if there are over ten
#' possible interactions. They assume a closed population, exact matching between lists, and no
#' dependence beyond the model's terms. Report the search's `averaged` estimate, whose interval
#' allows for the choice of model.
#'
#' @template data
#' @param formula A one-sided formula in the lists' names, where `.` is all of them.
#' @template level
#' @param interval The kind of interval. The default is the profile likelihood's.
#' @param max_order The most lists in an interaction. The default is all but one for up to four
#'   lists, and otherwise two.
#' @param criterion `"aic"` or `"bic"`.
#' @return An estimate that has `params` too, and answers the verbs in [pc_result]. The search
#'   gives a list with the `averaged` estimate, the table of `models` and the `best` fit. Where
#'   empty overlaps leave no estimate, an error of class `pc_no_estimate_error` names the lists.
#' @examples
#' registers <- data.frame(
#'   ch = c("100", "010", "001", "110", "101", "011", "111"),
#'   freq = c(60, 49, 80, 42, 21, 17, 14)
#' )
#' pc_loglinear(registers, ~ c1 * c2 + c3)
#' pc_loglinear_search(registers)
#' @export
pc_loglinear <- function(data, formula = ~., confidence_level = 0.95, interval = NULL) {
  forward("loglinear")
}

#' @rdname pc_loglinear
#' @export
pc_loglinear_search <- function(data, max_order = NULL, criterion = "aic", confidence_level = 0.95,
                                interval = NULL) {
  forward("loglinear_search")
}
