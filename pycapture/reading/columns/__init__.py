"""The part that each column of a table plays."""
