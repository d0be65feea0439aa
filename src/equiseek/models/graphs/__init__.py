"""The nodes and links of a network."""
