test_that("fitted values are chances given the past", {
  fit <- pc_cjs(c("101", "110"), fixed = list(survival = 0.8, capture = 0.25))
  after_miss <- 0.8 * 0.75 / (1 - 0.8 * 0.25)
  expected <- rbind(c(NA, 0.2, after_miss * 0.2), c(NA, 0.2, 0.2))
  expect_equal(unname(fitted(fit)), expected)
  expect_equal(unname(residuals(fit)), rbind(c(NA, 0, 1), c(NA, 1, 0)) - expected)
  expect_identical(augment(fit)$occasion, c(2L, 3L, 2L, 3L))
})

test_that("a closed model's fitted values allow for having been seen", {
  fit <- pc_huggins(two_samples, fixed = list(capture = 0.4))
  expect_equal(unname(fitted(fit)), cbind(0.4 / (1 - 0.6^2), c(0.4, 0.4, 1)))
})

test_that("conditions keep their names, and updates their other arguments", {
  fit <- pc_cjs(open_study, ~time, ~time, fixed = list(capture = c("time == 3" = 1)), c_hat = 2)
  expect_length(fit$confounded, 0)
  again <- saved_and_read(update(fit, survival = . ~ . + sex))
  expect_identical(again$c_hat, 2)
  expect_identical(all.vars(formula(again)$survival), c("time", "sex"))
  expect_equal(unname(confint(again, level = 0.5)), unname(confint.default(again, level = 0.5)))
  expect_identical(rownames(confint(fit, interval = "profile")), names(coef(fit)))
})

test_that("a seed for simulate leaves R's generator alone", {
  fit <- pc_cjs(open_study)
  set.seed(1)
  before <- .Random.seed
  expect_length(simulate(fit, 2, seed = 3), 2)
  expect_identical(.Random.seed, before)
})

test_that("a model for lists has residuals as a Poisson regression does", {
  fit <- pc_loglinear(data.frame(ch = small_histories, freq = c(9, 7, 8, 6, 4, 3, 2)))
  expect_equal(sum(residuals(fit), na.rm = TRUE), 0, tolerance = 1e-6)
  expect_equal(augment(fit)$.fitted, fitted(fit))
  expect_s3_class(formula(fit), "formula")
})

test_that("a verb that does not apply says so", {
  estimate <- pc_chao(hare_counts())
  for (verb in c(update, anova, formula, simulate, fitted, residuals, augment)) {
    expect_error(verb(estimate), "does not apply", class = "pc_data_error")
  }
  expect_error(update(pc_cjs(open_study), ~sex), "Name the formula", class = "pc_data_error")
  expect_error(
    anova(pc_cjs(open_study, ~sex), pc_cjs(open_study, capture = ~ sex + time)), "not nested"
  )
})
