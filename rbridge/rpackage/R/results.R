#' What a result can do
#'
#' A result is a plain list, so [saveRDS()] and knitr's cache keep it, and these verbs need no
#' Python. The exceptions are profile intervals, the probabilities in a model's `summary()`, and a
#' change of `level`, which repeats the analysis with the same seed: a
#' result holds the call that made it, and that call's data.
#'
#' For a model with coefficients, `coef()`, `vcov()`, `confint()` and `tidy()` describe those. For
#' any other estimate they describe the population's size. `tidy()` and `glance()` use broom's
#' names for columns, and `as.data.frame()` uses pycapture's. For a ranking, `confint()` describes
#' the averaged abundance.
#'
#' @param x,object A result, or for `tidy()`, `glance()` and `confint()` a table too.
#' @param parm Which rows to give, by name or position. The default is all.
#' @param level,conf.level The intervals' level. The default is the result's own.
#' @param interval `"normal"`, or `"profile"` for the profile likelihood.
#' @param conf.int Whether to keep the intervals' limits.
#' @param k The penalty for each parameter.
#' @param ... For `AIC()` and `BIC()`, more fits of the same data. [pc_rank()] checks that they are
#'   comparable.
#' @return What each verb gives for R's own models.
#' @examples
#' fit <- pc_behaviour(pc_datasets_load("deer_mice"), "mb")
#' summary(fit)
#' confint(fit, level = 0.9)
#' tidy(fit)
#' glance(fit)
#' AIC(fit)
#' @name pc_result
NULL

#' @rdname pc_result
#' @export
as.data.frame.pc_result <- function(x, ...) {
  table <- attr(x, "table")
  if (!is.null(table)) {
    return(as.data.frame(table))
  }
  if (!inherits(x, "pc_estimate")) stop_data("A ", class(x)[1], " has no one table. See names().")
  one_row(x, c("method", "estimate", "se", "lower", "upper", "status", "note"))
}

#' @rdname pc_result
#' @export
summary.pc_result <- function(object, ...) {
  refuse_unused(...)
  parts <- unclass(object)
  tables <- Filter(is.data.frame, parts[setdiff(names(parts), "covariance")])
  parts <- c(list(printout = attr(object, "printout"), overview = overview(object)), tables)
  # Looking at a saved model never starts Python: it is then summarised from what it holds.
  whole <- if (inherits(object, c("pc_fitted_model", "pc_ranking")) && python_is_running()) {
    tryCatch(call_with("summary", list(), object), pc_setup_error = function(error) NULL)
  }
  parts <- c(parts, whole$tables[setdiff(names(whole$tables), names(parts))])
  structure(parts, class = "pc_summary", text = attr(whole, "printout"))
}

#' @export
print.pc_summary <- function(x, ...) {
  if (!is.null(attr(x, "text"))) {
    writeLines(attr(x, "text"))
    return(invisible(x))
  }
  writeLines(x$printout)
  shown <- Filter(Negate(is.na), x$overview[names(x$overview) != "note"])
  cat("\n", paste0(format(names(shown)), "  ", vapply(shown, format, ""), "\n"), sep = "")
  for (name in setdiff(names(x), c("printout", "overview"))) {
    cat("\n", name, ":\n", sep = "")
    print(x[[name]], ...)
  }
  invisible(x)
}

#' @rdname pc_result
#' @importFrom stats confint
#' @export
confint.pc_result <- function(object, parm, level = object$confidence_level, ...) {
  refuse_unused(...)
  limits_of(terms_table(at_level(object, level)), parm, level)
}

#' @rdname pc_result
#' @export
confint.pc_fitted_model <- function(object, parm, level = object$confidence_level,
                                    interval = "normal", ...) {
  refuse_unused(...)
  if (identical(interval, "normal")) {
    return(limits_of(terms_table(at_level(object, level)), parm, level))
  }
  limits <- call_with("conf_int", list(interval = interval, confidence_level = level), object)
  limits_of(cbind(term = names(object$params), limits), parm, level)
}

#' @export
confint.pc_ranking <- function(object, parm, level = object$confidence_level, ...) {
  refuse_unused(...)
  limits_of(with_term(as.data.frame(part_of(at_level(object, level), "averaged"))), parm, level)
}

#' @export
confint.pc_table <- function(object, parm, level = attr(object, "details")$confidence_level, ...) {
  refuse_unused(...)
  check_table_level(object, level)
  limits_of(with_term(as.data.frame(object)), parm, level)
}

#' @rdname pc_result
#' @importFrom stats coef
#' @export
coef.pc_result <- function(object, ...) {
  refuse_unused(...)
  if (has_coefficients(object)) object$params else c(size = part_of(object, "estimate"))
}

#' @rdname pc_result
#' @importFrom stats vcov
#' @export
vcov.pc_result <- function(object, ...) {
  refuse_unused(...)
  if (has_coefficients(object)) {
    as.matrix(part_of(object, "covariance"))
  } else {
    matrix(part_of(object, "se")^2, dimnames = list("size", "size"))
  }
}

#' @rdname pc_result
#' @importFrom stats logLik
#' @export
logLik.pc_result <- function(object, ...) {
  refuse_unused(...)
  loglik <- part_of(object, "loglik")
  structure(loglik, df = object$n_parameters, nobs = nobs.pc_result(object), class = "logLik")
}

#' @rdname pc_result
#' @importFrom stats nobs
#' @export
nobs.pc_result <- function(object, ...) {
  if (is.null(object$sample_size)) part_of(object, "seen") else object$sample_size
}

#' @rdname pc_result
#' @importFrom stats AIC
#' @export
AIC.pc_result <- function(object, ..., k = 2) {
  check_same_likelihood(object, ...)
  NextMethod()
}

#' @rdname pc_result
#' @importFrom stats BIC
#' @export
BIC.pc_result <- function(object, ...) {
  check_same_likelihood(object, ...)
  NextMethod()
}

check_same_likelihood <- function(...) {
  kinds <- lapply(list(...), function(fit) if (is.list(fit)) fit[["likelihood"]])
  if (length(unique(kinds)) > 1) {
    stop_data("These fits have different kinds of likelihood, so they cannot be compared.")
  }
}

has_coefficients <- function(x) {
  !is.null(x$params) && !is.null(x$bse)
}

part_of <- function(x, name) {
  if (is.null(x[[name]])) {
    stop_data("This result has no ", name, ". Its parts are ", toString(names(x)), ".")
  }
  x[[name]]
}

one_row <- function(x, columns) {
  text <- c("method", "model", "interval", "status", "note")
  row <- lapply(columns, function(name) {
    if (length(x[[name]]) == 1) x[[name]] else if (name %in% text) NA_character_ else NA_real_
  })
  list2DF(stats::setNames(row, columns))
}

# One row. Every estimate and every fitted model has the same columns.
overview <- function(x) {
  if (inherits(x, c("pc_estimate", "pc_fitted_model"))) {
    return(one_row(x, c(
      "method", "model", "estimate", "se", "lower", "upper", "interval", "confidence_level",
      "seen", "loglik", "n_parameters", "aic", "aicc", "c_hat", "status", "note"
    )))
  }
  one_row(x, names(Filter(function(part) is.atomic(part) && length(part) <= 1, unclass(x))))
}

# The rows that confint() and tidy() give, named by a first column `term`.
terms_table <- function(x) {
  if (!has_coefficients(x)) {
    return(with_term(as.data.frame(x)))
  }
  table <- x$coefficients
  if (is.null(table)) {
    limits <- unname(stats::confint.default(x, level = x$confidence_level))
    table <- list2DF(lapply(
      list(estimate = x$params, se = x$bse, lower = limits[, 1], upper = limits[, 2]), unname
    ))
  }
  table <- as.data.frame(table)
  cbind(term = names(x$params), table[names(table) != "term"])
}

with_term <- function(table) {
  labels <- c(
    "scenario", "method", "model", "quantity", "parameter", "group", "test", "state", "to",
    "mixture", "session", "occasion"
  )
  labels <- intersect(labels, names(table))
  if (!length(labels) || "term" %in% names(table)) {
    return(table)
  }
  cbind(term = do.call(paste, c(unname(table[labels]), sep = ":")), table)
}

limits_of <- function(table, parm, level) {
  if (!all(c("lower", "upper") %in% names(table))) stop_data("This result has no intervals.")
  tails <- c("lower", "upper")
  if (!is.null(level)) tails <- paste(signif(50 * c(1 - level, 1 + level), 6), "%")
  limits <- matrix(c(table$lower, table$upper), ncol = 2, dimnames = list(table[["term"]], tails))
  if (missing(parm)) {
    return(limits)
  }
  tryCatch(limits[parm, , drop = FALSE], error = function(error) {
    stop_data("parm: found ", toString(parm), ". Choose from ", toString(rownames(limits)), ".")
  })
}

at_level <- function(x, level) {
  if (is.null(level) || identical(level, x$confidence_level)) {
    return(x)
  }
  recipe <- reference_to(x)
  if (!"confidence_level" %in% names(recipe$call$arguments) && recipe$call$name != "update") {
    stop_data("level: a ", class(x)[1], " has no level to change.")
  }
  recipe$call$arguments$confidence_level <- level
  recipe$library <- r_version()
  call_python("rbridge.service:repeated", result = recipe)
}

check_table_level <- function(table, level) {
  if (!is.null(level) && !identical(level, attr(table, "details")$confidence_level)) {
    stop_data("level: a table's level is fixed. Make it again with confidence_level = ", level, ".")
  }
}

refuse_unused <- function(...) {
  if (...length()) {
    named <- ...names()
    shown <- if (any(nzchar(named) & !is.na(named))) toString(named[nzchar(named)]) else "unnamed"
    stop_data("Unused argument: ", shown, ".")
  }
}
