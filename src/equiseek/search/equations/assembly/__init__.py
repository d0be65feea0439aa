"""The one group that every finder adds to.

A proposed map must first pass the verifier, on states over many scales and beside each switch. The
assembler then files it under the Lie algebra, the lattice of translations or the discrete part.
"""
