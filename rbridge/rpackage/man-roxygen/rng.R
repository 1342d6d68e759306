#' @param rng A seed, which gives the same numbers as it does in Python. With `NULL`, one is drawn
#'   from R's generator if the call resamples, so [set.seed()] repeats the result.
