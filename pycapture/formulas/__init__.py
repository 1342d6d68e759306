"""R formulas into matrices. Nothing here knows capture data."""
