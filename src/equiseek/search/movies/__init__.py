"""The symmetries of a movie on a grid.

The grid offers few maps: mirrors, quarter turns and shifts, each with a signed permutation of the
components. Every one is tested, by comparing the distribution of small patches in space and time
with that of their images.
"""
