#' @section Formulas:
#' A formula's terms are covariates of the data, or the built-in `time` (a factor), `Time` (a
#' trend) and `recapture`. An open population also has `age`, `Age`, `cohort` and `Cohort`.
#' Where a model takes `classes`, `mixture` and `(1 | animal)` allow for hidden differences.
#' `I()`, `factor()`, `poly()`, `log()` and the like work as usual. Variables are looked for in
#' the data alone, and never in your workspace.
