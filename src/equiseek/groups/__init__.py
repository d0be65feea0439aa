"""Group theory in NumPy: closure, permutation groups, lattices, names and exact entries."""
