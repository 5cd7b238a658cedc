"""Sequential quadratic programming on finite differences."""
