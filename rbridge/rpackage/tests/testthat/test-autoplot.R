skip_if_not_installed("ggplot2", "3.4.0")

# What ggplot2 will draw with each layer of one geom.
built <- function(plot, geom) {
  at <- which(vapply(plot$layers, function(layer) inherits(layer$geom, geom), NA))
  ggplot2::ggplot_build(plot)$data[at]
}

test_that("bars are the observed frequencies", {
  plot <- ggplot2::autoplot(hare_counts(), main = "Hares")
  expect_equal(built(plot, "GeomRect")[[1]]$ymax, c(25, 22, 13, 5, 1, 2))
  expect_identical(plot$labels$title, "Hares")
})

test_that("segments are the table's intervals, beside their methods' names", {
  table <- pc_compare(hare_counts(), c("chao", "jackknife", "m0"))
  plot <- ggplot2::autoplot(table)
  segments <- built(plot, "GeomSegment")[[1]]
  expect_equal(segments$x, table$lower)
  expect_equal(segments$xend, table$upper)
  rows <- ggplot2::ggplot_build(plot)$layout$panel_params[[1]]$y
  expect_equal(unlist(rows$get_labels()), table$method, ignore_attr = TRUE)
  expect_equal(rows$get_breaks(), segments$y, ignore_attr = TRUE)
})

test_that("each panel keeps its own axes", {
  panel <- function(limits, log, x) {
    ticks <- if (log) c(1, 10, 100)
    axis <- list(label = "x", limits = limits, ticks = ticks, tick_labels = paste(ticks), log = log)
    layer <- list(
      mark = "points", x = x, y = 1, colour = "black", shape = "circle", size = 1, hollow = FALSE
    )
    up <- list(label = "y", limits = c(0, 2), log = FALSE)
    list(x = axis, y = up, layers = list(layer), title = "")
  }
  panels <- list(panel(c(0, 50), FALSE, 25), panel(c(1, 100), TRUE, 10))
  plot <- as_ggplot(list(title = "", caption = "", columns = 2, panels = panels))
  axes <- lapply(ggplot2::ggplot_build(plot)$layout$panel_params, `[[`, "x")
  expect_equal(unlist(axes[[2]]$get_labels()), c("1", "10", "100"), ignore_attr = TRUE)
  for (at in 1:2) expect_equal(axes[[at]]$rescale(built(plot, "GeomPoint")[[at]]$x), 0.5)
})

test_that("every mark draws, and a user's colours replace ours", {
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  mice <- pc_datasets_load("simulated_mice")
  fit <- pc_cjs(mice, capture = ~weight)
  plots <- c(
    lapply(c("abundance", "capture", "coefficients"), ggplot2::autoplot, object = fit),
    lapply(list(
      pc_census_properties(40, c(10, 10), c(0, 5)),
      pc_compare(pc_frequencies(c(20, 1), 5), c("jackknife_1", "chao", "mh_gamma", "mh_mixture"))
    ), ggplot2::autoplot)
  )
  for (plot in plots) expect_silent(print(plot))
  ours <- ggplot2::autoplot(mice, "catch")
  theirs <- suppressMessages(ours + ggplot2::scale_colour_manual(values = c("red", "tan")))
  expect_setequal(unlist(lapply(built(theirs, "GeomRect"), `[[`, "fill")), c("red", "tan"))
  expect_silent(print(theirs))
})

test_that("an argument that means nothing here is refused", {
  expect_error(ggplot2::autoplot(hare_counts(), colour = "red"), "colour", class = "pc_data_error")
})
