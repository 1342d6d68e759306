"""What a model is, how it is fitted, and what a fit can do."""
