peer_fsa_depletion <- function(catches, effort, method, ricker) {
  fit <- peer_function("FSA", "depletion")(catches, effort, method = method, Ricker.mod = ricker)
  limits <- stats::confint(fit)["No", ]
  c(
    estimate = fit$est["No", 1], se = fit$est["No", 2], lower = limits[[1]], upper = limits[[2]],
    catchability = fit$est["q", 1], catchability_se = fit$est["q", 2]
  )
}

peer_fsa_removal <- function(catches, method, reach) {
  found <- peer_function("FSA", "removal")(catches, method = method, Tmult = reach)$est
  c(estimate = found[["No"]], se = unname(found["No.se"]))
}

peer_fsa_two_samples <- function(marked, caught, recaptured, method) {
  fit <- peer_function("FSA", "mrClosed")(marked, caught, recaptured, method = method)
  found <- summary(fit, digits = 12, incl.SE = TRUE)
  c(estimate = found[[1, "N"]], se = found[[1, "SE"]])
}

peer_fsa_samples <- function(caught, recaptured, released, method) {
  fit <- peer_function("FSA", "mrClosed")(
    n = caught, m = recaptured, R = released, method = method, chapman.mod = FALSE
  )
  type <- if (method == "Schnabel") "Poisson" else "normal"
  limits <- stats::confint(fit, digits = 12, type = type, poi.type = "exact")
  c(estimate = fit$N, lower = limits[[1]], upper = limits[[2]])
}
