"""A fit's standard errors: the roots of the diagonal of s^2 inv(J'J), with s^2 = f / freedom."""

from dataclasses import replace
from enum import StrEnum
from math import inf, sqrt
from typing import Any

import numpy as np

from centroid_cli.algebra import Array
from centroid_cli.algebra.covariance import Covariance
from centroid_cli.algebra.loss import LOSSES, scale_of, spread_of
from centroid_cli.answer.result import Result
from centroid_cli.goals.fit.ledger import FitLedger
from centroid_cli.ledger.active_set import active_constraints, bound_axes
from centroid_cli.ledger.sensitivity import Sensitivity, is_beside
from centroid_cli.problem.robust import Robust
from centroid_cli.problem.variable import Variable

TOLD_FROM = "cannot be told from "  # and the names of the others
_EXACT = 1e-12  # error of the slopes, below which only rounding is to blame
_SPOILT, _ILL = 1e4, 1e-9  # `rounding` over f, and a singular value, from which rounding spoils f
_HOPELESS = 1e-11  # a singular value at which rounding keeps a search from the minimum
_SHARE = 0.02  # of f that rounding, or a step still to be taken, may make up
_LEVEL = 0.003  # of s^2
_CLIFF = 100.0  # times f at the start
_OFF = 0.1  # of s^2, which a step may still promise: a third of an error
# Slopes that were not surveyed count only where they were short, and may be off by so many times their step.
_CLEAN, _ORDINARY = 1e-6, 10.0


class Remark(StrEnum):
    FIXED = "fixed"
    ON_A_GRID = "on a grid"
    ON_A_BOUND = "on a bound"
    HELD = "held by a constraint"
    NO_EFFECT = "has no effect"
    NO_SLOPE = "acts only in steps"
    TOO_FEW = "too few points"
    ROUNDING = "lost in rounding"
    ROUGH = "slopes too rough"
    NO_MINIMUM = "no smooth minimum"
    UNKNOWN = "unknown"


def with_errors(
    result: Result, ledger: FitLedger, slopes: Sensitivity | None, seeks_a_minimum: bool
) -> Result:
    """`slopes` must hold at the answer. Where the method gives few digits, no minimum is asked for."""
    best, variables = ledger.best, ledger.problem.variables
    if best is None:
        return result
    at_bounds = bound_axes(variables, best.x, slopes)
    remarks: list[str] = [_first_remark(each, axis in at_bounds) for axis, each in enumerate(variables)]
    freedom = ledger.residual_count - sum(each.is_free for each in variables)
    loadings: list[Array | None] = [None] * len(variables)
    of_named = (slopes and slopes.of_named) or {}
    value_errors: dict[str, Any] = {
        name: [None] * len(rows) if rows.ndim > 1 else None for name, rows in of_named.items()
    }
    with np.errstate(all="ignore"):
        if (
            slopes
            and slopes.root is not None
            and slopes.is_sound
            and (slopes.accuracy or slopes.error <= _CLEAN)
        ):
            for axis in _drifted(slopes, at_bounds):
                remarks[axis] = Remark.UNKNOWN
            fit = _Fit(
                ledger, slopes, [axis for axis in slopes.axes if remarks[axis] == Remark.UNKNOWN], freedom
            )
            freedom, doubt = fit.freedom, fit.doubt(seeks_a_minimum)
            for axis, gradient in zip(fit.axes, np.eye(len(fit.axes)), strict=True):
                remarks[axis], loadings[axis] = fit.of_variable(axis, gradient, doubt)
            for name, rows in of_named.items():
                errors = [_length(fit.of_value(each[fit.columns], doubt)[1]) for each in np.atleast_2d(rows)]
                value_errors[name] = errors if rows.ndim > 1 else errors[0]
        correlations = _correlations(loadings)
    return replace(
        result,
        standard_errors=list(map(_length, loadings)),
        error_remarks=list(map(str, remarks)),
        residual_deviation=_deviations(ledger, freedom)[0] if freedom > 0 else None,
        degrees_of_freedom=max(freedom, 0),
        correlations=correlations,
        value_errors=value_errors,
    )


def _deviations(ledger: FitLedger, freedom: int) -> tuple[float, float]:
    """That of the data about the curve, and the factor of the errors."""
    best, problem = ledger.best, ledger.problem
    assert best is not None
    if isinstance(model := problem.model, Robust) and best.residuals is not None and best.f:
        found = model.deviations(best.residuals, best.outputs)
        found, loss, (scale, factor) = found[found != 0.0], LOSSES[model.name], best.outputs[-2:]
        deviation = scale_of(loss, found, min(freedom, len(found))) if problem.has_sigma else scale
        return deviation, factor * spread_of(loss, found * found, freedom)
    deviation = sqrt(max(best.f, 0.0) / freedom)
    return deviation, 1.0 if problem.has_sigma else deviation


def _first_remark(variable: Variable, is_on_a_bound: bool) -> Remark:
    if variable.lower == variable.upper:
        return Remark.FIXED
    return Remark.ON_A_GRID if variable.grid else Remark.ON_A_BOUND if is_on_a_bound else Remark.UNKNOWN


def _drifted(slopes: Sensitivity, at_bounds: list[int]) -> list[int]:
    """Variables that lie on a bound by chance, at the end of a valley that is exactly flat."""
    if not (at_bounds and slopes.accuracy) or slopes.root is None:
        return []
    covariance = Covariance(slopes.root, slopes.accuracy.errors, slopes.rows[:0])
    columns = [slopes.axes.index(axis) for axis in at_bounds if axis in slopes.axes]
    has_free_partners = [set(covariance.partners(column)) - set(columns) for column in columns]
    return [
        slopes.axes[column] for column, partners in zip(columns, has_free_partners, strict=True) if partners
    ]


def _length(loadings: Array | None) -> float | None:
    return None if loadings is None else float(np.linalg.norm(loadings))


def _correlations(loadings: list[Array | None]) -> list[list[float | None]]:
    known = [axis for axis, each in enumerate(loadings) if each is not None and each.any()]
    matrix: list[list[float | None]] = [[None] * len(loadings) for _ in loadings]
    if known:
        rows = np.array([loadings[axis] for axis in known])
        rows /= np.linalg.norm(rows, axis=1)[:, None]
        for axis, cosines in zip(known, np.clip(rows @ rows.T, -1.0, 1.0).tolist(), strict=True):
            for other, cosine in zip(known, cosines, strict=True):
                matrix[axis][other] = 1.0 if other == axis else cosine
    return matrix


class _Fit:
    """`axes` are the variables that are free to move, and `columns` their places in the slopes."""

    def __init__(self, ledger: FitLedger, slopes: Sensitivity, axes: list[int], freedom: int) -> None:
        assert ledger.best is not None and slopes.root is not None
        self._ledger, self._slopes, self._f, self.axes = ledger, slopes, ledger.best.f, axes
        self.columns = columns = [slopes.axes.index(axis) for axis in axes]
        accuracy = slopes.accuracy
        self._errors = accuracy.errors[columns] if accuracy else np.full(len(axes), _ORDINARY * slopes.error)
        self._steps = accuracy.steps if accuracy else frozenset()
        held = slopes.rows[1:][active_constraints(ledger, slopes)][:, columns]
        self._covariance = covariance = Covariance(slopes.root[:, columns], self._errors, held)
        self._is_rounded = covariance.is_lost_in_rounding or (
            covariance.weakest < _ILL and slopes.rounding > _SPOILT * _SHARE * self._f
        )
        undetermined = 0 if self._is_rounded else len(axes) - covariance.rank - len(self._steps & set(axes))
        self.freedom = freedom - (ledger.masked.count if slopes.idle is None else slopes.idle) + undetermined
        self._deviation = _deviations(ledger, max(self.freedom, 1))[1]

    def _is_beside_a_cliff(self) -> bool:
        """A difference across it, as into a region of error codes, would pass for a huge slope."""
        best, samples = self._ledger.best, self._ledger.samples
        assert best is not None
        top = _CLIFF * max(samples[0].f, best.f)
        return bool(top) and any(each.f > top and is_beside(each.x, best.x) for each in samples)

    def doubt(self, seeks_a_minimum: bool) -> Remark | None:
        """One that concerns all the errors."""
        if self._is_rounded:
            return Remark.ROUNDING
        if self.freedom <= 0 and not self._ledger.problem.has_sigma:
            return Remark.TOO_FEW
        if not seeks_a_minimum:
            return None
        slopes, covariance = self._slopes, self._covariance
        assert self._ledger.best is not None
        if not slopes.serves(self._ledger.best) or not (slopes.accuracy or covariance.rank == len(self.axes)):
            return Remark.UNKNOWN
        if not slopes.accuracy and self._is_beside_a_cliff():
            return Remark.NO_MINIMUM
        fall = covariance.step(0.5 * slopes.rows[0, self.columns])[1]
        # In an ill-posed fit, the generous estimate of the rounding would hide a fall that is real.
        rounding = slopes.rounding / (_SPOILT if covariance.weakest < _ILL else 1.0)
        if not slopes.accuracy:  # Slopes that are wrong would not be level at the minimum.
            return (
                None
                if abs(fall - slopes.f + self._f) <= _LEVEL * self._deviation**2 + rounding
                else Remark.UNKNOWN
            )
        allowed = min(_OFF * self._deviation**2, inf if self._ledger.problem.has_sigma else _SHARE * self._f)
        allowed += slopes.accuracy.noise * self._f  # Luck moves f by less than that.
        remark = Remark.ROUNDING if covariance.weakest < _HOPELESS else Remark.NO_MINIMUM
        return remark if fall - (slopes.f - self._f) > allowed + rounding else None

    def of_variable(self, axis: int, gradient: Array, doubt: Remark | None) -> tuple[str, Array | None]:
        if doubt is Remark.UNKNOWN:
            return doubt, None
        if not self._covariance.is_unseen(gradient) or (
            self._is_rounded and self._covariance.norms @ gradient
        ):
            return self.of_value(gradient, doubt)
        names = self._ledger.problem.names
        if others := [names[self.axes[other]] for other in self._covariance.partners(self.axes.index(axis))]:
            return TOLD_FROM + ", ".join(others), None
        return Remark.NO_SLOPE if axis in self._steps else Remark.NO_EFFECT, None

    def of_value(self, gradient: Array, doubt: Remark | None) -> tuple[str, Array | None]:
        """A remark, or else the loadings of its error."""
        covariance = self._covariance
        if not np.isfinite(gradient).all() or (covariance.is_unseen(gradient) and not doubt):
            return Remark.UNKNOWN, None
        if covariance.is_held(gradient):
            return Remark.HELD, None
        if covariance.is_blurred(gradient) and doubt in (None, Remark.NO_MINIMUM):
            return Remark.ROUNDING if self._errors.max() < _EXACT else Remark.ROUGH, None
        if doubt:
            return doubt, None
        loadings = self._deviation * covariance.loadings(gradient)
        return ("", loadings) if np.linalg.norm(loadings) < inf else (Remark.UNKNOWN, None)
