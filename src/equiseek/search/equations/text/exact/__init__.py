"""Exact algebra that bounds the order of the group."""
