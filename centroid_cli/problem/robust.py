"""A fit with a robust loss. Its residuals are shrunk so that their squares are the loss."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from math import isfinite, sqrt
from typing import Any

import numpy as np

from centroid_cli.algebra import Array
from centroid_cli.algebra.loss import LOSSES, scale_of, squares_of
from centroid_cli.evaluation import Evaluator, Key, Point, Responses, Values
from centroid_cli.problem.cases import Case
from centroid_cli.problem.group import Group
from centroid_cli.problem.model import FormulaModel, Model, Named
from centroid_cli.problem.problem import Problem


class Robust(Group):
    """After the raw model's outputs come the scale, and the factor of the shrunk residuals."""

    def __init__(self, problem: Problem, name: str) -> None:
        super().__init__([problem.model])
        self.name, self._has_sigma = name, problem.has_sigma
        self._size = sum(each.is_free for each in problem.variables)

    @property
    def raw(self) -> Model:
        return self.members[0]

    @property
    def cases(self) -> Sequence[Case]:
        return self.raw.cases

    @property
    def identity(self) -> str:
        return repr((self.raw.identity, self.name))

    @property
    def formulas(self) -> FormulaModel | None:
        return self.raw.formulas

    @property
    def exact(self) -> None:
        """No formula gives the scale."""

    @property
    def shapes(self) -> list[tuple[str, int | None]]:
        return self.raw.shapes

    def named_values(self, x: Point, outputs: Sequence[float]) -> Named:
        return self.raw.named_values(x, self.raw_outputs(outputs))

    def named_slopes(self, x: Point, outputs: Sequence[float], dx: Point, rates: Sequence[float]) -> Named:
        return self.raw.named_slopes(x, self.raw_outputs(outputs), dx, self.raw_outputs(rates))

    def raw_outputs(self, outputs: Sequence[float]) -> Sequence[float]:
        return outputs[:-2]

    @contextmanager
    def open(self) -> Iterator[Evaluator]:
        with self.raw.open() as evaluator:
            yield lambda x: self._shrunk(evaluator(x))

    def parted(self, keys: list[Key]) -> list[Key]:
        return self.raw.parted(keys)

    def joined(self, responses: Responses) -> Responses:
        for key, each in self.raw.joined(responses):
            yield key, each if isinstance(each, str) else self._shrunk(each)

    def deviations(self, residuals: Sequence[float], outputs: Sequence[float]) -> Array:
        """The raw residuals over the scale."""
        roots = np.asarray(residuals) / outputs[-1]
        return np.asarray(np.sign(roots) * np.sqrt(LOSSES[self.name].inverse(roots * roots)))

    def _shrunk(self, values: Values) -> Values:
        if values.residuals is None or not isfinite(values.objective):
            return values
        loss, residuals, scale, factor = LOSSES[self.name], np.asarray(values.residuals, float), 1.0, 1.0
        freedom = max(int(np.count_nonzero(residuals)) - self._size, 1)  # A row that is masked is none.
        is_estimated = not self._has_sigma and residuals.any()
        with np.errstate(all="ignore"):
            scale = scale_of(loss, residuals[residuals != 0.0], freedom) if is_estimated else scale
            losses = loss.rho(np.square(residuals / scale))
            factor = (
                sqrt(squares_of(loss, losses.sum(), scale, freedom) / losses.sum())
                if is_estimated
                else factor
            )
            shrunk: Any = np.sign(residuals) * np.sqrt(losses) * factor
            f = float(shrunk @ shrunk)
        return values._replace(objective=f, residuals=shrunk, outputs=[*values.outputs, scale, factor])
