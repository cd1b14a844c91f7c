"""Internal: null distributions that are simulated once and stored."""
