"""Compare fits, and average over them."""
