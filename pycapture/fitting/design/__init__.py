"""A formula's design over the animals and occasions of a study."""
