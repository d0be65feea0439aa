"""Step 1, what the text of the equations gives: relabellings, scales and a bound on the order."""
