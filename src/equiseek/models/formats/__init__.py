"""One file for each way in which a model can arrive."""
