"""What is said of the best point: active constraints, prices, other minima and standard errors."""
