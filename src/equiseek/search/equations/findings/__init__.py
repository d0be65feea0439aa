"""Step 3, the findings for the verdict.

The assembled maps are written in the user's units, exactly where their entries are recognised.
Every generator goes through the independent check, and the families that were searched are
recorded.
"""
