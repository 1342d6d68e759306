"""Scenarios of any model in the catalog, which follow that model's own steps."""
