# Which Python reticulate starts. One that the user or the project chose always comes first. Failing
# that, it is the environment of pc_install(), or one that reticulate makes to suit py_require().

python_needed <- ">=3.11"

# A Python chunk in R Markdown can start Python before any pc_* call does.
.onLoad <- function(libname, pkgname) { # nolint: object_name_linter.
  if (isNamespaceLoaded("reticulate")) {
    declare_needs()
  } else {
    setHook(packageEvent("reticulate", "onLoad"), declare_needs)
  }
}

declare_needs <- function(...) {
  if (is_embedded()) {
    return()
  }
  if (!reticulate::py_available()) {
    # What else the session requires is known only when Python is about to start.
    earlier <- getOption("reticulate.python.beforeInitialized")
    options(reticulate.python.beforeInitialized = function() {
      if (is.function(earlier)) earlier()
      before_python_starts()
    })
  } else if (isTRUE(reticulate::py_config()$ephemeral)) {
    write_declared_source()
  } else {
    return()
  }
  if (can_declare()) py_require(library_requirement(), python_version = python_needed)
}

before_python_starts <- function() {
  if (own_environment_serves()) {
    # This ranks below every choice of the user's, and above reticulate's own environments.
    Sys.setenv(RETICULATE_PYTHON_FALLBACK = python_in(own_environment()))
  }
  if (can_declare() && Sys.getenv("RETICULATE_PYTHON") %in% c("", "managed")) {
    write_declared_source()
  }
}

# It has only our library, so it gives way when the session requires more, or it is out of date.
own_environment_serves <- function() {
  if (!file.exists(python_in(own_environment()))) {
    return(FALSE)
  }
  if (!can_declare() || is_set_to("RETICULATE_USE_MANAGED_VENV", c("false", "0", "no"))) {
    return(TRUE)
  }
  own_environment_is_current() && !length(others_requirements())
}

own_environment_is_current <- function() {
  record <- paste0("pycapture_cmr-", r_version(), ".dist-info")
  places <- c("Lib", file.path("lib", dir(file.path(own_environment(), "lib"))))
  any(dir.exists(file.path(own_environment(), places, "site-packages", record)))
}

others_requirements <- function() {
  needs <- py_require()
  c(
    setdiff(needs$packages, c("numpy", "ipykernel", library_requirement())),
    sprintf("Python %s", setdiff(needs$python_version, python_needed))
  )
}

# reticulate has had py_require() since 1.41.
can_declare <- function() {
  "py_require" %in% getNamespaceExports("reticulate") && !is.null(library_requirement())
}

py_require <- function(...) {
  getExportedValue("reticulate", "py_require")(...)
}

is_set_to <- function(variable, values) {
  tolower(Sys.getenv(variable)) %in% values
}

# The setting by which the user has told reticulate to use only an environment of its own making.
managed_setting <- function() {
  if (!"py_require" %in% getNamespaceExports("reticulate")) {
    NULL
  } else if (is_set_to("RETICULATE_PYTHON", "managed")) {
    "RETICULATE_PYTHON"
  } else if (is_set_to("RETICULATE_USE_MANAGED_VENV", c("true", "1", "yes"))) {
    "RETICULATE_USE_MANAGED_VENV"
  }
}

# The Python that the user or the project chose, and reticulate's reason for taking it, or NULL.
chosen_python <- function() {
  config <- if (reticulate::py_available()) reticulate::py_config() else discover_choice()
  unchosen <- c("RETICULATE_PYTHON_FALLBACK", "PATH", "Windows Registry", "py_require()")
  if (!is.null(config$forced) && !config$forced %in% unchosen) {
    list(python = config$python, reason = config$forced)
  }
}

# reticulate is asked, since its order of discovery changes between releases. A fallback that does
# not exist stops it where the choices end, before it searches the machine or downloads anything.
discover_choice <- function() {
  absent <- "pycapture-no-choice"
  with_variable("RETICULATE_PYTHON_FALLBACK", file.path(tempdir(), absent), tryCatch(
    reticulate::py_discover_config(),
    error = function(error) {
      if (!grepl(absent, conditionMessage(error), fixed = TRUE)) {
        stop_setup(
          "The Python that you chose does not run (", first_line(error), "). ",
          "Correct or remove that choice, then restart R."
        )
      }
    }
  ))
}

own_environment <- function() {
  file.path(tools::R_user_dir("pycapture", "data"), "python")
}

python_in <- function(environment) {
  inside <- if (.Platform$OS.type == "windows") "Scripts/python.exe" else "bin/python"
  file.path(environment, inside)
}

with_variable <- function(name, value, code) {
  set <- function(to) do.call(Sys.setenv, stats::setNames(list(to), name))
  before <- Sys.getenv(name, NA)
  on.exit(if (is.na(before)) Sys.unsetenv(name) else set(before))
  set(value)
  code
}

first_line <- function(error) {
  sub("\n.*", "", conditionMessage(error))
}
