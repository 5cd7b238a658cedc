"""All that is said of the best point: its prices, its edges, other minima, and warnings."""
