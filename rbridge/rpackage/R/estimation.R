#' Estimate a closed population's size by a named method
#'
#' @template data
#' @param method A name that [pc_methods()] lists.
#' @template options
#' @template estimate
#' @seealso [pc_recommend()] averages over models, and [pc_compare()] runs them all.
#' @examples
#' pc_estimate(pc_datasets_load("hares"), "chao")
#' @export
pc_estimate <- function(data, method, confidence_level = 0.95, interval = NULL, resamples = 1000,
                        rng = NULL) {
  forward("estimate")
}

#' Every method's estimate, side by side
#'
#' A method with no estimate keeps its row, with the reason. One that lacks the `interval` asked
#' for gives its default, and says so.
#'
#' @template data
#' @param methods Names that [pc_methods()] lists. `NULL` runs all that apply to the data.
#' @template options
#' @return A data frame with the columns `method`, `estimate`, `se`, `lower`, `upper`, `status`
#'   and `note`.
#' @examples
#' pc_compare(pc_datasets_load("hares"), c("jackknife", "chao"))
#' @export
pc_compare <- function(data, methods = NULL, confidence_level = 0.95, interval = NULL,
                       resamples = 1000, rng = NULL) {
  forward("compare")
}

#' The one estimate to report
#'
#' Averages the models from M0 to Mtbh, so that the `"robust"` interval allows for time variation,
#' a response to capture and differences between animals, whether or not the data prove them. The
#' `note` says how strong the evidence is for each, and `pc_models()` gives the weights. A
#' population that seems open is `"unreliable"`. Removals, a census and two occasions each get the
#' one method that suits them. The average draws no random numbers.
#'
#' @template data
#' @template options
#' @param effects The effects that the study may have, from `"time"`, `"behaviour"` and
#'   `"heterogeneity"`, or `"none"`. Leave one out only if the design rules it out. `NULL` allows
#'   all three.
#' @param x A result of `pc_recommend()`.
#' @template estimate
#' @examples
#' best <- pc_recommend(pc_datasets_load("simulated_mice"))
#' best
#' pc_models(best)
#' pc_recommend(pc_datasets_load("simulated_mice"), effects = c("time", "heterogeneity"))
#' @export
pc_recommend <- function(data, confidence_level = 0.95, interval = NULL, resamples = 1000,
                         rng = NULL, effects = NULL) {
  forward("recommend")
}

#' @rdname pc_recommend
#' @export
pc_models <- function(x) {
  forward("models", receiver = "x")
}

#' The catalog of methods
#'
#' @return A data frame of each method's name, title and model, the data it needs, its intervals
#'   (the default first) and its citation.
#' @examples
#' head(pc_methods()[c("method", "model")])
#' @export
pc_methods <- function() {
  forward("methods")
}
