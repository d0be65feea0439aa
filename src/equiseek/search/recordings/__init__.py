"""The verdict for a recording."""
