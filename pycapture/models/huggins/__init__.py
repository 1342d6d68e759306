"""Huggins' conditional likelihood, with covariates."""
