"""A copy of the product as it stands in a folder or stood at a commit."""

import shutil
import subprocess
from pathlib import Path

import click

ROOT = Path(__file__).parent.parent
_PARTS = ("centroid_cli", "problems")


def copy_product(source: str, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    if Path(source, _PARTS[0]).is_dir():
        for part in _PARTS:
            shutil.copytree(Path(source, part), folder / part)
        return
    archive = subprocess.run(["git", "archive", source, *_PARTS], cwd=ROOT, stdout=subprocess.PIPE)
    if archive.returncode:
        raise click.UsageError(f"{source} is neither a commit nor a checkout")
    subprocess.run(["tar", "-x"], cwd=folder, input=archive.stdout, check=True)
