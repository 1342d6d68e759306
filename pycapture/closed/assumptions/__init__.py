"""Tests of closure, and of variation over time."""
