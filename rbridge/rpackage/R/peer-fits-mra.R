# Describes a fit made by mra. See peer-fits.R.
#
# mra's numerical Hessian is inexact with large covariates. So the values named "again." come
# from a second search, from the fit's own coefficients, with the covariates standardised and no
# adjustment for overdispersion.

describe_mra <- function(fit, home) {
  if (is.null(fit$aux$call)) unmatched("Only fits of F.cjs.estim and F.huggins.estim are matched.")
  if (!identical(fit$aux$link %or% eval(fit$aux$call$link, home) %or% "logit", "logit")) {
    unmatched("pycapture has only the logit link.")
  }
  if (!mra_settled(fit)) unmatched("mra's search did not converge.")
  if (inherits(fit, "hug")) describe_mra_huggins(fit, home) else describe_mra_cjs(fit, home)
}

describe_mra_cjs <- function(fit, home) {
  survival <- mra_design(fit, "survival", home)
  capture <- mra_design(fit, "capture", home)
  check_mra_design(survival, fit$surcoef, fit$s.hat)
  check_mra_design(capture, fit$capcoef, fit$p.hat)
  inputs <- list(
    captures = 1 * (unname(fit$histories) > 0), lost = apply(fit$histories == 2, 1, any),
    intervals = fit$intervals, variance = fit$nhat.v.meth, c_hat = fit$vif,
    parameters = list(
      survival = parameter_cells(survival, names(fit$surcoef)),
      capture = parameter_cells(capture, names(fit$capcoef))
    )
  )
  values <- function(fit, bases) {
    c(
      mra_values(fit, list(fit$surcoef, fit$capcoef), bases),
      numbered("abundance", fit$n.hat), numbered("abundance_se", fit$se.n.hat)
    )
  }
  bases <- lapply(list(survival, capture), whitening)
  again <- do.call(peer_function("mra", "F.cjs.estim"), list(
    whitened_formula(capture, bases[[2]]), whitened_formula(survival, bases[[1]]),
    quote(fit$histories),
    sur.init = solve(bases[[1]], fit$surcoef), cap.init = solve(bases[[2]], fit$capcoef),
    intervals = fit$intervals, nhat.v.meth = fit$nhat.v.meth, c.hat = 1
  ))
  list(model = "cjs", inputs = inputs, values = c(values(fit, NULL), again = values(again, bases)))
}

# Recapture takes the capture coefficients that are not removed, and adds its own.
describe_mra_huggins <- function(fit, home) {
  capture <- mra_design(fit, "capture", home)
  added <- if (length(fit$recapcoef)) mra_design(fit, "recapture", home)
  coefficients <- c(fit$capcoef, fit$recapcoef)
  shape <- c(dim(fit$histories), length(coefficients))
  kept <- !rep_len(fit$remove, length(fit$capcoef))
  inputs <- list(
    captures = unname(fit$histories), labels = as.list(fit$aux$cov.name),
    first = array(c(capture, 0 * added), shape),
    again = array(c(sweep(capture, 3, kept, "*"), added), shape)
  )
  check_mra_design(inputs$first, coefficients, fit$p.hat)
  check_mra_design(inputs$again, coefficients, fit$c.hat)
  values <- function(fit, bases) {
    parts <- list(fit$capcoef, fit$recapcoef)
    c(estimate = fit$n.hat, se = fit$se.n.hat, mra_values(fit, parts, bases))
  }
  bases <- list(whitening(capture, kept), if (!is.null(added)) whitening(added))
  again <- do.call(peer_function("mra", "F.huggins.estim"), list(
    whitened_formula(capture, bases[[1]]), if (!is.null(added)) whitened_formula(added, bases[[2]]),
    quote(fit$histories),
    remove = !kept, cap.init = solve(bases[[1]], fit$capcoef),
    recap.init = if (!is.null(added)) solve(bases[[2]], fit$recapcoef)
  ))
  values <- c(values(fit, NULL), again = values(again, bases))
  list(model = "huggins", inputs = inputs, values = values)
}

# `parts` are the coefficients of each formula, and `bases` turn them into the user's own.
mra_values <- function(fit, parts, bases) {
  owner <- rep(seq_along(parts), lengths(parts))
  basis <- diag(length(owner))
  for (at in which(lengths(bases) > 0)) basis[owner == at, owner == at] <- bases[[at]]
  # The covariance has the capture coefficients first.
  order <- if (inherits(fit, "cjs")) order(order(-owner)) else seq_along(owner)
  covariance <- basis %*% fit$covariance[order, order] %*% t(basis)
  c(
    loglik = fit$loglike, settled = mra_settled(fit),
    coefficient_values(basis %*% unlist(parts), sqrt(diag(covariance)))
  )
}

# The matrix that makes a design's columns orthonormal, mixing only those of one kind.
whitening <- function(design, kind = 1) {
  columns <- matrix(design, ncol = dim(design)[3])
  kind <- rep_len(kind, ncol(columns))
  moments <- crossprod(columns) / nrow(columns) * outer(kind, kind, "==")
  tryCatch(solve(chol(moments)), error = function(error) diag(ncol(columns)))
}

whitened_formula <- function(design, basis) {
  whitened <- array(matrix(design, ncol = nrow(basis)) %*% basis, dim(design))
  mra_formula(whitened, rep(1, nrow(design)))
}

# mra keeps its call but not its covariates, so the formula is evaluated again.
mra_design <- function(fit, argument, home) {
  shape <- dim(fit$histories)
  columns <- tryCatch(
    peer_function("mra", "F.3d.model.matrix")(
      stats::as.formula(eval(fit$aux$call[[argument]], home), env = home), shape[1], shape[2]
    ),
    error = function(error) lost_covariates(conditionMessage(error))
  )
  array(columns, c(shape, length(columns) / prod(shape)))
}

check_mra_design <- function(design, coefficients, probabilities) {
  if (dim(design)[3] != length(coefficients)) lost_covariates("they have changed")
  ours <- stats::plogis(matrix(design, ncol = length(coefficients)) %*% coefficients)
  if (any(abs(ours - c(probabilities)) > 1e-6, na.rm = TRUE)) lost_covariates("they have changed")
}

lost_covariates <- function(cause) {
  unmatched(
    "mra does not keep a fit's covariates, and they cannot be found as they were (", cause,
    "). Run the cross-check where the model was fitted."
  )
}
