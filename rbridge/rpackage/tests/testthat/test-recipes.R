forget_results <- function() {
  for (count in 1:20) pc_chao(pc_frequencies(c(count + 5, 5), 4))
}

test_that("a saved fit holds its data, not the file that it came from", {
  file <- tempfile(fileext = ".csv")
  utils::write.csv(open_study, file, row.names = FALSE)
  fit <- pc_cjs(file, survival = ~sex)
  abundance <- pc_abundance(fit)
  unlink(file)
  forget_results()
  expect_identical(pc_abundance(saved_and_read(fit)), abundance)
})

test_that("a result holds only vectors and lists", {
  types <- function(x) {
    c(typeof(x), unlist(lapply(c(if (is.list(x)) unclass(x), unname(lapply(
      attributes(x)[setdiff(names(attributes(x)), "names")], unclass
    ))), types)))
  }
  ranking <- pc_rank(list(pc_huggins(two_samples, ~time), pc_huggins(two_samples)))
  plain <- c("NULL", "logical", "integer", "double", "character", "list")
  expect_identical(setdiff(types(ranking), plain), character())
})

test_that("saved fits can be ranked, and a nested fit predicts", {
  fits <- saved_and_read(list(a = pc_huggins(two_samples, ~time), b = pc_huggins(two_samples)))
  search <- saved_and_read(pc_loglinear_search(open_study[1:7, 1:2]))
  forget_results()
  table <- pc_rank(fits)$table
  expect_equal(table$aic[match(c("a", "b"), table$model)], c(AIC(fits$a), AIC(fits$b)))
  expect_equal(sum(predict(search$best)$fitted), search$best$estimate)
})

test_that("a recipe from another version is checked", {
  fit <- pc_jackknife(hare_counts())
  later <- fit
  attr(later, "recipe")$version <- 2L
  expect_error(pc_orders(later), "later pycapture", class = "pc_data_error")
})

# As an earlier release would have stored it, with `changes` to its fields.
from_earlier_release <- function(result, ...) {
  stored <- unclass(result)
  stored[names(list(...))] <- list(...)
  attr(stored, "recipe")$library <- "0.9.0"
  attr(stored, "printout") <- "Other words, with 3 other figures."
  structure(stored, class = class(result))
}

test_that("a saved result warns if its numbers changed, and not if its wording did", {
  fit <- pc_jackknife(hare_counts())
  expect_silent(pc_orders(from_earlier_release(fit, note = "Reworded.", since_dropped = 1)))
  expect_silent(pc_orders(from_earlier_release(fit, estimate = fit$estimate + 1e-6)))
  for (changed in list(list(estimate = 1), list(upper = fit$upper + 1), list(se = NA_real_))) {
    earlier <- do.call(from_earlier_release, c(list(fit), changed))
    expect_warning(pc_orders(earlier), "0.9.0", class = "pc_estimate_warning")
  }
  expect_silent(confint(from_earlier_release(fit), level = 0.8))
})

test_that("a saved fit's coefficients are checked, apart from arbitrary ones", {
  fit <- pc_cjs(open_study, ~time, ~time)
  expect_gt(length(fit$confounded), 0)
  moved <- fit$params
  moved[fit$confounded] <- 9
  expect_silent(predict(from_earlier_release(fit, params = moved)))
  table <- fit$coefficients
  table$estimate[table$status == "ok"][1] <- 9
  earlier <- from_earlier_release(fit, coefficients = table)
  expect_warning(predict(earlier), "different numbers", class = "pc_estimate_warning")
})

test_that("a saved recommendation is plotted with its own numbers", {
  now <- pc_recommend(hare_counts(), rng = 1)
  earlier <- from_earlier_release(now, method = "chao", estimate = 80.25, lower = 72, upper = 99)
  expect_silent(chart <- chart_of(earlier, "estimates", NULL))
  expect_true("80.25" %in% unlist(chart))
  expect_warning(pc_models(earlier), class = "pc_estimate_warning")
})
