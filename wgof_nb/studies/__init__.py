"""Internal: `power`, and the tests that it compares."""
