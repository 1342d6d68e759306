"""Estimators that work from the numbers caught once, twice, and so on."""
