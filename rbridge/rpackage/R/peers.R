# Runs the calls that the Python adapters plan. Each routine, in a peer-<name>.R
# file, calls one package and returns named numbers. Verdicts are given in Python.

run_peer <- function(request) {
  version <- installed_version(request$package)
  if (is.null(version)) {
    return(list(installed = FALSE))
  }
  outcome <- quietly(function() {
    if (!is.null(request$inputs)) do.call(paste0("peer_", request$routine), request$inputs)
  })
  list(
    installed = TRUE,
    version = version,
    names = as.list(names(outcome$value)),
    values = as.list(as.double(outcome$value)),
    error = outcome$error,
    warning = paste(unique(outcome$warnings), collapse = "; ")
  )
}

installed_version <- function(package) {
  if (nzchar(system.file(package = package))) {
    utils::packageDescription(package, fields = "Version")
  }
}

# Peers print as they work, which must reach neither the console nor JSON output.
quietly <- function(work) {
  outcome <- list(error = "", warnings = character())
  old <- options(show.error.messages = FALSE, warn = 0)
  on.exit(options(old))
  utils::capture.output(
    outcome$value <- withCallingHandlers(
      tryCatch(work(), error = function(condition) {
        outcome$error <<- conditionMessage(condition)
        NULL
      }),
      warning = function(condition) {
        outcome$warnings <<- c(outcome$warnings, conditionMessage(condition))
        tryInvokeRestart("muffleWarning")
      },
      message = function(condition) tryInvokeRestart("muffleMessage")
    )
  )
  outcome
}

# Peers are looked up by name, so that none is needed to install or check this package.
peer_function <- function(package, name) {
  getExportedValue(package, name)
}

row_per_animal <- function(values, counts) {
  values[rep(seq_along(counts), counts), , drop = FALSE]
}

numbered <- function(prefix, values) {
  stats::setNames(as.double(values), sprintf("%s%d", prefix, seq_along(values)))
}

`%or%` <- function(value, default) if (is.null(value)) default else value

inverse <- function(matrix) {
  tryCatch(solve(matrix), error = function(error) NA * matrix)
}

coefficient_values <- function(estimates, errors) {
  c(numbered("coefficient", estimates), numbered("coefficient_se", errors))
}
