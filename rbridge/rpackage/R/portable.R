# Reduces R values to the vectors and lists that the wire carries.

kept_attributes <- c("names", "dim", "dimnames", "class", "levels", "tzone", "units")

# `functions` is an environment that collects the R functions which Python may call back.
portable <- function(x, functions = NULL) {
  if (is.null(x)) {
    NULL
  } else if (inherits(x, "pc_object")) {
    reference_to(x)
  } else if (inherits(x, "formula")) {
    formula_text(x)
  } else if (is.function(x) && !is.null(functions)) {
    reference_to_function(x, functions)
  } else if (inherits(x, "POSIXlt")) {
    portable(as.POSIXct(x))
  } else if (inherits(x, "python.builtin.object")) {
    stop_data(
      "This object was made in Python, and R's functions take R's. Repeat the call in R, or ",
      "hand the data over in a file, which both languages write and read."
    )
  } else {
    portable_vector(x, functions)
  }
}

portable_vector <- function(x, functions) {
  if (!typeof(x) %in% c("logical", "integer", "double", "character", "list")) {
    stop_data("An R value of type ", typeof(x), " cannot be passed. Give numbers, text or a list.")
  }
  kept <- attributes(x)
  kept <- kept[names(kept) %in% c(kept_attributes, if (inherits(x, "pc_table")) "details")]
  if (is.data.frame(x)) kept$row.names <- .row_names_info(x, 0L)
  attributes(x) <- NULL
  if (is.list(x)) x <- lapply(x, portable, functions)
  if (is.character(x)) x <- known_encoding(x)
  if (length(kept)) attributes(x) <- lapply(kept, portable)
  x
}

# Python reads unmarked text as UTF-8. In the C locale, that is also the best guess.
known_encoding <- function(text) {
  if (l10n_info()$`UTF-8`) {
    return(text)
  }
  foreign <- !validUTF8(text)
  text[foreign] <- enc2utf8(text[foreign])
  text
}

formula_text <- function(formula) {
  if (length(formula) != 2) {
    stop_data("The formula ", deparse1(formula), " has a left side. Write it as ~ terms.")
  }
  paste("~", deparse1(formula[[2]], backtick = TRUE))
}

reference_to_function <- function(x, functions) {
  functions$all <- c(functions$all, x)
  reference <- list(
    position = length(functions$all),
    takes_seed = "rng" %in% names(formals(x)) && !is.numeric(formals(x)[["rng"]]),
    essence = known_encoding(c(deparse(x), values_used(x)))
  )
  structure(reference, class = "pc_reference")
}

# With its code, this is how a checkpoint recognises a function.
values_used <- function(x, depth = 3) {
  if (depth == 0 || !is_own_function(x)) {
    return(NULL)
  }
  describe <- function(name) {
    # A name that is only a local variable or a column may be unusable outside.
    value <- tryCatch(get0(name, environment(x)), error = function(error) NULL)
    if (is_own_function(value)) {
      c(deparse(value), values_used(value, depth - 1))
    } else if (is.atomic(value)) {
      deparse(utils::head(value, 1000), control = "digits17")
    }
  }
  unlist(lapply(setdiff(all.names(body(x)), names(formals(x))), describe))
}

is_own_function <- function(x) {
  is.function(x) && !is.primitive(x) && !isNamespace(environment(x))
}

reference_to <- function(object) {
  recipe <- attr(object, "recipe")
  if (is.null(recipe)) {
    stop_data("This result does not record how it was made. Repeat the call that made it.")
  }
  if (!is.null(recipe[["kind"]])) {
    recipe$fields <- portable(unclass(object))
  } else if (!identical(recipe$library, r_version())) {
    recipe$saved <- portable(as_fields(object))
  }
  structure(recipe, class = "pc_reference")
}

# A result's numbers, where portable() would send its recipe.
as_fields <- function(x) {
  if (inherits(x, "pc_object")) x <- unclass(x)
  if (is.list(x) && !is.object(x)) x[] <- lapply(x, as_fields)
  x
}
