"""What the ways of searching have in common."""

from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np

from centroid_cli.search import tuning
from centroid_cli.search.context import Context, Steps
from centroid_cli.search.local.descents import LocalSearch


class Stage(ABC):
    """A way of searching that works in short turns. Each has a random stream of its own."""

    overlaps: ClassVar[bool] = False  # whether several of its turns may be under way at once
    delay: ClassVar[float] = 10.0  # what it is taken to have spent at the outset, per variable

    def __init__(self, context: Context, local: LocalSearch, random: np.random.Generator) -> None:
        self.context = context
        self.space = context.space
        self.local = local
        self.random = random

    @property
    def _restraint(self) -> float:
        """For a stage that needs many points to gain: early on a rough surface, trust regions gain sooner."""
        return tuning.EARLY_ROUGH_SHARE if self.context.is_early_and_rough else 1.0

    @abstractmethod
    def share(self) -> float:
        """Its claim on the evaluations just now, where CMA-ES has 1."""

    @abstractmethod
    def turn(self) -> Steps[None]:
        """Spend some evaluations."""
