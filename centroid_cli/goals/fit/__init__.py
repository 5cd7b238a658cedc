"""A fit: the least sum of squared residuals, with standard errors."""
