"""The printout of a run. The bytes of a `paper` listing are a format: users keep them as golden files."""

import re
from collections.abc import Iterable, Iterator, Sequence
from functools import cache, lru_cache
from itertools import repeat
from math import inf, nan
from typing import Any

from centroid_cli.answer.result import Result
from centroid_cli.deck.key_table import PARAMETERS, Kind
from centroid_cli.deck.loader import Deck
from centroid_cli.ledger.events import (
    Accepted,
    Centroid,
    Event,
    FrontGrew,
    Improved,
    Lowest,
    RavinePoint,
    Restarted,
)
from centroid_cli.ledger.settings import PAPER_EVALUATIONS, PaperSettings
from centroid_cli.ledger.stopping import Stop
from centroid_cli.report.digits import fitted_field, last_digits, strong_correlations, variable_field
from centroid_cli.report.fortran import (
    E_WIDTH,
    LABEL_WIDTH,
    coordinate_lines,
    e_field,
    e_lines,
    escaped,
    in_lines,
    labelled,
)
from centroid_cli.run.runner import Run

# The rows of Tables 2 and 3, then the inputs that the paper's program did not have.
_PAPER_ECHO = (
    ("N", "M", "IM", "KPM", "KAPM", "IP", "ICVL"),
    ("DELTP", "CVL", "A", "DM1", "DM2", "CZU", "CS"),
    ("VH",),
    ("XO",),
    ("C1",),
    ("KMV", "KMC", "IZM", "KAPMR"),
    ("H", "HVL", "HVLC", "D", "OMEGA"),
    ("XL",),
    ("bound_weight", "tolerance", "max_evaluations", "max_seconds"),
)
_AUTO_ECHO = (
    ("N", "M", "seed", "parallel"),
    ("tolerance", "max_evaluations", "max_seconds", "target", "patience"),
    ("XO",),
)
_OF_THE_PROBLEM = ("N", "M", "bound_weight")
_HEADINGS: dict[type, str] = {Centroid: "Vector XE", Accepted: "Feasible domain", Restarted: "Restart"}
_NOT_ASCII = re.compile(r"[^\x00-\x7f]+")
_I_WIDTH = 6
_MOST_VALUES = 48  # of a vector that is listed whole


def listing(run: Run, *, trace: bool = False, explain: bool = False) -> str:
    """`trace` adds the improvements of an `auto` run. A `paper` run always has its trace."""
    deck = run.deck
    lines = [f"Title {_ascii(deck.title)}"] if deck.title else []
    if isinstance(deck.settings, PaperSettings):
        lines += [*_echo(deck, _PAPER_ECHO), *_paper_trace(run.events), "Exit 33377"]
    else:
        lines += ["Method auto", *_echo(deck, _AUTO_ECHO), *(_auto_trace(run) if trace else ())]
    lines += ["", *_result_block(run), ""]
    if explain or deck.explains:
        lines += [*_account_block(run), ""]
    return "\n".join(lines)


def _ascii(text: str) -> str:
    """One ? for each run of other characters, so that a listing does not depend on a guessed code page."""
    return _NOT_ASCII.sub("?", text)


def _point_fields(deck: Deck, x: Sequence[Any], steps: Sequence[float] = ()) -> list[str]:
    if isinstance(deck.settings, PaperSettings):
        return list(map(e_field, x))
    variables = deck.problem.variables
    values = (
        each.value_of(value) if isinstance(value, str) else float(value)
        for each, value in zip(variables, x, strict=True)
    )
    return list(map(variable_field, variables, values, steps or repeat(inf)))


def _echo(deck: Deck, rows: Sequence[tuple[str, ...]]) -> Iterator[str]:
    problem = deck.problem
    known = vars(deck.settings) | {
        "N": len(problem.names),
        "M": problem.constraint_count,
        "bound_weight": problem.bound_weight,
    }
    for row in rows:
        if row != ("XO",):
            yield from _echo_row(row, tuple([known.get(field, 0) for field in _fields_of(row)]))
        elif deck.settings.start is not None:
            yield "Vector XO"
            yield from in_lines(_point_fields(deck, deck.settings.start))


@cache
def _fields_of(row: tuple[str, ...]) -> list[str]:
    """A parameter that has no effect has no field, and prints as 0."""
    return [name if name in _OF_THE_PROBLEM else PARAMETERS[name].field or "" for name in row]


@lru_cache(maxsize=256)  # The decks of a batch share most rows.
def _echo_row(row: tuple[str, ...], values: tuple[Any, ...]) -> list[str]:
    lines, labels, fields = [], "", ""
    for name, value in zip(row, values, strict=True):
        if name in _OF_THE_PROBLEM:
            label, whole = name, name != "bound_weight"
        else:
            label = PARAMETERS[name].label or name
            whole = PARAMETERS[name].kind in (Kind.WHOLE, Kind.ODD, Kind.PATIENCE)
        if name == "parallel" and value == 1:
            continue  # so that listings from before there was such a key stay the same
        if isinstance(value, tuple):
            lines += [f"Vector {label}", *e_lines(value)]
        elif value is not None:
            field = f" {value}" if whole else e_field(value)
            width = max(_I_WIDTH if whole else E_WIDTH, len(label) + 1, len(field))
            labels += label.rjust(width)
            fields += field.rjust(width)
    return [*lines, labels, fields] if labels else lines


def _paper_trace(events: Iterable[Event]) -> list[str]:
    lines: list[str] = []
    for event in events:
        if type(event) is RavinePoint:
            lines += [f"{event.label} ={e_field(event.penalty)}", *coordinate_lines(event.x)]
        elif type(event) is Lowest:
            lines += ["Vector XH", *(["Feasible domain"] if event.feasible else []), *e_lines(event.x)]
        elif type(event) is Centroid or type(event) is Accepted or type(event) is Restarted:
            lines += [_HEADINGS[type(event)], *e_lines(event.x)]
    return lines


def _auto_trace(run: Run) -> Iterator[str]:
    objectives = run.result.objectives or []
    names = [*objectives, "points"] if objectives else ["f", "violation"]
    yield f"{'evaluation':>{LABEL_WIDTH}}" + "".join(f" {escaped(name)}".rjust(E_WIDTH) for name in names)
    for event in run.events:
        if isinstance(event, FrontGrew):
            yield f"{event.evaluations:{LABEL_WIDTH}d}{''.join(map(e_field, event.f))}{event.size:{E_WIDTH}d}"
        elif isinstance(event, Improved) and not objectives:
            yield f"{event.evaluations:{LABEL_WIDTH}d}{e_field(event.f)}{e_field(event.violation)}"


def _standard_error(result: Result, axis: int) -> str:
    if result.standard_errors is None or result.error_remarks is None:
        return ""
    error = result.standard_errors[axis]
    return f"  ({escaped(result.error_remarks[axis])})" if error is None else f"  +/-{e_field(error)}"


def _result_block(run: Run) -> Iterator[str]:
    deck, result = run.deck, run.result
    stop = str(result.stop)
    is_paper = isinstance(deck.settings, PaperSettings)
    if result.stop is Stop.MAX_EVALUATIONS and is_paper and result.evaluations == PAPER_EVALUATIONS:
        stop += " (the default cap: is the problem unbounded, or DELTP tiny?)"
    yield labelled("Status", f"  {result.status}")
    yield labelled("Stop", f"  {stop}")
    if result.objectives and result.violation is not None:
        from centroid_cli.report.front_table import front_lines  # NumPy

        yield from front_lines(run)
        yield labelled("Violation", e_field(result.violation))
    elif result.x is not None and result.f is not None and result.violation is not None:
        yield labelled("f", e_field(result.f) + _error_of_a_mean(run, result.f_error))
        for axis, field in enumerate(_point_fields(deck, result.x, () if is_paper else last_digits(run))):
            yield labelled(deck.problem.names[axis], field + _standard_error(result, axis))
        if result.degrees_of_freedom is not None:
            yield labelled(
                "Deviation", e_field(nan if result.residual_deviation is None else result.residual_deviation)
            )
            yield labelled("Freedom", f"  {result.degrees_of_freedom}")
        yield labelled("Violation", e_field(result.violation))
    for label, amount in result.violated.items():
        yield labelled("Violated", f"{e_field(amount)}  {escaped(label)}")
    yield labelled("Evaluations", f"  {result.evaluations}")
    if result.failures:
        yield labelled("Failed", f"  {result.failures} (first: {escaped(result.first_failure or '')})")


def _error_of_a_mean(run: Run, error: float | None) -> str:
    return f"  +/-{e_field(nan if error is None else error)}" if "f_error" in run.answer.fields else ""


def _account_block(run: Run) -> Iterator[str]:
    answer, is_auto = run.answer, run.answer.is_auto
    for reading in run.deck.problem.readings if is_auto else ():
        yield labelled("Data", f"  {_ascii(str(reading))}")
    yield labelled("Found at", f"  {answer.found_at or 'never'}")
    if run.result.front:
        yield "At the knee"
    if answer.constraints:
        gap = " " * len(_error_of_a_mean(run, None))
        yield labelled("Constraints", f"{'margin':>{E_WIDTH}}{gap}{'price':>{E_WIDTH}}")
    for name, margin, is_active, price, error in answer.constraints:
        state = "violated" if margin < 0.0 else "active" if is_active else "slack"
        fields = e_field(margin) + _error_of_a_mean(run, error) + e_field(nan if price is None else price)
        yield labelled(f"  {state}", f"{fields}  {escaped(name)}")
    for name in answer.at_bounds:
        yield labelled("On a bound", f"  {escaped(name)}")
    for name in answer.no_effect if is_auto else ():
        yield labelled("No effect", f"  {escaped(name)}")
    for value, one, other in strong_correlations(run) if is_auto else ():
        yield labelled("Correlation", f"{e_field(value)}  {escaped(one)} {escaped(other)}")
    if answer.values:
        yield "Values"
    for name, value in answer.values.items():
        numbers = value if isinstance(value, list) else [value]
        if is_auto and (error := (run.result.value_errors or {}).get(name)) is not None and value is not None:
            yield labelled(f"  {name}", f"{fitted_field(value, 0.1 * error)}  +/-{e_field(error)}")
            continue
        if (
            is_auto
            and len(numbers) > _MOST_VALUES
            and (known := [each for each in numbers if each is not None])
        ):
            ends = (e_field(each).strip() for each in (min(known), max(known)))
            yield labelled(f"  {name}", f"  {len(numbers)} numbers, from {' to '.join(ends)}")
            continue
        yield from _wrapped(f"  {name}", [e_field(nan if each is None else each) for each in numbers])
    if answer.minima[1:]:
        yield labelled("Other minima", f"{'f':>{E_WIDTH}}{'x':>{E_WIDTH}}")
    for minimum in answer.minima[1:]:
        yield from _wrapped(
            "",
            [
                e_field(run.ledger.sign * minimum.f),
                *_point_fields(run.deck, minimum.x, last_digits(run) if is_auto else ()),
            ],
        )
    for warning in run.warnings:
        yield labelled("Warning", f"  {escaped(warning)}")


def _wrapped(label: str, fields: Sequence[str]) -> Iterator[str]:
    for number, line in enumerate(in_lines(fields)):
        yield labelled("" if number else label, line)
