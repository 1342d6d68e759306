grouped_by <- function(frame, columns) {
  groups <- unique(frame[columns])
  groups$.rows <- lapply(seq_len(nrow(groups)), function(row) integer())
  structure(frame, groups = groups, class = c("grouped_df", "tbl_df", "tbl", "data.frame"))
}

# Voles and shrews with the same tags, and one weasel.
mixed_log <- function() {
  log_of <- function(species, histories) {
    caught <- which(do.call(rbind, strsplit(histories, "")) == "1", arr.ind = TRUE)
    data.frame(species = species, tag = paste0("T", caught[, 1]), occasion = caught[, 2])
  }
  rbind(
    log_of("vole", rep(c("110", "011", "100", "001"), c(3, 2, 6, 4))),
    log_of("shrew", rep(c("101", "010"), c(4, 4))),
    log_of("weasel", "010")
  )
}

capthist_of <- function(histories, ...) {
  entries <- array(unlist(histories), c(length(histories[[1]]), length(histories), 1))
  entries <- aperm(entries, c(2, 1, 3))
  dimnames(entries) <- list(names(histories), NULL, NULL)
  structure(entries, class = "capthist", ...)
}

test_that("a grouped frame gives one table, in which a part that fails keeps its row", {
  table <- pc_jackknife(grouped_by(mixed_log(), "species"), order = 1)
  expect_identical(table$species, c("shrew", "vole", "weasel"))
  expect_equal(table$estimate, c(8 + 4 * 2 / 3, 15 + 10 * 2 / 3, NA))
  expect_identical(table$status[3], "no_estimate")
  expect_match(table$note[3], "one animal")
  expect_identical(attr(table, "results")$vole$seen, 15L)
  expect_identical(pc_jackknife(pc_split(mixed_log(), "species"), order = 1)$se, table$se)
  expect_error(pc_estimate(grouped_by(mixed_log(), "species"), "chau"), class = "pc_data_error")
})

test_that("a frame left grouped by animal is one study, with a warning", {
  voles <- subset(mixed_log(), species == "vole", -species)
  expect_warning(result <- pc_chao(grouped_by(voles, "tag")), "grouped by tag")
  expect_identical(result$seen, 15L)
  expect_warning(pc_read(grouped_by(voles, "tag")), "pc_split", class = "pc_data_warning")
})

test_that("sessions are split and pooled", {
  data <- pc_capture_histories(
    c("110001", "010010"),
    sessions = c(2, 2, 2), session_names = c("may", "june", "july"), intervals = c(2, 3)
  )
  expect_warning(parts <- split(data, "session"), "june")
  expect_named(parts, c("may", "july"))
  expect_equal(parts$july$captures, rbind(c(0, 1), c(1, 0)))
  expect_output(print(parts), "may: 2 animals")
  expect_identical(pc_compare(parts, "m0")$session, c("may", "june", "july"))
  expect_equal(pc_pool(data)$captures, rbind(c(1, 0, 1), c(1, 0, 1)))
  expect_equal(pc_pool(data)$intervals, c(2, 3))
})

test_that("a ch frame is in MARK's spelling, and reads back whole", {
  data <- pc_capture_histories(
    rbind(c(1, 0, 1), c(0, 1, 0)),
    states = rbind(c("north", NA, "south"), c(NA, "south", NA)),
    dead = rbind(c(0, 0, 0), c(0, 1, 0)), missed = rbind(c(FALSE, TRUE, FALSE), FALSE),
    sessions = c(2, 1), intervals = c(1, 9, 4)
  )
  frame <- pc_to_ch_frame(data)
  expect_identical(frame$ch, c("A0.0B0", "00B100"))
  expect_equal(attr(frame, "time.intervals"), c(0, 10, 4))
  expect_identical(attr(frame, "strata.labels"), c("A", "B"))
  parts <- c("captures", "states", "dead", "missed", "sessions", "intervals")
  expect_identical(unclass(pc_read(frame))[parts], unclass(data)[parts])
  expect_warning(pc_to_matrix(data), "states or sessions or deaths")
})

test_that("a processed list gives its states, sessions and deaths", {
  processed <- function(ch, model, nocc, intervals, ...) {
    list(
      data = data.frame(ch = ch), model = model, freq = data.frame(group1 = c(2, 3)),
      nocc = nocc, time.intervals = intervals, ...
    )
  }
  sites <- pc_read(processed(c("1,0,2", "0,2,2"), "HMMMSCJS", 3, 1:2, strata.labels = 1:2))
  expect_identical(sites$states[1, ], c("1", "", "2"))
  expect_equal(c(sites$seen, sites$intervals), c(5, 1, 2))
  robust <- processed(c("1101", "0110"), "Robust", 2, c(0, 3, 0), nocc.secondary = c(2, 2))
  expect_equal(pc_pool(robust)$intervals, 3)
  ducks <- pc_read(processed(c("1011", "1100"), "Burnham", 2, c(1, 1)))
  expect_equal(ducks$dead, rbind(c(0, 1), c(1, 0)))
  expect_error(pc_read(processed(c("1012", "1100"), "Barker", 2, c(1, 1))), "Barker")
})

test_that("a capthist's sessions are joined by the animals' names", {
  first <- capthist_of(list(a = c(1, 1), b = c(0, -1)), covariates = data.frame(age = 1:2))
  second <- capthist_of(list(c = c(0, 1, 0), a = c(0, 0, 1)), covariates = data.frame(age = 1:2))
  both <- structure(list(`2005` = first, `2006` = second), class = c("capthist", "list"))
  data <- pc_read(structure(both, intervals = 2))
  expect_equal(data$captures, rbind(c(1, 1, 0, 0, 1), c(0, 1, 0, 0, 0), c(0, 0, 0, 1, 0)))
  expect_identical(data$lost, c(FALSE, TRUE, FALSE))
  expect_equal(data$intervals, c(0, 2, 0, 0))
  expect_equal(data$varying_covariates$age[1, ], c(1, 1, 2, 2, 2))
  expect_named(pc_split(both, "session"), c("2005", "2006"))
  joined <- capthist_of(list(a = c(1, 0, 1), b = c(0, 1, 0)), intervals = c(0, 1))
  expect_equal(pc_read(joined)$sessions, c(2, 1))
  rownames(both[[2]])[1] <- "b"
  expect_error(pc_read(both), "\"b\" is caught after its death", class = "pc_data_error")
})
