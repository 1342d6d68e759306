# `survival` and `capture` are histories by occasions by coefficients. If mra's own start
# leads to a log-likelihood below `floor`, it searches again from `start`.
peer_mra_cjs <- function(captures, counts, survival, capture, intervals, start, floor) {
  histories <- row_per_animal(captures, counts)
  in_survival <- seq_len(dim(survival)[3])
  formulas <- list(capture = mra_formula(capture, counts), survival = mra_formula(survival, counts))
  fit_from <- function(coefficients, variance = 1) {
    do.call(peer_function("mra", "F.cjs.estim"), c(formulas, list(
      histories = quote(histories), intervals = intervals, nhat.v.meth = variance, c.hat = 1,
      sur.init = coefficients[in_survival], cap.init = coefficients[-in_survival]
    )))
  }
  fit <- fit_from(0 * start)
  restarted <- !mra_settled(fit) || fit$loglike < floor
  if (restarted) fit <- fit_from(start)
  coefficients <- c(fit$surcoef, fit$capcoef)
  survival_first <- c(length(fit$capcoef) + in_survival, seq_along(fit$capcoef))
  c(
    loglik = fit$loglike, restarted = restarted, settled = mra_settled(fit),
    numbered("coefficient", coefficients),
    numbered("covariance", fit$covariance[survival_first, survival_first]),
    numbered("abundance", fit$n.hat),
    numbered("full", fit$se.n.hat),
    numbered("independent", fit_from(coefficients, variance = 3)$se.n.hat)
  )
}

# A search that breaks down returns its log-likelihood with the wrong sign.
mra_settled <- function(fit) {
  fit$exit.code %in% 1:2 && isTRUE(fit$loglike <= 0)
}

# mra takes a matrix of animals by occasions for each coefficient.
mra_formula <- function(design, counts) {
  terms <- paste0("x", seq_len(dim(design)[3]))
  matrices <- lapply(seq_along(terms), function(term) {
    row_per_animal(matrix(design[, , term], length(counts)), counts)
  })
  home <- list2env(stats::setNames(matrices, terms), parent = baseenv())
  stats::reformulate(terms, intercept = FALSE, env = home)
}
