"""The group of a system of which only a recording is known.

`study.py` has the steps. The states are whitened, so that a symmetry of their cloud is orthogonal,
and a model of their changes is fitted by ridge regression. Maps are fitted to that model by
descent, and closed into exact groups. Each group then gets two tests, both with 95% intervals:

- The dynamics: does the model predict unseen runs as well with the group imposed? This gives the
  asymmetry, in `imposing.py`, `asymmetry.py` and `sparse_places.py`.
- The motion: are the recorded states distributed like their images? This gives the displacement,
  in `distribution.py`.

`evidence.py` weighs the two, and `thresholds.py` has the numbers on which that depends.
"""
