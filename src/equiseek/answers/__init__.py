"""The answer: what a search found, the verdict on it, its words and its uses.

A search hands in `Findings`: the maps that hold, the families of maps that it covered, and its
doubts. `verdict.py` alone turns those into a `Result`, and decides what may be claimed. The other
modules print a result, store it, or compute with its group. No logic reads a sentence.
"""
