#' @param fixed Values not to be estimated, as in `list(capture = 1)` or
#'   `list(capture = c("time == 7" = 1))`.
