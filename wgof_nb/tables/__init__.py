"""Internal: the readers of tables in files."""
