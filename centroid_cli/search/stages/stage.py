"""What the stages of the search for one best point have in common."""

from typing import ClassVar

import numpy as np

from centroid_cli.search.context import Context
from centroid_cli.search.local.descents import LocalSearch
from centroid_cli.search.scheduler import Stage


class PointStage(Stage):
    """A stage that works toward one best point, with the descents of a local search."""

    delay: ClassVar[float] = 10.0

    def __init__(self, context: Context, local: LocalSearch, random: np.random.Generator) -> None:
        super().__init__(context, random)
        self.local = local
