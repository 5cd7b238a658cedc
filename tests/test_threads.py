"""The solver's algebra has one thread, and the user's model keeps its own."""

import os
import subprocess
import sys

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


def test_scipys_own_blas_is_held_too():
    code = """
from threadpoolctl import threadpool_info
from centroid_cli.algebra.nnls import routine
from centroid_cli.support.blas import one_thread
with one_thread:
    routine()
    inside = {each["num_threads"] for each in threadpool_info()}
print(inside, {each["num_threads"] for each in threadpool_info()})
"""
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "2"}
    printed = subprocess.run(
        [sys.executable, "-c", code], env=environment, capture_output=True, text=True
    ).stdout
    assert printed == f"{{1}} {{{min(os.cpu_count(), 2)}}}\n"
