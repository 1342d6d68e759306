# Errors and warnings cross the bridge as values. rbridge/conversion/replies.py is the other half.

pack <- function(value) {
  serialize(value, NULL, xdr = FALSE, version = 2)
}

# `value` is evaluated here, so that what it signals becomes part of the reply.
pack_reply <- function(value) {
  describe <- function(condition) {
    list(message = enc2utf8(conditionMessage(condition)), classes = class(condition))
  }
  doubts <- list()
  keep <- function(condition) {
    doubts[[length(doubts) + 1]] <<- describe(condition)
    tryInvokeRestart("muffleWarning")
  }
  outcome <- tryCatch(
    list(value = withCallingHandlers(value, warning = keep)),
    error = function(condition) list(error = describe(condition)),
    interrupt = function(condition) list(error = list(message = "", classes = "KeyboardInterrupt"))
  )
  pack(list(value = outcome[["value"]], warnings = doubts, error = outcome[["error"]]))
}

open_reply <- function(reply) {
  for (doubt in reply$warnings) warning(new_condition(doubt$message, doubt$classes, "warning"))
  if ("KeyboardInterrupt" %in% reply$error$classes) {
    signalCondition(structure(list(), class = c("interrupt", "condition")))
    invokeRestart("abort")
  }
  if (!is.null(reply$error)) stop(new_condition(reply$error$message, reply$error$classes, "error"))
  reply$value
}

condition_classes <- c(
  DataError = "pc_data_error",
  NoEstimateError = "pc_no_estimate_error",
  DataWarning = "pc_data_warning",
  EstimateWarning = "pc_estimate_warning",
  SetupError = "pc_setup_error"
)

new_condition <- function(message, classes, kind) {
  ours <- unname(condition_classes[intersect(classes, names(condition_classes))])
  structure(
    list(message = message, call = NULL),
    class = c(ours, classes[1], paste0("pc_", kind), kind, "condition")
  )
}

stop_data <- function(...) {
  stop(new_condition(paste0(...), "DataError", "error"))
}

stop_setup <- function(...) {
  stop(new_condition(paste0(...), "SetupError", "error"))
}
