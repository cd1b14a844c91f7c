"""Internal: the figures behind the `plot` methods. Importing a submodule imports matplotlib."""
