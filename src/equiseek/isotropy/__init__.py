"""From a group to its patterns: the subspaces of states that the flow never leaves."""
