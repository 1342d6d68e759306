# The objects in which secr, openCR, RMark and marked keep a study.
is_r_shape <- function(x) {
  inherits(x, "capthist") || is_processed(x)
}

# What process.data() returns, in RMark and in marked.
is_processed <- function(x) {
  is.list(x) && !is.object(x) && is.data.frame(x[["data"]]) && !is.null(x[["nocc"]])
}

# `arguments` are those of pc_read(). What the user gave overrides what the object holds.
read_r_shape <- function(arguments) {
  source <- arguments$source
  given <- Filter(Negate(is.null), arguments[names(arguments) != "source"])
  if (is_processed(source)) {
    found <- processed_arguments(source)
  } else if (is.list(source) || !is.null(attr(source, "sessionlabels"))) {
    return(read_sessions(source, given))
  } else {
    found <- list(
      source = detections(source),
      animal_covariates = capthist_covariates(source),
      intervals = if (any(attr(source, "intervals") > 0)) attr(source, "intervals")
    )
  }
  found[names(given)] <- given
  do.call(pc_read, found)
}

processed_arguments <- function(processed) {
  frame <- processed$data
  cells <- strsplit(as.character(frame$ch), ",", fixed = TRUE)
  if (any(lengths(cells) > 1) && any(nchar(unlist(cells)) > 1)) {
    stop_data("These histories have codes of several characters. Use pc_capture_histories().")
  }
  if (grepl("barker|nest|brownie|occup|loss|mismatch", processed$model, ignore.case = TRUE)) {
    stop_data("These data were processed for the model ", processed$model, ", which is not read.")
  }
  frame$ch <- vapply(cells, paste, "", collapse = "")
  if (is.null(frame[["freq"]]) && NROW(processed$freq) == nrow(frame)) {
    frame$freq <- rowSums(as.matrix(processed$freq))
  }
  sessions <- processed[["nocc.secondary"]]
  occasions <- if (length(sessions)) sum(sessions) else processed[["nocc"]]
  paired <- all(nchar(frame$ch) == 2 * occasions)
  list(
    source = frame,
    layout = if (!paired) "ch" else if (processed$model == "Known") "known_fate" else "live_dead",
    states = if (length(processed$strata.labels)) I(as.character(processed$strata.labels)),
    sessions = if (length(sessions)) I(sessions),
    intervals = I(processed$time.intervals)
  )
}

# Animals by occasions by traps. Older files have no dimension for traps.
detections <- function(capthist) {
  array(as.vector(unclass(capthist)), c(dim(capthist), 1)[1:3])
}

capthist_covariates <- function(capthist) {
  covariates <- attr(capthist, "covariates")
  if (length(covariates)) list2DF(as.list(covariates))
}

# A capthist of several sessions, or one that secr::join() made of them.
read_sessions <- function(capthist, given) {
  unused <- setdiff(names(given), c("intervals", "animal_covariates", "occasion_covariates"))
  if (length(unused)) {
    stop_data("`", unused[1], "` does not apply to a capthist with sessions. Leave it out.")
  }
  found <- if (is.list(capthist)) joined_sessions(capthist) else joined_sessions(list(capthist))
  found$intervals <- attr(capthist, "intervals")
  if (!is.list(capthist)) {
    found$sessions <- NULL
    labels <- attr(capthist, "sessionlabels")
    if (length(labels) == 1 + sum(found$intervals > 0) && any(found$intervals == 0)) {
      found$session_names <- labels
    }
  }
  found[names(given)] <- given
  do.call(pc_capture_histories, found)
}

# An animal is known from one session to the next by its row name, as in openCR.
joined_sessions <- function(sessions) {
  sessions <- unclass(sessions)
  sizes <- vapply(sessions, ncol, 1L)
  tags <- lapply(sessions, function(one) as.character(rownames(one)))
  if (!identical(unname(lengths(tags)), unname(vapply(sessions, nrow, 1L)))) {
    stop_data(
      "The animals of this capthist have no names, so they cannot be followed through its ",
      length(sessions), " sessions. Choose one, as in capthist[[1]]."
    )
  }
  animals <- unique(unlist(tags, use.names = FALSE))
  rows <- lapply(tags, match, animals)
  session <- rep(seq_along(sizes), sizes)
  captures <- died <- matrix(FALSE, length(animals), sum(sizes))
  for (at in which(lengths(rows) > 0)) {
    entries <- detections(sessions[[at]])
    captures[rows[[at]], session == at] <- rowSums(entries != 0, dims = 2) > 0
    died[rows[[at]], session == at] <- rowSums(entries < 0, dims = 2) > 0
  }
  revived <- rowSums(died) > 0 & max.col(died, "first") < max.col(captures, "last")
  if (any(revived, na.rm = TRUE)) {
    stop_data(
      "Animal \"", animals[which(revived)[1]], "\" is caught after its death. If each session ",
      "names its animals afresh, read one at a time, as in capthist[[1]]."
    )
  }
  c(
    list(
      captures = captures + 0L, lost = rowSums(died) > 0, tags = animals,
      sessions = unname(sizes), session_names = names(sessions)
    ),
    joined_covariates(lapply(sessions, capthist_covariates), rows, length(animals), session)
  )
}

# A covariate belongs to the animal, unless it changes from one session to the next.
joined_covariates <- function(frames, rows, animals, session) {
  fixed <- varying <- list()
  for (name in unique(unlist(lapply(frames, names)))) {
    values <- matrix(NA, animals, length(frames))
    for (at in seq_along(frames)) {
      if (name %in% names(frames[[at]])) values[rows[[at]], at] <- as.vector(frames[[at]][[name]])
    }
    first <- values[cbind(seq_len(animals), max.col(!is.na(values), "first"))]
    if (all(values == first, na.rm = TRUE)) {
      fixed[[name]] <- first
    } else {
      varying[[name]] <- values[, session, drop = FALSE]
    }
  }
  list(
    animal_covariates = if (length(fixed)) list2DF(fixed),
    varying_covariates = if (length(varying)) varying
  )
}
