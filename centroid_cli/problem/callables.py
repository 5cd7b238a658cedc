"""Calling a user's Python functions, and reading what they return or raise."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from centroid_cli.problem.model import EvaluationError, Evaluator, Point, Values
from centroid_cli.problem.outputs import BOOLEAN_CONSTRAINT, has_booleans

_ADDRESS = re.compile(r" at 0x[0-9a-fA-F]+")


@dataclass(frozen=True)
class CallableModel:
    """The functions given to `minimize`, which run in the caller's process."""

    costly: ClassVar[bool] = True
    identity: ClassVar[str] = "functions"
    objective: Callable[[Any], Any]
    inequalities: Callable[[Any], Any] | None
    equalities: Callable[[Any], Any] | None

    @contextmanager
    def open(self) -> Iterator[Evaluator]:
        objective, inequalities, equalities = self.objective, self.inequalities, self.equalities
        first_sizes: list[tuple[int, int]] = []
        callers_errors: Any = np.geterr()  # The search turns them off for its own arithmetic.

        def evaluate(x: Point) -> Values:
            try:
                with np.errstate(**callers_errors):
                    f = as_numbers(objective(np.array(x)))
                    g = as_numbers(inequalities(np.array(x))) if inequalities else ()
                    h = as_numbers(equalities(np.array(x))) if equalities else ()
            except Exception as error:
                raise EvaluationError(cause_of(error)) from None
            if has_booleans((*g, *h)):
                raise ValueError(BOOLEAN_CONSTRAINT)
            if len(f) != 1:
                raise EvaluationError(f"f returned {len(f)} numbers, not one")
            if not first_sizes:
                if not np.isfinite([*f, *g, *h]).all():  # A lone NaN may stand for a whole vector.
                    return float(f[0]), g, h
                first_sizes.append((len(g), len(h)))
            elif (len(g), len(h)) != first_sizes[0]:
                raise EvaluationError("the number of constraints changed")
            return float(f[0]), g, h

        yield evaluate


def as_numbers(returned: Any) -> list[float]:
    """A number, a vector or a mix such as `(f, [g1, g2])`, as one flat list.

    A masked value is NaN. True and False stay what they are, since a constraint must not be one.
    """
    if isinstance(returned, float):
        return [float(returned)]
    if isinstance(returned, list | tuple):
        return [number for part in returned for number in as_numbers(part)]
    if returned is None or isinstance(returned, str | bytes) or np.iscomplexobj(returned):
        raise TypeError(f"the function returned {type(returned).__name__}, not real numbers")
    if hasattr(returned, "mask") and np.ma.is_masked(returned):
        returned = returned.astype(float).filled(np.nan)
    array = np.asarray(returned)
    if array.dtype == object and array.ndim:
        return as_numbers(array.ravel().tolist())
    numbers: list[float] = (array if array.dtype == bool else array.astype(float)).ravel().tolist()
    return numbers


def cause_of(error: BaseException) -> str:
    """One line that is the same on every run."""
    message = " ".join(_ADDRESS.sub("", str(error)).split())[:200]
    return f"{type(error).__name__}: {message}" if message else type(error).__name__
