"""The peers' counts, kept with the versions that made them.

A count does not depend on the machine's load, unless a time cap ended its run. So a slow peer is run
again only for a new case, another version of its library, or `--fresh`.
"""

import json
from importlib.metadata import version
from pathlib import Path

from benchmarks.meter import Outcome
from benchmarks.suites import Case

_FOLDER = Path(__file__).parent / "counts"


def _path(solver: str) -> Path:
    return _FOLDER / (solver.lower().replace(",", "").replace(" ", "_") + ".json")


def _key(case: Case) -> str:
    return "/".join(map(str, case)).rstrip("/")


def _read(solver: str, library: str) -> dict[str, list]:
    stored = json.loads(_path(solver).read_text()) if _path(solver).exists() else {}
    return stored if stored.pop("made by", None) == f"{library} {version(library)}" else {}


def recall(solver: str, library: str, cases: list[Case]) -> dict[Case, Outcome]:
    stored = _read(solver, library)
    return {case: Outcome(*stored[_key(case)]) for case in cases if _key(case) in stored}


def keep(solver: str, library: str, outcomes: dict[Case, Outcome]) -> None:
    counts = _read(solver, library) | {_key(case): outcome for case, outcome in outcomes.items()}
    entries = [("made by", f"{library} {version(library)}"), *sorted(counts.items())]
    lines = ",\n".join(f"{json.dumps(key)}: {json.dumps(value)}" for key, value in entries)
    _FOLDER.mkdir(exist_ok=True)
    _path(solver).write_text(f"{{\n{lines}\n}}\n")
