"""What the text of the equations shows: their relabellings and their natural scales."""
