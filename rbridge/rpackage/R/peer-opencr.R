# `captures` has -1 for a loss on capture. Each of `designs` is histories by occasions by hidden
# classes by coefficients. If openCR's own start leads to a log-likelihood below `floor`, it
# searches again from `starts`, which has our coefficients for each parameter.
peer_opencr <- function(type, captures, counts, intervals, designs, starts, floor) {
  histories <- structure(
    as_capthist(captures, rep(1, length(counts))),
    intervals = intervals, covariates = data.frame(freq = counts)
  )
  classes <- dim(designs[[1]])[3]
  columns <- lapply(names(designs), function(name) {
    design <- matrix(designs[[name]], ncol = dim(designs[[name]])[4])
    stats::setNames(as.data.frame(design), paste0(name, "_", seq_len(ncol(design))))
  })
  formulas <- stats::setNames(lapply(columns, opencr_formula, classes), names(designs))
  fit_from <- function(start) {
    peer_function("openCR", "openCR.fit")(
      histories,
      type = type, model = formulas, distribution = "binomial", start = start,
      dframe = do.call(cbind, columns), ncores = 1,
      details = list(squeeze = FALSE, control = list(iterlim = 500, gradtol = 1e-9))
    )
  }
  fit <- with_threads_kept(fit_from(NULL))
  restarted <- fit$fit$code > 3 || -fit$fit$value < floor
  if (restarted) {
    again <- with_threads_kept(fit_from(unname(unlist(starts[names(fit$parindx)]))))
    if (again$fit$value < fit$fit$value + 1e-5) fit <- again
  }
  order <- unlist(fit$parindx[names(starts)])
  c(
    loglik = -fit$fit$value, restarted = restarted, settled = fit$fit$code <= 3,
    coefficient_values(fit$fit$par[order], sqrt(diag(fit$beta.vcv))[order]),
    superpopulation = unname(with_threads_kept(opencr_superpopulation(fit, counts)))
  )
}

# openCR counts the hidden classes by finding h2 or h3 in a formula.
opencr_formula <- function(columns, classes) {
  terms <- names(columns)
  if (classes > 1) terms[1] <- sprintf("I(%s + 0 * as.numeric(h%d))", terms[1], classes)
  stats::reformulate(terms, intercept = FALSE)
}

opencr_superpopulation <- function(fit, counts) {
  if (fit$type == "JSSAb") {
    sum(counts) + exp(fit$fit$par[fit$parindx$superN])
  } else if (fit$type != "CJS") {
    sum(counts / peer_function("openCR", "openCR.pdot")(fit))
  }
}

# openCR sets the number of threads for the whole session.
with_threads_kept <- function(work) {
  name <- "RCPP_PARALLEL_NUM_THREADS"
  saved <- peer_function("secr", "setNumThreads")()
  on.exit(do.call(Sys.setenv, stats::setNames(list(saved), name)))
  work
}
