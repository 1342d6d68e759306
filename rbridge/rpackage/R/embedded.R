# When Python is the host, rbridge reads this package from source, so it need not be installed.

load_embedded <- function(path, transport) {
  namespace <- parseNamespaceFile(basename(path), dirname(path))
  imports <- new.env(parent = .BaseNamespaceEnv)
  for (from in namespace$imports) {
    if (requireNamespace(from[[1]], quietly = TRUE)) {
      for (name in from[[2]]) imports[[name]] <- getExportedValue(from[[1]], name)
    }
  }
  package <- new.env(parent = imports)
  # This makes it a top-level environment, where R looks for the methods of our own generics.
  package$.packageName <- "pycapture"
  for (file in list.files(file.path(path, "R"), "[.]R$", full.names = TRUE)) {
    eval(parse(file, keep.source = FALSE, encoding = "UTF-8"), package)
  }
  package$bridge$namespace <- namespace
  package$bridge$version <- read.dcf(file.path(path, "DESCRIPTION"), "Version")[[1]]
  # An option, so that an installed copy of the package also finds the Python that is running.
  options(pycapture.transport = transport)
  package
}

attach_embedded <- function() {
  package <- parent.env(environment())
  methods <- bridge$namespace$S3methods
  for (row in seq_len(nrow(methods))) {
    register_method(methods[row, 1], methods[row, 2], methods[row, 4], package)
  }
  exports <- mget(bridge$namespace$exports, package, inherits = TRUE, ifnotfound = list(NULL))
  if (!"pycapture" %in% search()) {
    # R's checks object to attach() by name, though here it is library()'s own job.
    do.call("attach", list(Filter(is.function, exports), name = "pycapture"))
  }
  NULL
}

# `owner` is the suggested package that has the generic, or NA for one of ours or an import.
register_method <- function(generic, class, owner, package) {
  method <- package[[paste(generic, class, sep = ".")]]
  if (is.na(owner)) {
    # tidy() and glance() are absent unless the generics package is installed.
    known <- exists(generic, package, mode = "function")
    if (known) registerS3method(generic, class, method, package)
    return()
  }
  register <- function(...) registerS3method(generic, class, method, asNamespace(owner))
  if (isNamespaceLoaded(owner)) register() else setHook(packageEvent(owner, "onLoad"), register)
}

serve_call <- function(request) {
  request <- unserialize(request)
  package <- parent.env(environment())
  pack_reply(portable(do.call(get(request$name, package), request$arguments)))
}

serve_value <- function(boxed) {
  pack_reply(portable(as_fields(boxed[[1]])))
}
