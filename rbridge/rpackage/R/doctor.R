#' Check the installation
#'
#' Reports on R, reticulate, Python, pycapture's Python library, rpy2 and the packages that
#' [pc_crosscheck()] runs, with the command that mends each fault. It works without Python. Like any
#' other first call, it lets a recent reticulate set Python up.
#'
#' @return A data frame with the columns `component`, `status`, `version`, `note` and `remedy`.
#'   The status is `ok`, `missing`, `broken`, or `unknown` where an earlier fault hides it.
#' @examples
#' pc_doctor()
#' @export
pc_doctor <- function() {
  peers <- c(
    "vegan", "Rcapture", "SPECIES", "secr", "VGAM", "mra", "FSA", "R2ucare", "marked", "openCR"
  )
  findings <- c(
    list(
      finding("R", "ok", as.character(getRversion()), R.home()),
      finding("pycapture for R", "ok", r_version()),
      package_finding("reticulate", "library(pycapture) needs it.")
    ),
    python_findings(),
    lapply(peers, package_finding, "The cross-check uses it.")
  )
  structure(do.call(rbind, findings), class = c("pc_diagnosis", "data.frame"))
}

#' @export
print.pc_diagnosis <- function(x, ...) {
  if (!all(c("component", "status", "version", "note", "remedy") %in% names(x))) {
    return(NextMethod())
  }
  shown <- as.data.frame(x)[c("component", "status", "version")]
  print(shown, right = FALSE, row.names = FALSE, na.print = "")
  for (row in which(!is.na(x$remedy))) {
    cat("", strwrap(paste0(x$component[row], ": ", x$note[row]), 80), sep = "\n")
    cat("  ", x$remedy[row], "\n", sep = "")
  }
  invisible(x)
}

finding <- function(component, status, version = NULL, note = NULL, remedy = NULL) {
  text <- function(x) if (is.null(x)) NA_character_ else as.character(x)
  data.frame(component, status, version = text(version), note = text(note), remedy = text(remedy))
}

package_finding <- function(package, use) {
  version <- installed_version(package)
  remedy <- sprintf("install.packages(\"%s\")", package)
  if (is.null(version)) {
    finding(package, "missing", NULL, use, remedy)
  } else if (!isTRUE(quietly(function() requireNamespace(package, quietly = TRUE))$value)) {
    finding(package, "broken", version, "It is installed, but does not load.", remedy)
  } else {
    finding(package, "ok", version)
  }
}

python_findings <- function() {
  # reticulate would otherwise offer to download a Python.
  asked <- with_variable("RETICULATE_MINICONDA_ENABLED", "FALSE", quietly(function() {
    call_python("rbridge.diagnosis:python_findings")
  }))
  if (!nzchar(asked$error)) {
    return(lapply(asked$value, do.call, what = finding))
  }
  running <- quietly(function() if (reticulate::py_available()) reticulate::py_config())$value
  hidden <- "It cannot be tried until the fault above is mended."
  python <- if (is.null(running)) {
    note <- paste("Python 3.11 or later is needed, and none could be started.", asked$error)
    list(finding("Python", "missing", NULL, note, python_remedy()), finding("pycapture", "unknown"))
  } else {
    list(
      finding("Python", "ok", as.character(running$version), running$python),
      finding("pycapture", "broken", NULL, asked$error, python_remedy())
    )
  }
  c(python, list(finding("rpy2", "unknown", NULL, hidden)))
}

python_remedy <- function() {
  if (nzchar(Sys.getenv("RETICULATE_PYTHON"))) {
    "pc_install()  # after correcting or removing RETICULATE_PYTHON, which takes precedence"
  } else {
    "pc_install()"
  }
}
