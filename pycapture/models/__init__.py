"""The models that take formulas, each a declaration."""
