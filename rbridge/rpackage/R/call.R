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
  # R's generator moves on only if the call turns out to resample. rbridge/seeds.py finds out.
  generator <- globalenv()$.Random.seed
  lends <- "rng" %in% names(arguments) && is.null(arguments[["rng"]])
  seed <- if (lends) sample.int(.Machine$integer.max, 1)
  reply <- unserialize(transport()(pack(c(call, lent_seed = seed)), call_back))
  if (reply$seed_used) {
    call$arguments$rng <- seed
  } else if (!length(functions$all)) {
    restore_generator(generator)
  }
  result <- open_reply(reply)
  if (length(functions$all)) result else with_recipe(result, call)
}

# Any use of reticulate starts the generator, so a session that had none is put back to none.
restore_generator <- function(state) {
  workspace <- globalenv()
  workspace$.Random.seed <- state # nolint: object_name_linter.
  if (is.null(state)) rm(".Random.seed", envir = workspace)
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
