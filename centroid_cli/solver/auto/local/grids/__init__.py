"""What the local methods need for integer, stepped and listed variables."""
