"""The figures, the tables and the article that only the rules of the paper use."""
