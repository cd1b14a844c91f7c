"""Internal: what is measured on a sample, and how it is judged."""
