#' R's verbs for a fitted model
#'
#' These work on every model with formulas, such as [pc_cjs()] returns. On another result they give
#' an error that says so. See also [pc_result], [`predict()`][predict.pc_fitted_model] and
#' [`anova()`][pc_lr_test].
#'
#' `fitted()` is the chance that an animal is seen on an occasion, given its history until then. It
#' is `NA` where the likelihood takes the outcome as given, such as at first release, or where no
#' sighting was possible. A reported death counts as a sighting on the occasion that ends its
#' interval. A residual is 1 or 0, for seen or not, less that chance.
#'
#' @param object,x A fitted model.
#' @param formula. For a model with one formula, a new one. A dot stands for the old.
#' @param parameter The name of a formula. The default is a list of all, if there are several.
#' @param nsim The number of studies to simulate.
#' @param seed A seed, which leaves R's own generator as it was.
#' @param type `"response"`, or `"pearson"` to divide each residual by its standard deviation.
#' @param ... For `update()`, the arguments to change, as in `survival = ~ . + sex`.
#' @return `update()` gives a new fit, and `simulate()` a list of studies with the same animals and
#'   covariates. `fitted()` and `residuals()` give a matrix of histories by occasions. `augment()`
#'   gives a row for each of its cells, with the history's `count` of animals and covariates.
#' @examples
#' fit <- pc_cjs(pc_datasets_load("simulated_frogs"))
#' formula(update(fit, survival = ~ . + sex), "survival")
#' simulate(fit, seed = 1)
#' head(augment(fit))
#' @name pc_verbs
NULL

# nolint start: object_name_linter. The name with a dot is that of R's own method.

#' @rdname pc_verbs
#' @importFrom stats update
#' @export
update.pc_result <- function(object, formula., ...) {
  check_fitted(object, "update")
  changes <- list(...)
  if (!missing(formula.)) {
    if (length(object$formulas) > 1) {
      stop_data("Name the formula to change: ", toString(names(object$formulas)), ".")
    }
    changes[[names(object$formulas)]] <- formula.
  }
  if (length(changes) && !(length(names(changes)) && all(nzchar(names(changes))))) {
    stop_data("Name each argument to change, as in update(fit, capture = ~ time).")
  }
  call_with("update", prepare_arguments(lapply(changes, one_sided)), object)
}

# nolint end

# R's habit of `. ~ . + x` has a left side, which these formulas lack.
one_sided <- function(x) {
  if (inherits(x, "formula") && length(x) == 3 && identical(x[[2]], quote(.))) x[-2] else x
}

#' @rdname pc_verbs
#' @importFrom stats formula
#' @export
formula.pc_result <- function(x, parameter = NULL, ...) {
  refuse_unused(...)
  texts <- if (inherits(x, "pc_list_estimate")) list(lists = x$formula) else x$formulas
  if (is.null(texts)) check_fitted(x, "formula")
  formulas <- lapply(texts, as_formula)
  if (is.null(parameter)) {
    return(if (length(formulas) == 1) formulas[[1]] else formulas)
  }
  if (!is_single_text(parameter) || !parameter %in% names(formulas)) {
    stop_data("parameter: found ", toString(parameter), ". Choose ", toString(names(formulas)), ".")
  }
  formulas[[parameter]]
}

# The text is parsed, and never evaluated.
as_formula <- function(text) {
  terms <- str2lang(sub("^ *~", "", text))
  structure(call("~", terms), class = "formula", .Environment = globalenv())
}

#' @rdname pc_verbs
#' @importFrom stats simulate
#' @export
simulate.pc_result <- function(object, nsim = 1, seed = NULL, ...) {
  refuse_unused(...)
  check_fitted(object, "simulate")
  if (!is.numeric(nsim) || !identical(nsim >= 1 & nsim %% 1 == 0, TRUE)) {
    stop_data("nsim: found ", toString(nsim), ". It must be a whole number, 1 or more.")
  }
  if (!is.null(seed)) {
    generator <- globalenv()$.Random.seed
    on.exit(restore_generator(generator))
    set.seed(seed)
  }
  seeds <- stats::setNames(sample.int(.Machine$integer.max, nsim), paste0("sim_", seq_len(nsim)))
  lapply(seeds, function(one) call_with("simulate", list(rng = one), object))
}

#' @rdname pc_verbs
#' @importFrom stats fitted
#' @export
fitted.pc_result <- function(object, ...) {
  refuse_unused(...)
  if (inherits(object, "pc_list_estimate")) {
    return(predict(object)$fitted)
  }
  expectations(object, "fitted")$fitted
}

#' @rdname pc_verbs
#' @importFrom stats residuals
#' @export
residuals.pc_result <- function(object, type = "response", ...) {
  refuse_unused(...)
  if (!is_single_text(type) || !type %in% c("response", "pearson")) {
    stop_data("type: found ", toString(type), ". Choose from response, pearson.")
  }
  listed <- inherits(object, "pc_list_estimate")
  found <- if (listed) predict(object) else expectations(object, "residuals")
  variance <- if (listed) found$fitted else found$fitted * (1 - found$fitted)
  scale <- if (type == "pearson") sqrt(ifelse(variance > 0, variance, 1)) else 1
  (found$observed - found$fitted) / scale
}

#' @rdname pc_verbs
#' @export
augment.pc_result <- function(x, ...) { # nolint: object_name_linter.
  refuse_unused(...)
  if (inherits(x, "pc_list_estimate")) {
    table <- as.data.frame(predict(x))
    names(table)[names(table) == "fitted"] <- ".fitted"
    return(cbind(table, .resid = table$observed - table$.fitted))
  }
  found <- expectations(x, "augment")
  cells <- which(t(!is.na(found$fitted)), arr.ind = TRUE, useNames = FALSE)[, 2:1, drop = FALSE]
  table <- as.data.frame(found$histories)[cells[, 1], , drop = FALSE]
  rownames(table) <- NULL
  seen <- found$observed[cells]
  chance <- found$fitted[cells]
  cbind(table, occasion = cells[, 2], .seen = seen, .fitted = chance, .resid = seen - chance)
}

expectations <- function(fit, verb) {
  check_fitted(fit, verb)
  found <- call_python("rbridge.verbs:expectations", fit = fit)
  labels <- list(found$histories$tag, unlist(found$occasions))
  dimnames(found$observed) <- dimnames(found$fitted) <- labels
  found
}
