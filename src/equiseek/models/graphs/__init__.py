"""The nodes and links of a network.

`sources.py` takes a file, a matrix, a list or a library's graph, and gives named nodes with
weighted links. igraph and SciPy read their own formats, and `tables.py` reads plain tables.
"""
