"""Numerical rules from the textbooks, as functions of arrays. They know nothing of a run."""

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]
