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


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, tmp_path_factory, monkeypatch):
    monkeypatch.chdir(tmp_path)
    temporary = str(tmp_path_factory.getbasetemp())  # where the folders of failed points go
    monkeypatch.setattr("tempfile.tempdir", temporary)
    monkeypatch.setenv("TMPDIR", temporary)
    monkeypatch.delenv("CENTROID_ALLOW_CODE", raising=False)


@pytest.fixture
def empty_cluster():
    with loopback_cluster() as started:
        yield started


@pytest.fixture
def cluster(empty_cluster):
    empty_cluster.add_workers(2)
    return empty_cluster
