# A chart's layers as ggplot2's geoms. R/plot-drawing.R draws the same marks with base graphics.

frame_geom <- function(panel, place) {
  geom("blank", place, list(x = panel$x$limits, y = panel$y$limits))
}

# `columns` are named for their aesthetics, which begin with their axis, if they have one.
geom <- function(kind, place, columns, ..., mapping = list()) {
  for (side in c("x", "y")) {
    along <- startsWith(names(columns), side)
    columns[along] <- lapply(columns[along], place[[side]])
  }
  mapping <- c(lapply(stats::setNames(nm = names(columns)), as.name), mapping)
  settings <- list(
    mapping = do.call(ggplot2::aes, mapping), data = data.frame(columns, panel = place$panel),
    show.legend = FALSE, ...
  )
  if (kind != "blank") settings$na.rm <- TRUE
  do.call(getExportedValue("ggplot2", paste0("geom_", kind)), settings)
}

layer_geom <- function(layer, place, legend) {
  draw <- function(kind, columns, ...) {
    do.call(geom, c(list(kind, place, columns, ...), colouring(layer, legend)), quote = TRUE)
  }
  stroke <- function(kind, columns, ...) {
    draw(kind, columns, linewidth = 0.6 * layer$size, linetype = line_type(layer), ...)
  }
  points <- layer[c("x", "y")]
  ends <- c(points, list(xend = layer$x_end, yend = layer$y_end))
  switch(layer$mark,
    points = draw(
      "point", points,
      shape = point_symbols[[layer$shape]], size = 2.2 * layer$size,
      stroke = if (layer$shape == "cross") 1.1 else 0.6
    ),
    line = if (length(layer$x) > 1) stroke("path", points),
    segments = stroke("segment", ends),
    arrows = draw(
      "segment", ends,
      arrow = ggplot2::arrow(length = ggplot2::unit(0.08, "inches"), type = "closed")
    ),
    bars = draw(
      "rect", list(xmin = layer$x, xmax = layer$x_end, ymin = layer$y, ymax = layer$y_end),
      linetype = "blank"
    ),
    ribbon = draw(
      "ribbon", list(x = layer$x, ymin = layer$y, ymax = layer$y_end),
      alpha = 0.18, linetype = "blank"
    ),
    rule = if (length(layer$x)) {
      stroke("vline", list(xintercept = layer$x))
    } else {
      stroke("hline", list(yintercept = layer$y))
    },
    labels = draw("text", c(points, list(label = layer$text)), hjust = layer$align, size = 3)
  )
}

line_type <- function(layer) {
  if (layer$dashed) "dashed" else "solid"
}

# A layer in the legend takes its colour from the scale, so that a user's own scale changes it.
colouring <- function(layer, legend) {
  key <- Find(function(key) key$name == layer$name, legend)
  keyed <- identical(key$colour, layer$colour)
  style <- if (keyed) list(mapping = list(colour = layer$name)) else list(colour = layer$colour)
  if (!layer$mark %in% c("points", "bars", "ribbon")) {
    style
  } else if (keyed && !layer$hollow) {
    list(mapping = c(style$mapping, fill = quote(ggplot2::after_scale(colour))))
  } else {
    c(style, fill = fill_of(layer))
  }
}

# The keys come from one layer that draws nothing in the panels.
legend_geoms <- function(legend) {
  if (!length(legend)) {
    return(NULL)
  }
  names <- vapply(legend, `[[`, "", "name")
  mapping <- do.call(ggplot2::aes, lapply(c(x = "x", y = "x", colour = "key"), as.name))
  list(
    ggplot2::geom_point(
      mapping, data.frame(x = NA_real_, key = names),
      na.rm = TRUE, key_glyph = function(data, params, size) {
        draw_ggplot_key(legend[[data$group]], data, params, size)
      }
    ),
    ggplot2::scale_colour_manual(
      NULL,
      values = stats::setNames(vapply(legend, `[[`, "", "colour"), names), limits = names
    ),
    ggplot2::guides(colour = ggplot2::guide_legend(
      ncol = if (sum(nchar(names) + 6) > 80) 2 else length(names),
      override.aes = list(group = seq_along(names))
    ))
  )
}

draw_ggplot_key <- function(key, data, params, size) {
  if (key$mark %in% c("line", "segments", "rule")) {
    data[c("linetype", "linewidth")] <- list(line_type(key), 0.6)
    return(ggplot2::draw_key_path(data, list(), size))
  }
  shape <- switch(key$mark, points = key$shape, arrows = "triangle", "square")
  data$shape <- point_symbols[[shape]]
  data$size <- if (key$mark %in% c("bars", "ribbon")) 4 else 2.2
  data$fill <- if (key$hollow) "white" else data$colour
  if (key$mark == "ribbon") data$alpha <- 0.18
  ggplot2::draw_key_point(data, params, size)
}
