"""Internal: the `wgof` command and its table reader."""
