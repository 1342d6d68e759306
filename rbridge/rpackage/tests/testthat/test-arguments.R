test_that("R's data shapes all give the same estimate", {
  captures <- small_matrix()
  colnames(captures) <- paste0("y", 1:4)
  file <- tempfile(fileext = ".csv")
  on.exit(unlink(file))
  utils::write.csv(captures, file, row.names = FALSE)
  shapes <- list(
    small_histories, factor(small_histories), as.list(small_histories), small_matrix(), captures,
    captures == 1, as.data.frame(captures), as.data.frame(captures == 1),
    tibble::as_tibble(captures), data.frame(ch = small_histories),
    data.frame(ch = small_histories, freq = 1, stringsAsFactors = TRUE),
    cbind(captures, freq = 1), file, pc_read(file), pc_capture_histories(captures)
  )
  for (shape in shapes) expect_equal(pc_jackknife(shape, order = 1)$estimate, 7 + 4 * 3 / 4)
})

test_that("a secr capthist is collapsed over traps, and keeps its deaths and covariates", {
  entries <- array(0, c(3, 4, 2), list(c("a", "b", "c"), NULL, NULL))
  entries["a", 1, ] <- c(1, 2)
  entries["a", 3, 2] <- 1
  entries["b", 2, 1] <- -1
  entries["c", 4, 2] <- 1
  covariates <- data.frame(sex = factor(c("m", "f", "m"), c("m", "f")))
  capthist <- structure(entries, class = "capthist", covariates = covariates, traps = new.env())
  data <- pc_read(capthist)
  expect_equal(data$captures, rbind(c(1, 0, 1, 0), c(0, 1, 0, 0), c(0, 0, 0, 1)))
  expect_identical(data$lost, c(FALSE, TRUE, FALSE))
  expect_identical(data$animal_covariates, covariates)
  expect_identical(pc_m_array(capthist), pc_m_array(data))
})

test_that("a vector of one entry stays a vector where one is expected", {
  expect_identical(pc_frequencies(20, occasions = 5)$frequencies, c(20L, 0L, 0L, 0L, 0L))
  expect_identical(pc_removals(5)$catches, 5L)
  expect_identical(pc_read("0110")$occasions, 4L)
  expect_identical(pc_capture_histories("0110", counts = 3, lost = TRUE, tags = "a")$seen, 3L)
  expect_identical(pc_compare(hare_counts(), "chao")$method, "chao")
})

test_that("counts beyond R's integers stay exact", {
  data <- pc_frequencies(c(3e9, 3e9 + 1), occasions = 4)
  expect_identical(data$seen, 6e9 + 1)
  expect_equal(pc_jackknife(data, order = 1)$estimate, 6e9 + 1 + 3e9 * 3 / 4, tolerance = 1e-14)
})

test_that("a table of times caught is placed by its names", {
  times <- table(c(0, 1, 1, 1, 2, 4, 4))
  expect_identical(pc_frequencies(times, 5)$frequencies, c(3L, 1L, 0L, 2L, 0L))
})

test_that("NA is never taken for a value", {
  logical <- small_matrix() == 1
  logical[2, 3] <- NA
  whole <- matrix(as.integer(logical), nrow(logical))
  for (captures in list(logical, whole, whole + 0, as.data.frame(logical), as.data.frame(whole))) {
    expect_error(pc_chao(captures), class = "pc_data_error")
  }
  expect_error(pc_frequencies(c(25L, NA), 6), "entry 2", class = "pc_data_error")
})

test_that("a data object goes back to Python whole", {
  data <- pc_capture_histories(
    c("110", "011", "100", "000"),
    counts = c(2, 3, 1, 4), lost = c(TRUE, FALSE, FALSE, FALSE),
    animal_covariates = stats::setNames(data.frame(c(1.5, NA, 3, 4)), "gr\u00f6\u00dfe (g)"),
    occasion_covariates = data.frame(rain = c(TRUE, FALSE, TRUE)),
    varying_covariates = list(radio = matrix(c(0.5, 1:11), 4)),
    intervals = c(1, 2.5), tags = c("a", "b", "c", "d"), occasion_names = c("x", "y", "z")
  )
  expect_identical(call_python("rbridge.service:repeated", result = saved_and_read(data)), data)
})

test_that("plants that were never caught survive the trip through R", {
  marks <- data.frame(plant = c(0, 0, 1, 1))
  data <- pc_capture_histories(c("11", "01", "10", "00"), c(1, 1, 1, 4), animal_covariates = marks)
  expect_identical(pc_census_from_histories(data, "plant")$plants, 5L)
})

test_that("formulas pass straight in, and text is never run", {
  expect_equal(pc_huggins(two_samples, ~time)$estimate, 150)
  expect_equal(pc_huggins(two_samples, "~ time")$estimate, 150)
  expect_error(pc_huggins(two_samples, y ~ time), "left side", class = "pc_data_error")
  tag <- "\"); stop('run') #"
  expect_identical(pc_capture_histories("11", tags = tag)$tags, tag)
})

test_that("Rcapture's matrix reads back when no history is repeated", {
  data <- pc_read(pc_to_matrix(small_histories, freq = TRUE))
  expect_equal(data$frequencies, c(4, 2, 1, 0))
})

test_that("a formula of one name keeps its backticks", {
  study <- stats::setNames(open_study, c("ch", "freq", "the sex"))
  expect_equal(pc_huggins(study, ~`the sex`)$estimate, pc_huggins(open_study, ~sex)$estimate)
})

test_that("intervals may be differences of dates", {
  days <- diff(as.Date("2020-01-01") + c(0, 1, 3, 10))
  expect_equal(pc_read(small_histories, intervals = days)$intervals, c(1, 2, 7))
})

test_that("row names that only number the rows go unremarked", {
  frame <- as.data.frame(small_matrix())
  expect_identical(pc_read(`rownames<-`(frame, paste(1:7)))$notes, pc_read(frame)$notes)
})

test_that("a sparse matrix is read as a plain one", {
  skip_if_not_installed("Matrix")
  sparse <- Matrix::Matrix(small_matrix(), sparse = TRUE)
  expect_equal(pc_chao(sparse)$estimate, pc_chao(small_matrix())$estimate)
})
