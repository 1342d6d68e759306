#' Capture histories, with their covariates
#'
#' Says outright what each part of a study is. [pc_read()] finds the parts in a file or frame.
#'
#' @param captures A matrix or data frame of 0 and 1 with a row for each history and a column for
#'   each occasion, or strings such as `"01101"`.
#' @param counts The number of animals that share each row.
#' @param lost Whether each row's animals were not released at their last capture.
#' @param animal_covariates A data frame with a row for each history.
#' @param occasion_covariates A data frame with a row for each occasion.
#' @param varying_covariates A named list of matrices, each histories by occasions.
#' @param intervals The times between occasions. A `difftime` is taken in its own units. A 0
#'   puts two occasions in one session. With `sessions`, the times between sessions are enough.
#'   With `dead`, one more entry gives the time after the last occasion.
#' @param tags A label for each row.
#' @param occasion_names A label for each occasion.
#' @param sampled `FALSE` for each occasion on which nobody looked.
#' @param states A matrix of histories by occasions: a label, such as the site, for each capture.
#' @param dead A matrix of histories by occasions: 1 where the animal was found dead in the
#'   interval after the occasion. For known fates, `captures` is 1 where the animal was at risk.
#' @param sessions,session_names The number of occasions in each session, and the sessions' labels.
#' @param missed A matrix of histories by occasions: `TRUE` where nobody looked for this animal,
#'   though others were sought.
#' @return A data object: a list of these parts, with `seen`, `occasions`, `total_captures`,
#'   `frequencies`, `caught`, `new` and `notes`. It cannot be changed.
#' @examples
#' pc_capture_histories(c("0110", "1010", "0001"), counts = c(3, 1, 2))
#' @export
pc_capture_histories <- function(captures, counts = NULL, lost = NULL, animal_covariates = NULL,
                                 occasion_covariates = NULL, varying_covariates = NULL,
                                 intervals = NULL, tags = NULL, occasion_names = NULL,
                                 sampled = NULL, states = NULL, dead = NULL, sessions = NULL,
                                 session_names = NULL, missed = NULL) {
  if (is_single_text(captures)) captures <- I(captures)
  forward("CaptureHistories")
}

#' Counts that summarise a closed study
#'
#' For when a paper or a field sheet gives counts and no histories.
#'
#' @param frequencies How many animals were caught exactly once, twice, and so on. A [table()] of
#'   the times each animal was caught is placed by its names, so it may skip some, and
#'   any count of animals never caught is left out.
#' @param occasions The number of occasions.
#' @param caught,new How many animals each occasion caught, and how many of those were new.
#' @param released How many of each catch were put back with a mark, if not all were.
#' @param effort The effort of each pass, in any unit, such as hours or traps.
#' @param catches The catch on each pass, when what is caught is not put back.
#' @return A data object: a list of these counts, with `seen`, `occasions` and `total_captures`.
#'   It cannot be changed.
#' @examples
#' pc_frequencies(c(25, 22, 13, 5, 1, 2), occasions = 6)
#' pc_occasion_counts(caught = c(37, 54, 58, 65, 69), new = c(37, 31, 9, 21, 12))
#' pc_removals(c(90, 60, 40))
#' @export
pc_frequencies <- function(frequencies, occasions) {
  times <- names(frequencies)
  if (length(times) && all(grepl("^[0-9]{1,4}$", times)) && !anyDuplicated(as.integer(times))) {
    place <- match(seq_len(max(as.integer(times))), as.integer(times))
    frequencies <- ifelse(is.na(place), 0, as.vector(frequencies)[place])
  }
  forward("Frequencies")
}

#' @rdname pc_frequencies
#' @export
pc_occasion_counts <- function(caught, new, released = NULL) {
  forward("OccasionCounts")
}

#' @rdname pc_frequencies
#' @export
pc_removals <- function(catches, effort = NULL) {
  forward("Removals")
}

#' Example studies
#'
#' The counts that the papers publish, and simulated histories to try things on.
#'
#' @param name A name that `pc_datasets_available()` lists.
#' @return A data object whose first note gives its source, or a data frame of the examples.
#' @examples
#' pc_datasets_available()$name
#' pc_datasets_load("hares")
#' @export
pc_datasets_load <- function(name) {
  forward("datasets.load")
}

#' @rdname pc_datasets_load
#' @export
pc_datasets_available <- function() {
  forward("datasets.available")
}
