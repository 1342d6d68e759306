scenario <- function() pc_closed_scenario(size = 60, occasions = 4, capture = 0.3)

test_that("an R function is evaluated on the same data sets as the catalog's methods", {
  first_order <- function(data) data$seen + data$frequencies[1] * 3 / 4
  methods <- list(
    "jackknife_1",
    by_hand = first_order,
    nested = function(data) pc_jackknife(data, order = 1),
    named = function(data) c(se = 2, estimate = first_order(data)),
    framed = function(data) data.frame(estimate = first_order(data), se = 3)
  )
  table <- pc_evaluate(scenario(), methods, data_sets = 12, rng = 1)
  expect_identical(table$method, c("jackknife_1", "by_hand", "nested", "named", "framed"))
  expect_equal(table$mean, rep(table$mean[1], 5))
  expect_equal(table$mean_se[3:5], c(table$mean_se[1], 2, 3))
})

test_that("an R function's failures are counted, and its errors stop the study", {
  run <- function(method, ...) pc_evaluate(scenario(), method, data_sets = 4, rng = 1, ...)
  expect_equal(run(function(data) NA)$failure_rate, 1)
  expect_equal(run(function(data) pc_estimate(pc_removals(c(1, 1, 1)), "mb"))$failure_rate, 1)
  expect_error(run(function(data) stop("my own fault")), "my own fault")
  expect_error(
    pc_evaluate(scenario(), function(data) 1, data_sets = 1e5, workers = 2), "R function",
    class = "pc_data_error"
  )
})

test_that("a function with an argument rng is seeded by the study", {
  noisy <- function(data, rng) rng %% 1000
  run <- function(seed) pc_evaluate(scenario(), noisy, data_sets = 4, rng = seed)$mean
  expect_identical(run(1), run(1))
  expect_false(run(1) == run(2))
})

test_that("a checkpoint tells one R function from another", {
  checkpoint <- tempfile()
  on.exit(unlink(checkpoint))
  run <- function(times) {
    method <- function(data) times * data$seen
    pc_evaluate(scenario(), method, data_sets = 4, rng = 1, checkpoint = checkpoint)
  }
  expect_identical(run(2), run(2))
  expect_error(run(3), class = "pc_data_error")
})

test_that("scenarios take R's named vectors, and go back to Python unchanged", {
  open <- pc_open_scenario(
    200, 4, 0.8, c(0.3, 0.4, 0.5, 0.6),
    animal_covariates = c(male = 0.5), capture_effects = c(male = 1),
    occasion_covariates = data.frame(rain = c(0, 1, 0, 1))
  )
  expect_identical(open$capture_effects, list(male = 1))
  for (one in list(open, scenario(), pc_census_scenario(50, 10, 5))) {
    expect_identical(call_python("rbridge.service:repeated", result = one), one)
  }
  expect_identical(pc_simulate(scenario(), rng = 1)$true_size, 60L)
  table <- pc_evaluate(open, list(survival = ~1, capture = ~male), data_sets = 2, rng = 1)
  expect_equal(table$occasion, 2:4)
})

test_that("a model's scenario takes conditions, formulas and fits", {
  values <- list(
    survival = c(0.8, 0.7, 0.8), capture = c("state == 'A'" = 0.5, "state == 'B'" = 0.4),
    transition = 0.2
  )
  sites <- pc_model_scenario(
    "multistate", values,
    occasions = 4, states = c("A", "B"), size = c(A = 200, B = 100)
  )
  expect_identical(call_python("rbridge.service:repeated", result = sites), sites)
  expect_equal(pc_simulate(sites, rng = 1)$true_size[1], 300)
  table <- pc_evaluate(sites, list(survival = ~1), data_sets = 2, rng = 1)
  expect_equal(table$true_value[table$quantity == "survival"], rep(c(0.8, 0.7, 0.8), 2))

  fit <- pc_cjs(pc_simulate(pc_open_scenario(200, 4, 0.8, 0.4), rng = 1))
  expect_equal(pc_simulate(pc_model_scenario(fit, releases = 10), rng = 1)$seen, 40)
})
