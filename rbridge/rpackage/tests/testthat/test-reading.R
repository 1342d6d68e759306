field_log <- data.frame(
  species = c("vole", "vole", "shrew", "vole", "shrew", "vole", "vole"),
  tag = c(11, 12, 11, 11, 11, 0, 12),
  date = as.Date("2031-05-01") + c(0, 0, 0, 1, 30, 30, 31)
)

test_that("rows are chosen, and intervals and sessions come from the dates", {
  voles <- pc_read(
    field_log,
    where = list(species = "vole"), skip_tags = 0, intervals = "days", sessions = "month"
  )
  expect_equal(c(voles$seen, voles$occasions, voles$total_captures), c(2, 4, 4))
  expect_equal(as.numeric(voles$intervals), c(1, 29, 1))
  expect_equal(as.numeric(voles$sessions), c(3, 1))
  for (where in list(c(species = "shrew"), "species=shrew", list(species = factor("shrew")))) {
    expect_equal(pc_read(field_log, where = where, intervals = "days")$total_captures, 2)
  }
  both <- list(species = c("vole", "shrew"), tag = 11)
  expect_equal(suppressWarnings(pc_read(field_log, where = both))$seen, 2)
})

test_that("a doubt gives a warning, and makes later results unreliable", {
  log <- field_log[field_log$tag == 11 | field_log$tag == 12, ]
  log$tag[log$species == "shrew"] <- 13
  expect_warning(data <- pc_read(log, intervals = "days"), "species")
  expect_warning(estimate <- pc_chao(data), "species")
  expect_identical(estimate$status, "unreliable")
})

test_that("several files or frames are one study", {
  voles <- field_log[c(1, 2, 4), c("tag", "date")]
  files <- c(tempfile(fileext = ".csv"), tempfile(fileext = ".csv"))
  utils::write.csv(voles[1:2, ], files[1], row.names = FALSE)
  utils::write.csv(voles[3, ], files[2], row.names = FALSE)
  expect_equal(pc_read(files)$total_captures, 3)
  expect_equal(pc_read(files[1], also = files[2])$total_captures, 3)
  expect_equal(pc_read(list(voles[1:2, ], voles[3, ]))$total_captures, 3)
  expect_equal(pc_read(voles[1:2, ], also = voles[3, ])$total_captures, 3)
})

test_that("states, pairs and tables of counts are read", {
  expect_identical(pc_read(c("102", "022"), states = 1:2)$states[1, ], c("1", "", "2"))
  fates <- pc_read(data.frame(ch = c("1011", "1010"), freq = 2:3), layout = "known_fate")
  expect_equal(as.numeric(fates$dead), c(0, 0, 1, 0))
  removals <- pc_read(data.frame(pass = 1:3, catch = c(96, 55, 31), effort = c(4, 4, 2)))
  expect_equal(as.numeric(removals$effort), c(4, 4, 2))
  expect_equal(pc_read(data.frame(n = c(12, 9), m = c(0, 1)))$seen, 20)
})
