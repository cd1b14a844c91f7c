"""Internal: the ways to make a replicate."""
