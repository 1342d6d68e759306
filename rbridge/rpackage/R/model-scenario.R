#' A study in which a model is true
#'
#' A scenario of any of the named models, for [pc_simulate()] and [pc_evaluate()]. Give
#' [pc_evaluate()] the method `"true_model"`, or a list of the arguments that differ from that. Its
#' table has a row for each quantity, with the rate of each status and the coverage where that is
#' `ok`.
#'
#' @param model A name such as `"multistate"`, `"popan"` or `"robust_design"`. Or a fitted model,
#'   which supplies whatever is left out.
#' @param values A named list with each parameter's true value: a number, one for each time, or
#'   numbers named by conditions such as `"state == 'A'"`.
#' @param name A label for the scenario's rows in a table.
#' @param occasions The number of occasions.
#' @param sessions The number of occasions in each session.
#' @param intervals The times between the occasions or sessions.
#' @param states The states' labels.
#' @param releases The animals newly marked on each occasion or session. A named list gives them
#'   by state.
#' @param size In place of `releases`, the population at the start, perhaps by state. For a model
#'   that says when animals enter, it is the superpopulation.
#' @param recruits The animals that join in each interval. By default they replace those lost.
#' @param spreads For named parameters, the standard deviation of the logit among animals.
#' @param animal_covariates,occasion_covariates As in [pc_open_scenario()].
#' @param arguments A named list of the model's other arguments, such as `unobservable`.
#' @return A list of the checked settings. It cannot be changed.
#' @examples
#' set.seed(1)
#' ducks <- pc_model_scenario(
#'   "recoveries", list(survival = 0.6, reporting = 0.2),
#'   occasions = 6, releases = 200
#' )
#' pc_evaluate(ducks, "true_model", data_sets = 10)[c("quantity", "true_value", "mean")]
#' @export
pc_model_scenario <- function(model, values = NULL, size = NULL, name = NULL, occasions = NULL,
                              sessions = NULL, intervals = NULL, states = NULL, releases = NULL,
                              recruits = NULL, spreads = NULL, animal_covariates = NULL,
                              occasion_covariates = NULL, arguments = NULL) {
  values <- if (!is.null(values)) lapply(values, as_mapping)
  size <- as_mapping(size)
  releases <- as_mapping(releases)
  recruits <- as_mapping(recruits)
  spreads <- as_mapping(spreads)
  animal_covariates <- as_mapping(animal_covariates)
  occasion_covariates <- as_mapping(occasion_covariates)
  arguments <- as_mapping(arguments)
  forward("ModelScenario")
}
