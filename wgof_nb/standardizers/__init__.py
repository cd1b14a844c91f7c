"""Internal: the ways to take a family's free parameters out of a sample."""
