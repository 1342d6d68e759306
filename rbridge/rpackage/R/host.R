# Finds the Python half: the one that hosts this R, or else one that reticulate starts.

r_version <- function() {
  if (is.null(bridge$version)) bridge$version <- unname(getNamespaceVersion("pycapture"))
  bridge$version
}

is_embedded <- function() {
  !is.null(getOption("pycapture.transport"))
}

# A function from a request's bytes, and a way to call R back, to the reply's bytes.
transport <- function() {
  if (is.null(bridge$transport)) {
    send <- if (is_embedded()) getOption("pycapture.transport") else start_python()
    if (is_embedded()) {
      call <- list(name = "rbridge.service:version", receiver = NULL, arguments = list())
      check_version(open_reply(unserialize(send(pack(call), identity))), "that hosts this R")
    }
    bridge$transport <- send
  }
  bridge$transport
}

# A Python chunk in R Markdown can start Python before any pc_* call does.
.onLoad <- function(libname, pkgname) { # nolint: object_name_linter.
  if (isNamespaceLoaded("reticulate")) {
    suggest_own_python()
  } else {
    setHook(packageEvent("reticulate", "onLoad"), suggest_own_python)
  }
}

# Only a hint: a Python that the user has chosen comes first.
suggest_own_python <- function(...) {
  if (file.exists(python_in(own_environment())) && !reticulate::py_available()) {
    reticulate::use_python(python_in(own_environment()), required = FALSE)
  }
}

start_python <- function() {
  suggest_own_python()
  import <- function(module) {
    tryCatch(reticulate::import(module), error = function(error) {
      where <- if (reticulate::py_available()) paste(" in", reticulate::py_exe())
      stop_setup(
        "pycapture's Python library could not be loaded", where, " (",
        sub("\n.*", "", conditionMessage(error)), "). Run pc_install(), then restart R."
      )
    })
  }
  # reticulate prefers a Python that has the first module asked for.
  import("rbridge")
  check_version(import("pycapture")$`__version__`, paste("in", reticulate::py_exe()))
  import("rbridge.service")$answer
}

check_version <- function(found, where) {
  if (!identical(found, r_version())) {
    stop_setup(
      "The R package pycapture is version ", r_version(), ", and the Python library ", where,
      " is version ", found, ". Run pc_install(), then restart R."
    )
  }
}

own_environment <- function() {
  file.path(tools::R_user_dir("pycapture", "data"), "python")
}

python_in <- function(environment) {
  inside <- if (.Platform$OS.type == "windows") "Scripts/python.exe" else "bin/python"
  file.path(environment, inside)
}
