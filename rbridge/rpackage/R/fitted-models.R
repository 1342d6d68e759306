#' Population size from a fitted model
#'
#' The size of a closed population, or of an open one on each occasion or in each session.
#'
#' @param fit A fitted model. One that was saved is first fitted again, from the data it holds.
#' @param variance `"full"`; `"bootstrap"`, which resamples histories; or for an open population
#'   `"independent"`, which leaves out the covariance between animals.
#' @param by Animal covariates, for each value of which to give a size.
#' @param confidence_level The intervals' level. The default is the fit's.
#' @param resamples The number of resamples in the bootstrap.
#' @template rng
#' @template workers
#' @param bias_correction Whether to take off the small upward bias that McDonald and Amstrup (2001)
#'   derive.
#' @param ... Not used.
#' @return A data frame with `estimate`, `se`, `lower`, `upper`, `status` and `note`.
#' @examples
#' fit <- pc_huggins(pc_datasets_load("simulated_mice"), capture = ~sex)
#' pc_abundance(fit, by = "sex")
#' @export
pc_abundance <- function(fit, ...) {
  UseMethod("pc_abundance")
}

#' @rdname pc_abundance
#' @export
pc_abundance.pc_fitted_model <- function(fit, variance = "full", by = NULL, confidence_level = NULL,
                                         resamples = 1000, rng = NULL, workers = NULL,
                                         bias_correction = FALSE, ...) {
  refuse_unused(...)
  forward("abundance", receiver = "fit")
}

# Scripts may give this method's arguments by position, so `by` comes last.
#' @rdname pc_abundance
#' @export
pc_abundance.pc_cjs_fit <- function(fit, variance = "full", confidence_level = NULL,
                                    resamples = 1000, rng = NULL, workers = NULL, by = NULL,
                                    bias_correction = FALSE, ...) {
  refuse_unused(...)
  forward("abundance", receiver = "fit")
}

#' @export
pc_abundance.default <- function(fit, ...) {
  stop_data("fit: found ", class(fit)[1], ". Give a fitted model, such as pc_cjs() returns.")
}

#' Predict from a fitted model
#'
#' For a model with formulas, probabilities and rates with their intervals. Survival is per unit of
#' time, over the interval that starts on the occasion. For a ranking, the same averaged over its
#' models. For [pc_loglinear()], the observed and fitted count of each pattern of lists.
#'
#' @param object A fitted model. One that was saved is first fitted again, from the data it holds.
#' @param parameter A formula's name, such as `"survival"`, or a quantity that the model derives.
#'   The default is every formula.
#' @param interval `"normal"` on the scale of the link, or `"profile"`, which also gives a limit to
#'   a probability of 0 or 1. Near 0 and 1 some normal intervals are widened, as their notes say.
#' @param type `"response"`, or `"link"` for logits and logarithms.
#' @param newdata A data frame of covariate values. The default is those in the data.
#' @param confidence_level The intervals' level. The default is the fit's.
#' @param ... Not used.
#' @return A data frame.
#' @examples
#' fit <- pc_huggins(pc_datasets_load("simulated_mice"), capture = ~weight)
#' head(predict(fit, newdata = data.frame(weight = c(15, 25))))
#' @importFrom stats predict
#' @export
predict.pc_fitted_model <- function(object, parameter = NULL, newdata = NULL,
                                    confidence_level = NULL, interval = "normal",
                                    type = "response", ...) {
  refuse_unused(...)
  if (!is_single_text(type) || !type %in% c("response", "link")) {
    stop_data("type: found ", toString(type), ". Choose from response, link.")
  }
  more <- list(confidence_level = confidence_level, interval = interval, scale = type)
  call_with("predict", c(what_to_predict(parameter, newdata), more), object)
}

#' @rdname predict.pc_fitted_model
#' @export
predict.pc_ranking <- function(object, parameter = NULL, newdata = NULL, confidence_level = NULL,
                               ...) {
  refuse_unused(...)
  more <- list(confidence_level = confidence_level)
  call_with("predict", c(what_to_predict(parameter, newdata), more), object)
}

# R's other models take new data second.
what_to_predict <- function(parameter, newdata) {
  if (is.list(parameter) && is.null(newdata)) {
    list(newdata = parameter)
  } else {
    list(parameter = parameter, newdata = newdata)
  }
}

#' @rdname predict.pc_fitted_model
#' @export
predict.pc_list_estimate <- function(object, ...) {
  refuse_unused(...)
  forward("predict", receiver = "object")
}

#' @export
predict.pc_result <- function(object, ...) {
  stop_data("predict() needs a model with formulas, such as pc_cjs() returns, or a ranking.")
}

#' Quantities that follow from a fitted model
#'
#' `pc_derive()` gives any function of the probabilities, with a standard error by the delta method.
#' `pc_probable_states()` gives the chance that each history's animals were in each hidden state.
#'
#' @param fit A fitted model.
#' @param quantity A function, which is given a list of each formula's estimates in the order of
#'   the rows of `predict()`. Or the name of a quantity that the model derives.
#' @param newdata A data frame of covariate values. The default is those in the data.
#' @param by For a named quantity, the animal covariates for each value of which to give it.
#' @param confidence_level The intervals' level. The default is the fit's.
#' @return A data frame.
#' @concept delta method and derived parameters
#' @concept mean life span
#' @examples
#' fit <- pc_popan(pc_datasets_load("simulated_frogs"))
#' pc_derive(fit, function(p) -1 / log(p$survival[1]))
#' pc_derive(fit, "superpopulation", by = "sex")
#' head(pc_probable_states(fit))
#' @export
pc_derive <- function(fit, quantity, newdata = NULL, by = NULL, confidence_level = NULL) {
  check_fitted(fit, "pc_derive")
  arguments <- list(quantity, newdata = newdata, by = by, confidence_level = confidence_level)
  call_with("derive", stats::setNames(arguments, c("function", names(arguments)[-1])), fit)
}

#' @rdname pc_derive
#' @export
pc_probable_states <- function(fit) {
  check_fitted(fit, "pc_probable_states")
  forward("probable_states", receiver = "fit")
}

check_fitted <- function(x, verb) {
  if (!inherits(x, "pc_fitted_model")) {
    stop_data(
      verb, "() does not apply to a ", class(x)[1], ". It needs a model with formulas, such as ",
      "pc_cjs() or pc_huggins() returns."
    )
  }
}
