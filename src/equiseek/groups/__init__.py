"""Group theory: closing, projecting and naming sets of maps.

An affine map x → Wx + b is held as the matrix [[W, b], [0, 1]]. Small groups are listed by
products, and inexact ones are first projected onto an exact representation. Large groups are held
by generators, as permutations. A continuous group is a Lie algebra with one map from each
component.
"""
