"""Numerical methods that know nothing of symmetry.

Each is written once here, for every search that needs it: damped least squares, and interpolation.
"""
