test_that("a data frame of groups names the covariates, as RMark's group.df does", {
  path <- tempfile(fileext = ".inp")
  on.exit(unlink(path))
  writeLines(c("110 4 2;", "011 0 3;"), path)
  data <- pc_read(path, groups = data.frame(sex = c("male", "female"), age = c(1, 2)))
  expect_identical(as.character(data$animal_covariates$sex), c("male", "female", "female"))
  expect_equal(data$animal_covariates$age, c(1, 2, 2))
})
