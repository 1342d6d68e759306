# Describes a fit made by mra. See peer-fits.R.
#
# mra's numerical Hessian is inexact with large covariates. So the values named "again." come
# from a second search, from the fit's own coefficients, with each covariate scaled and no
# adjustment for overdispersion.

describe_mra <- function(fit, home) {
  if (is.null(fit$aux$call)) unmatched("Only fits of F.cjs.estim and F.huggins.estim are matched.")
  if (!identical(fit$aux$link %or% eval(fit$aux$call$link, home) %or% "logit", "logit")) {
    unmatched("pycapture has only the logit link.")
  }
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
  values <- function(fit, scales = 1) {
    c(
      loglik = fit$loglike, settled = mra_settled(fit),
      coefficient_values(
        c(fit$surcoef, fit$capcoef) / scales, c(fit$se.surcoef, fit$se.capcoef) / scales
      ),
      numbered("abundance", fit$n.hat), numbered("abundance_se", fit$se.n.hat)
    )
  }
  again <- do.call(peer_function("mra", "F.cjs.estim"), list(
    scaled_formula(capture), scaled_formula(survival), quote(fit$histories),
    cap.init = fit$capcoef * largest(capture), sur.init = fit$surcoef * largest(survival),
    intervals = fit$intervals, nhat.v.meth = fit$nhat.v.meth, c.hat = 1
  ))
  scales <- c(largest(survival), largest(capture))
  list(model = "cjs", inputs = inputs, values = c(values(fit), again = values(again, scales)))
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
  values <- function(fit, scales = 1) {
    c(
      estimate = fit$n.hat, se = fit$se.n.hat, loglik = fit$loglike, settled = mra_settled(fit),
      coefficient_values(
        c(fit$capcoef, fit$recapcoef) / scales, c(fit$se.capcoef, fit$se.recapcoef) / scales
      )
    )
  }
  again <- do.call(peer_function("mra", "F.huggins.estim"), list(
    scaled_formula(capture), if (!is.null(added)) scaled_formula(added), quote(fit$histories),
    remove = !kept, cap.init = fit$capcoef * largest(capture),
    recap.init = fit$recapcoef * largest(added)
  ))
  scales <- c(largest(capture), largest(added))
  list(model = "huggins", inputs = inputs, values = c(values(fit), again = values(again, scales)))
}

largest <- function(design) {
  if (!is.null(design)) pmax(apply(abs(design), 3, max), .Machine$double.eps)
}

scaled_formula <- function(design) {
  mra_formula(sweep(design, 3, largest(design), "/"), rep(1, nrow(design)))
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
