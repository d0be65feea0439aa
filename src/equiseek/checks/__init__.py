"""Whether one given map is a symmetry of a field. No search, and no code of its tests."""
