"""Files and arrays, read as runs of states."""
