"""The peers' counts, kept with the versions that made them.

A count does not depend on the machine's load, unless a time cap ended its run. So a slow peer is run
again only for a new case, another version of its library, or `--fresh`.
"""

import json
from collections.abc import Callable, Iterable, Sequence
from importlib.metadata import version
from pathlib import Path

from benchmarks.suites import Case

_FOLDER = Path(__file__).parent / "counts"


def _path(solver: str) -> Path:
    return _FOLDER / (solver.lower().replace(",", "").replace(" ", "_") + ".json")


def _key(case: Case) -> str:
    return "/".join(map(str, case)).rstrip("/")


def _read(solver: str, library: str) -> dict[str, list]:
    stored = json.loads(_path(solver).read_text()) if _path(solver).exists() else {}
    return stored if stored.pop("made by", None) == f"{library} {version(library)}" else {}


def outcomes(
    solver: str,
    library: str | None,
    cases: list[Case],
    compute: Callable[[list[Case]], Iterable[Sequence]],
    fresh: bool,
) -> dict[Case, Sequence]:
    """What is missing is computed and kept. Nothing is stored for a solver without a `library`."""
    stored = _read(solver, library) if library else {}
    missing = [case for case in cases if fresh or _key(case) not in stored]
    stored |= zip(map(_key, missing), compute(missing), strict=True)
    if library and missing:
        entries = [("made by", f"{library} {version(library)}"), *sorted(stored.items())]
        lines = ",\n".join(f"{json.dumps(key)}: {json.dumps(value)}" for key, value in entries)
        _FOLDER.mkdir(exist_ok=True)
        _path(solver).write_text(f"{{\n{lines}\n}}\n")
    return {case: stored[_key(case)] for case in cases}
