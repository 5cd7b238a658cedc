"""SciPy's non-negative least squares, without the import of all scipy.optimize.

That import takes longer than a whole run on formulas. So the compiled routine is loaded by itself, and
tried on a known problem. If SciPy has moved or changed it, the public function serves.
"""

import importlib.machinery
import importlib.util
import os
from collections.abc import Callable
from contextlib import suppress
from functools import cache

import numpy as np

from centroid_cli.algebra import Array
from centroid_cli.support import interrupts
from centroid_cli.support.blas import one_thread

Solver = Callable[[Array, Array, int], tuple[Array, float, int]]

_OUT_OF_ITERATIONS = 3  # the routine's status
_ITERATIONS, _ITERATIONS_PER_COLUMN = 100, 20  # SciPy's 3 for each column end degenerate problems early.


def nnls(matrix: Array, aim: Array) -> tuple[Array, float] | None:
    """The u >= 0 with the least |matrix @ u - aim|, and that norm. None on overflow or no convergence."""
    if not np.isfinite(matrix).all():
        return None
    weights, residual, status = routine()(matrix, aim, _ITERATIONS + _ITERATIONS_PER_COLUMN * matrix.shape[1])
    return None if status == _OUT_OF_ITERATIONS else (weights, residual)


@cache
def routine() -> Solver:
    with interrupts.held():
        found = compiled_routine()
        if found is None:
            importlib.import_module("scipy.optimize")
    one_thread.include_new_libraries()
    return found or public_routine


def compiled_routine() -> Solver | None:
    with suppress(Exception):
        import scipy  # This is light, and sets up the search for SciPy's shared libraries.

        folder = os.path.join(scipy.__path__[0], "optimize")
        spec = importlib.machinery.PathFinder.find_spec("_slsqplib", [folder])
        assert spec is not None and spec.loader is not None
        spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
        found: Solver = module.nnls
        weights, residual, status = found(np.array([[2.0, 1.0], [0.0, 1.0]]), np.array([4.0, -3.0]), 10)
        if np.allclose([*weights, residual], [2.0, 0.0, 3.0]) and status != _OUT_OF_ITERATIONS:
            return found
    return None


def public_routine(matrix: Array, aim: Array, iterations: int) -> tuple[Array, float, int]:
    from scipy import optimize

    try:
        weights, residual = optimize.nnls(matrix, aim, maxiter=iterations)
    except RuntimeError:
        return aim, 0.0, _OUT_OF_ITERATIONS
    return weights, residual, 0
