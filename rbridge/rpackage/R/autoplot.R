#' Plot with ggplot2
#'
#' `autoplot()` draws what [plot()][pc_plot] draws, as a ggplot to which you can add themes, labels
#' and layers. A figure of several panels is one ggplot with facets.
#'
#' @param object Data, a result, or a table of results.
#' @inheritParams pc_plot
#' @param ... There are no further arguments.
#' @return A ggplot.
#' @examples
#' if (requireNamespace("ggplot2", quietly = TRUE)) {
#'   fit <- pc_jackknife(pc_datasets_load("hares"))
#'   ggplot2::autoplot(fit) + ggplot2::labs(title = "Snowshoe hares")
#' }
#' @exportS3Method ggplot2::autoplot
autoplot.pc_object <- function(object, kind = NULL, main = NULL, ...) { # nolint: object_name.
  refuse_unused(...)
  as_ggplot(chart_of(object, kind, main))
}

#' @rdname autoplot.pc_object
#' @exportS3Method ggplot2::autoplot
autoplot.pc_table <- autoplot.pc_object # nolint: object_name_linter.

as_ggplot <- function(chart) {
  x <- plan_axis(chart, "x")
  y <- plan_axis(chart, "y")
  marks <- lapply(seq_along(chart$panels), function(at) {
    layers <- Filter(function(one) length(one$x) + length(one$y), chart$panels[[at]]$layers)
    place <- list(panel = at, x = x$place[[at]], y = y$place[[at]])
    c(frame_geom(chart$panels[[at]], place), lapply(layers, layer_geom, place, chart$legend))
  })
  ggplot2::ggplot() + marks + x$scale + y$scale + facets(chart, x, y) + legend_geoms(chart$legend) +
    ggplot2::coord_cartesian(x$limits, y$limits, expand = FALSE) +
    ggplot2::labs(
      title = chart$title, x = x$label, y = y$label,
      caption = if (nzchar(chart$caption)) paste(strwrap(chart$caption, 100), collapse = "\n")
    ) +
    ggplot2::theme(
      legend.position = "bottom", plot.title.position = "plot", strip.placement = "outside",
      plot.caption.position = "plot", plot.caption = ggplot2::element_text(hjust = 0)
    )
}

# A ggplot has one scale for all its facets, where each of a chart's panels has its own axis.
# `place` holds, for each panel, the function from a value to its place on that scale.
plan_axis <- function(chart, side) {
  axes <- lapply(chart$panels, `[[`, side)
  common <- function(get) if (length(unique(lapply(axes, get))) == 1) get(axes[[1]])
  shape <- common(axis_shape)
  limits <- common(function(axis) axis[c("limits", "ticks", "tick_labels", "log")])$limits
  place <- lapply(axes, function(axis) {
    bend <- if (is.null(shape)) by_hand[[axis_shape(axis)]] else identity
    # A free scale would grow to hold what runs off it.
    ends <- if (is.null(limits)) range(axis$limits) else c(-Inf, Inf)
    function(values) bend(pmin(pmax(values, ends[1]), ends[2]))
  })
  make <- getExportedValue("ggplot2", paste("scale", side, c(shape, "continuous")[1], sep = "_"))
  list(
    place = place, scale = do.call(make, panel_ticks(axes, place)), free = is.null(limits),
    limits = limits, label = common(function(axis) axis$label)
  )
}

by_hand <- list(continuous = identity, log10 = log10, reverse = function(values) -values)

axis_shape <- function(axis) {
  if (axis$log) "log10" else if (diff(axis$limits) < 0) "reverse" else "continuous"
}

# ggplot2 does not say which facet it wants ticks for, so the panel is known by its limits.
panel_ticks <- function(axes, place) {
  ends <- Map(function(axis, to) sort(to(axis$limits)), axes, place)
  breaks <- function(limits) {
    at <- which.min(vapply(ends, function(own) sum(abs(own - sort(limits))), 0))
    axis <- axes[[at]]
    ticks <- axis$ticks
    if (length(ticks)) {
      return(stats::setNames(place[[at]](ticks), axis$tick_labels))
    }
    ticks <- pretty(axis$limits)
    ticks <- ticks[ticks >= min(axis$limits) & ticks <= max(axis$limits)]
    stats::setNames(place[[at]](ticks), format_ticks(ticks))
  }
  list(breaks = breaks, minor_breaks = NULL)
}

# A panel with no title is named by the axis label that the others do not share.
facets <- function(chart, x, y) {
  if (length(chart$panels) == 1) {
    return(NULL)
  }
  sides <- c("y", "x")[c(is.null(y$label), is.null(x$label))]
  strips <- vapply(chart$panels, function(panel) {
    labels <- paste(vapply(panel[sides], `[[`, "", "label"), collapse = "\nby ")
    paste(Filter(nzchar, c(panel$title, labels)), collapse = "\n")
  }, "")
  beside <- length(sides) == 1 && !nzchar(chart$panels[[1]]$title)
  ggplot2::facet_wrap(
    "panel",
    ncol = chart$columns,
    scales = c("fixed", "free_x", "free_y", "free")[1 + x$free + 2 * y$free],
    labeller = ggplot2::as_labeller(stats::setNames(strips, seq_along(strips))),
    strip.position = if (beside) c(x = "bottom", y = "left")[[sides]] else "top"
  )
}
