"""Finite matrix groups in NumPy: distances, closure, names and exact entries."""
