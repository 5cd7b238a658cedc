"""What the solver knows of a problem."""

import hashlib
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

Point = tuple[float, ...]
# The objective, the inequalities (which hold at <= 0) and the equalities (which hold at 0).
Values = tuple[float, Sequence[float], Sequence[float]]
Evaluator = Callable[[Point], Values]

DEFAULT_BOUND_WEIGHT = 10.0


class EvaluationError(Exception):
    """The model has no value at a point. The cause goes into listings, so it must not vary by run."""


class Model(Protocol):
    """A way to compute a problem's values."""

    @property
    def costly(self) -> bool:
        """Whether an evaluation may take long enough that none should be spent lightly."""

    @property
    def identity(self) -> str:
        """A text that changes when the values would. Journals store its hash, so it is a format."""

    def open(self) -> AbstractContextManager[Evaluator]:
        """Hold whatever the evaluations need, for the length of a run."""


@dataclass(frozen=True)
class Problem:
    """Variables, bounds and a model. The labels name the model's constraints in reports."""

    names: tuple[str, ...]
    lower: Point
    upper: Point
    model: Model
    inequality_labels: tuple[str, ...] = ()
    equality_labels: tuple[str, ...] = ()
    maximize: bool = False
    bound_weight: float = DEFAULT_BOUND_WEIGHT

    @cached_property
    def constraint_count(self) -> int:
        """The paper's M, in which each finite bound counts."""
        finite_bounds = sum(abs(bound) != float("inf") for bound in self.lower + self.upper)
        return finite_bounds + len(self.inequality_labels) + len(self.equality_labels)

    @cached_property
    def fingerprint(self) -> str:
        """Tells one problem from another. Journals store it, so its recipe must not change."""
        text = repr((self.names, self.lower, self.upper, self.maximize, self.model.identity))
        return hashlib.sha256(text.encode()).hexdigest()[:32]
