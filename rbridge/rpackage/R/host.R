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
      check_version(open_reply(unserialize(send(pack(call), identity))), " that hosts this R")
    }
    bridge$transport <- send
  }
  bridge$transport
}

start_python <- function() {
  import <- function(module) {
    tryCatch(reticulate::import(module), error = function(error) {
      stop_setup(
        "pycapture's Python library could not be loaded", where_python_runs(), ": ",
        sub("[.]$", "", first_line(error)), ". ", setup_remedy()
      )
    })
  }
  # reticulate prefers a Python that has the first module asked for.
  import("rbridge")
  check_version(import("pycapture")$`__version__`, where_python_runs())
  import("rbridge.service")$answer
}

check_version <- function(found, where) {
  if (!identical(found, r_version())) {
    stop_setup(
      "The R package pycapture is version ", r_version(), ", and the Python library", where,
      " is version ", found, ". Run pc_install(), then restart R."
    )
  }
}

where_python_runs <- function() {
  if (reticulate::py_available()) paste0(" in ", reticulate::py_exe(), because(chosen_python()))
}

because <- function(chosen) {
  if (!is.null(chosen)) paste0(" (chosen by ", chosen$reason, ")")
}

# pc_install() alone would not help where reticulate is bound to make an environment of its own.
setup_remedy <- function() {
  setting <- managed_setting()
  unchosen <- tryCatch(is.null(chosen_python()), pc_setup_error = function(error) FALSE)
  others <- if (unchosen && can_declare()) others_requirements()
  if (unchosen && !is.null(setting)) {
    paste0("Remove the setting ", setting, ", run pc_install(), then restart R.")
  } else if (length(others)) {
    paste0(
      "This session also requires ", toString(others), ", so reticulate tried to make an ",
      "environment for them all. Correct or remove that py_require(). Or run pc_install(), ",
      "restart R, and begin with Sys.setenv(RETICULATE_USE_MANAGED_VENV = \"no\")."
    )
  } else {
    "Run pc_install(), then restart R."
  }
}

python_is_running <- function() {
  is_embedded() || (isNamespaceLoaded("reticulate") && reticulate::py_available())
}
