#' Install the Python library that does the arithmetic
#'
#' With reticulate 1.41 or later you seldom need this, since the first call sets Python up by
#' itself. Run it once, and again after each update, if your reticulate is older, if you or your
#' project chose a Python, or if you will work offline. It needs Python 3.11 or later.
#'
#' The library goes where reticulate will look for it. That is a Python chosen by
#' `RETICULATE_PYTHON`, by reticulate's `use_*()` functions or, in recent releases of reticulate, by
#' `VIRTUAL_ENV` or a `.venv` folder in the working directory. Such a Python is left alone if it has
#' the matching library. If there is none, a virtual environment is made under
#' [tools::R_user_dir()], and later sessions find it there.
#'
#' @param environment The folder of a virtual environment to use instead. It is made if it does
#'   not exist. Choose it in later sessions with [reticulate::use_virtualenv()].
#' @param source Where pip finds the library: a checkout's path, a wheel, or a URL such as
#'   `git+https://...`. The default is the checkout or repository that this package came from.
#' @param python The Python with which to make a new environment. The default is the first on the
#'   `PATH` that is recent enough.
#' @return The path of the Python that has the library, invisibly. It is `NULL` where reticulate has
#'   been told to manage its own environment, which needs no install.
#' @seealso [pc_doctor()]
#' @examples
#' if (interactive()) pc_install()
#' @export
pc_install <- function(environment = NULL, source = NULL, python = NULL) {
  if (is_embedded()) {
    stop_setup("Python is the host here, and has the library already. Update it with pip.")
  }
  chosen <- if (is.null(environment)) usable_choice()
  if (is.null(environment) && is.null(chosen) && !is.null(managed_setting())) {
    return(leave_to_reticulate(source))
  }
  target <- if (is.null(chosen)) environment_python(environment, python) else chosen$python
  named <- paste0(target, because(chosen))
  if (is.null(source) && has_library(target)) {
    message(named, " already has pycapture ", r_version(), ".", next_step(environment))
  } else {
    install_library(target, if (is.null(source)) matching_source() else path.expand(source))
    message("Installed pycapture ", r_version(), " for ", named, ".", next_step(environment))
  }
  invisible(target)
}

usable_choice <- function() {
  chosen <- chosen_python()
  if (!is.null(chosen) && !is_recent(chosen$python)) {
    stop_setup(
      chosen$python, because(chosen), " does not run or is older than 3.11. Correct or remove ",
      "that choice, or set RETICULATE_PYTHON to a later Python. Then restart R."
    )
  }
  chosen
}

leave_to_reticulate <- function(source) {
  told <- paste(managed_setting(), "tells reticulate to use only an environment of its own making")
  if (!is.null(source) || !can_declare()) {
    stop_setup(told, ", where pc_install() cannot install. Remove that setting, then restart R.")
  }
  message(told, ", so there is nothing to install. The first pc_* call sets it up.")
  invisible(NULL)
}

environment_python <- function(environment, python) {
  folder <- path.expand(if (is.null(environment)) own_environment() else environment)
  if (!is_recent(python_in(folder))) make_environment(folder, python)
  python_in(folder)
}

next_step <- function(environment) {
  if (!is.null(environment)) {
    choice <- paste0("reticulate::use_virtualenv(", deparse(normalizePath(environment, "/")), ")")
    paste0(" To use it, begin a session with ", choice, ".")
  } else if (reticulate::py_available()) {
    " Restart R if this session could not load it, or has an older copy."
  }
}

make_environment <- function(folder, python) {
  if (length(list.files(folder)) && !file.exists(file.path(folder, "pyvenv.cfg"))) {
    stop_setup(folder, " holds files, and is not a virtual environment. Name a new folder.")
  }
  if (is.null(python)) python <- Sys.which(c("python3", "python", paste0("python3.", 20:11)))
  python <- Find(is_recent, python[nzchar(python)])
  if (is.null(python)) {
    stop_setup("Python 3.11 or later was not found. Install it, or give its path as python.")
  }
  run_or_stop(
    c(python, "-m", "venv", folder),
    "On Debian or Ubuntu, run: sudo apt-get install python3-venv"
  )
}

install_library <- function(python, source) {
  message("Installing pycapture's Python library. This can take a few minutes.")
  run_or_stop(
    c(installer_for(python), "--quiet", source),
    "If this Python is the system's, choose a virtual environment, or choose none."
  )
  if (!has_library(python)) {
    stop_setup(source, " does not hold version ", r_version(), " of pycapture. Give one that does.")
  }
}

# An environment that uv made has no pip.
installer_for <- function(python) {
  if (!succeeds(python, "-m", "pip", "--version")) {
    if (nzchar(Sys.which("uv"))) {
      return(c("uv", "pip", "install", "--python", python))
    }
    run_or_stop(c(python, "-m", "ensurepip"), "This Python has no pip. Install pip or uv.")
  }
  c(python, "-m", "pip", "install")
}

is_recent <- function(python) {
  succeeds(path.expand(python), "-c", "import sys; sys.exit(sys.version_info < (3, 11))")
}

# With -P, a checkout in the working directory is not taken for an installed library.
has_library <- function(python) {
  code <- "import sys, pycapture, rbridge.service; sys.exit(pycapture.__version__ != sys.argv[1])"
  succeeds(python, "-P", "-c", code, r_version())
}

succeeds <- function(...) {
  is.null(attr(run_command(c(...)), "status"))
}

run_or_stop <- function(command, remedy) {
  output <- run_command(command)
  if (!is.null(attr(output, "status"))) {
    lines <- c(paste(c("This failed:", command), collapse = " "), last_words(output), remedy)
    stop_setup(paste(lines, collapse = "\n"))
  }
}

# R cuts an error at 1,000 characters, and the cause comes last.
last_words <- function(output) {
  substr(utils::tail(output, 4), 1, 160)
}

run_command <- function(command) {
  libraries <- Sys.getenv("LD_LIBRARY_PATH")
  if (nzchar(libraries)) {
    Sys.setenv(LD_LIBRARY_PATH = without_system_folders(libraries))
    on.exit(Sys.setenv(LD_LIBRARY_PATH = libraries))
  }
  tryCatch(
    suppressWarnings(system2(command[1], shQuote(command[-1]), stdout = TRUE, stderr = TRUE)),
    error = function(error) structure(conditionMessage(error), status = 127)
  )
}

# R puts these first, so a Python such as pyenv's would load the system's libpython and lose ssl.
# They are still searched, after the program's own folders.
without_system_folders <- function(libraries) {
  folders <- strsplit(libraries, ":", fixed = TRUE)[[1]]
  paste(folders[!grepl("^(/usr)?/lib(64|/[^/]+-linux-[^/]+)?/?$", folders)], collapse = ":")
}
