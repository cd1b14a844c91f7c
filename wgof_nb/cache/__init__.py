"""Internal: compiled code, kept on disk between processes."""
