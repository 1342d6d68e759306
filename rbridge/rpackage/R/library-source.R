# Finds the Python source that matches this package. PyPI's "pycapture" is an unrelated tool, so
# the library is never asked for by name.

read_checkout <- function(root) {
  # An installed wheel has the library's files too, but not what pip needs to build it.
  if (!all(file.exists(file.path(root, c("pycapture/catalog.py", "pyproject.toml"))))) {
    return(NULL)
  }
  inside <- function(folder) {
    file.path(folder, list.files(file.path(root, folder), recursive = TRUE))
  }
  files <- c("pyproject.toml", "README.md", "LICENSE", inside("pycapture"), inside("rbridge"))
  files <- files[!grepl("__pycache__|[.]Rcheck/", files)]
  paths <- stats::setNames(file.path(root, files), files)
  lapply(paths, function(path) readBin(path, "raw", file.size(path)))
}

# This runs once, as R installs the package from its folder, and the value is stored with the code.
bundled_source <- if (identical(Sys.getenv("R_INSTALL_PKG"), "pycapture")) read_checkout("../..")

# Two installs of one version may hold different code, and uv's cache goes by the folder's name.
bundle_name <- if (!is.null(bundled_source)) format(Sys.time(), "%Y%m%d-%H%M%S", tz = "UTC")

# What py_require() is given, or NULL if the package has no record of where it came from.
library_requirement <- function() {
  source <- if (is.null(bundled_source)) {
    recorded_remote(utils::packageDescription("pycapture"))
  } else {
    declared_folder()
  }
  if (!is.null(source)) {
    paste("pycapture-cmr @", if (startsWith(source, "git+")) source else file_url(source))
  }
}

declared_folder <- function() {
  cache <- path.expand(tools::R_user_dir("pycapture", "cache"))
  file.path(cache, paste("source", r_version(), bundle_name, sep = "-"))
}

# The folder appears whole or not at all, since several R processes may start at once. If it cannot
# be written, the failure is reported by whatever needs it.
write_declared_source <- function() {
  folder <- declared_folder()
  if (!is.null(bundled_source) && !dir.exists(folder)) {
    draft <- tempfile("draft", dirname(folder))
    quietly(function() file.rename(write_bundle(bundled_source, draft), folder))
    unlink(draft, recursive = TRUE)
  }
}

file_url <- function(path) {
  path <- sub("^/?", "/", gsub("\\", "/", path, fixed = TRUE))
  encoded <- utils::URLencode(enc2utf8(path), reserved = TRUE, repeated = TRUE)
  paste0("file://", gsub("%3A", ":", gsub("%2F", "/", encoded, fixed = TRUE), fixed = TRUE))
}

matching_source <- function(bundle = bundled_source,
                            description = utils::packageDescription("pycapture")) {
  source <- if (is.null(bundle)) recorded_remote(description) else write_bundle(bundle)
  if (is.null(source)) {
    stop_setup(
      "This package was installed with no record of where it came from. Name the checkout or ",
      "repository, as in pc_install(source = \"path/to/pycapture\"), or set RETICULATE_PYTHON to ",
      "a Python that has the library."
    )
  }
  source
}

write_bundle <- function(bundle, root = tempfile("pycapture")) {
  for (name in names(bundle)) {
    path <- file.path(root, name)
    dir.create(dirname(path), showWarnings = FALSE, recursive = TRUE)
    writeBin(bundle[[name]], path)
  }
  root
}

# remotes, devtools, pak and renv record a package's origin in its DESCRIPTION.
recorded_remote <- function(description) {
  field <- function(name) description[[paste0("Remote", name)]]
  type <- c(field("Type"), "none")[1]
  if (type == "local") {
    path <- c(field("Url"), sub("^local::", "", field("PkgRef")))[1]
    roots <- file.path(path, c(".", "../.."))
    return(Find(function(root) file.exists(file.path(root, "pyproject.toml")), roots))
  }
  url <- if (type %in% c("github", "gitlab", "bitbucket")) {
    host <- sub("^(https?://)?(api[.])?([^/]+).*", "\\3", field("Host"))
    paste0("https://", host, "/", field("Username"), "/", field("Repo"), ".git")
  } else if (type %in% c("git", "git2r", "xgit")) {
    git_url(field("Url"))
  }
  if (!is.null(url)) paste0("git+", url, "@", field("Sha"))
}

# git takes a bare path and user@host:path too, and pip does not.
git_url <- function(url) {
  if (grepl("://", url, fixed = TRUE)) {
    url
  } else if (grepl("^[^/]+@[^/]+:", url)) {
    paste0("ssh://", sub(":", "/", url, fixed = TRUE))
  } else {
    paste0("file://", normalizePath(url, "/", mustWork = FALSE))
  }
}
