#' Write capture histories for other packages
#'
#' `pc_to_ch_frame()` gives the data frame that RMark and marked take: `ch`, `freq` (negative for
#' animals lost on capture), then covariates. `pc_to_matrix()` gives the matrix of 0 and 1 that
#' Rcapture and VGAM take, without covariates or occasions that were not sampled.
#'
#' In `ch`, states are letters, deaths make live-dead pairs, and a dot means that nobody looked.
#' A study with any of these, or with sessions, gets the attributes `time.intervals` and
#' `strata.labels`, to pass to `process.data()`. Where [pc_read()] could not restore it whole from
#' the histories alone, it also gets the column `pycapture`, which describes it.
#'
#' @param data Capture histories, in any form that [pc_compare()] takes.
#' @param freq If `TRUE`, give a row to each history and a last column `freq`, for Rcapture's
#'   `dfreq = TRUE`. Otherwise give a row to each animal.
#' @return A data frame, or a numeric matrix.
#' @examples
#' histories <- c("0110", "1010", "0110")
#' pc_to_ch_frame(histories)
#' pc_to_matrix(histories)
#' @export
pc_to_ch_frame <- function(data) {
  found <- call_python("rbridge.shapes:ch_frame_with_design", data = data)
  do.call(structure, c(list(found$frame), found$design))
}

#' @export
as.data.frame.pc_capture_histories <- function(x, ...) {
  pc_to_ch_frame(x)
}

#' @rdname pc_to_ch_frame
#' @export
pc_to_matrix <- function(data, freq = FALSE) {
  captures <- call_python("rbridge.shapes:to_matrix", data = data, freq = freq)
  # Unnamed, counts that are all 1 would be read back as an occasion.
  if (freq) colnames(captures) <- c(paste0("c", seq_len(ncol(captures) - 1)), "freq")
  captures
}
