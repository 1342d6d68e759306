moves_generator <- function(code) {
  set.seed(1)
  before <- .Random.seed
  force(code)
  !identical(.Random.seed, before)
}

test_that("a call that does not resample leaves R's generator alone", {
  hares <- hare_counts()
  fit <- pc_huggins(two_samples, ~time)
  expect_false(moves_generator(pc_chao(hares)))
  expect_false(moves_generator(pc_jackknife(hares)))
  expect_false(moves_generator(pc_compare(hares, c("chao", "m0"))))
  expect_false(moves_generator(pc_abundance(fit)))
  expect_false(moves_generator(try(pc_chao(hares, confidence_level = 2), silent = TRUE)))
  expect_false(moves_generator(pc_coverage_adjusted(hares, resamples = 20, rng = 3)))
  expect_identical(pc_chao(hares), pc_chao(hares))
})

test_that("a session with no generator yet is left with none", {
  set.seed(1)
  rm(".Random.seed", envir = globalenv())
  pc_chao(hare_counts())
  expect_false(exists(".Random.seed", globalenv()))
})

test_that("a call that resamples takes one seed, which set.seed() repeats", {
  fit <- pc_huggins(two_samples, ~time)
  scenario <- pc_closed_scenario(60, occasions = 4, capture = 0.3)
  calls <- list(
    function(...) pc_coverage_adjusted(hare_counts(), resamples = 20, ...),
    function(...) pc_abundance(fit, variance = "bootstrap", resamples = 20, ...),
    function(...) pc_simulate(scenario, ...),
    function(...) pc_evaluate(scenario, "chao", data_sets = 20, ...)
  )
  for (call in calls) {
    set.seed(5)
    seeds <- sample.int(.Machine$integer.max, 2, replace = TRUE)
    set.seed(5)
    expect_identical(list(call(), call()), list(call(rng = seeds[1]), call(rng = seeds[2])))
  }
})

test_that("future finds no use of random numbers", {
  skip_if_not_installed("future")
  hares <- hare_counts()
  expect_no_warning(future::value(future::future(pc_chao(hares))))
})
