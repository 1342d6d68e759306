#' Populations and studies to simulate
#'
#' Scenarios for [pc_simulate()], [pc_evaluate()] and [pc_design()].
#'
#' @param size The number of animals, or for an open population the number at the start.
#' @param occasions The number of occasions.
#' @param capture The mean probability of first capture: one value, or one for each occasion.
#' @param name A label for the scenario's rows in a table.
#' @param cv The coefficient of variation of the animals' capture probabilities.
#' @param heterogeneity Their distribution: `"beta"`, `"logit_normal"` or `"two_class"`, or the
#'   probabilities themselves, for each animal or for equal classes.
#' @param share The share of animals in the more catchable of two classes.
#' @param response How many times as likely a recapture is as a first capture.
#' @param require_recapture Whether to replace data sets in which no animal is caught twice.
#' @param samples The size of each sample of a census.
#' @param plants The number of marked individuals added before a census.
#' @param survival,recruits One value, or one for each interval. By default, recruits replace the
#'   deaths expected.
#' @param animal_covariates A named list. Each entry is the share of animals that have a 1 rather
#'   than a 0, or values to draw from.
#' @param occasion_covariates A named list or data frame, with a value for each occasion.
#' @param survival_effects,capture_effects The covariates' named coefficients, on the logit scale.
#' @param collars The share of animals that get a radio collar when first caught.
#' @param collar_life The occasions for which a collar works, and the covariate `radio` is 1.
#' @param collar_capture The capture probability of an animal with a working collar.
#' @return A list of the checked settings. It cannot be changed.
#' @examples
#' pc_closed_scenario(size = 100, occasions = 5, capture = 0.12, cv = 0.55)
#' pc_census_scenario(size = 100, samples = rep(12, 5), plants = 20)
#' pc_open_scenario(size = 300, occasions = 8, survival = 0.9, capture = 0.2)
#' @export
pc_closed_scenario <- function(size, occasions, capture = NULL, name = NULL, cv = 0,
                               heterogeneity = "beta", share = 0.5, response = 1,
                               require_recapture = FALSE) {
  forward("ClosedScenario")
}

#' @rdname pc_closed_scenario
#' @export
pc_census_scenario <- function(size, samples, plants = 0, name = NULL) {
  forward("CensusScenario")
}

#' @rdname pc_closed_scenario
#' @export
pc_open_scenario <- function(size, occasions, survival, capture, name = NULL, recruits = NULL,
                             animal_covariates = NULL, occasion_covariates = NULL,
                             survival_effects = NULL, capture_effects = NULL, collars = 0,
                             collar_life = 5, collar_capture = 0.99) {
  animal_covariates <- as_mapping(animal_covariates)
  occasion_covariates <- as_mapping(occasion_covariates)
  survival_effects <- as_mapping(survival_effects)
  capture_effects <- as_mapping(capture_effects)
  forward("OpenScenario")
}

#' Simulate one study
#'
#' @param scenario A scenario such as [pc_closed_scenario()] gives, or a list of its arguments.
#' @template rng
#' @return A data object. Its `true_size` is the size of the population, on each occasion if that
#'   is open.
#' @examples
#' set.seed(1)
#' pc_simulate(pc_closed_scenario(size = 100, occasions = 5, capture = 0.2))
#' @export
pc_simulate <- function(scenario, rng = NULL) {
  forward("simulate")
}

#' Measure how methods do on simulated studies
#'
#' `pc_evaluate()` simulates from your scenarios, and `pc_run_preset()` repeats a paper's study.
#' A failure is a data set with no finite estimate, and the other measures leave those out.
#' `resamples = 0` skips every bootstrap.
#'
#' @param scenarios A scenario such as [pc_closed_scenario()] gives, a list of them, or a data
#'   frame with a row of arguments for each.
#' @param methods Names from [pc_methods()], `"recommended"`, or your own functions, in a vector or
#'   list whose names are the labels. A function takes a data object, and returns an estimate,
#'   `c(estimate, se)`, `c(estimate, se, lower, upper)`, or anything with those names. It gets a
#'   seed if it has an argument `rng`. For an open population, give `"jolly_seber"`, functions, or
#'   models such as `list(survival = ~ 1, capture = ~ radio)`. For [pc_model_scenario()], give
#'   `"true_model"`, or a list of the arguments that differ from it.
#' @param name `"grid"`, `"table_iv"` or `"robustness"` (Ashbridge and Goudie 2000);
#'   `"trap_happy"` or `"trap_shy"` (Chao, Chu and Hsu 2000); `"bears_a"`,
#'   `"bears_b"`, `"bears_c"` or `"bears_by_occasion"` (McDonald and Amstrup 2001). A `NULL` setting
#'   is the paper's.
#' @param data_sets The number of studies to simulate from each scenario.
#' @template options
#' @param workers A number of processes to share the work. It does not change the table. R
#'   functions cannot be shared so.
#' @param checkpoint A file, with which the same call resumes an interrupted run.
#' @param resample_cutoff As in [pc_behaviour()]. With 3, `"trap_happy"` gives the paper's figures.
#' @return A data frame of `bias`, `sd`, `rmse`, `mean_se`, `coverage` and `failure_rate`, each
#'   with its Monte Carlo error. Columns that start with `printed_` hold a paper's figures.
#' @examples
#' set.seed(1)
#' scenario <- pc_closed_scenario(size = 100, occasions = 5, capture = 0.12, cv = 0.55)
#' methods <- list("chao", doubled = function(data) 2 * data$seen)
#' pc_evaluate(scenario, methods, data_sets = 50)[c("method", "mean", "sd")]
#'
#' grid <- pc_run_preset("grid", methods = "jackknife_1", data_sets = 100)
#' head(grid[c("scenario", "mean", "sd")], 3)
#' @export
pc_evaluate <- function(scenarios, methods, data_sets = 1000, confidence_level = 0.95,
                        interval = NULL, resamples = 1000, rng = NULL, workers = NULL,
                        checkpoint = NULL, resample_cutoff = 7) {
  methods <- labelled_methods(methods)
  forward("evaluate")
}

#' @rdname pc_evaluate
#' @export
pc_run_preset <- function(name, methods = NULL, data_sets = NULL, resamples = NULL, rng = NULL,
                          workers = NULL, checkpoint = NULL, resample_cutoff = NULL) {
  methods <- labelled_methods(methods)
  forward("run_preset")
}

# Python's labels are all or none, and R's may be some.
labelled_methods <- function(methods) {
  methods <- as_mapping(methods)
  for (at in which(names(methods) == "")) {
    names(methods)[at] <- if (is_single_text(methods[[at]])) methods[[at]] else paste("method", at)
  }
  methods
}

#' Find the occasions, effort or plants that a study needs
#'
#' Simulates the study at several levels, and gives the least that reaches a target precision.
#'
#' @param pilot Data from a pilot study, or a scenario. Any guesses below override it.
#' @param size,capture,cv Guesses of the population's size, the capture probability on an
#'   occasion, and its coefficient of variation among animals.
#' @param occasions The number of occasions, when effort is what varies.
#' @param samples The size of each sample of a census.
#' @param precision The target for `measure`.
#' @param measure `"cv"`, the estimate's coefficient of variation, or `"rmse"`, its root mean
#'   square error over the true size, which counts bias too.
#' @param vary `"occasions"`, `"effort"` or `"plants"`.
#' @param method The method that the study will use, from [pc_methods()]. The default is the usual
#'   one for the scenario's own model. `"recommended"` plans for [pc_recommend()], slowly.
#' @param data_sets The number of studies to simulate at each level. The default suits the method.
#' @template rng
#' @template workers
#' @return A list with the level `required`, the `precision` and `relative_bias` to expect there,
#'   that `scenario`, a `table` of the levels around it, and in `recommended` what
#'   [pc_recommend()] will deliver there. It answers the verbs in [pc_result].
#' @examples
#' set.seed(1)
#' pc_design(size = 200, capture = 0.1, precision = 0.1, method = "chao", data_sets = 500)
#' @export
pc_design <- function(pilot = NULL, size = NULL, capture = NULL, cv = NULL, occasions = NULL,
                      samples = NULL, precision = 0.1, measure = "cv", vary = NULL, method = NULL,
                      data_sets = NULL, rng = NULL, workers = NULL) {
  forward("design")
}
