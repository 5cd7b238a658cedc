"""A batch solver for nonlinear programs without derivatives."""
