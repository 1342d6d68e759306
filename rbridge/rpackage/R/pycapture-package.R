#' Capture-recapture estimates of population size
#'
#' Start with [pc_recommend()] and [pc_compare()] for a closed population, [pc_cjs()] for an open
#' one, [pc_plant_capture()] for a census, and [pc_design()] to plan a study. [pc_crosscheck()]
#' checks the numbers against other R packages. `vignette(package = "pycapture")` lists the
#' tutorials. If Python does not set itself up at the first call, run [pc_install()].
#'
#' @section Conditions:
#' Every error has the class `pc_error` and every warning `pc_warning`, with one of these:
#'
#' * `pc_data_error`: the input cannot be used. The message gives the place, cause and remedy.
#' * `pc_no_estimate_error`: the data are valid, but the method has no finite estimate for them.
#' * `pc_setup_error`: the Python library is missing, or is of another version.
#' * `pc_data_warning`: part of the input was dropped, merged or repaired.
#' * `pc_estimate_warning`: a result is finite, but a stated condition of its method fails.
#'
#' @examples
#' tryCatch(
#'   pc_estimate(pc_removals(c(10, 10, 10)), "mb"),
#'   pc_no_estimate_error = conditionMessage
#' )
#' @keywords internal
"_PACKAGE"

#' @importFrom generics tidy
#' @export
generics::tidy

#' @importFrom generics glance
#' @export
generics::glance

#' @importFrom generics augment
#' @export
generics::augment
