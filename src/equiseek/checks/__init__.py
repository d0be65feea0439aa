"""Whether one given map is a symmetry of a field.

`proof.py` expands y(Wx + b) − W y(x) by exact algebra. `refutation.py` looks for a state at which
it is not zero, and confirms that in ball arithmetic. `checker.py` runs both. They share no code
with the searches, so they are an independent audit of what those find.
"""
