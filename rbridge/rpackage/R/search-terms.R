# The common names by which `??` finds each help page, where its title does not hold them.

#' @name pc_abundance
#' @concept abundance
#' @concept Horvitz-Thompson
NULL

#' @name pc_behaviour
#' @concept behavioral response
#' @concept trap response, trap-happy or trap-shy
#' @concept removal, depletion or Zippin estimator
#' @concept Darroch
#' @concept Otis models M0, Mt, Mb and Mtb
NULL

#' @name pc_chao
#' @concept Chao1, Chao2 and species richness
#' @concept heterogeneity, model Mh
NULL

#' @name pc_cjs
#' @concept Cormack-Jolly-Seber (CJS)
#' @concept apparent survival
#' @concept live recaptures in program MARK
NULL

#' @name pc_coverage_adjusted
#' @concept Ashbridge and Goudie
#' @concept Chao and Lee's ACE and ICE
#' @concept Darroch and Ratcliff
NULL

#' @name pc_design
#' @concept sample size and power
NULL

#' @name pc_estimate
#' @concept Lincoln-Petersen and Chapman
#' @concept Leslie, DeLury and Carle-Strub
#' @concept removal, depletion or Zippin estimator
#' @concept Schnabel
#' @concept Schumacher-Eschmeyer
#' @concept Overton
#' @concept Pledger's finite mixture
#' @concept beta-binomial
#' @concept generalised removal, model Mbh
NULL

#' @name pc_huggins
#' @concept Huggins and Alho's conditional likelihood
#' @concept closed captures in program MARK
NULL

#' @name pc_jackknife
#' @concept Burnham and Overton
#' @concept heterogeneity, model Mh
NULL

#' @name pc_loglinear
#' @concept log-linear model
#' @concept multiple systems estimation (MSE)
#' @concept dual-system estimation
#' @concept Fienberg
NULL

#' @name pc_m_array
#' @concept Jolly-Seber
#' @concept m-array
#' @concept goodness of fit, overdispersion and c-hat
#' @concept RELEASE and U-CARE tests
#' @concept transients and trap dependence
NULL

#' @name pc_petersen
#' @concept Lincoln-Petersen index
#' @concept Chapman
NULL

#' @name pc_plant_capture
#' @concept plant-capture
#' @concept Goudie
#' @concept Pathak
NULL

#' @name pc_rank
#' @concept AIC, AICc and QAICc
#' @concept model selection and model averaging
NULL

#' @name pc_read
#' @concept MARK .inp, CSV and Excel files
#' @concept encounter histories
NULL

#' @name pc_recommend
#' @concept mark-recapture
#' @concept model selection in program CAPTURE
NULL

#' @name pc_time_variation_test
#' @concept closure test
NULL
