"""Models that users declare, as values and never as code."""
