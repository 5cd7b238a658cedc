"""`--start-from`: the best point of a journal or of a JSON result."""

import io
import json
from math import isfinite

from centroid_cli.deck.source import read_stream
from centroid_cli.problem.model import Point, Problem
from centroid_cli.run.journal import is_journal, stored_points
from centroid_cli.solver.ledger import best_of
from centroid_cli.solver.settings import Settings
from centroid_cli.support.errors import CentroidError
from centroid_cli.support.files import unreadable

_LONGEST_RESULT = 1_000_000  # bytes


def stored_start(path: str, problem: Problem, settings: Settings) -> Point:
    try:
        with open(path, "rb") as stream:
            beginning = stream.read(_LONGEST_RESULT)
        if is_journal(beginning):
            x = best_of(stored_points(path, problem), problem, settings).x
        else:
            x = _of_result(path, read_stream(io.BytesIO(beginning), path).text, problem)
    except OSError as error:
        raise unreadable(path, error) from None
    if x is None:
        raise CentroidError(f"{path}: no point in it has values; start from XO instead")
    return tuple(x)


def _of_result(path: str, text: str, problem: Problem) -> list[float] | None:
    """Variables are matched by name, so their order may have changed."""
    try:
        result = json.loads(text)
        (result,) = result if isinstance(result, list) else [result]  # a batch of one
        if result["x"] is None:
            return None
        by_name = dict(zip(result["names"], map(float, result["x"]), strict=True))
        if not all(map(isfinite, by_name.values())):
            raise ValueError
    except (ValueError, TypeError, LookupError, OverflowError, RecursionError) as error:
        place = f"{path}:{getattr(error, 'lineno', 1)}"
        raise CentroidError(
            f"{place}: this is neither a journal nor the output of run --format json"
        ) from None
    if missing := [name for name in problem.names if name not in by_name]:
        raise CentroidError(f"{path}:1: the result has no variable {missing[0]}; name another file")
    return [by_name[name] for name in problem.names]
