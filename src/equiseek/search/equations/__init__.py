"""The group of a field that is known exactly. steps.py takes the three steps in order."""
