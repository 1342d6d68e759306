# What data objects, scenarios, results and tables share. None of it needs Python.

#' @export
print.pc_object <- function(x, ...) {
  writeLines(attr(x, "printout"))
  invisible(x)
}

# The printout of data or a scenario is its summary.
#' @export
summary.pc_object <- function(object, ...) {
  object
}

# Without partial matching, by which a missing `se` would give `seen`.
#' @export
`$.pc_object` <- function(x, name) {
  .subset2(x, name)
}

# Python would not see an edit to a result, so none is allowed.
refuse_change <- function(x) {
  stop_data(
    "A ", class(x)[1], " cannot be changed. Make a new one, or use unclass() for a plain list."
  )
}

#' @export
`$<-.pc_object` <- function(x, name, value) refuse_change(x) # nolint: object_name_linter.

#' @export
`[[<-.pc_object` <- function(x, ..., value) refuse_change(x)

#' @export
`[<-.pc_object` <- function(x, ..., value) refuse_change(x)

#' @export
print.pc_table <- function(x, ...) {
  table <- as.data.frame(x)
  table[] <- lapply(table, without_needless_exponents)
  notes <- table[["note"]]
  if (!is.character(notes) || ncol(table) == 1) {
    print(table, ...)
    return(invisible(x))
  }
  # Notes are sentences, so they go below the table, each distinct one once.
  distinct <- unique(notes[!is.na(notes)])
  table$note <- if (length(distinct)) ifelse(is.na(notes), "", match(notes, distinct))
  print(table, ...)
  for (at in seq_along(distinct)) {
    note <- paste0("Note ", at, ": ", encodeString(distinct[at]))
    writeLines(strwrap(note, getOption("width"), exdent = 2))
  }
  invisible(x)
}

# One tiny entry would otherwise put its whole column in scientific notation.
without_needless_exponents <- function(column) {
  if (is.double(column) && !is.object(column) && any(grepl("e", format(column), fixed = TRUE))) {
    vapply(column, format, "", digits = 4, scientific = 2)
  } else {
    column
  }
}

#' @export
as.data.frame.pc_table <- function(x, ...) {
  attr(x, "details") <- NULL
  NextMethod()
}
