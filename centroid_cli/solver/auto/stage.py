"""What the ways of searching have in common."""

from abc import ABC, abstractmethod

import numpy as np

from centroid_cli.solver.auto.box import Box
from centroid_cli.solver.auto.cavities import Cavities


class Stage(ABC):
    """A way of searching that works in short turns."""

    def __init__(self, box: Box, cavities: Cavities, random: np.random.Generator) -> None:
        self.box = box
        self.cavities = cavities
        self.random = random

    @abstractmethod
    def share(self) -> float:
        """Its claim on the evaluations just now, where the centroid stage has 1."""

    @abstractmethod
    def turn(self) -> None:
        """Spend some evaluations."""
