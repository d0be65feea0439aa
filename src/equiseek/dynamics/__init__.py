"""Equations as a `System`, and their simulation."""
