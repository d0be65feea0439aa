"""The paper's method: the Equivariance Seeker Model.

M branches each train one matrix W towards a symmetry, by RMSprop on two losses. Two removals then
discard the local minima and the duplicates. Read the modules in this order:

- `model.py`: the class, with both losses.
- `protocol.py` and `defaults.py`: the schedules, the paper's values, and ours.
- `problem.py`: the fixed block Y and the samples. `units.py` and `sampling.py` choose their
  coordinates and their place, and `given.py` and `functions.py` take what a user has.
- `removals.py`: the two removals.
- `verdict.py`: the checked group that the matrices generate. `recorded.py` is its test for measured
  samples, and `report.py` is the paper's own account of what the removals left.

`kernels/` holds the same losses again, tuned for the compiler.
"""
