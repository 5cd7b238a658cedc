"""Release 1.0.0 out of the clone's history, under another name, to be measured beside the present code."""

import importlib
import io
import subprocess
import sys
import zipfile
from functools import cache
from pathlib import Path
from types import ModuleType

from centroid_cli.support.files import write_atomically

_COMMIT = "170f5e0"
_NAME = "centroid_first_release"


@cache
def first_release() -> ModuleType:
    folder = Path(sys.prefix, "centroid-" + _COMMIT)
    git = ["git", "-C", str(Path(__file__).parent.parent), "archive", "--format=zip", _COMMIT, "centroid_cli"]
    with zipfile.ZipFile(io.BytesIO(subprocess.check_output(git))) as archive:
        for name in archive.namelist():
            if name.endswith(".py"):
                write_atomically(
                    str(folder / name.replace("centroid_cli", _NAME)),
                    archive.read(name).replace(b"centroid_cli", _NAME.encode()),
                )
    sys.path.append(str(folder))
    return importlib.import_module(_NAME)
