"""The hidden Markov engine: one likelihood, with exact derivatives, for any declared process."""
