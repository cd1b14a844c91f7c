"""Internal: what is wrong with a model, and in which rows."""
