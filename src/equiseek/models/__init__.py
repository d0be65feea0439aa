"""Models as researchers hold them, each read as a `System`. Nothing in them is executed."""
