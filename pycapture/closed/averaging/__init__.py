"""One estimate that allows for time, behaviour and heterogeneity, by averaging over models."""
