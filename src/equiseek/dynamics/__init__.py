"""Equations as a `System`, and their simulation.

Text is parsed through an allow-list into SymPy expressions, and is never executed. A `Program` then
evaluates those on arrays of NumPy or TensorFlow. `fields.py` has the interface that every search
uses: a field's values and Jacobians, in any affine frame.
"""
