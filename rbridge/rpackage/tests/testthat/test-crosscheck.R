test_that("the cross-check reports what vegan itself returns", {
  skip_if_not_installed("vegan")
  checks <- pc_crosscheck(small_matrix(), packages = "vegan")
  expect_named(
    checks, c("method", "package", "version", "quantity", "python", "r", "verdict", "note")
  )
  estimates <- checks[checks$quantity == "estimate", ]
  expected <- vegan::specpool(t(small_matrix()))[c("chao", "jack1", "jack2", "boot")]
  expect_equal(estimates$r, unname(unlist(expected)))
  expect_equal(estimates$verdict, rep("agrees", 4))
})

test_that("a fitted model can be checked, also after it was saved", {
  skip_if_not_installed("VGAM")
  checks <- pc_crosscheck(saved_and_read(pc_huggins(two_samples, ~time)))
  expect_equal(checks$r[checks$quantity == "estimate"], 150)
  expect_equal(unique(checks$verdict), "agrees")
})

test_that("peers run silently, and one that is absent is not_run", {
  expect_silent(checks <- pc_crosscheck(hare_counts()))
  absent <- !vapply(checks$package, function(name) nzchar(system.file(package = name)), NA)
  expect_equal(checks$verdict == "not_run", unname(absent))
  expect_error(pc_crosscheck(hare_counts(), "RMark"), class = "pc_data_error")
})

test_that("the doctor finds both halves, and gives a remedy for each fault", {
  report <- pc_doctor()
  needed <- c("R", "pycapture for R", "Python", "pycapture")
  expect_equal(report$status[match(needed, report$component)], rep("ok", 4))
  expect_equal(is.na(report$remedy), report$status == "ok")
  expect_output(print(report), "vegan")
})

test_that("histories are written as RMark's frame and Rcapture's matrix", {
  expect_equal(pc_to_ch_frame(open_study), open_study, ignore_attr = TRUE)
  expect_equal(pc_to_matrix(small_histories), small_matrix(), ignore_attr = TRUE)
  expect_equal(pc_to_matrix(two_samples, freq = TRUE)[, 3], c(20, 40, 30))
})

test_that("the doctor works when Python does not", {
  skip_if_not(nzchar(system.file("Meta", package = "pycapture")), "the package is not installed")
  skip_on_os("windows")
  printed <- system2(
    file.path(R.home("bin"), "Rscript"), c("-e", shQuote("pycapture::pc_doctor()")),
    stdout = TRUE, env = paste0("RETICULATE_PYTHON=", tempfile())
  )
  expect_match(printed, "Python +missing", all = FALSE)
  expect_match(printed, "^  pc_install\\(\\)", all = FALSE)
})

test_that("a fit made by another package is set beside the same model", {
  skip_if_not_installed("VGAM")
  captures <- small_matrix()
  theirs <- VGAM::vglm(captures ~ 1, VGAM::posbernoulli.b)
  checks <- pc_crosscheck(theirs)
  expect_equal(unique(checks$verdict), "agrees")
  expect_equal(checks$r[1], theirs@extra$N.hat)
  expect_equal(checks$python[1], pc_huggins(captures, ~recapture)$estimate)
  other <- pc_crosscheck(VGAM::vglm(dist ~ speed, VGAM::uninormal, data = datasets::cars))
  expect_equal(other$verdict, "not_run")
})
