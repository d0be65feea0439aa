"""Figures of answers and of trainings.

Each module has a `draw` that gives a Matplotlib figure in the style of `style.py`. They present
results, and compute nothing that a claim rests on. The figures that only the paper has are scripts
of the workflow.
"""
