"""Step 3, the findings for the verdict: the maps in the user's units, with their evidence."""
