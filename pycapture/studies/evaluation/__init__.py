"""Judge methods on simulated studies."""
