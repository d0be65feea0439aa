"""What Snakemake's rules and jobs need. The rest of the library knows nothing of it.

`config.py` checks config.yaml, `plan.py` gives each job its settings, and `files.py` names the
results. `recipes.py` makes a job rerun when its settings, code or data change. `engine.py` is the
only module that reaches into Snakemake.
"""
