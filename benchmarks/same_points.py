"""Whether two versions evaluate the same points and say the same: `python -m benchmarks.same_points HEAD .`

Each of OLD and NEW is a commit or a checkout. The decks are those of same_points.yaml.
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import click
import yaml

from benchmarks.checkout import copy_product

# It runs with the version under test, so it uses nothing but the command line.
_WORKER = """
import json, sys
from click.testing import CliRunner
from centroid_cli.cli.main import cli

for name in sys.argv[1:]:
    run = ["run", f"{name}.yaml", "--allow-code", "--journal", f"{name}.journal"]
    calls = [[*run, "--format", "json"], [*run, "--explain", "--trace"]]
    with open(f"{name}.json", "w") as stream:
        json.dump([CliRunner().invoke(cli, call, catch_exceptions=False).stdout for call in calls], stream)
"""


def _start(version: str, folder: Path, suite: dict, names: list[str]) -> subprocess.Popen:
    copy_product(version, folder)
    for name, text in suite["files"].items():
        (folder / name).write_text(text)
    for name in names:
        (folder / f"{name}.yaml").write_text(json.dumps(suite["decks"][name]))
    environment = os.environ | {"PYTHONPATH": str(folder), "OPENBLAS_NUM_THREADS": "1"}
    return subprocess.Popen([sys.executable, "-c", _WORKER, *names], cwd=folder, env=environment)


def _difference(name: str, old: Path, new: Path) -> str:
    """A journal has every point in order, and the hash of its problem."""
    ours, theirs = ((each / f"{name}.journal").read_text().splitlines() for each in (old, new))
    if ours != theirs:
        pairs = enumerate(zip([*ours, ""], [*theirs, ""], strict=False), 1)
        return f"the journals differ from line {next(number for number, (a, b) in pairs if a != b)}"
    (result, listing), (new_result, new_listing) = (
        json.loads((each / f"{name}.json").read_text()) for each in (old, new)
    )
    result, new_result = json.loads(result), json.loads(new_result)
    if fields := [field for field in result if result[field] != new_result.get(field)]:
        return f"the same points, but another {', '.join(fields)}"
    return "" if listing == new_listing else "the same points, but another listing"


@click.command(help=__doc__)
@click.argument("old")
@click.argument("new")
@click.option("--deck", "wanted", multiple=True, help="[default: all]")
@click.option("--keep", type=click.Path(exists=False), help="Copy the runs to this new folder.")
def main(old: str, new: str, wanted: tuple[str, ...], keep: str | None) -> None:
    suite = yaml.safe_load(Path(__file__).with_suffix(".yaml").read_text())
    names = list(wanted or suite["decks"])
    with tempfile.TemporaryDirectory() as scratch:
        folders = Path(scratch, "old"), Path(scratch, "new")
        workers = [_start(*pair, suite, names) for pair in zip((old, new), folders, strict=True)]
        if any([worker.wait() for worker in workers]):  # noqa: C419 (Both must have ended.)
            raise click.ClickException("a version failed")
        differences = {name: found for name in names if (found := _difference(name, *folders))}
        if keep:
            shutil.copytree(scratch, keep)
    for name, difference in differences.items():
        print(f"{name}: {difference}")
    print(f"{len(names) - len(differences)} of {len(names)} decks are the same")
    sys.exit(bool(differences))


if __name__ == "__main__":
    main()
