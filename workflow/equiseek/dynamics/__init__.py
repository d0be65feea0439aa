"""Equations, simulation, recordings and their derivatives."""
