# What R users mean by their arguments: its files and its data shapes.

prepare_arguments <- function(arguments) {
  given <- names(arguments)
  for (name in intersect(given, c("data", "pilot", "source", "captures"))) {
    arguments[name] <- list(as_one_study(arguments[[name]]))
  }
  for (name in intersect(given, c("data", "pilot"))) {
    arguments[name] <- list(as_study(arguments[[name]]))
  }
  for (name in intersect(given, c("path", "checkpoint"))) {
    if (is.character(arguments[[name]])) arguments[[name]] <- path.expand(arguments[[name]])
  }
  if (!is.null(arguments[["fixed"]])) arguments$fixed <- as_nested_lists(arguments$fixed)
  if (inherits(arguments[["intervals"]], "difftime")) {
    arguments$intervals <- as.numeric(arguments$intervals)
  }
  arguments
}

# Keeps a named vector's names, where Python takes either a dict or a list.
as_mapping <- function(x) {
  if (is.null(names(x)) || inherits(x, "pc_object")) x else as.list(x)
}

# A file is read now, so that a saved result holds its data and not a path.
as_study <- function(data) {
  if (inherits(data, "formula")) {
    stop_data("data: found a formula. The data come first, as in pc_cjs(data, survival = ~ time).")
  }
  if (is_r_shape(data) || inherits(data, "Matrix") || is_single_text(data)) {
    pc_read(data)
  } else {
    as_one_study(data)
  }
}

# The same for a model of deaths, whose file may hold pairs in `layout`.
as_pairs <- function(data, layout) {
  if (!is_single_text(data)) {
    return(data)
  }
  call_python("rbridge.parts:read_for_deaths", source = as_source(data), layout = layout)
}

as_one_study <- function(data) {
  if (inherits(data, "pc_parts")) {
    stop_data("This takes one study, and found the parts from pc_split(). Use lapply() on them.")
  }
  if (inherits(data, "grouped_df")) {
    warn_data(
      "The data frame is grouped by ", toString(grouping(data)), ", and was read as one study. ",
      "Use pc_split() for a study of each group, or dplyr::ungroup() to say that it is one."
    )
  }
  ungrouped(data)
}

# One string is a file's path, unless it can only be a history.
as_source <- function(source) {
  if (inherits(source, "Matrix")) {
    as.matrix(source)
  } else if (!is_single_text(source)) {
    source
  } else if (grepl("^[01.]+$", source) && !file.exists(source)) {
    I(source)
  } else {
    path.expand(source)
  }
}

is_single_text <- function(x) {
  is.character(x) && length(x) == 1 && is.null(dim(x)) && !inherits(x, "AsIs")
}
