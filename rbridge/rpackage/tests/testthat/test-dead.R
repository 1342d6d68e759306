test_that("known fates are a logistic regression", {
  study <- data.frame(
    ch = rep(c("101010", "101100", "110000", "001011"), 2),
    freq = c(20, 4, 3, 2, 12, 6, 5, 4),
    sex = rep(c("f", "m"), each = 4)
  )
  fit <- pc_known_fate(pc_read(study, layout = "known_fate"), ~sex)
  lived <- study$freq * c(3, 1, 0, 1)
  died <- study$freq * c(0, 1, 1, 1)
  regression <- glm(cbind(lived, died) ~ sex, binomial, study)
  expect_equal(unname(fit$params), unname(coef(regression)), tolerance = 1e-6)
  curve <- predict(fit, "survival_curve", data.frame(sex = "f"))
  expect_equal(curve$estimate, plogis(coef(regression)[[1]])^(1:3), tolerance = 1e-6)
})

test_that("recoveries give Brownie's rate, and take fixed values as named vectors", {
  teal <- pc_datasets_load("simulated_teal")
  fit <- pc_recoveries(teal, fixed = list(reporting = c("time == 2" = 0.25)))
  dying <- 1 - predict(fit, "survival")$estimate[1]
  expect_equal(predict(fit, "recovery")$estimate[2], 0.25 * dying)
  expect_error(pc_recoveries(open_study), "live_dead", class = "pc_data_error")
})

test_that("without reports or leaving, the live-dead model is Cormack-Jolly-Seber", {
  paired <- transform(open_study, ch = gsub("(.)", "\\10", ch))
  fit <- pc_live_dead(pc_read(paired, layout = "live_dead"), fixed = c(reporting = 0, fidelity = 1))
  expect_equal(fit$loglik, pc_cjs(open_study)$loglik)
})

declare_survival <- function(steps, ...) {
  pc_hidden_markov(
    open_study, c("alive", "dead"), steps, list(alive = c(seen = "capture", unseen = "rest")),
    list(survival = ~sex, capture = list(formula = ~1, start = 0.3)), ...
  )
}

test_that("a model is declared with vectors, lists or data frames", {
  expected <- pc_cjs(open_study, ~sex)$loglik
  tables <- list(
    list(alive = c(alive = "survival^interval", dead = "rest"), dead = c(dead = 1)),
    list(alive = list(alive = ~survival, dead = ~ 1 - survival)),
    data.frame(from = "alive", to = c("alive", "dead"), chance = c("survival", "rest"))
  )
  for (table in tables) expect_equal(declare_survival(list(survive = table))$loglik, expected)
  expect_equal(declare_survival(tables[3], first = c(alive = 1))$loglik, expected)
})

test_that("a saved declaration is fitted again, and a wrong one names its step", {
  fit <- declare_survival(list(survive = list(alive = c(alive = "survival", dead = "rest"))))
  expect_equal(predict(saved_and_read(fit), "survival"), predict(fit, "survival"))
  wrong <- list(survive = list(alive = c(alive = "survival", dead = 0.1)))
  expect_error(declare_survival(wrong), 'step "survive", state "alive"', class = "pc_data_error")
})

test_that("RMark's frame of known fates passes straight in", {
  ducks <- data.frame(ch = c("1010", "1011", "1100"), freq = c(6, 3, 1))
  survival <- predict(pc_known_fate(ducks), "survival")$estimate
  expect_equal(unique(survival), 15 / 19, tolerance = 1e-6)
})

test_that("a file of pairs is read as pairs, and the fit outlives it", {
  ducks <- data.frame(ch = c("101010", "101100", "110000", "001011"), freq = c(20, 4, 3, 2))
  path <- tempfile(fileext = ".csv")
  write.csv(ducks, path, row.names = FALSE)
  models <- list(pc_known_fate, pc_recoveries, pc_live_dead)
  fits <- suppressWarnings(lapply(models, function(model) model(path)))
  unlink(path)
  for (at in seq_along(models)) {
    expect_equal(fits[[at]]$loglik, suppressWarnings(models[[at]](ducks))$loglik)
  }
  saved <- unserialize(serialize(fits[[1]], NULL))
  expect_equal(unique(predict(saved, "survival")$estimate), 66 / 75, tolerance = 1e-6)
  expect_error(pc_known_fate(), class = "pc_data_error")
})
