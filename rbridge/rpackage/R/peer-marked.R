# `histories` are marked's strings, and `parameters` holds the cells of each of the model's
# parameters, as in parameter_cells(). `starts` has our coefficients for each: if marked's own
# start leads to a log-likelihood below `floor`, it searches again from those.
peer_marked <- function(model, histories, counts, labels, intervals, parameters, starts, floor,
                        groups = NULL, first_day = NULL) {
  animals <- data.frame(ch = unlist(histories), freq = counts, row = seq_along(counts))
  if (!is.null(groups)) animals <- grouped_animals(animals, groups)
  processed <- peer_function("marked", "process.data")(
    animals,
    model = model, strata.labels = unlist(labels), time.intervals = intervals,
    groups = if ("part" %in% names(animals)) "part"
  )
  ddl <- peer_function("marked", "make.design.data")(processed)
  formulas <- list()
  for (name in names(parameters)) {
    ddl[[name]] <- with_our_design(ddl[[name]], parameters[[name]], unlist(labels), groups)
    formulas[[name]] <- list(formula = our_formula(parameters[[name]]))
  }
  if (length(unique(groups)) > 1) formulas$N <- list(formula = ~ 0 + part)
  fit_from <- function(initial) marked_fit(processed, ddl, formulas, initial)
  fit <- fit_from(NULL)
  restarted <- fit$results$convergence != 0 || -fit$results$neg2lnl / 2 < floor
  if (restarted) {
    again <- fit_from(utils::modifyList(fit$results$beta, starts))
    if (again$results$neg2lnl < fit$results$neg2lnl + 1e-5) fit <- again
  }
  c(
    marked_values(fit, union(names(parameters), names(fit$results$beta))),
    restarted = restarted, given_session = given_session(fit, starts, first_day)
  )
}

# Animals of a group share a design, which marked's rows for those never seen must have too.
grouped_animals <- function(animals, groups) {
  animals$row <- NULL
  if (length(unique(groups)) > 1) animals$part <- factor(groups)
  animals
}

with_our_design <- function(rows, cells, labels, groups) {
  position <- function(column) if (is.null(column)) 1 else match(as.character(column), labels)
  history <- rows[["row"]] %or% match(as.character(rows[["part"]] %or% groups[1]), groups)
  # With dead recoveries, marked has chances of capture after the last occasion.
  last <- dim(cells$design)[2]
  if (any(rows$occ > last)) rows$fix[rows$occ > last] <- 0
  at <- cbind(
    history, pmin(rows$occ, last), position(rows[["stratum"]]), position(rows[["tostratum"]])
  )
  for (term in seq_len(dim(cells$design)[5])) {
    rows[[paste0("x", term)]] <- cells$design[cbind(at, term)]
  }
  rows$fix <- ifelse(is.na(rows[["fix"]] %or% rep(NA, nrow(at))), cells$fixed[at], rows[["fix"]])
  if (all(is.na(rows$fix))) rows$fix <- NULL
  rows
}

our_formula <- function(cells) {
  stats::reformulate(c("0", sprintf("x%d", seq_len(dim(cells$design)[5]))))
}

# marked compiles its TMB models in the working folder, and writes scratch files there. So it is
# given a folder of its own, with the compiled models from R's cache.
marked_fit <- function(processed, ddl, formulas, initial) {
  template <- c(MSCJS = "multistate_tmb", MSLD = "msld_tmb")[processed$model]
  folder <- file.path(tempdir(), "pycapture-marked")
  dir.create(folder, showWarnings = FALSE)
  home <- setwd(folder)
  on.exit(setwd(home))
  if (!is.na(template)) provide_template(template)
  arguments <- list(
    quote(processed), quote(ddl),
    model.parameters = formulas, initial = initial, method = "nlminb"
  )
  if (!is.na(template)) arguments[c("use.tmb", "useHess")] <- TRUE
  # Its multistate model would stop at a singular Hessian, and give nothing.
  arguments$hessian <- processed$model != "MSCJS"
  fit <- do.call(peer_function("marked", "crm"), arguments)
  if (!arguments$hessian) {
    fit$results$beta.vcv <- inverse(fit$results$f$he(unlist(fit$results$beta)))
  }
  fit
}

provide_template <- function(template) {
  compiled <- paste0(template, .Platform$dynlib.ext)
  if (file.exists(compiled)) {
    return()
  }
  versions <- vapply(c("marked", "TMB", "Matrix", "base"), installed_version, "")
  cache <- file.path(tools::R_user_dir("pycapture", "cache"), paste(versions, collapse = "_"))
  if (file.exists(file.path(cache, compiled)) && file.copy(file.path(cache, compiled), ".")) {
    return()
  }
  source <- paste0(template, ".cpp")
  file.copy(system.file(source, package = "marked"), ".")
  # In a process of its own, so that the compiler prints nothing among the results.
  command <- sprintf("TMB::compile('%s', flags = '-O2 -w')", source)
  system2(
    file.path(R.home("bin"), "Rscript"), c("-e", shQuote(command)),
    stdout = FALSE, stderr = FALSE
  )
  if (!file.exists(compiled)) stop("its TMB model could not be compiled. Install a C++ compiler.")
  dir.create(cache, showWarnings = FALSE, recursive = TRUE)
  # Under another name first, so that no other session loads half a file.
  part <- tempfile(tmpdir = cache)
  if (file.copy(compiled, part)) file.rename(part, file.path(cache, compiled))
}

# marked's likelihood starts on the day of first capture. For the robust design, this adds the
# chance of that day within the session, and finds the maximum of the sum. `first_day` has the
# design of first capture over that session, with `day` marking the days up to the capture.
given_session <- function(fit, starts, first_day) {
  if (is.null(first_day)) {
    return(NULL)
  }
  marked <- fit$results$f
  in_capture <- which(names(marked$par) == "pbeta")
  design <- matrix(first_day$design, ncol = length(in_capture))
  open <- first_day$open == 1
  shortfall <- function(coefficients) {
    chance <- matrix(stats::plogis(design %*% coefficients[in_capture]), nrow(open))
    chance[!is.na(first_day$fixed)] <- first_day$fixed[!is.na(first_day$fixed)]
    chance[!open] <- 0
    days <- rowSums(log(ifelse(first_day$caught == 1, chance, 1 - chance * first_day$before)))
    -sum(first_day$counts * (days - log1p(-exp(rowSums(log1p(-chance))))))
  }
  objective <- function(values) marked$fn(values) + shortfall(values)
  gradient <- peer_function("numDeriv", "grad")
  slope <- function(values) drop(marked$gr(values)) + gradient(shortfall, values)
  hessian <- function(values) marked$he(values) + stats::optimHess(values, shortfall)
  searches <- lapply(list(unlist(fit$results$beta), unlist(starts)), function(start) {
    stats::nlminb(unname(start), objective, slope, hessian)
  })
  best <- searches[[1 + (searches[[2]]$objective < searches[[1]]$objective - 1e-6)]]
  c(
    loglik = -best$objective, settled = best$convergence == 0,
    coefficient_values(best$par, sqrt(diag(inverse(hessian(best$par)))))
  )
}
