"""Draw simulated studies from a scenario."""
