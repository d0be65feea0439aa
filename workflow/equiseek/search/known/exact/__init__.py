"""Exact algebra: proofs that maps are symmetries, and that there are no others."""
