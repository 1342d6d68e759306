#' Split a study into parts, or pool its sessions
#'
#' `pc_split()` makes a study of each species, site or session. Any analysis takes the parts in
#' place of its data, and gives one table for them all, in which a part that fails keeps its row.
#' A data frame grouped by `dplyr::group_by()` is analysed in the same way.
#'
#' `pc_pool()` makes one occasion of each session. Its intervals run from the start of each
#' session to the start of the next.
#'
#' @param data,x Capture histories, or a file or data frame that [pc_read()] takes. A file or a
#'   frame is split row by row, so equal tags in two parts are two animals.
#' @param by,f Names of columns or covariates, or `"session"`. The default is a frame's groups.
#' @param drop Not used.
#' @param ... Arguments of [pc_read()], for a file or a data frame.
#' @return `pc_split()` gives a named list of studies, and `pc_pool()` gives one study. The table
#'   of an analysis keeps each part's whole result in its attribute `results`.
#' @examples
#' mice <- pc_split(pc_datasets_load("simulated_mice"), "sex")
#' pc_chao(mice)
#'
#' summers <- pc_capture_histories(c("1101", "0110", "0011"), sessions = c(2, 2))
#' pc_split(summers, "session")
#' pc_pool(summers)
#' @export
pc_split <- function(data, by = NULL, ...) {
  parts <- parts_of(data, by, ...)
  failed <- !is.na(attr(parts, "failures"))
  for (at in which(failed)) {
    warn_data(
      "Left out ", part_names(attr(parts, "labels"))[at], ". ", attr(parts, "failures")[at]
    )
  }
  parts
}

#' @rdname pc_split
#' @export
split.pc_capture_histories <- function(x, f, drop = FALSE, ...) {
  refuse_unused(...)
  pc_split(x, f)
}

#' @rdname pc_split
#' @export
pc_pool <- function(data) {
  forward("rbridge.parts:pool")
}

#' @export
print.pc_parts <- function(x, ...) {
  for (at in seq_along(x)) {
    heading <- strsplit(attr(x[[at]], "printout"), "\n")[[1]][1]
    writeLines(paste0(encodeString(names(x)[at]), ": ", sub("^\\w+: ", "", heading)))
  }
  invisible(x)
}

parts_of <- function(data, by, ...) {
  by <- if (is.null(by)) grouping(data) else by
  if (!is.character(by) || !length(by) || anyNA(by)) {
    stop_data("by: give the names of the columns to split by, or \"session\".")
  }
  options <- prepare_arguments(list(...))
  if (is_r_shape(data)) {
    data <- pc_read(data, ...)
    options <- list()
  }
  given <- list(source = as_source(ungrouped(data)), by = I(by), options = options)
  found <- call_with("rbridge.parts:split", given)
  studies <- stats::setNames(found$studies, part_names(found$labels))
  kept <- vapply(studies, inherits, NA, "pc_object")
  failures <- rep(NA_character_, length(kept))
  failures[!kept] <- unlist(found$failures)
  structure(
    studies[kept],
    labels = found$labels, failures = failures, class = c("pc_parts", "list")
  )
}

part_names <- function(labels) {
  do.call(paste, c(unname(as.list(labels)), sep = "."))
}

grouping <- function(x) {
  if (inherits(x, "grouped_df")) setdiff(names(attr(x, "groups")), ".rows")
}

ungrouped <- function(x) {
  if (inherits(x, "grouped_df")) {
    attr(x, "groups") <- NULL
    class(x) <- setdiff(class(x), "grouped_df")
  }
  x
}

is_in_parts <- function(x) {
  inherits(x, c("pc_parts", "grouped_df"))
}

# Gives one table of what `analyse` finds from `arguments`, with each part as the data.
for_each_part <- function(arguments, analyse) {
  parts <- arguments$data
  if (!inherits(parts, "pc_parts")) {
    parts <- tryCatch(parts_of(parts, NULL), pc_data_error = function(error) NULL)
    # Frames are often left grouped by animal or by date, and such a group is no study.
    if (!any(vapply(parts, function(part) part$seen > 1 && part$occasions > 1, NA))) {
      return(analyse(arguments))
    }
  }
  failures <- attr(parts, "failures")
  if (!identical(names(parts), part_names(attr(parts, "labels"))[is.na(failures)])) {
    stop_data("These parts were changed after pc_split(). Use lapply() on them, or split again.")
  }
  results <- lapply(failures, simpleError)
  results[is.na(failures)] <- lapply(parts, function(part) {
    arguments$data <- part
    withCallingHandlers(
      tryCatch(analyse(arguments), pc_no_estimate_error = identity, pc_data_error = identity),
      # The table has a status and a note for each part.
      pc_estimate_warning = function(doubt) invokeRestart("muffleWarning")
    )
  })
  refused <- vapply(results, inherits, NA, "pc_data_error")
  # What every part refuses is a fault of the call, such as a mistyped formula.
  if (any(refused) && all(refused[is.na(failures)])) stop(results[refused][[1]])
  stack_results(stats::setNames(results, part_names(attr(parts, "labels"))), attr(parts, "labels"))
}

stack_results <- function(results, labels) {
  tables <- lapply(results, rows_of_result)
  failed <- vapply(results, inherits, NA, "error")
  columns <- unique(unlist(lapply(tables[order(failed)], names)))
  body <- lapply(unname(tables), function(table) {
    table[setdiff(columns, names(table))] <- NA
    table[columns]
  })
  names(labels) <- paste0(ifelse(names(labels) %in% columns, "each_", ""), names(labels))
  rows <- rep(seq_along(tables), vapply(tables, nrow, 1L))
  table <- cbind(as.data.frame(labels)[rows, , drop = FALSE], do.call(rbind, body))
  rownames(table) <- NULL
  structure(table, results = results, class = c("pc_table", "data.frame"))
}

rows_of_result <- function(result) {
  if (inherits(result, "error")) {
    return(data.frame(status = "no_estimate", note = conditionMessage(result)))
  }
  if (inherits(result, "pc_data")) {
    stop_data("This gives a study and no table. Use lapply() on the parts from pc_split().")
  }
  table <- as.data.frame(result)
  for (name in setdiff(c("status", "note"), names(table))) {
    value <- if (inherits(result, "pc_object")) result[[name]]
    if (length(value) == 1) table[[name]] <- rep(value, nrow(table))
  }
  table
}

warn_data <- function(...) {
  warning(new_condition(paste0(...), "DataWarning", "warning"))
}
