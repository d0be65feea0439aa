"""The group of a field that is known exactly.

`search.py` takes three steps. The text of the equations gives relabellings, and a bound on the
order. Descent adds the maps that the text does not show. The findings then put every generator to
the independent check.
"""
