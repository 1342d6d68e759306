# RMark's usual analysis of the European dippers, done with pycapture.
#
# G. Marzolin ringed these birds in eastern France from 1981 to 1987, and Lebreton et al. (1992)
# analysed them. The data are not part of pycapture. This script takes them from RMark or marked,
# if you run it with demo("dippers", package = "pycapture").
#
# It also takes a file, which is either MARK's, with the males' counts before the females', or a
# CSV file with the columns ch and sex. Set `path` below, or run: Rscript dippers.R FILE

library(pycapture)

path <- commandArgs(trailingOnly = TRUE)[1]


# The data, as RMark has them: a row for each bird, with its capture history and its sex.

if (is.na(path)) {
  holders <- basename(find.package(c("RMark", "marked"), quiet = TRUE))
  if (!length(holders)) {
    stop("The dippers come with RMark or marked. Install one, or give the path of a file.")
  }
  data(dipper, package = holders[1])
} else if (grepl("[.]inp$", path, ignore.case = TRUE)) {
  dipper <- pc_to_ch_frame(pc_read(path, groups = c("Male", "Female")))
  names(dipper)[names(dipper) == "group"] <- "sex"
} else {
  dipper <- read.csv(path, colClasses = c(ch = "character"))
}
head(dipper)

# A flood in 1983 fell across the intervals that began in 1982 and 1983. RMark adds such a covariate
# to the design data. Here it is a covariate of the occasion on which each interval begins.

years <- data.frame(flood = as.numeric(1981:1987 %in% c(1982, 1983)))
birds <- pc_read(dipper, occasion_covariates = years)
print(birds)


# Does the model fit? The tests run within each sex, and their sum gives the overdispersion, c-hat.
# RMark does this with release.gof().

fit_tests <- pc_goodness_of_fit(birds, by = "sex")
print(fit_tests)
c_hat <- max(1, fit_tests$c_hat)


# Survival and capture, which RMark calls Phi and p. Age is the number of years since ringing, so
# the age classes are the first year, the next two, and the rest.
# RMark does this with mark(), with add.design.data() for the classes.

constant <- pc_cjs(birds, survival = ~1, capture = ~1)
fits <- list(
  "constant" = constant,
  "year" = update(constant, survival = ~time),
  "flood" = update(constant, survival = ~flood),
  "flood, capture by sex" = update(constant, survival = ~flood, capture = ~sex),
  "age classes" = update(constant, survival = ~ cut(Age, c(0, 1, 3, Inf), right = FALSE))
)
print(fits$flood)
predict(fits$flood, "survival", data.frame(flood = 0:1))
predict(fits$`age classes`, "survival", data.frame(Age = c(0, 1, 3)))
anova(constant, fits$flood, fits$year)


# A fixed parameter. When both probabilities vary by year, the last of each are known only as a
# product. Fixing the last capture probability at 1 puts that product in the last survival.
# RMark does this with `fixed`, or with the design data's column `fix`.

by_year <- pc_cjs(birds, ~time, ~time, fixed = list(capture = c("time == 7" = 1)))
predict(by_year, "survival")
predict(by_year, "capture")


# Rank the models, allowing for c-hat, and average each year's survival of newly ringed birds. The
# model with the fixed parameter is left out, because its last survival is not a survival alone.
# RMark does this with collect.models(), adjust.chat() and model.average().

ranking <- pc_rank(fits, c_hat = c_hat)
ranking$table
averaged <- predict(ranking, "survival", data.frame(Age = 0))
averaged


# POPAN gives the number alive in each year, the recruits, and the superpopulation, which is the
# number alive on any occasion. The gross figures add the birds that came and went between
# occasions. The unconditional fit is the one that MARK makes.
# RMark does this with mark(model = "POPAN") and popan.derived().

popan <- pc_popan(birds, survival = ~1, capture = ~1, entry = ~1, fit = "unconditional")
print(popan$superpopulation)
pc_abundance(popan)
pc_derive(popan, "recruits")
pc_derive(popan, "gross_superpopulation")
