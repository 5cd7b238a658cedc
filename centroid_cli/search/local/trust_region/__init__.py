"""Steps on quadratic models of points that are already paid for."""
