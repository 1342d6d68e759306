# The open models as their packages' users would fit them, for bench_open_models.py. Each
# function covers everything from the raw histories to the standard errors.

as_strings <- function(states, dead = NULL) {
  codes <- matrix(c("0", LETTERS)[states + 1], nrow(states))
  if (!is.null(dead)) codes <- matrix(paste0(codes, dead), nrow(states))
  do.call(paste0, as.data.frame(codes))
}

as_binary <- function(states) do.call(paste0, as.data.frame(1 * (states > 0)))

formulas <- function(...) lapply(list(...), function(formula) list(formula = formula))

with_tmb <- function(data, ddl, ...) {
  marked::crm(
    data, ddl,
    model.parameters = formulas(...), use.tmb = TRUE, method = "nlminb", hessian = TRUE
  )
}

marked_loglik <- function(fit) -fit$results$neg2lnl / 2

marked_multistate <- function(states) {
  processed <- marked::process.data(
    data.frame(ch = as_strings(states)),
    model = "MSCJS", strata.labels = LETTERS[seq_len(max(states))]
  )
  ddl <- marked::make.design.data(processed)
  with_tmb(processed, ddl, S = ~stratum, p = ~stratum, Psi = ~ -1 + stratum:tostratum)
}

marked_cjs <- function(states, weight) {
  processed <- marked::process.data(data.frame(ch = as_binary(states), weight = c(weight)))
  with_tmb(processed, marked::make.design.data(processed), Phi = ~ time + weight, p = ~weight)
}

marked_popan <- function(states) {
  marked::crm(
    data.frame(ch = as_binary(states)),
    model = "JS", model.parameters = formulas(Phi = ~time, p = ~time, pent = ~time),
    method = "nlminb", hessian = TRUE
  )
}

# Two states on each day, of which B cannot be seen. Nothing dies or moves within a session.
marked_robust <- function(states, days) {
  processed <- marked::process.data(
    data.frame(ch = as_strings(states)),
    model = "MSCJS", strata.labels = c("A", "B")
  )
  ddl <- marked::make.design.data(processed)
  ddl$S$fix <- ifelse(ddl$S$occ %% days == 0, NA, 1)
  ddl$Psi$fix[is.na(ddl$Psi$fix) & ddl$Psi$occ %% days != 0] <- 0
  ddl$p$fix[ddl$p$stratum == "B"] <- 0
  ddl$p$session <- factor((ddl$p$occ - 1) %/% days)
  with_tmb(processed, ddl, S = ~1, p = ~ 0 + session, Psi = ~ 0 + stratum)
}

# State B is gone for good. Without `recaptures`, nothing is seen alive again and nothing moves.
marked_dead <- function(states, dead, recaptures) {
  processed <- marked::process.data(
    data.frame(ch = as_strings(states, dead)),
    model = "MSLD", strata.labels = c("A", "B")
  )
  ddl <- marked::make.design.data(processed)
  ddl$p$fix[!recaptures | ddl$p$stratum == "B" | ddl$p$occ > ncol(states)] <- 0
  ddl$Psi$fix[is.na(ddl$Psi$fix) & (!recaptures | ddl$Psi$stratum == "B")] <- 0
  with_tmb(processed, ddl, S = ~time, r = ~1, p = ~1, Psi = ~1)
}

marked_random <- function(states) {
  processed <- marked::process.data(data.frame(ch = as_binary(states)), accumulate = FALSE)
  with_tmb(processed, marked::make.design.data(processed), Phi = ~1, p = ~ 1 + (1 | id))
}

# Either tag is lost alike, and an animal with neither is not recognised.
marked_tags <- function(states) {
  codes <- matrix(c("0", "++", "+-", "-+")[states + 1], nrow(states))
  animals <- data.frame(ch = apply(codes, 1, paste, collapse = ","))
  processed <- marked::process.data(animals, model = "hmmCJS2tl")
  ddl <- marked::make.design.data(processed)
  ddl$p$fix[ddl$p$tag1 == 1 & ddl$p$tag2 == 1] <- 0
  marked::crm(
    processed, ddl,
    model.parameters = formulas(tau = ~ I(tag1 + tag2)), method = "nlminb", hessian = TRUE
  )
}

opencr <- function(states, type, ...) {
  histories <- suppressWarnings(secr::unRMarkInput(data.frame(ch = as_binary(states), freq = 1)))
  openCR::openCR.fit(histories, type = type, model = list(...), ncores = 1)
}

opencr_loglik <- function(fit) -fit$fit$value
