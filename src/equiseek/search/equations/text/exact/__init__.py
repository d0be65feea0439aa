"""Exact algebra that bounds the order of the group.

A linear symmetry keeps each Taylor coefficient at the origin, which gives polynomial equations for
its entries. A Gröbner basis over the rationals counts their real solutions. A group that reaches
that count is complete.
"""
