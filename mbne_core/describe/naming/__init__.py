"""Names that a person would give to clusters. `naming.with_names` is the place to start."""
