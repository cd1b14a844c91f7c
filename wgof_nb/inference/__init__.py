"""Internal: the test, its Monte Carlo engine and its results."""
