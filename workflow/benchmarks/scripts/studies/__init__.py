"""Measurements of the methods themselves: robustness over seeds, speed and recovery."""
