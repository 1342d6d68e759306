test_that("the fisheries methods give what FSA 0.10.0 prints", {
  expect_equal(pc_petersen(marked = 109, caught = 177, recaptured = 7)$estimate, 2446.5)
  passes <- pc_removals(c(96, 55, 31, 20), effort = c(4, 4, 4, 4))
  expect_equal(pc_estimate(passes, "leslie")$catchability, 0.1053735478)
  expect_equal(pc_estimate(passes, "carle_strub")$estimate, 226)
})

test_that("the average over lists, the weights and the cut-off reach R", {
  lists <- data.frame(
    ch = c("100", "010", "001", "110", "101", "011", "111"),
    freq = c(60, 49, 80, 42, 21, 17, 14)
  )
  search <- pc_loglinear_search(lists)
  expect_gt(search$averaged$upper, search$best$upper)
  expect_equal(pc_jackknife(pc_datasets_load("rabbits"))$weights[1], 2.873, tolerance = 1e-3)
  mice <- pc_datasets_load("deer_mice")
  fit <- pc_behaviour(mice, interval = "percentile", rng = 1, resample_cutoff = 3)
  expect_match(fit$note, "over 3 times")
})
