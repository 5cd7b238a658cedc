"""Each folder of the package imports only from those below it."""

import ast
import subprocess
import sys

import pytest
from helpers import ROOT

PACKAGE = ROOT / "centroid_cli"
LAYERS = """
    version support evaluation table algebra formula problem models ledger paper search settle prove answer
    goals deck run report check batch published api cli
""".split()  # noqa: SIM905


def imported_layers(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import | ast.ImportFrom):
            assert not getattr(node, "level", 0), "a relative import would hide from this test"
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            names = [(prefix + alias.name).split(".") for alias in node.names]
            yield from (name[1] for name in names if name[0] == "centroid_cli")


@pytest.mark.parametrize("layer", [layer for layer in LAYERS if (PACKAGE / layer).is_dir()])
def test_no_import_runs_upward(layer):
    allowed = LAYERS[: LAYERS.index(layer) + 1]
    found = [(path.name, name) for path in (PACKAGE / layer).rglob("*.py") for name in imported_layers(path)]
    assert found and [pair for pair in found if pair[1] not in allowed] == []


def test_every_module_has_a_layer():
    tops = {path.relative_to(PACKAGE).parts[0].removesuffix(".py") for path in PACKAGE.rglob("*.py")}
    assert tops == {*LAYERS, "__init__", "__main__"}


def test_a_models_process_does_not_load_the_solver():
    code = "import sys, centroid_cli.models.python_host; sys.exit('centroid_cli.ledger' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_a_batch_of_paper_decks_does_without_numpy():
    call = [sys.executable, "-X", "importtime", "-m", "centroid_cli", "batch", "-j", "1"]
    done = subprocess.run(
        [*call, ROOT / "configs/paper/table2.yaml"], capture_output=True, text=True, check=True
    )
    assert "centroid_cli.paper" in done.stderr and "numpy" not in done.stderr
