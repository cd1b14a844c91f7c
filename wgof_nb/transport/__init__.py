"""Internal: semi-discrete optimal transport. It knows no statistics."""
