"""Maximise a likelihood, and find what it determines."""
