"""Data objects into frames and files."""
