"""Intervals, roots, profiles and parallel runs. Nothing here knows an estimator."""
