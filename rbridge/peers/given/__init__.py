"""Fits that R's packages have already made, each matched by the same model here.

``R/peer-fits.R`` describes such a fit. A matcher fits our model to its data and design, and
gives the checks. Nothing is run again in R.
"""
