#' The jackknife estimator
#'
#' Burnham and Overton's (1978) estimator, for a closed population whose animals differ in
#' catchability. Each animal's capture probability must be the same on every occasion.
#' `pc_orders()` gives each order's estimate, and its test against the next order. The result's
#' `weights` are what the animals caught once, twice and so on each count for in the estimate.
#'
#' @template data
#' @param order 1 to 5. With `NULL`, orders 1 to 4 are tested in turn against the next at 5%, and
#'   the first that stands is taken.
#' @param interpolate Whether to blend the order chosen with the one below it.
#' @param fallback_order The order to use if all are rejected: 1 or 5.
#' @template options
#' @param x A result of `pc_jackknife()`.
#' @template estimate
#' @examples
#' hares <- pc_jackknife(pc_datasets_load("hares"))
#' hares
#' pc_orders(hares)
#' @export
pc_jackknife <- function(data, order = NULL, interpolate = TRUE, fallback_order = 1,
                         confidence_level = 0.95, interval = NULL, resamples = 1000, rng = NULL) {
  forward("jackknife")
}

#' @rdname pc_jackknife
#' @export
pc_orders <- function(x) {
  forward("orders", receiver = "x")
}

#' Chao's estimator
#'
#' Chao's (1987, 1989) lower bound for a closed population whose animals differ in catchability
#' and do not respond to capture.
#'
#' @template data
#' @param bias_corrected Whether to use the bias-corrected form, which also stands in when no
#'   animal was caught exactly twice.
#' @template options
#' @template estimate
#' @examples
#' pc_chao(pc_datasets_load("hares"))
#' @export
pc_chao <- function(data, bias_corrected = FALSE, confidence_level = 0.95, interval = NULL,
                    resamples = 1000, rng = NULL) {
  forward("chao")
}

#' Estimators built on sample coverage
#'
#' Both are for a closed population whose animals differ in catchability, each with the same
#' probability on every occasion. `pc_coverage_adjusted()` is Ashbridge and Goudie's (2000), whose
#' standard error comes from a parametric bootstrap. `pc_sample_coverage()` is Chao, Lee and
#' Jeng's (1992).
#'
#' @template data
#' @param variant Which estimate of coverage to use: 1, 2 or 3.
#' @template options
#' @template estimate
#' @examples
#' set.seed(1)
#' pc_coverage_adjusted(pc_datasets_load("hares"))
#' pc_sample_coverage(pc_datasets_load("taxicabs"))
#' @export
pc_coverage_adjusted <- function(data, variant = 3, confidence_level = 0.95, interval = NULL,
                                 resamples = 1000, rng = NULL) {
  forward("coverage_adjusted")
}

#' @rdname pc_coverage_adjusted
#' @export
pc_sample_coverage <- function(data, variant = 1, confidence_level = 0.95, interval = NULL,
                               resamples = 1000, rng = NULL) {
  forward("sample_coverage")
}

#' Time variation and behavioural response
#'
#' The models of Chao, Chu and Hsu (2000), for a closed population whose animals are alike.
#'
#' @template data
#' @param model `"mtb"` has a capture probability for each occasion and a response to capture,
#'   `"mt"` has no response, `"mb"` has one probability and also serves removals, and `"m0"` has
#'   one probability and no response.
#' @param fit `"unconditional"`, `"conditional"` or `"quasi"`.
#' @template options
#' @param resample_cutoff The bootstrap drops a resample whose estimate is over this many times the
#'   number that it saw. The paper states 7, and its figures are reproduced with 3.
#' @template estimate
#' @examples
#' pc_behaviour(pc_datasets_load("deer_mice"))
#' pc_behaviour(pc_removals(c(90, 60, 40)), "mb")
#' pc_behaviour(pc_removals(c(96, 55, 17), effort = c(4, 4, 2)), "mb")
#' @export
pc_behaviour <- function(data, model = "mtb", fit = "unconditional", confidence_level = 0.95,
                         interval = NULL, resamples = 1000, rng = NULL, resample_cutoff = 7) {
  forward("behaviour")
}

#' Test a closed model's assumptions
#'
#' `pc_time_variation_test()` tests that each animal's capture probability is the same on every
#' occasion (Burnham and Overton 1978), with a permutation test too if there are under 30 animals.
#' `pc_behaviour_tests()` compares the models of
#' [pc_behaviour()] by likelihood ratios, and tests their fit. `pc_closure_test()` tests that no
#' animal arrived or left. Its rows `deaths` and `recruits` are the most powerful, and allow for
#' time variation and for differences between animals. The others are those of Otis et al. (1978).
#'
#' @template data
#' @param caught The number caught on each occasion, needed only with [pc_frequencies()].
#' @template tests
#' @examples
#' mice <- pc_datasets_load("simulated_mice")
#' pc_time_variation_test(mice)
#' pc_behaviour_tests(mice)
#' pc_closure_test(mice)
#' @export
pc_time_variation_test <- function(data, caught = NULL) {
  forward("time_variation_test")
}

#' @rdname pc_time_variation_test
#' @export
pc_behaviour_tests <- function(data) {
  forward("behaviour_tests")
}

#' @rdname pc_time_variation_test
#' @export
pc_closure_test <- function(data) {
  forward("closure_test")
}
