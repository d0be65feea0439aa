"""Files and arrays, read as runs of states or as a movie on a grid.

A format gives a tree of arrays, and interprets nothing. `layout.py` finds the runs in that tree,
and `columns.py` decides which column is the clock, a label, a state or a rate. `timing.py` and
`cuts.py` then order the rows and cut them at gaps and jumps, which gives a `Recording`.

If the arrays lie on a grid, `grids.py` finds their axes, `segments.py` joins them into a `Movie`,
and `flaws.py` mends lost frames and dead pixels. Whatever was decided is said in the answer's first
line.
"""
