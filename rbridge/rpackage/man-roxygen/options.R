#' @param confidence_level The interval's level, between 0 and 1.
#' @param interval The kind of interval, from those that [pc_methods()] lists for the method.
#'   `NULL` gives its default.
#' @param resamples The number of resamples in any bootstrap.
#' @param rng A seed, which gives the same numbers as it does in Python. With `NULL`, one is drawn
#'   from R's generator if the call resamples, so [set.seed()] repeats the result.
