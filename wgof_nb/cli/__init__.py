"""Internal: the `wgof` command."""
