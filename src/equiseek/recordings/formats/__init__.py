"""One file for each format of recordings.

Each gives a tree of arrays, and interprets nothing. `opening.py` chooses among them by the suffix
and the first bytes. Nothing is unpickled, and no other file is opened.
"""
