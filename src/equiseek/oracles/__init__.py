"""Vector fields learned from data."""
