"""Internal: the Monte Carlo engine that every test shares."""
