# Calls into Python. rbridge/service.py answers them, under either host.

bridge <- new.env(parent = emptyenv())
recipe_version <- 1L

# Calls a Python function with the arguments of the R function that calls this. For a method,
# `receiver` names the argument that holds the result.
forward <- function(name, receiver = NULL) {
  frame <- parent.frame()
  formal <- as.character(names(formals(sys.function(sys.parent()))))
  arguments <- mget(setdiff(formal, c("...", receiver)), frame)
  for (absent in names(arguments)[vapply(arguments, is.name, NA)]) {
    stop_data(absent, ": this argument is needed, and has no default.")
  }
  object <- if (!is.null(receiver)) frame[[receiver]]
  run <- function(given) call_with(name, prepare_arguments(given), object)
  if (is_in_parts(arguments[["data"]])) for_each_part(arguments, run) else run(arguments)
}

# `name` is a public Python name, or "rbridge.module:function". Results, data objects, formulas
# and R's data shapes may be among the arguments. Name `data` so for files and shapes to be read.
call_python <- function(name, ...) {
  call_with(name, prepare_arguments(list(...)))
}

call_with <- function(name, arguments, receiver = NULL) {
  if (!is.null(receiver) && !inherits(receiver, "pc_object")) {
    stop_data("This needs a result from pycapture, and found ", class(receiver)[1], ".")
  }
  functions <- new.env(parent = emptyenv())
  call <- list(
    name = name,
    receiver = portable(receiver),
    arguments = lapply(arguments, portable, functions)
  )
  call_back <- function(request) {
    request <- unserialize(request)
    pack_reply(portable(do.call(functions$all[[request$position]], request$arguments)))
  }
  send <- transport()
  loan <- if ("rng" %in% names(arguments) && is.null(arguments[["rng"]])) lend_seed()
  reply <- unserialize(send(pack(c(call, lent_seed = loan$seed)), call_back))
  if (isTRUE(reply$seed_used)) {
    call$arguments$rng <- loan$seed
  } else if (!is.null(loan)) {
    loan$take_back()
  }
  result <- open_reply(reply)
  if (length(functions$all)) result else with_recipe(result, call)
}

# R's generator moves on only if the call turns out to resample. rbridge/seeds.py finds out.
lend_seed <- function() {
  workspace <- globalenv()
  before <- workspace$.Random.seed
  take_back <- function() {
    workspace$.Random.seed <- before # nolint: object_name_linter.
    if (is.null(before)) rm(".Random.seed", envir = workspace)
  }
  list(seed = sample.int(.Machine$integer.max, 1), take_back = take_back)
}

# Gives each result, and each one nested in it, the means to be computed again.
with_recipe <- function(x, call, path = character()) {
  if (!is.list(x) || is.data.frame(x) || !is.null(attr(x, "recipe"))) {
    return(x)
  }
  classes <- oldClass(x)
  x <- unclass(x)
  steps <- if (is.null(names(x))) as.character(seq_along(x)) else names(x)
  for (at in which(vapply(x, is.list, NA))) {
    x[[at]] <- with_recipe(x[[at]], call, c(path, steps[at]))
  }
  if ("pc_result" %in% classes) {
    attr(x, "recipe") <- list(
      version = recipe_version, library = r_version(), call = call, path = path
    )
  }
  oldClass(x) <- classes
  x
}
