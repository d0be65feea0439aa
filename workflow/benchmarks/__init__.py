"""Benchmarks and robustness studies: how well, and how fast, the methods do."""
