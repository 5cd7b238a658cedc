"""What the local methods have in common. selection.py says which runs when."""

from abc import ABC, abstractmethod
from math import inf
from typing import ClassVar

import numpy as np

from centroid_cli.algebra import Array
from centroid_cli.ledger.sample import Sample
from centroid_cli.search import tuning
from centroid_cli.search.context import Context, Steps

_SHORT_STRIDE = 0.1  # in widths; after a longer one, the gain says little of what is left


class LocalMethod(ABC):
    """It stands at `sample`, whose position is `x`, and `best` is the best point that it has tried.

    Steps are measured per `scale`, by default the widths. After each iteration `stride` is the length of
    its step, `gain` what it took off the merit, and `promise` what the model expected. The last two are
    in the objective's unit, and infinite after a step that only sought feasibility.
    """

    calm_iterations: ClassVar[int] = 1  # in a row that gain too little, after which it is stopped

    def __init__(self, context: Context, start: Sample, scale: Array | None = None) -> None:
        self.sample = self.best = start
        self.x = context.position(start)
        self.scale = context.space.scale_at(self.x) if scale is None else scale
        self.iterations = 0
        self.stride = 1.0
        self.gain = self.promise = inf
        self.is_misled = False  # whether it has met failures, or its model a surface that it does not fit
        self.is_stuck = False  # whether it has ended while its model still promised a gain that shows
        self._context = context
        self._space = context.space

    @abstractmethod
    def advance(self) -> Steps[bool]:
        """One iteration that gains. False once it can go no further."""

    @property
    @abstractmethod
    def is_enclosed(self) -> bool:
        """Whether every variable holds it where it is, as on a plateau they would not."""

    @property
    def settled_share(self) -> float:
        """The relative gain of an iteration below which the rest is left to the polish."""
        return tuning.SETTLED_GAIN

    def cannot_close(self, gap: float) -> bool:
        """Whether it has slowed down too far above the best point."""
        met_curvature = self.gain < tuning.KEPT_PROMISE * self.promise
        return self._is_slow and met_curvature and self.promise < tuning.LEAST_DESCENT_PROGRESS * gap

    @property
    def _is_slow(self) -> bool:
        return self.iterations > 1 and self.stride < _SHORT_STRIDE

    def _note(self, sample: Sample | None) -> None:
        if sample and self._context.rank(sample) < self._context.rank(self.best):
            self.best = sample

    def _step_to(self, x: Array, sample: Sample) -> None:
        self.stride = float(np.abs((x - self.x) / self.scale).max())
        self.x, self.sample = x, sample
        self.iterations += 1

    def _was_misled(self, may_be_noise: bool = False) -> None:
        """What measured noise can explain is no sign of jumps."""
        self.is_misled = True
        if not (may_be_noise and self._context.noise.levels is not None):
            self._context.surface.see_misleading_step()
