"""Internal: the checks on data and options."""
