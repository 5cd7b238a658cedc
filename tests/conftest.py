import compileall
import gc
import os

# The tests run side by side, and so do the processes that they start.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from dataclasses import replace
from functools import partialmethod

import pytest
from hypothesis import HealthCheck, settings
from loopback import loopback_cluster

pytest.register_assert_rewrite("helpers")

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=300,
    suppress_health_check=HealthCheck,
)
settings.load_profile("seeded")


def pytest_configure(config):
    """Where Python may not write bytecode, each process of a test would compile the package anew."""
    if not hasattr(config, "workerinput"):
        compileall.compile_dir(config.rootpath / "centroid_cli", quiet=1)


def pytest_collection_finish():
    """Otherwise the collector would walk through pytest's own objects again and again during a search."""
    gc.freeze()
    gc.set_threshold(50_000)


def pytest_addoption(parser):
    parser.addoption(
        "--shake",
        type=int,
        default=0,
        help="From 1 on: other seeds, and starts moved by a rounding error.",
    )


@pytest.fixture(autouse=True)
def shaken(request, monkeypatch):
    """What another processor does to a search. Tests marked `search` must hold all the same."""
    if not (shake := request.config.getoption("--shake")) or request.node.get_closest_marker("exact"):
        return
    from centroid_cli.goals.front import strategy as front_search
    from centroid_cli.search import minimum as search
    from centroid_cli.search.space import Space

    build = Space.__init__

    def moved(space, *arguments, **options):
        build(space, *arguments, **options)
        space.start = space.clip(space.start + (-1) ** shake * shake * 2e-16 * space.width)

    def reseeded(search, begin, ledger, settings):
        begin(search, ledger, replace(settings, seed=settings.seed + 1000 * shake))

    monkeypatch.setattr(Space, "__init__", moved)
    for kind in (search.MinimumSearch, front_search.FrontSearch):
        monkeypatch.setattr(kind, "__init__", partialmethod(reseeded, kind.__init__))


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, tmp_path_factory, monkeypatch):
    monkeypatch.chdir(tmp_path)
    temporary = str(tmp_path_factory.getbasetemp())  # where the folders of failed points go
    monkeypatch.setattr("tempfile.tempdir", temporary)
    monkeypatch.setenv("TMPDIR", temporary)
    monkeypatch.delenv("CENTROID_ALLOW_CODE", raising=False)


@pytest.fixture
def unsettled(monkeypatch):
    """The search's own points and answer."""
    monkeypatch.setattr("centroid_cli.answer.answer.Answer.settled", lambda answer: answer)
    monkeypatch.setattr("centroid_cli.settle.closing.Closing.is_due", lambda _: False)


@pytest.fixture
def empty_cluster():
    with loopback_cluster() as started:
        yield started


@pytest.fixture
def cluster(empty_cluster):
    empty_cluster.add_workers(2)
    return empty_cluster
