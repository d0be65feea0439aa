"""Experiments on the ESM: systems, seeds and settings to vary, judged against the true group.

`design.py` turns an entry of `experiments` in config.yaml into runs, in batches that share their
compiled code. `runs.py` trains one batch, and knows nothing of the true group. `table.py` judges
and counts the runs, and `figure.py` draws the counts. `shipped.py` has the project's own
experiments, which are of the same kind.
"""
