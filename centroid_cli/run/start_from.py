"""`--start-from`: the best point of a journal or of a JSON result."""

import json
from collections.abc import Iterable
from dataclasses import replace
from itertools import groupby
from math import isfinite, nan

from centroid_cli.deck.source import source_of
from centroid_cli.evaluation import Key, Point, Response
from centroid_cli.goals.kinds import best_of
from centroid_cli.ledger.settings import Settings
from centroid_cli.problem.all_cases import problem_of
from centroid_cli.problem.cases import Cases
from centroid_cli.problem.problem import Problem
from centroid_cli.problem.variable import Variable
from centroid_cli.run.journal import as_responses
from centroid_cli.run.journal_cases import CaseLines
from centroid_cli.run.journal_header import FORMAT_OF_DRAWS, Header, fingerprint, is_journal, lacking
from centroid_cli.run.journal_lines import Lines
from centroid_cli.support.diagnostics import Code, Diagnostic, Tell
from centroid_cli.support.errors import CentroidError
from centroid_cli.support.files import unreadable

_JUDGING_DRAWS = 8
_BEGINNING, _LONGEST_RESULT = 100, 50_000_000  # bytes; a front may be long


def stored_start(path: str, tell: Tell, problem: Problem, settings: Settings) -> Point:
    try:
        with open(path, "rb") as stream:
            beginning = stream.read(_BEGINNING)
            rest = b"" if is_journal(beginning) else stream.read(_LONGEST_RESULT)
        if is_journal(beginning):
            x = _of_journal(path, tell, problem, settings)
        else:
            x = _of_result(path, source_of(beginning + rest, path).text, problem)
    except OSError as error:
        raise unreadable(path, error) from None
    if x is None:
        raise CentroidError(f"{path}: no point in it has values; start from XO instead")
    try:
        point = tuple(map(Variable.value_of, problem.variables, x))
    except (ValueError, TypeError, OverflowError):
        point = (nan,)
    if not all(map(isfinite, point)):
        raise CentroidError(
            f"{path}: its best point has a value that the deck's variable cannot take; give XO"
        )
    return point


def _of_journal(path: str, tell: Tell, problem: Problem, settings: Settings) -> list[float] | None:
    """Outputs are judged by the deck's formulas, which may have changed since. Other values stand."""
    if problem.model.cases:
        return _of_cases(path, problem, settings)
    problem = replace(problem, is_stochastic=False)  # The seeds are not read.
    raw = replace(problem, model=problem.model.raw)
    with open(path, "rb") as stream:
        header, ours = Header.read(path, stream), Header.of(raw)
        header.require_cases_as(path, ours)
        if names := lacking(problem.names, header.variables):
            cause = f"the journal has other variables than the deck, and no {names[0]}"
            raise CentroidError(f"{path}:3: {cause}; name another file")
        if header.has_outputs and not ours.can_use_the_outputs_of(header):
            cause = "the journal holds a model's outputs, and the deck has no use for them"
            raise CentroidError(f"{path}:3: {cause}; name another file")
        if header.has_several_objectives and header.groups[0] != ours.groups[0]:
            remedy = "start from the JSON result of its own deck"
            raise CentroidError(f"{path}:3: the journal has other objectives than the deck; {remedy}")
        if not (header.has_outputs or header.has_several_objectives):
            problem = replace(problem, objectives=())
        stream.seek(0)
        stored = as_responses(
            problem.model, Lines(path, header, raw, ours.groups if header.has_outputs else ()).points(stream)
        )
        if header.format == FORMAT_OF_DRAWS:
            return _last_judged(stored)
        # Its constraints need not be the deck's.
        x = best_of(stored, replace(problem, inequality_labels=(), equality_labels=()), settings).x
    if header.format == 2 and header.fingerprint != fingerprint(raw, header.format):
        text = "this journal does not name its outputs, so they are taken in the deck's order"
        tell(Diagnostic(Code.OLD_JOURNAL, text, f"{path}:3"))
    elif x is None and len(header.groups) == 1 and (names := lacking(ours.groups[0], header.groups[0])):
        cause = f"the journal has no output {names[0]}, which the formulas need"
        raise CentroidError(f"{path}:3: {cause}; give XO, or start from the JSON result of its own deck")
    return x


def _of_cases(path: str, problem: Problem, settings: Settings) -> list[float] | None:
    """By those of the deck's cases that the journal has. One that has changed since counts as it was."""
    model = problem.model.raw
    assert isinstance(model, Cases)
    with open(path, "rb") as stream:
        Header.read(path, stream).require_cases_as(path, Header.of(problem))
        missing: set[int] = set()
        for _ in range(2):
            stream.seek(0)
            stored = list((lines := CaseLines(path, model.cases, missing)).points(stream))
            if not (missing := set(range(1, len(model.cases) + 1)) - lines.known.keys()):
                break
    if not (numbers := sorted(lines.known)):
        raise CentroidError(
            f"{path}:4: the journal has none of these cases; start from its deck's JSON result"
        )
    if len(numbers) < len(model.cases):
        problem = problem_of([model.cases[number - 1] for number in numbers], model.plan.combine)
        stored = [(key._replace(case=numbers.index(key.case) + 1), each) for key, each in stored]
    whole = as_responses(problem.model, stored)
    return _last_judged(whole) if problem.is_stochastic else best_of(whole, problem, settings).x


def _last_judged(draws: Iterable[tuple[Key, Response]]) -> list[float] | None:
    """The best draw would be only the luckiest. A point that is judged has many in a row."""
    runs = [
        (x, len(list(run)))
        for x, run in groupby(key.x for key, response in draws if not isinstance(response, str))
    ]
    enough = min(max((count for _, count in runs), default=0), _JUDGING_DRAWS)
    return next((list(x) for x, count in reversed(runs) if count >= enough), None)


def _of_result(path: str, text: str, problem: Problem) -> list[float] | None:
    """Variables are matched by name, so their order may have changed."""
    try:
        result = json.loads(text)
        (result,) = result if isinstance(result, list) else [result]  # a batch of one
        if result["x"] is None:
            return None
        by_name = dict(zip(result["names"], result["x"], strict=True))
        if not all(isinstance(value, str) or isfinite(value) for value in by_name.values()):
            raise ValueError
    except (ValueError, TypeError, LookupError, OverflowError, RecursionError) as error:
        place = f"{path}:{getattr(error, 'lineno', 1)}"
        raise CentroidError(
            f"{place}: this is neither a journal nor the output of run --format json"
        ) from None
    if missing := [name for name in problem.names if name not in by_name]:
        raise CentroidError(f"{path}:1: the result has no variable {missing[0]}; name another file")
    return [by_name[name] for name in problem.names]
