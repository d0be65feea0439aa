"""Models as researchers hold them, each read as a `System`.

`reading.py` picks a reader. Typed equations are split into statements, repeated over any cells, and
reduced to real equations of first order. Other formats are translated into the same. No text is
executed.
"""
