# Describes a fit that another package made, as plain values from which Python fits the same
# model: `model` names it, `inputs` has its data and design, and `values` has its results.

fit_makers <- c(
  closedp = "Rcapture", closedpCI = "Rcapture", closedp.bc = "Rcapture", closedpMS = "Rcapture",
  closedp.Mtb = "Rcapture", closedp.custom = "Rcapture", openp = "Rcapture", robustd = "Rcapture",
  vglm = "VGAM", vgam = "VGAM", rrvglm = "VGAM", cr = "mra", crm = "marked", crmlist = "marked"
)

# NULL for anything but such a fit. mra's covariates are looked up from `home`.
describe_fit <- function(fit, home = globalenv()) {
  package <- unname(fit_makers[intersect(class(fit), names(fit_makers))][1])
  if (is.na(package)) {
    return(NULL)
  }
  describe <- switch(package,
    Rcapture = describe_rcapture,
    VGAM = describe_vgam,
    mra = function(fit) describe_mra(fit, home),
    marked = describe_marked
  )
  outcome <- quietly(function() tryCatch(describe(fit), pc_unmatched = conditionMessage))
  found <- if (is.list(outcome$value)) outcome$value else list(model = class(fit)[[1]])
  failure <- if (nzchar(outcome$error)) paste("The fit could not be read:", outcome$error)
  list(
    package = package,
    version = if (package == "mra") fit$aux$mra.version else installed_version(package),
    model = found$model, inputs = found$inputs,
    names = as.list(names(found$values)), values = as.list(as.double(found$values)),
    refusal = if (is.character(outcome$value)) outcome$value else failure
  )
}

serve_fit <- function(boxed) {
  pack_reply(portable(describe_fit(boxed[[1]])))
}

unmatched <- function(...) {
  stop(errorCondition(paste0(...), class = "pc_unmatched"))
}

# The cells of one parameter. `design` is histories by occasions by states by destinations by
# coefficients, and `fixed` has the first four of those, with NA where a value is estimated.
parameter_cells <- function(design, labels, fixed = NULL) {
  shape <- dim(design)
  last <- length(shape)
  shape <- c(shape[-last], rep(1, 5 - last))
  list(
    design = array(design, c(shape, length(labels))), labels = as.list(labels),
    fixed = array(if (is.null(fixed)) NA_real_ else fixed, shape)
  )
}

describe_rcapture <- function(fit) {
  if (inherits(fit, c("openp", "robustd"))) {
    unmatched(
      "Rcapture's open models are log-linear fits, which pycapture does not have. The nearest ",
      "are pc_jolly_seber(), pc_popan() and pc_robust_design()."
    )
  }
  if (!inherits(fit, c("closedp", "closedpCI"))) {
    unmatched(
      "This kind of Rcapture fit cannot be matched. Give a fit of closedp, closedp.0, ",
      "closedpCI.t or closedpCI.0, or the data themselves."
    )
  }
  single <- inherits(fit, "closedpCI")
  glm <- if (single) fit$fit else Find(function(one) inherits(one, "glm"), fit$glm)
  if (!inherits(glm, "glm")) {
    unmatched("pycapture has no log-linear model with normal heterogeneity.")
  }
  inputs <- rcapture_data(fit, glm)
  if (!single) {
    free <- Filter(has_negative_eta, fit$glm[grep("Chao", rownames(fit$results))])
    inputs[c("models", "constrained")] <- list(as.list(rownames(fit$results)), !length(free))
    values <- c(rcapture_models(fit), rcapture_mbh(fit$glm$Mbh, fit$t))
    return(list(model = "closedp", inputs = inputs, values = values))
  }
  inputs[c("name", "constrained", "level", "design")] <- list(
    rownames(fit$results), !has_negative_eta(glm), 1 - fit$alpha,
    unname(stats::model.matrix(glm)[, -1, drop = FALSE])
  )
  values <- c(rcapture_fit(fit$results[1, ], glm), if (!is.null(fit$CI)) rcapture_profile(fit))
  list(model = "closedpCI", inputs = inputs, values = values)
}

has_negative_eta <- function(glm) {
  coefficients <- stats::coef(glm)
  any(coefficients[grep("(^|[^b])eta[0-9]+$", names(coefficients))] < 0, na.rm = TRUE)
}

rcapture_data <- function(fit, glm) {
  counts <- unname(glm$y)
  if (inherits(fit, c("closedp.t", "closedpCI.t"))) {
    return(list(captures = peer_function("Rcapture", "histpos.t")(fit$t), counts = counts))
  }
  if (!isTRUE(all.equal(unname(glm$offset), lchoose(fit$t, fit$t:1)))) {
    unmatched("pycapture fits every frequency of a known number of occasions. Leave out t0.")
  }
  list(frequencies = rev(counts))
}

describe_vgam <- function(fit) {
  family <- fit@family@vfamily[1]
  if (!family %in% paste0("posbernoulli.", c("t", "b", "tb")) || class(fit)[[1]] != "vglm") {
    unmatched("Only vglm fits of posbernoulli.t, .b and .tb have a counterpart in pycapture.")
  }
  if (!all(fit@misc$link == "logitlink")) unmatched("pycapture has only the logit link.")
  if (any(fit@offset != 0)) unmatched("A fit with an offset cannot be matched.")
  if (any(fit@prior.weights != 1)) unmatched("A fit with weights cannot be matched.")
  captures <- unname(peer_function("VGAM", "depvar")(fit))
  occasions <- ncol(captures)
  stacked <- peer_function("VGAM", "model.matrixvlm")(fit, type = "vlm")
  design <- aperm(array(stacked, c(fit@misc$M, nrow(captures), ncol(stacked))), c(2, 1, 3))
  # The linear predictor for first capture on each occasion, and then that for recapture.
  predictors <- switch(family,
    posbernoulli.t = list(seq_len(occasions), seq_len(occasions)),
    posbernoulli.b = list(rep(1, occasions), rep(2, occasions)),
    posbernoulli.tb = list(seq_len(occasions), c(1, occasions + seq_len(occasions - 1)))
  )
  parts <- lapply(predictors, function(at) design[, at, , drop = FALSE])
  list(
    model = "huggins", values = vgam_results(fit),
    inputs = list(
      captures = captures, first = parts[[1]], again = parts[[2]],
      labels = as.list(colnames(stacked))
    )
  )
}
