"""The paper's protocol: losses, schedules, training and the two removals."""
