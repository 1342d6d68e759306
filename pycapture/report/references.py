"""The works that a methods paragraph may cite."""

import re

# By the name and year that the text gives them.
REFERENCES = {
    "Ashbridge and Goudie 2000": (
        "Ashbridge, J. and Goudie, I. B. J. (2000). Coverage-adjusted estimators for "
        "mark-recapture in heterogeneous populations. Communications in Statistics - Simulation "
        "and Computation 29, 1215–1237."
    ),
    "Baillargeon and Rivest 2007": (
        "Baillargeon, S. and Rivest, L.-P. (2007). Rcapture: loglinear models for "
        "capture-recapture in R. Journal of Statistical Software 19(5), 1–31."
    ),
    "Burnham and Anderson 2004": (
        "Burnham, K. P. and Anderson, D. R. (2004). Multimodel inference: understanding AIC and "
        "BIC in model selection. Sociological Methods & Research 33, 261–304."
    ),
    "Burnham and Overton 1978": (
        "Burnham, K. P. and Overton, W. S. (1978). Estimation of the size of a closed population "
        "when capture probabilities vary among animals. Biometrika 65, 625–633."
    ),
    "Carle and Strub 1978": (
        "Carle, F. L. and Strub, M. R. (1978). A new method for estimating population size from "
        "removal data. Biometrics 34, 621–630."
    ),
    "Chao 1987": (
        "Chao, A. (1987). Estimating the population size for capture-recapture data with unequal "
        "catchability. Biometrics 43, 783–791."
    ),
    "Chao 1989": (
        "Chao, A. (1989). Estimating population size for sparse data in capture-recapture "
        "experiments. Biometrics 45, 427–438."
    ),
    "Chao, Chu and Hsu 2000": (
        "Chao, A., Chu, W. and Hsu, C.-H. (2000). Capture-recapture when time and behavioral "
        "response affect capture probabilities. Biometrics 56, 427–433."
    ),
    "Chao, Lee and Jeng 1992": (
        "Chao, A., Lee, S.-M. and Jeng, S.-L. (1992). Estimating population size for "
        "capture-recapture data when capture probabilities vary by time and individual animal. "
        "Biometrics 48, 201–216."
    ),
    "Chapman 1951": (
        "Chapman, D. G. (1951). Some properties of the hypergeometric distribution with "
        "applications to zoological sample censuses. University of California Publications in "
        "Statistics 1, 131–160."
    ),
    "Choquet et al. 2009": (
        "Choquet, R., Lebreton, J.-D., Gimenez, O., Reboulet, A.-M. and Pradel, R. (2009). U-CARE: "
        "utilities for performing goodness of fit tests and manipulating CApture-REcapture data. "
        "Ecography 32, 1071–1074."
    ),
    "Darroch and Ratcliff 1980": (
        "Darroch, J. N. and Ratcliff, D. (1980). A note on capture-recapture estimation. "
        "Biometrics 36, 149–153."
    ),
    "Darroch, Fienberg, Glonek and Junker 1993": (
        "Darroch, J. N., Fienberg, S. E., Glonek, G. F. V. and Junker, B. W. (1993). A "
        "three-sample multiple-recapture approach to census population estimation with "
        "heterogeneous catchability. Journal of the American Statistical Association 88, 1137–1148."
    ),
    "DeLury 1947": (
        "DeLury, D. B. (1947). On the estimation of biological populations. Biometrics 3, 145–167."
    ),
    "Dorazio and Royle 2003": (
        "Dorazio, R. M. and Royle, J. A. (2003). Mixture models for estimating the size of a "
        "closed population when capture rates vary among individuals. Biometrics 59, 351–364."
    ),
    "Fienberg 1972": (
        "Fienberg, S. E. (1972). The multiple recapture census for closed populations and "
        "incomplete 2^k contingency tables. Biometrika 59, 591–603."
    ),
    "Gormley and Goudie 2013": (
        "Gormley, R. and Goudie, I. B. J. (2013). Estimation for the Schnabel census with plants. "
        "Statistics & Probability Letters 83, 1740–1744."
    ),
    "Huggins 1989": (
        "Huggins, R. M. (1989). On the statistical analysis of capture experiments. "
        "Biometrika 76, 133–140."
    ),
    "Jolly 1965": (
        "Jolly, G. M. (1965). Explicit estimates from capture-recapture data with both death and "
        "immigration - stochastic model. Biometrika 52, 225–247."
    ),
    "Lebreton et al. 1992": (
        "Lebreton, J.-D., Burnham, K. P., Clobert, J. and Anderson, D. R. (1992). Modeling "
        "survival and testing biological hypotheses using marked animals: a unified approach with "
        "case studies. Ecological Monographs 62, 67–118."
    ),
    "Leslie and Davis 1939": (
        "Leslie, P. H. and Davis, D. H. S. (1939). An attempt to determine the absolute number of "
        "rats on a given area. Journal of Animal Ecology 8, 94–113."
    ),
    "Lincoln 1930": (
        "Lincoln, F. C. (1930). Calculating waterfowl abundance on the basis of banding returns. "
        "United States Department of Agriculture Circular 118."
    ),
    "McDonald and Amstrup 2001": (
        "McDonald, T. L. and Amstrup, S. C. (2001). Estimation of population size using open "
        "capture-recapture models. Journal of Agricultural, Biological, and Environmental "
        "Statistics 6, 206–220."
    ),
    "Otis et al. 1978": (
        "Otis, D. L., Burnham, K. P., White, G. C. and Anderson, D. R. (1978). Statistical "
        "inference from capture data on closed animal populations. Wildlife Monographs 62, 1–135."
    ),
    "Overton 1969": (
        "Overton, W. S. (1969). Estimating the numbers of animals in wildlife populations. In "
        "Giles, R. H. (ed.), Wildlife Management Techniques, 3rd edition, 403–455. The Wildlife "
        "Society, Washington, D.C."
    ),
    "Pledger 2000": (
        "Pledger, S. (2000). Unified maximum likelihood estimates for closed capture-recapture "
        "models using mixtures. Biometrics 56, 434–442."
    ),
    "Pollock and Otto 1983": (
        "Pollock, K. H. and Otto, M. C. (1983). Robust estimation of population size in closed "
        "animal populations from capture-recapture experiments. Biometrics 39, 1035–1049."
    ),
    "Pollock et al. 1990": (
        "Pollock, K. H., Nichols, J. D., Brownie, C. and Hines, J. E. (1990). Statistical "
        "inference for capture-recapture experiments. Wildlife Monographs 107, 1–97."
    ),
    "Ricker 1975": (
        "Ricker, W. E. (1975). Computation and interpretation of biological statistics of fish "
        "populations. Bulletin of the Fisheries Research Board of Canada 191."
    ),
    "Rivest and Baillargeon 2007": (
        "Rivest, L.-P. and Baillargeon, S. (2007). Applications and extensions of Chao's moment "
        "estimator for the size of a closed population. Biometrics 63, 999–1006."
    ),
    "Schnabel 1938": (
        "Schnabel, Z. E. (1938). The estimation of the total fish population of a lake. "
        "American Mathematical Monthly 45, 348–352."
    ),
    "Schumacher and Eschmeyer 1943": (
        "Schumacher, F. X. and Eschmeyer, R. W. (1943). The estimate of fish population in lakes "
        "or ponds. Journal of the Tennessee Academy of Science 18, 228–249."
    ),
    "Seber 1965": (
        "Seber, G. A. F. (1965). A note on the multiple-recapture census. Biometrika 52, 249–259."
    ),
    "Smith and van Belle 1984": (
        "Smith, E. P. and van Belle, G. (1984). Nonparametric estimation of species richness. "
        "Biometrics 40, 119–129."
    ),
}


def references_in(text: str) -> list[str]:
    bare = re.sub(r"[()]", "", text)
    return [reference for name, reference in REFERENCES.items() if name in bare]
