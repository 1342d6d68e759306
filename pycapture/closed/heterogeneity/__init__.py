"""Log-linear models for Mh, Mth and Mbh, from sufficient statistics."""
