"""The verdict for a field that is known exactly."""
