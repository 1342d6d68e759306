# `states` has 0 where not caught, and `counts` are negative for animals lost on capture.
# Gives each test's statistic and degrees of freedom on each occasion, summed over states.
peer_r2ucare_test <- function(states, counts, test) {
  # The tests that fit a mixture start at random, and the user's random numbers are left alone.
  details <- with_own_seed(peer_function("R2ucare", test)(states, counts, rounding = 9))$details
  column <- function(...) as.numeric(details[[intersect(c(...), names(details))]])
  df <- if (test == "test3sr") 1 * (details$test_perf != "None") else column("df", "dof")
  occasion <- column("component", "occasion")
  sums <- function(values) vapply(split(values, occasion), sum, 0)
  c(statistic = sums(column("stat")), df = sums(df))
}

with_own_seed <- function(work) {
  home <- globalenv()
  saved <- home$.Random.seed
  on.exit(
    if (is.null(saved)) rm(".Random.seed", envir = home) else assign(".Random.seed", saved, home)
  )
  set.seed(1)
  work
}
