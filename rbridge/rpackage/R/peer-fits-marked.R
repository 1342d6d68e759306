# Describes a fit made by marked's crm(). See peer-fits.R.

marked_models <- c(
  CJS = "cjs", HMMCJS = "cjs", JS = "popan", MSCJS = "multistate", HMMMSCJS = "multistate"
)
marked_parameters <- c(
  Phi = "survival", S = "survival", p = "capture", Psi = "transition", pent = "entry"
)

describe_marked <- function(fit) {
  check_marked_fit(fit)
  animals <- fit$data$data
  seen <- do.call(rbind, strsplit(animals$ch, ",", fixed = TRUE))
  names <- intersect(names(marked_parameters), names(fit$results$beta))
  rows <- marked_rows(fit, names)
  cells <- lapply(names, function(name) marked_cells(fit, name, rows[[name]]))
  inputs <- list(
    captures = 1 * (seen != "0"), counts = abs(animals$freq), lost = animals$freq < 0,
    intervals = fit$data$time.intervals,
    parameters = stats::setNames(cells, marked_parameters[names])
  )
  if ("Psi" %in% names) {
    inputs$states <- matrix(match(seen, fit$data$strata.labels, 0), nrow(seen))
    inputs$labels <- as.list(fit$data$strata.labels)
    inputs$fixed_over_interval <- fit$model == "MSCJS"
  }
  if (fit$model == "JS") {
    inputs$groups <- as.integer(animals$group %or% rep(1, nrow(animals)))
    inputs$unseen <- as.matrix(fit$results$model_data$N.dm)
  }
  list(model = marked_models[[fit$model]], inputs = inputs, values = marked_values(fit, names))
}

check_marked_fit <- function(fit) {
  if (inherits(fit, "crmlist")) unmatched("This is a list of marked's fits. Give one of them.")
  if (!fit$model %in% names(marked_models)) {
    unmatched(
      "marked's model ", fit$model, " cannot be matched. Those that can are ",
      paste(names(marked_models), collapse = ", "), "."
    )
  }
  if (any(grepl("sigma", names(fit$results$beta)))) {
    unmatched(
      "marked fits a random effect by Laplace's approximation, which can be far from the ",
      "likelihood that pycapture maximises."
    )
  }
  if (is.matrix(fit$data$time.intervals)) {
    unmatched("pycapture needs the same intervals for every animal.")
  }
}

# The coefficients in the order of `names`.
marked_values <- function(fit, names) {
  results <- fit$results
  owner <- rep(names(results$beta), lengths(results$beta))
  order <- unlist(lapply(names, function(name) which(owner == name)))
  errors <- if (!is.null(results$beta.vcv)) sqrt(diag(results$beta.vcv))[order]
  c(
    loglik = -results$neg2lnl / 2, settled = isTRUE(results$convergence == 0),
    coefficient_values(unlist(results$beta)[order], errors),
    superpopulation = if (fit$model == "JS") {
      sum(abs(fit$data$data$freq), exp(as.matrix(results$model_data$N.dm) %*% results$beta$N))
    }
  )
}

# For each parameter, its design matrix and fixed values, with a row for each of marked's cells.
marked_rows <- function(fit, names) {
  rows <- switch(fit$model,
    CJS = ,
    JS = lapply(names, stored_rows, fit$results$model_data, nrow(fit$data$data)),
    MSCJS = lapply(names, template_rows, fit$results$f$env$data),
    rebuilt_rows(fit, names)
  )
  stats::setNames(rows, names)
}

stored_rows <- function(name, stored, animals) {
  design <- as.matrix(stored[[paste0(name, ".dm")]])
  held <- stored[[paste0(name, ".fixed")]]
  fixed <- rep(NA_real_, nrow(design))
  if (!is.null(held) && held[1, 1] > 0) {
    if (name == "Phi" && applied_late(design, held, animals)) {
      unmatched(
        "This version of marked applies a fixed Phi to the interval after the one named, so it ",
        "has not fitted the model that was asked for."
      )
    }
    fixed[(held[, 1] - 1) * nrow(design) / animals + held[, 2] - (name != "Phi")] <- held[, 3]
  }
  list(design = design, fixed = fixed)
}

# A cell that was meant to be fixed has a design of zeros.
applied_late <- function(design, held, animals) {
  intervals <- nrow(design) / animals
  max(held[, 2]) > intervals || any(design[(held[, 1] - 1) * intervals + held[, 2], ] != 0)
}

template_rows <- function(name, given) {
  if (is.null(given)) unmatched("Only a multistate fit made with use.tmb = TRUE keeps its design.")
  part <- function(suffix) given[[paste0(c(S = "phi", p = "p", Psi = "psi")[[name]], suffix)]]
  fixed <- part("fix")[part("index")]
  list(design = part("dm")[part("index"), , drop = FALSE], fixed = replace(fixed, fixed < 0, NA))
}

# The hidden Markov fits keep no design. Built afresh, it must give the fit's own probabilities.
rebuilt_rows <- function(fit, names) {
  marked <- function(name) utils::getFromNamespace(name, "marked")
  edited <- function(...) {
    unmatched(
      "marked's hidden Markov fits do not keep design data that were edited. Fit the model as ",
      "CJS, or as MSCJS with use.tmb = TRUE."
    )
  }
  tryCatch(error = edited, {
    ddl <- marked("make.design.data")(fit$data, fit$design.parameters)
    matrices <- marked("create.dml")(ddl, fit$model.parameters, fit$design.parameters)
    again <- stats::predict(fit, ddl = ddl, unique = TRUE, se = FALSE)
    estimates <- function(reals) lapply(reals[names], `[[`, "estimate")
    stopifnot(isTRUE(all.equal(estimates(again), estimates(fit$results$reals))))
  })
  lapply(names, function(name) {
    list(design = as.matrix(matrices[[name]]$fe), fixed = ddl[[name]]$fix %or% NA_real_)
  })
}

# marked's rows run through destinations fastest, then states, occasions and histories.
marked_cells <- function(fit, name, rows) {
  parameter <- fit$model.parameters[[name]]
  states <- length(fit$data$strata.labels)
  occasions <- parameter$begin + seq_len(fit$data$nocc + parameter$num)
  inner <- c(if (parameter$tostrata) states else 1, if (parameter$bystratum) states else 1)
  spread <- function(values, columns, blank) {
    shape <- c(inner, length(occasions), nrow(fit$data$data), columns)
    whole <- array(blank, c(shape[4], fit$data$nocc, rev(inner), columns))
    whole[, occasions, , , ] <- aperm(array(values, shape), c(4:1, 5))
    whole
  }
  labels <- names(fit$results$beta[[name]])
  parameter_cells(
    spread(rows$design, length(labels), 0), as.character(labels), spread(rows$fixed, 1, NA_real_)
  )
}
