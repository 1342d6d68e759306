# Rcapture reads the last letter of the name that it is called by, so each local
# name ends as the function's own does.

# With glm's usual tolerance, a small standard error has only two good digits.
precise_glm <- list(epsilon = 1e-11, maxit = 100)

peer_rcapture_histories <- function(captures, counts) {
  closedp_t <- peer_function("Rcapture", "closedp.t")
  fit <- closedp_t(rcapture_table(captures, counts), dfreq = TRUE, control = precise_glm)
  c(rcapture_models(fit), rcapture_mbh(fit$glm$Mbh, ncol(captures)))
}

rcapture_mbh <- function(glm, occasions) {
  if (inherits(glm, "glm")) {
    c(
      occasions = occasions,
      numbered("coefficient", stats::coef(glm)), numbered("covariance", stats::vcov(glm))
    )
  }
}

peer_rcapture_frequencies <- function(frequencies) {
  closedp_0 <- peer_function("Rcapture", "closedp.0")
  models <- function(constrained) {
    rcapture_models(closedp_0(
      frequency_table(frequencies),
      dfreq = TRUE, dtype = "nbcap", t = length(frequencies), neg = constrained,
      control = precise_glm
    ))
  }
  c(models(TRUE), free = models(FALSE))
}

peer_rcapture_profile <- function(frequencies) {
  closedp_ci_0 <- peer_function("Rcapture", "closedpCI.0")
  rcapture_profile(closedp_ci_0(
    frequency_table(frequencies),
    dfreq = TRUE, dtype = "nbcap", t = length(frequencies), m = "M0", fmaxSupCL = 100
  ))
}

peer_rcapture_bias_corrected <- function(frequencies) {
  fit <- peer_function("Rcapture", "closedp.bc")(
    frequency_table(frequencies),
    dfreq = TRUE, dtype = "nbcap", t = length(frequencies), m = "Mh", h = "Chao"
  )
  c(estimate = fit$results[1, "abundance"], se = fit$results[1, "stderr"])
}

# `captures` has every pattern of lists, and `design` a row for each.
peer_rcapture_lists <- function(captures, counts, design, level) {
  closedp_ci_t <- peer_function("Rcapture", "closedpCI.t")
  code <- function(patterns) drop(patterns %*% 2^seq_len(ncol(patterns)))
  rows <- match(code(peer_function("Rcapture", "histpos.t")(ncol(captures))), code(captures))
  fit <- closedp_ci_t(
    cbind(captures, counts),
    dfreq = TRUE, mX = design[rows, , drop = FALSE], mname = "lists", alpha = 1 - level,
    fmaxSupCL = 100
  )
  c(rcapture_fit(fit$results[1, ], fit$fit), rcapture_profile(fit))
}

# Rcapture fails on a table of one row, so the first is repeated with a count of zero.
rcapture_table <- function(captures, counts) {
  rbind(cbind(captures, counts), c(captures[1, ], 0))
}

rcapture_models <- function(fit) {
  rows <- lapply(seq_len(nrow(fit$results)), function(row) {
    rcapture_fit(fit$results[row, ], fit$glm[[row]])
  })
  unlist(stats::setNames(rows, rownames(fit$results)))
}

rcapture_fit <- function(results, glm) {
  fitted <- inherits(glm, "glm")
  c(
    estimate = results[["abundance"]], se = results[["stderr"]], deviance = results[["deviance"]],
    parameters = if (fitted) glm$rank - 1 else NA,
    settled = fitted && glm$converged && !anyNA(stats::coef(glm)),
    floored = fitted && any(glm$fitted.values[glm$y > 0] <= .Machine$double.eps)
  )
}

# A limit that Rcapture cannot find comes back as text, such as ">250".
rcapture_profile <- function(fit) {
  limits <- lapply(as.data.frame(fit$CI)[1:3], function(x) if (is.numeric(x)) x else NA_real_)
  stats::setNames(unlist(limits), c("mode", "lower", "upper"))
}
