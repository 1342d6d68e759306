#' Declare a hidden Markov model of your own
#'
#' Give the states that an animal can be in, the steps by which they change between occasions, and
#' what can be observed in each. The likelihood is given each animal's first capture (Pradel 2005).
#'
#' A table is a named list that gives each state a named vector or list of chances, one for each
#' outcome. Or it is a data frame, with the columns `from`, `to` and `chance` for a step, and
#' `state`, `shows` and `chance` for observations.
#'
#' A chance is a number, `"rest"` for what the row's other chances leave, or arithmetic on
#' parameters, such as `"capture * (1 - told)"`. It is read, and never run as code. A parameter
#' takes its value for the state of the row. `"survival^interval"` raises a chance for one unit of
#' time to the time that passes.
#'
#' @template data
#' @param states The hidden states, including any for the dead.
#' @param steps A named list of tables, in the order in which they happen. A state without a row
#'   stays as it is.
#' @param observations The table of what each state shows: a state's label in the data, or `"seen"`
#'   if the data have none, `"unseen"` or `"found dead"`. A state without a row is unseen.
#' @param parameters A named list of one-sided formulas, which may use the term `state`. An entry
#'   may instead be a list with any of `formula`, `link` (`"logit"`, `"log"` or `"multinomial"`),
#'   `over` (`"intervals"` or `"occasions"`), `start` and `label`.
#' @param first The state at first capture, or a named vector with the chance of each. The default
#'   is the one state that shows the label recorded then.
#' @param first_observations With `first`, the table of how each state is recorded at a first
#'   capture.
#' @param fixed Values not to be estimated, as in `list(capture = c("state == 'B'" = 0))`.
#' @param classes The number of hidden classes, if a formula has the term `mixture`.
#' @inheritParams pc_recoveries
#' @template level
#' @template formulas
#' @return A fitted model, as [pc_cjs()] gives, but with no abundance.
#' @concept multievent model, as in E-SURGE
#' @concept uncertain, unknown or misclassified states
#' @concept tag loss and double tagging
#' @concept custom or user-defined model (HMM)
#' @examples
#' # Each seal has two tags, and is not recognised once it has lost both.
#' pc_hidden_markov(
#'   pc_datasets_load("simulated_seals"),
#'   states = c("2", "1", "gone"),
#'   steps = list(
#'     survive = list(
#'       "2" = c("2" = "survival^interval", gone = "rest"),
#'       "1" = c("1" = "survival^interval", gone = "rest")
#'     ),
#'     lose = list(
#'       "2" = c("2" = "(1 - loss)^2", gone = "loss^2", "1" = "rest"),
#'       "1" = c(gone = "loss", "1" = "rest")
#'     )
#'   ),
#'   observations = list(
#'     "2" = c("2" = "capture", unseen = "rest"),
#'     "1" = c("1" = "capture", unseen = "rest")
#'   ),
#'   parameters = list(survival = ~1, loss = ~1, capture = ~1)
#' )
#' @export
pc_hidden_markov <- function(data, states, steps, observations, parameters, first = NULL,
                             first_observations = NULL, fixed = NULL, initial_age = NULL,
                             classes = 2, c_hat = 1, confidence_level = 0.95) {
  tables <- c("steps", "observations", "parameters", "first", "first_observations", "fixed")
  for (name in intersect(names(match.call()), tables)) assign(name, as_nested_lists(get(name)))
  forward("hidden_markov")
}

# Inside a list, only another list keeps its names on the way to Python.
as_nested_lists <- function(x) {
  if (is.object(x)) {
    x
  } else if (is.list(x)) {
    lapply(x, as_nested_lists)
  } else {
    as_mapping(x)
  }
}
