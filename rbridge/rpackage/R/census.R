#' The summary of a Schnabel census
#'
#' Samples of fixed sizes from a population to which marked plants may have been added.
#'
#' @param samples Each sample's size, plants included.
#' @param seen The distinct individuals caught that are not plants.
#' @param plants The number added before the first sample. With histories, give it unless every
#'   plant never caught has a row of zeros.
#' @param plants_seen How many plants were caught at least once.
#' @template data
#' @param plant_column The covariate that marks the plants, as 1 or `TRUE`.
#' @return A data object, for [pc_plant_capture()] or [pc_compare()]. It cannot be changed.
#' @examples
#' pc_census(samples = rep(12, 5), seen = 40, plants = 20, plants_seen = 8)
#'
#' marked <- data.frame(ch = c("11", "01", "10", "00"), plant = c(FALSE, FALSE, TRUE, TRUE))
#' pc_census_from_histories(marked, "plant")
#' @export
pc_census <- function(samples, seen, plants = 0, plants_seen = NULL) {
  forward("Census")
}

#' @rdname pc_census
#' @export
pc_census_from_histories <- function(data, plant_column = NULL, plants = NULL) {
  if (!inherits(data, "pc_data")) data <- pc_read(data)
  forward("Census.from_histories")
}

#' Estimate from a census, with or without plants
#'
#' The estimators of Gormley and Goudie (2013). The population is closed, and each sample is a
#' simple random one from it and its plants. The size estimated does not count the plants. The
#' bootstrap is summed over every outcome, so `resamples` and `rng` change nothing.
#'
#' @param data A [pc_census()], or capture histories with no plants.
#' @param method `"pathak"`, `"conditionally_unbiased"`, `"census_mle"` or `"plant_petersen"`.
#' @param variance `"bootstrap"` or `"unbiased"`. `NULL` chooses as the paper advises.
#' @template options
#' @template estimate
#' @examples
#' pc_plant_capture(pc_census(samples = rep(12, 5), seen = 40, plants = 20))
#' @export
pc_plant_capture <- function(data, method = "pathak", variance = NULL, confidence_level = 0.95,
                             interval = NULL, resamples = 1000, rng = NULL) {
  forward("plant_capture")
}

#' Exact properties of a census, for planning one
#'
#' `pc_census_distribution()` gives the distribution of the number seen.
#' `pc_census_properties()` gives each estimator's mean, standard deviation and bias.
#'
#' @param size The size of the population.
#' @param samples Each sample's size, plants included.
#' @param plants The number of plants. `pc_census_properties()` takes several, to compare them.
#' @param joint Whether to give the joint distribution with `total_seen`, which counts plants too.
#' @param rounded Whether to take each estimate to the nearest whole number, as do the tables of
#'   Gormley and Goudie (2013).
#' @return A data frame.
#' @examples
#' pc_census_distribution(4, c(2, 2))
#' pc_census_properties(100, c(6, 6, 6), plants = c(0, 20))[c("plants", "method", "mean", "sd")]
#' @export
pc_census_distribution <- function(size, samples, plants = 0, joint = FALSE) {
  forward("census_distribution")
}

#' @rdname pc_census_distribution
#' @export
pc_census_properties <- function(size, samples, plants = 0, rounded = FALSE) {
  forward("census_properties")
}

#' Estimate from two samples
#'
#' The Petersen estimate of a closed population, from one marking sample and one of recaptures.
#'
#' @param marked The animals marked and released from the first sample.
#' @param caught All animals in the second sample.
#' @param recaptured Those of them that had marks.
#' @param method `"lincoln_petersen"` is `marked * caught / recaptured`. `"chapman"` is Chapman's
#'   (1951) form, which removes most of that estimate's upward bias.
#' @template level
#' @param interval `"log_normal"` (the default), `"normal"` or `"exact"`.
#' @template estimate
#' @examples
#' pc_petersen(marked = 109, caught = 177, recaptured = 7)
#' @export
pc_petersen <- function(marked, caught, recaptured, method = "chapman", confidence_level = 0.95,
                        interval = NULL) {
  forward("petersen")
}
