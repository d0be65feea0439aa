"""The answer: what a search found, the verdict on it, its words and its uses."""
