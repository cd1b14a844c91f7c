"""Internal: the ways to look at a sample beside its fitted law."""
