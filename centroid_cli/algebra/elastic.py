"""A small smooth program by SciPy's SLSQP, in an elastic form that always has a solution.

Gill, Murray and Saunders, "SNOPT: an SQP algorithm for large-scale constrained optimization", SIAM Review
47, 2005, section 1.1.
"""

from collections.abc import Callable
from functools import cache, lru_cache
from importlib import import_module
from types import ModuleType
from typing import NamedTuple

import numpy as np

from centroid_cli.algebra import Array, Mask
from centroid_cli.support import interrupts
from centroid_cli.support.blas import one_thread

_DIFFERENCE = 1e-6
_PRICE = 100.0  # of a violation, where each slope has the length 1


class Program(NamedTuple):
    """`rows` gives the objective and the constraints for each of several points, or FloatingPointError."""

    rows: Callable[[Array], Array]
    is_equality: Mask
    lower: Array
    upper: Array

    def slopes(self, u: Array) -> Array:
        steps = np.where(u + _DIFFERENCE <= self.upper, _DIFFERENCE, -_DIFFERENCE)
        values = self.rows(np.vstack((u, u + np.diag(steps))))
        slopes: Array = (values[1:] - values[0]).T / steps
        if not np.isfinite(slopes).all():
            raise FloatingPointError
        return slopes


@cache
def _scipy() -> ModuleType:
    with interrupts.held():
        optimize = import_module("scipy.optimize")
    one_thread.include_new_libraries()
    return optimize


def solved(program: Program, norms: Array, iterations: int, precision: float) -> tuple[Array, int]:
    """From 0, where the rows' slopes have these `norms`. Returns the end, and the iterations that it took.

    A row that is not met at 0 may stay so at a price.
    """
    optimize = _scipy()
    rows, is_equality, lower, upper = program
    size, here = len(lower), rows(np.zeros((1, len(lower))))[0]
    scales = np.where(norms > 0.0, norms, np.maximum(np.abs(here), 1e-300))
    missed = np.flatnonzero(np.where(is_equality, here != 0.0, here > 0.0)[1:]) + 1
    give = np.zeros((len(here), len(missed)))
    give[missed, np.arange(len(missed))], give[0] = -np.sign(here[missed]), _PRICE

    @lru_cache(1)
    def values(point: bytes) -> Array:
        u = np.frombuffer(point)
        return np.asarray(rows(u[None, :size])[0] / scales + give @ u[size:])

    @lru_cache(1)
    def slopes(point: bytes) -> Array:
        return np.hstack((program.slopes(np.frombuffer(point)[:size]) / scales[:, None], give))

    is_below = ~is_equality & (np.arange(len(here)) > 0)
    found = optimize.minimize(
        lambda u: values(u.tobytes())[0] - here[0] / scales[0],
        np.append(np.zeros(size), np.abs(here / scales)[missed]),
        jac=lambda u: slopes(u.tobytes())[0].copy(),
        method="SLSQP",
        bounds=optimize.Bounds(
            np.append(lower, np.zeros(len(missed))), np.append(upper, np.full(len(missed), np.inf))
        ),
        constraints=[
            {
                "type": kind,
                "fun": lambda u, own=own: -values(u.tobytes())[own],
                "jac": lambda u, own=own: -slopes(u.tobytes())[own],
            }
            for kind, own in (("ineq", is_below), ("eq", is_equality))
            if own.any()
        ],
        options={"maxiter": iterations, "ftol": precision},
    )
    return np.asarray(np.clip(found.x[:size], lower, upper), float), int(found.nit)
