"""Internal: the reader of tables in text files."""
