"""The printout of a run. The bytes of a `paper` listing are a format: users keep them as golden files."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cache, lru_cache
from typing import Any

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
from centroid_cli.ledger.settings import PaperSettings
from centroid_cli.report.answer_blocks import AnswerBlocks, point_fields
from centroid_cli.report.fortran import (
    E_WIDTH,
    LABEL_WIDTH,
    coordinate_lines,
    e_field,
    e_lines,
    escaped,
    in_lines,
    lines_of,
    plain_ascii,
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
_I_WIDTH = 6


def listing(run: Run, *, trace: bool = False) -> str:
    """`trace` adds the improvements of an `auto` run. A `paper` run always has its trace."""
    deck = run.deck
    lines = [f"Title {plain_ascii(deck.title)}"] if deck.title else []
    if isinstance(deck.settings, PaperSettings):
        lines += [*_echo(deck, _PAPER_ECHO), *_paper_trace(run.events), "Exit 33377"]
    else:
        lines += ["Method auto", *_echo(deck, _AUTO_ECHO), *(_auto_trace(run) if trace else ())]
    blocks = AnswerBlocks(run)
    lines += ["", *lines_of(blocks.result()), ""]
    if deck.explains and (account := lines_of(blocks.account())):
        lines += [*account, ""]
    return "\n".join(lines)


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
            yield from map(escaped, in_lines(point_fields(deck, deck.settings.start)))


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
