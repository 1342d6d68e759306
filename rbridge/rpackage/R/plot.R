#' Plot data and results
#'
#' Draws with base graphics, on the current device. A plot of one panel takes its place in a
#' layout made by `par(mfrow = )`. Colours are safe for colour-blind readers. Crosses mark
#' unreliable estimates, hollow points those on a boundary, and arrowheads the intervals that have
#' no limit or run off the scale.
#'
#' @param x,result Data, a result, or a table of results.
#' @param kind Which plot to draw. `NULL` gives the usual one, and the error for a kind that the
#'   result lacks lists those that it has:
#'
#'   * Data: `"catch"`, `"frequencies"`.
#'   * An estimate: those, `"estimates"` and, where they apply, `"bootstrap"`, `"orders"` and
#'     `"profile"`.
#'   * A fitted model: `"abundance"`, `"survival"`, `"capture"`, `"coefficients"`; for
#'     Jolly-Seber, `"recruitment"`; for a ranking or a search, `"weights"`.
#'   * A simulation: `"performance"`, `"bias"`, `"error"`, `"coverage"`; for the presets of those
#'     names, `"grid"` and `"robustness"`.
#'   * A design or a planned census: `"precision"`, `"distribution"`.
#' @param main A title in place of the usual one.
#' @param y,... For a table, giving either hands it to the plot method of data frames. Otherwise
#'   `y` may name the kind, and there are no further arguments.
#' @return What was plotted, invisibly.
#' @examples
#' hares <- pc_datasets_load("hares")
#' plot(pc_jackknife(hares))
#' plot(hares, kind = "frequencies")
#' @export
pc_plot <- function(result, kind = NULL, main = NULL) {
  draw_chart(chart_of(result, kind, main))
  invisible(result)
}

chart_of <- function(result, kind, main) {
  if (inherits(result, "pc_result")) {
    result <- reference_to(result)
    result$to_plot <- TRUE
  }
  chart <- call_python("rbridge.charts:describe", result = as_study(result), kind = kind)
  if (!is.null(main)) chart$title <- main
  chart
}

#' @rdname pc_plot
#' @export
plot.pc_object <- function(x, y = NULL, ..., kind = y, main = NULL) {
  if (...length()) {
    stop_data("plot() takes only kind and main for this result. Use par() for other settings.")
  }
  pc_plot(x, kind, main)
}

#' @rdname pc_plot
#' @export
plot.pc_table <- function(x, y = NULL, ..., kind = NULL, main = NULL) {
  if (is.character(y) && is.null(kind)) {
    kind <- y
  } else if (!is.null(y) || ...length()) {
    return(plot(as.data.frame(x), y = y, ..., main = main))
  }
  pc_plot(x, kind, main)
}
