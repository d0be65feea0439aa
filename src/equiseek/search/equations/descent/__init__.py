"""Step 2, what descent adds: maps and motions that the text does not show."""
