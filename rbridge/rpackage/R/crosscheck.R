#' Check pycapture's results against other R packages
#'
#' Runs other R packages, where they are installed, on the same data, and compares each of their
#' results with pycapture's. It runs them in this R session, and does not need rpy2.
#'
#' Given a fit that Rcapture, VGAM, mra or marked has made, it fits the same model with pycapture
#' and sets the two side by side. A model that cannot be matched is `not_run`, with the reason.
#'
#' @param data Anything that [pc_compare()] takes, a model fitted by pycapture, such as one of
#'   [pc_cjs()] or [pc_huggins()], or a fit made by Rcapture, VGAM, mra or marked.
#' @param packages Names of the packages to run, from vegan, Rcapture, SPECIES, secr, VGAM, mra,
#'   FSA, R2ucare, marked, openCR and stats. `NULL` runs all that apply to data, and the most
#'   suitable for a model.
#' @return A data frame with the columns `method`, `package`, `version`, `quantity`, `python`,
#'   `r`, `verdict` and `note`. The verdict is one of:
#'
#'   * `agrees`: the values are equal, to the precision that the package gives.
#'   * `differs_by_definition`: they are equal once the difference in `note` is allowed for.
#'   * `disagrees`: they are not equal, and nothing known explains it.
#'   * `not_run`: nothing was verified, and `note` says why.
#' @seealso [pc_doctor()] lists the packages that are installed.
#' @examples
#' hares <- pc_frequencies(c(25, 22, 13, 5, 1, 2), occasions = 6)
#' pc_crosscheck(hares, packages = "vegan")
#' @export
pc_crosscheck <- function(data, packages = NULL) {
  described <- describe_fit(data, parent.frame())
  if (!is.null(described)) {
    return(call_python("rbridge.checks:beside", described = described, packages = packages))
  }
  data <- as_study(data)
  requests <- call_python("rbridge.checks:requests", data = data, packages = packages)
  # The first call has given any warnings about the data.
  withCallingHandlers(
    call_python(
      "rbridge.checks:verdicts",
      data = data, replies = lapply(requests, run_peer), packages = packages
    ),
    pc_data_warning = function(condition) tryInvokeRestart("muffleWarning")
  )
}
