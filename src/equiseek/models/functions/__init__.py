"""A right-hand side that is written in Python.

It is called once on symbols, which gives its equations, and those are held to the function itself.
If that fails, it is only ever called on numbers, and nothing can be proved.
"""
