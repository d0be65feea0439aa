"""The paper's method on a user's own system, with its matrices closed and checked."""
