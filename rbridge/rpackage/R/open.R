#' The classical analyses of an open population
#'
#' `pc_m_array()` counts the animals released on each occasion, by when they were next caught.
#' `pc_goodness_of_fit()` runs the tests 3.SR, 3.Sm, 2.CT and 2.CL of the Cormack-Jolly-Seber
#' model whose probabilities vary by time and group. `pc_jolly_seber()` gives the estimates of
#' Jolly (1965) and Seber (1965).
#'
#' Data with states get an m-array by state, and the tests 3G.SR, 3G.SM, WBWA, M.ITEC and M.LTEC.
#' Given a fitted model in place of data, `pc_goodness_of_fit()` tests that model by simulation.
#'
#' @template data
#' @param by The animal covariates that make groups. With `NULL`, the tests use `group` if the data
#'   have it, and the others pool all animals. `character()` always pools.
#' @param bias_corrected Whether to use Seber's (1982) corrections.
#' @param resamples The number of studies to simulate from a fitted model.
#' @template rng
#' @template workers
#' @template level
#' @return The m-array is a data frame. The tests give a list with `tests`, `components` and
#'   `c_hat`. Jolly-Seber gives a list of the tables `abundance`, `survival`, `recruitment` and
#'   `capture`. Both lists answer the verbs in [pc_result].
#' @examples
#' scenario <- pc_open_scenario(size = 400, occasions = 5, survival = 0.8, capture = 0.5)
#' study <- pc_simulate(scenario, rng = 1)
#' pc_m_array(study)
#' pc_goodness_of_fit(study)
#' pc_jolly_seber(study)$abundance
#' @export
pc_m_array <- function(data, by = NULL) {
  forward("m_array")
}

#' @rdname pc_m_array
#' @export
pc_goodness_of_fit <- function(data, by = NULL, resamples = 200, rng = NULL, workers = NULL) {
  forward("goodness_of_fit")
}

#' @rdname pc_m_array
#' @export
pc_jolly_seber <- function(data, by = NULL, bias_corrected = TRUE, confidence_level = 0.95) {
  forward("jolly_seber")
}
