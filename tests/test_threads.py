"""The solver's algebra has one thread, and the user's model keeps its own."""

import numpy as np
import pytest
from threadpoolctl import ThreadpoolController

from centroid_cli import minimize
from centroid_cli.search.local.sqp.curvature import Curvature
from centroid_cli.support.blas import one_thread


def test_the_search_has_one_and_the_model_two(monkeypatch):
    blas = ThreadpoolController().select(user_api="blas")
    if not blas.lib_controllers:
        pytest.skip("this NumPy has no BLAS whose threads can be set")
    in_search, in_model, learn = set(), set(), Curvature.learn

    def threads():
        return min(each.num_threads for each in blas.lib_controllers)

    monkeypatch.setattr(Curvature, "learn", lambda *given: in_search.add(threads()) or learn(*given))
    with blas.limit(limits=2):
        minimize(lambda x: in_model.add(threads()) or np.cosh(x).sum(), [(-1, 2)] * 12, max_evaluations=150)
        with one_thread:
            with one_thread:
                pass
            in_search.add(threads())
        assert (in_search, in_model, threads()) == ({1}, {2}, 2)
