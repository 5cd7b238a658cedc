"""Holds the published decks' results against the numbers that the paper prints."""

import json
from collections.abc import Iterator, Sequence
from decimal import ROUND_DOWN, Decimal
from enum import Enum
from math import pi
from typing import NamedTuple

from centroid_cli.deck.loader import load
from centroid_cli.deck.source import read_file
from centroid_cli.ledger.events import Accepted, Centroid, Lowest, RavinePoint
from centroid_cli.ledger.stopping import Stop
from centroid_cli.report.fortran import e_field, f_field
from centroid_cli.run.runner import Run, run_deck
from centroid_cli.support import bundled

# How many of each printout's values may be one unit off in the last place.
_NEAR_MISSES = {"table2": 2, "table3": 0}
_BRANIN_MINIMUM = (pi, 2.275)
_EVENT_LABELS = {Accepted: "Feasible domain", Centroid: "XE", Lowest: "XH"}


class Verdict(Enum):
    DIGITS = "match by digits"
    SAME_MINIMUM = "reach the same minimum on chosen settings"
    NOT_REPRODUCED = "do not reproduce"


class Printout(NamedTuple):
    """Table 2 or 3. Each row is a label, then that line's values as text."""

    name: str
    printed: list[list[str]]
    computed: list[list[str]]

    def units_off(self) -> list[Decimal]:
        """For each printed value, its distance from ours in units of the last place."""
        if [(row[0], len(row)) for row in self.printed] != [(row[0], len(row)) for row in self.computed]:
            return [Decimal("Infinity") for row in self.printed for _ in row[1:]]
        return [
            abs(Decimal(ours) - Decimal(theirs)).scaleb(-int(Decimal(theirs).as_tuple().exponent))
            for printed, computed in zip(self.printed, self.computed, strict=True)
            for theirs, ours in zip(printed[1:], computed[1:], strict=True)
        ]

    @property
    def holds(self) -> bool:
        misses = [distance for distance in self.units_off() if distance]
        return len(misses) <= _NEAR_MISSES[self.name] and all(distance == 1 for distance in misses)


class TableRun(NamedTuple):
    """A run of Table 1. `holds` says whether the verdict is true of what was just computed."""

    name: str
    printed: dict[str, list[str]]
    computed: dict[str, Sequence[float]]
    verdict: Verdict
    remark: str
    holds: bool


def compare() -> tuple[list[Printout], list[TableRun]]:
    numbers = json.loads(bundled.PUBLISHED_NUMBERS.read_text(encoding="ascii"))
    printouts = [Printout(name, numbers[name], list(_rows(_run(name)))) for name in _NEAR_MISSES]
    names = list(numbers["table1"])
    names += [name.replace("branin", "branin_misprinted") for name in names if name.startswith("branin")]
    return printouts, [_judge(name, numbers["table1"][name.replace("_misprinted", "")]) for name in names]


def _run(name: str) -> Run:
    run = run_deck(load(read_file(str(bundled.PAPER_DECKS / f"{name}.yaml")))[0])
    if run.result.stop is Stop.INTERRUPTED:
        raise KeyboardInterrupt
    return run


def _rows(run: Run) -> Iterator[list[str]]:
    for event in run.events:
        if isinstance(event, RavinePoint):
            yield [
                event.label,
                e_field(event.penalty).strip(),
                *(f_field(value).strip() for value in event.x),
            ]
        elif isinstance(event, Accepted | Centroid | Lowest):
            yield [_EVENT_LABELS[type(event)], *(e_field(value).strip() for value in event.x)]


def _judge(name: str, printed: dict[str, list[str]]) -> TableRun:
    run = _run(f"table1_{name}")
    centroid, lowest = run.result.XE or [], run.result.XH or []
    computed: dict[str, Sequence[float]] = {"XE": centroid, "XFD": lowest}
    problem, _, number = name.rpartition("_")
    remark = ""
    if problem == "goldstein_price" and number != "3":
        verdict = Verdict.DIGITS
        if number == "5":
            remark, lowest = "XFD's x1 is printed with the wrong sign", [-lowest[0], *lowest[1:]]
        elif number == "6":
            centroids = [event.x for event in run.events if isinstance(event, Centroid)]
            remark, centroid = "XE is printed one centroid early", list(centroids[-2])
            computed["XE"] = centroid
        holds = _cut_to(centroid, printed["XE"]) and _cut_to(lowest, printed["XFD"])
    elif problem == "branin":
        verdict, remark = Verdict.NOT_REPRODUCED, "ends at a true minimum, (pi, 2.275)"
        holds = _within(0.05, lowest, _BRANIN_MINIMUM)
    elif problem == "branin_misprinted" and number in "12":
        verdict, remark = (
            Verdict.NOT_REPRODUCED,
            "ends at (0, 6); the printed point is further up that valley",
        )
        holds = _within(0.02, lowest, (0.0, 6.0))
    else:
        distance = {"goldstein_price": 0.1, "branin_misprinted": 0.02}.get(problem, 0.03)
        verdict, remark = Verdict.SAME_MINIMUM, f"XFD within {distance}"
        holds = _within(distance, lowest, [float(value) for value in printed["XFD"]])
    return TableRun(name, printed, computed, verdict, remark, holds)


def _cut_to(values: Sequence[float], printed: Sequence[str]) -> bool:
    """Table 1 cuts digits off, where the printouts round."""
    return all(
        Decimal(value).quantize(Decimal(text), ROUND_DOWN) == Decimal(text)
        for value, text in zip(values, printed, strict=True)
    )


def _within(distance: float, values: Sequence[float], reference: Sequence[float]) -> bool:
    return all(abs(a - b) <= distance for a, b in zip(values, reference, strict=True))
