"""What the scripts of released studies call, and nothing else does. moved.py leads them here."""
