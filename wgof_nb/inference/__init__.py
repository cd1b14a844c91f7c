"""Internal: `gof` and `wasserstein`, their results, and the cautions on data."""
