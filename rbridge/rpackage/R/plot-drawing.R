# Draws the charts that pycapture/plots/chart.py describes. Every number comes from there.

point_symbols <- c(circle = 21, square = 22, triangle = 24, diamond = 23, cross = 4, plus = 3)
small_text <- 0.8

draw_chart <- function(chart) {
  grDevices::dev.hold()
  on.exit(grDevices::dev.flush())
  several <- length(chart$panels) > 1
  changed <- c(if (several) c("mfrow", "cex", "oma"), "mar", "mgp", "tcl")
  former <- graphics::par(changed)
  on.exit(graphics::par(former), add = TRUE)
  graphics::par(mgp = c(1.8, 0.5, 0), tcl = -0.25)
  if (several) draw_panels(chart) else draw_single_panel(chart)
}

draw_single_panel <- function(chart) {
  panel <- chart$panels[[1]]
  foot <- plan_foot(chart, graphics::par("fin")[1])
  set_margins(c(3 + foot$lines, left_margin(panel$y), 2.2, 1))
  draw_panel(panel)
  draw_surround(chart, foot, "nfc")
}

draw_panels <- function(chart) {
  count <- length(chart$panels)
  rows <- ceiling(count / chart$columns)
  graphics::par(mfrow = c(rows, chart$columns), cex = if (count > 9) 0.6 else 0.8)
  foot <- plan_foot(chart, graphics::par("din")[1])
  names_width <- if (chart$share_rows) left_margin(chart$panels[[1]]$y) else 0
  titled <- nzchar(chart$panels[[1]]$title)
  graphics::par(oma = c(foot$lines + 1.4 * titled, names_width, 2, 0))
  for (at in seq_len(count)) {
    panel <- if (titled) with_outer_labels(chart, at) else chart$panels[[at]]
    left <- if (chart$share_rows) 0.5 else left_margin(panel$y)
    set_margins(if (titled) c(1.6, left, 1.4, 0.8) else c(3, left, 0.5, 0.8))
    draw_panel(panel, name_rows = !chart$share_rows || at == 1)
  }
  draw_surround(chart, foot, "ndc")
}

# Titled panels have the same axes, so only the outer ones are labelled.
with_outer_labels <- function(chart, at) {
  panel <- chart$panels[[at]]
  if ((at - 1) %% chart$columns > 0) panel$y$label <- ""
  if (at <= length(chart$panels) - chart$columns) panel$x$label <- ""
  panel
}

# On a small device, margins shrink so that there is still room for the plot.
set_margins <- function(lines) {
  room <- 0.85 * rev(graphics::par("fin")) / line_height()
  graphics::par(mar = lines * pmin(1, room / (lines[1:2] + lines[3:4])))
}

line_height <- function() {
  graphics::par("cin")[2] * graphics::par("cex") * graphics::par("mex")
}

text_width <- function(text, cex = small_text) {
  graphics::strwidth(text, "inches", cex = cex)
}

left_margin <- function(axis) {
  labels <- if (length(axis$ticks)) axis$tick_labels else format_ticks(pretty(axis$limits))
  max(text_width(labels)) / line_height() + if (nzchar(axis$label)) 2.4 else 1
}

format_ticks <- function(ticks) {
  format(ticks, big.mark = ",", scientific = FALSE, trim = TRUE)
}

draw_panel <- function(panel, name_rows = TRUE) {
  graphics::plot.new()
  graphics::plot.window(
    panel$x$limits, panel$y$limits,
    log = if (panel$x$log) "x" else "", xaxs = "i", yaxs = "i"
  )
  across <- axis_ticks(panel$x, 1)
  up <- axis_ticks(panel$y, 2)
  graphics::abline(h = up$at, col = "#EBEBEB")
  for (layer in panel$layers) {
    if (length(layer$x) + length(layer$y)) draw_layer(layer)
  }
  graphics::box(bty = "l")
  graphics::axis(1, across$at, across$labels, cex.axis = small_text, lwd = 0, lwd.ticks = 1)
  graphics::axis(2, up$at, labels = FALSE, lwd = 0, lwd.ticks = 1)
  # axis() would drop the names of crowded rows, so they are shrunk instead.
  size <- min(small_text, 1.15 * graphics::par("pin")[2] / length(up$at) / line_height())
  if (name_rows) margin_text(up$labels, 2, 0.5, size, at = up$at, las = 1)
  margin_text(panel$x$label, 1, 1.7, 0.95)
  margin_text(panel$y$label, 2, graphics::par("mar")[2] - 1.3, 0.95, las = 0)
  margin_text(panel$title, 3, 0.2, 0.95)
}

margin_text <- function(text, side, line, size, ...) {
  graphics::mtext(text, side, line, cex = size * graphics::par("cex"), xpd = NA, ...)
}

axis_ticks <- function(axis, side) {
  if (length(axis$ticks)) {
    return(list(at = axis$ticks, labels = axis$tick_labels))
  }
  at <- graphics::axTicks(side)
  list(at = at, labels = format_ticks(at))
}

draw_layer <- function(layer) {
  x <- layer$x
  y <- layer$y
  stroke <- function(draw, ...) {
    draw(..., col = layer$colour, lwd = 1.6 * layer$size, lty = if (layer$dashed) 2 else 1)
  }
  switch(layer$mark,
    points = draw_points(layer, x, y),
    line = stroke(graphics::lines, x, y),
    segments = stroke(graphics::segments, x, y, layer$x_end, layer$y_end),
    arrows = draw_arrowheads(layer, layer$x_end, layer$y_end),
    bars = graphics::rect(x, y, layer$x_end, layer$y_end, col = layer$colour, border = NA),
    ribbon = graphics::polygon(
      c(x, rev(x)), c(y, rev(layer$y_end)),
      col = grDevices::adjustcolor(layer$colour, 0.18), border = NA
    ),
    rule = stroke(graphics::abline, v = x, h = y),
    labels = draw_labels(layer)
  )
}

fill_of <- function(layer) {
  if (layer$hollow) "white" else layer$colour
}

draw_points <- function(layer, x, y) {
  graphics::points(
    x, y,
    pch = point_symbols[[layer$shape]], col = layer$colour, bg = fill_of(layer),
    cex = layer$size, lwd = if (layer$shape == "cross") 2.2 else 1.2, xpd = NA
  )
}

# R has no symbol that points sideways, so each is a small polygon, measured in inches.
draw_arrowheads <- function(layer, x, y) {
  along <- sign(c(layer$x_end[1] - layer$x[1], layer$y_end[1] - layer$y[1])) * line_height() / 4
  corners <- function(at, forward, sideways) {
    outer(c(forward, -forward + sideways, -forward - sideways, NA), at, "+")
  }
  across <- corners(graphics::grconvertX(x, "user", "inches"), along[1], along[2])
  up <- corners(graphics::grconvertY(y, "user", "inches"), along[2], along[1])
  graphics::polygon(
    graphics::grconvertX(across, "inches"), graphics::grconvertY(up, "inches"),
    col = fill_of(layer), border = layer$colour, xpd = NA
  )
}

draw_labels <- function(layer) {
  if (layer$align != 0.5) {
    # Words on a row would otherwise be struck through by its interval.
    width <- graphics::strwidth(layer$text, cex = small_text)
    left <- layer$x - layer$align * width
    graphics::rect(left, layer$y - 0.3, left + width, layer$y + 0.3, col = "white", border = NA)
  }
  graphics::text(
    layer$x, layer$y, layer$text,
    adj = c(layer$align, 0.5), cex = small_text, col = layer$colour, xpd = NA
  )
}
