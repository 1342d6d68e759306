# Runs each folder's steps/*.R in turn, as if typed, and writes what each printed beside it.

library(pycapture)

run_step <- function(path, workspace) {
  report <- function(condition, label) cat(label, conditionMessage(condition), "\n")
  show_warning <- function(condition) {
    report(condition, "Warning:")
    invokeRestart("muffleWarning")
  }
  show_error <- function(condition) {
    report(condition, "Error:")
    file.create(paste0(path, ".failed"))
  }
  run <- function() {
    source(path, workspace, print.eval = TRUE, encoding = "UTF-8")
    invisible()
  }
  utils::capture.output(
    invisible(tryCatch(withCallingHandlers(run(), warning = show_warning), error = show_error)),
    file = paste0(path, ".out")
  )
}

run_page <- function(folder) {
  setwd(folder)
  attached <- search()
  workspace <- new.env(parent = globalenv())
  for (path in list.files(file.path(folder, "steps"), "[.]R$", full.names = TRUE)) {
    run_step(path, workspace)
  }
  grDevices::graphics.off()
  for (name in setdiff(search(), attached)) detach(name, character.only = TRUE)
}

invisible(lapply(commandArgs(TRUE), run_page))
