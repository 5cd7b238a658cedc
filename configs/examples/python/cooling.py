"""A least-squares fit of Newton's law of cooling to made-up readings."""

import numpy as np

MINUTES = np.array([0, 2, 5, 10, 20, 30])
DEGREES = np.array([90.2, 77.1, 62.6, 45.7, 29.4, 23.6])


def evaluate(x: np.ndarray) -> tuple[float, float]:
    """The squared error, and by how much the curve starts above boiling."""
    ambient, excess, rate = x
    errors = ambient + excess * np.exp(-rate * MINUTES) - DEGREES
    return errors @ errors, ambient + excess - 100
