"""One file for each format. Each gives a tree of arrays, and interprets nothing."""
