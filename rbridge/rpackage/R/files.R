#' Read a study
#'
#' Reads a study as it was saved, or says exactly what is unclear. Every guess is listed in the
#' result's `notes`, and an argument overrides it. Anything dropped, merged or repaired also gives
#' a warning. Where two readings would give different estimates, an error names the argument that
#' settles it. What is only likely to be wrong, such as several species read as one, gives a
#' warning and makes results `unreliable`.
#'
#' @param source The path of a delimited text, workbook, MARK, U-CARE or secr file; a data frame;
#'   several paths or a list of frames that hold one study; a matrix; strings such as `"01101"`;
#'   RMark's or marked's processed data; or a secr `capthist`, which is collapsed over traps and
#'   keeps its sessions.
#' @param layout `"wide"` (a column for each occasion), `"ch"` (a column of histories), `"long"` (a
#'   row for each capture) or `"inp"` (MARK); `"live_dead"` or `"known_fate"` (two codes for each
#'   occasion, in any of those); or `"occasion_counts"`, `"removals"` or `"frequencies"` for a table
#'   of counts.
#' @param occasions Their number, or a vector: a wide table's columns, all of a long table's dates
#'   or labels, or names for the digits of a history. `"night1..night5"` is a range.
#' @param groups,covariates Names for the counts and then the covariates of a MARK file. Groups
#'   become the covariate `group`. To name it otherwise, or to cross several, give a data frame with
#'   a row for each group, as for RMark's `group.df`: `data.frame(sex = c("male", "female"))`.
#' @param varying The covariates with a column for each occasion, such as `"radio"` for `radio1`,
#'   `radio2` and so on.
#' @param tag_column,count_column,history_column,lost_column The column of animals' tags, of
#'   numbers of animals, of histories, and of losses on capture: a name, a position or `"none"`.
#' @param occasion_column,capture_column In a long table, the date or occasion, and whether the
#'   animal was caught then.
#' @param lost_code,capture_codes The code for a capture after which the animal was not released,
#'   and further codes that only mean a capture.
#' @param not_sampled Occasions on which nobody looked, by name or position.
#' @param intervals The time between each occasion and the next, where 0 joins two in one session;
#'   or `"days"`, `"weeks"`, `"months"` or `"years"`, to take it from the dates.
#' @param animal_covariates,occasion_covariates A second file or a data frame, with a row for each
#'   animal or for each occasion.
#' @param date_order `"dmy"`, `"mdy"` or `"ymd"`.
#' @param tag_match In a long table, `"loose"` ignores case, spaces and leading zeros in tags, and
#'   `"exact"` does not.
#' @param sheet,header_row,separator,decimal,encoding Where the table is and how it is written. A
#'   `header_row` of 0 means that there is none. Several sheets, or `"all"`, are read as one study.
#' @param states,state_column The codes that are states, of which letters need no argument, and a
#'   long table's column of them.
#' @param sessions The number of occasions in each session, a column's name, `"month"`, `"year"` or
#'   `"none"`.
#' @param where The rows to keep, as in `list(species = "vole", grid = 1:2)`.
#' @param skip_tags Tags that stand for no animal, such as `c(0, -1)`, or `"none"`.
#' @param also Further files or frames of the same study, as if they were listed in `source`.
#' @return A data object, as [pc_capture_histories()] gives, or for a table of counts as
#'   [pc_occasion_counts()], [pc_removals()] or [pc_frequencies()] gives.
#' @examples
#' pc_read(data.frame(y1 = c(1, 0), y2 = c(1, 1), sex = c(0, 1)))
#' @export
pc_read <- function(source, layout = NULL, occasions = NULL, groups = NULL, covariates = NULL,
                    varying = NULL, tag_column = NULL, count_column = NULL, history_column = NULL,
                    occasion_column = NULL, capture_column = NULL, lost_column = NULL,
                    lost_code = NULL, capture_codes = NULL, not_sampled = NULL, intervals = NULL,
                    animal_covariates = NULL, occasion_covariates = NULL, date_order = NULL,
                    tag_match = NULL, sheet = NULL, header_row = NULL, separator = NULL,
                    decimal = NULL, encoding = NULL, states = NULL, state_column = NULL,
                    sessions = NULL, where = NULL, skip_tags = NULL, also = NULL) {
  if (is_r_shape(source)) return(read_r_shape(as.list(environment())))
  source <- as_source(source)
  animal_covariates <- as_source(animal_covariates)
  occasion_covariates <- as_source(occasion_covariates)
  if (is.character(also)) also <- path.expand(also)
  if (!is.null(names(where))) where <- lapply(as.list(where), as.character)
  forward("read")
}

#' Write capture histories to a file
#'
#' The file holds their counts, losses, tags and covariates. It is written whole or not at all,
#' and never over a file that the same call reads. [pc_read()] needs no other argument for it.
#'
#' @template data
#' @param path The file to write.
#' @param layout `"wide"` or `"ch"` for CSV, or `"inp"` for MARK. The default is `"inp"` for a path
#'   that ends in `.inp`, and otherwise `"wide"`.
#' @return `NULL`, invisibly.
#' @examples
#' path <- tempfile(fileext = ".inp")
#' pc_write(c("0110", "1010"), path)
#' pc_read(path)
#' @export
pc_write <- function(data, path, layout = NULL) {
  if (!is_single_text(path)) stop_data("path: give the name of one file.")
  # Python is given a path as it is, so that it can refuse to write over it.
  data <- if (is_single_text(data)) as_source(data) else as_study(data)
  invisible(call_with("write", list(data = data, path = path.expand(path), layout = layout)))
}
