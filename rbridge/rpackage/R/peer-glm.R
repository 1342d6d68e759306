# A binomial regression in which survival is raised to each interval's length.
peer_glm_fates <- function(design, offset, lengths, survived, counts) {
  link <- stats::make.link("logit")
  link$linkfun <- function(mu) stats::qlogis(mu^(1 / lengths))
  link$linkinv <- function(eta) pmin(stats::plogis(eta)^lengths, 1 - .Machine$double.eps)
  link$mu.eta <- function(eta) lengths * stats::plogis(eta)^lengths * stats::plogis(-eta)
  fit <- stats::glm.fit(
    design, survived,
    weights = counts, offset = offset, family = stats::binomial(link), control = precise_glm
  )
  loglik <- function(coefficients) {
    chance <- link$linkinv(drop(design %*% coefficients) + offset)
    sum(counts * stats::dbinom(survived, 1, chance, log = TRUE))
  }
  # glm's own covariance is from the expected information, which differs unless every length is 1.
  steps <- list(ndeps = 1e-4 / apply(abs(design), 2, max))
  covariance <- inverse(-stats::optimHess(fit$coefficients, loglik, control = steps))
  c(
    loglik = loglik(fit$coefficients), settled = fit$converged,
    coefficient_values(fit$coefficients, sqrt(diag(covariance)))
  )
}
