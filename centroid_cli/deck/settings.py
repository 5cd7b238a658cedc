"""Reads a deck's parameters and fills in the defaults."""

from collections.abc import Callable, Hashable
from functools import partial
from math import fsum, isfinite
from typing import Any, NamedTuple

from centroid_cli.deck import keys, values
from centroid_cli.deck.checker import Checker
from centroid_cli.deck.key_table import FIRST_RADIUS, LAST_RADIUS, PARAMETERS, Kind, Row
from centroid_cli.deck.nodes import Block, Entry, Items, Node
from centroid_cli.deck.values import Invalid
from centroid_cli.evaluation import Point
from centroid_cli.ledger.settings import (
    AUTO_EVALUATIONS_PER_VARIABLE,
    PAPER_EVALUATIONS,
    STUDY_EVALUATIONS,
    STUDY_ROWS,
    AutoSettings,
    PaperSettings,
    Settings,
)
from centroid_cli.problem.problem import Problem
from centroid_cli.support.diagnostics import Code
from centroid_cli.support.errors import quoted, suggestion

_SERIES_LENGTHS = {"VH": "IM", "C1": "IP"}
_KEPT_NUMBERS = 1000
_numbers: dict[Hashable, Any] = {}  # by parameter and text, which a batch repeats in every deck


# Gives XO in place of the deck, from the problem and the settings.
Start = Callable[[Problem, Settings], Point]


class Ramp(NamedTuple):
    first: float
    last: float

    def spread(self, count: int) -> tuple[float, ...]:
        if count == 1 or self.first == self.last:
            return (self.first,) * count
        return *[
            self.first + (self.last - self.first) * (i / (count - 1)) for i in range(count - 1)
        ], self.last


class SettingsReader:
    """Checks the parameters one by one and against each other, even where the problem is unreadable."""

    def __init__(
        self,
        checker: Checker,
        top: dict[str, Entry],
        size: int | None,
        problem: Problem | None,
        is_study: bool = False,
    ) -> None:
        self._variables = problem.variables if problem else None
        self._checker = checker
        self._top = top
        self._size = size
        entries = dict(top)
        for block in ("centroid", "romo"):
            if block in top:
                entries |= checker.block(top[block].value, block, block)
        self._nodes = {name: entry.value for name, entry in entries.items() if name in PARAMETERS}
        # None marks a value that was given and is wrong.
        self._given: dict[str, Any] = {name: self._read(name, node) for name, node in self._nodes.items()}
        self.method = "auto" if is_study else self._read_method()
        self._check_series()
        self._check_restarts()

    def check_start(self, problem: Problem, node: Node) -> None:
        if "XO" not in self._given:
            for name, low, high in zip(problem.names, problem.lower, problem.upper, strict=True):
                if not (isfinite(low) and isfinite(high)):
                    return self._checker.fault(node, "XO", f"{name} has an infinite bound; give XO")
        return None

    def check_variables(self, problem: Problem, node: Node) -> None:
        if problem.is_stochastic and self.method == "paper":
            self._checker.fault(
                node, "stochastic", "method paper would trust each single draw; set method: auto"
            )
        if problem.objectives:
            self._check_a_trade_off(problem, node)
        if (problem.is_likelihood or problem.model is not problem.model.raw) and self.method == "paper":
            key = "log_likelihood" if problem.is_likelihood else "loss"
            self._checker.fault(node, key, "method paper stops too early for its errors; set method: auto")
        if problem.requirements and self.method == "paper":
            self._checker.fault(node, "require", "method paper steps across constraints; set method: auto")
        special = next((each for each in problem.variables if each.grid or each.is_log), None)
        if special and self.method == "paper":
            kind = "leave its grid" if special.grid else "ignore its scale"
            message = (
                f"method paper takes plain steps, and for {special.name} it would {kind}; set method: auto"
            )
            self._checker.fault(node, "variables", message)

    def _check_a_trade_off(self, problem: Problem, node: Node) -> None:
        if self.method == "paper":
            self._checker.fault(node, "method", "method paper takes one objective; set method: auto")
        if problem.is_stochastic:
            message = (
                "a random model cannot have several objectives; keep one, and sweep a limit on the others"
            )
            self._checker.fault(node, "stochastic", message)
        if "target" in self._nodes:
            message = "a front has no one f to reach; remove this, or limit an objective in subject_to"
            self._checker.fault(self._nodes["target"], "target", message)

    def take_start(self, start: Start, problem: Problem) -> None:
        self._given["XO"] = start(
            problem,
            Settings(
                max_evaluations=0,
                tolerance=self._value("tolerance"),
                scales_tolerance="tolerance" not in self._given,
            ),
        )

    def settings(self, problem: Problem) -> PaperSettings | AutoSettings:
        """The values in force. Call it only on a deck without faults."""
        given = self._given
        if self.method == "auto":
            fields = {
                str(PARAMETERS[name].field): given[name] for name in given if name in keys.KEYS[keys.TOP]
            }
            fields.setdefault("max_evaluations", _budget(problem))
            return AutoSettings(**fields, scales_tolerance="tolerance" not in given)
        centre, width = _region(problem, given.get("XO"))
        derived = {
            "XO": centre,
            "XL": centre,
            "IP": self._value("IM"),
            "VH": Ramp(FIRST_RADIUS * width, LAST_RADIUS * width),
            "C1": Ramp(1.0, 1.0),
            "max_evaluations": PAPER_EVALUATIONS,
            "max_seconds": None,
        } | given
        fields = {}
        for name, parameter in PARAMETERS.items():
            if parameter.field is None or parameter.method == "auto":
                continue
            value = derived.get(name, parameter.default)
            if isinstance(value, Ramp):
                value = value.spread(self._length(name))
            elif name not in derived and parameter.kind in (Kind.REAL, Kind.LENGTH):
                value *= width if parameter.kind is Kind.LENGTH else 1.0
            fields[parameter.field] = value
        return PaperSettings(**fields)

    def _value(self, name: str) -> Any:
        return self._given.get(name, PARAMETERS[name].default)

    def _length(self, series: str) -> Any:
        """How many entries VH or C1 has. IP is IM unless it is given."""
        return self._given.get(_SERIES_LENGTHS[series], self._value("IM"))

    def _read(self, name: str, node: Node) -> Any:
        key = (
            (name, node.content()) if PARAMETERS[name].kind is not Kind.POINT else None
        )  # Those must fit the problem.
        if key in _numbers:
            return _numbers[key]
        value = self._checker.read(name, partial(self._convert, PARAMETERS[name]), node)
        if (
            key
            and isinstance(value, int | float | tuple)
            and type(node) is not Block
            and len(_numbers) < _KEPT_NUMBERS
        ):
            _numbers[key] = value
        return value

    def _convert(self, parameter: Row, node: Node) -> Any:
        if parameter.kind is Kind.POINT:
            if self._variables is None or any(each.words for each in self._variables):
                return self._with_words(node)
            point = values.numbers(node)
            if self._size is not None and len(point) != self._size:
                raise values.wrong_length(node, len(point), f"{self._size}, one for each variable")
            return point
        if parameter.kind is Kind.SERIES:
            return self._series(parameter, node)
        if parameter.kind is Kind.PATIENCE and values.text(node, "a number or auto").lower() == "auto":
            return "auto"
        whole = parameter.kind in (Kind.WHOLE, Kind.ODD, Kind.PATIENCE)
        return _in_range(parameter, node, values.whole_number(node) if whole else values.number(node))

    def _with_words(self, node: Node) -> Point | None:
        """Without the problem, it is not known which entries may be words."""
        items = [word for item in values.entries(node) for word in values.words(item)]
        if self._size is not None and len(items) != self._size:
            raise values.wrong_length(node, len(items), f"{self._size}, one for each variable")
        if self._variables is None:
            return None
        for each, item in zip(self._variables, items, strict=True):
            if each.words and (word := values.text(item)) not in each.words:
                raise Invalid(
                    item, f"{each.name} has no choice {quoted(word)}; {suggestion(word, each.words)}"
                )
        pairs = zip(self._variables, items, strict=True)
        return tuple(
            each.value_of(values.text(item)) if each.words else values.number(item) for each, item in pairs
        )

    def _series(self, parameter: Row, node: Node) -> Ramp | tuple[float, ...]:
        if isinstance(node, Block):
            ends = self._checker.block(node, parameter.name, keys.RAMP)
            if len(ends) != 2:
                raise Invalid(node, "a ramp needs both ends; write {from: 1.5, to: 0.2}")
            first, last = (values.number(ends[end].value) for end in ("from", "to"))
            return Ramp(_in_range(parameter, node, first), _in_range(parameter, node, last))
        series = values.numbers(node)
        _in_range(parameter, node, min(series, default=1.0))
        return Ramp(series[0], series[0]) if len(series) == 1 and not isinstance(node, Items) else series

    def _read_method(self) -> str | None:
        top, checker = self._top, self._checker
        blocks = [block for block in ("centroid", "romo") if block in top]
        method: str | None = "paper" if blocks else "auto"
        if "method" in top:
            method = checker.read("method", _method, top["method"].value)
        if method == "auto" and blocks:
            checker.note(
                top[blocks[0]].key, Code.UNUSED_BLOCK, f"method auto does not use {' or '.join(blocks)}"
            )
        if method == "paper":
            for name, node in self._nodes.items():
                if PARAMETERS[name].method == "auto":
                    checker.fault(node, name, "only method auto takes this; remove it, or set method: auto")
        return method

    def _check_series(self) -> None:
        for name, counter in _SERIES_LENGTHS.items():
            series, count = self._given.get(name), self._length(name)
            if type(series) is tuple and count is not None and len(series) != count:
                wanted = f"{counter} = {count}, one number or a ramp, or change {counter}"
                error = values.wrong_length(self._nodes[name], len(series), wanted)
                self._checker.fault(error.node, name, error.message)

    def _check_restarts(self) -> None:
        attempts, ratio = self._value("KAPM"), self._value("OMEGA")
        if attempts is not None and ratio is not None and ratio * (attempts - 1) >= 1:
            message = (
                f"OMEGA * (KAPM - 1) = {ratio * (attempts - 1):g} leaves no region to restart in; "
                "lower KAPM or OMEGA until it is below 1"
            )
            self._checker.fault(self._nodes["KAPM"], "KAPM", message)


def _budget(problem: Problem) -> int:
    if not problem.study:
        return AUTO_EVALUATIONS_PER_VARIABLE * len(problem.names)
    inputs = len(problem.study.axes)
    return STUDY_ROWS * (inputs + 2) if problem.model.exact else min(STUDY_EVALUATIONS * (inputs + 2), 1000)


def _method(node: Node) -> str:
    method = values.text(node, "paper or auto").lower()
    if method not in ("paper", "auto"):
        raise Invalid(node, f"unknown method {method[:40]!r}; use paper or auto")
    return method


def _in_range(parameter: Row, node: Node, value: float) -> float:
    if parameter.field is None and value != 0:
        raise Invalid(node, "the paper prints this as 0 and never says what it does; set it to 0")
    if parameter.positive:
        values.require_positive(node, value)
    if value < parameter.least:
        raise Invalid(node, f"{value:g} is too small; give at least {parameter.least:g}")
    if value > parameter.most:
        raise Invalid(node, f"{value:g} is over the limit; give at most {parameter.most:g}")
    if parameter.kind is Kind.ODD and value % 2 == 0:
        raise Invalid(
            node, f"{value} is even, which would turn negative weights positive; give an odd number"
        )
    return value


def _region(problem: Problem, start: Point | None) -> tuple[Point, float]:
    """The centre of the bounds and L, their mean width. XO stands in where a bound is infinite."""
    centre, widths = [], []
    for axis, (low, high) in enumerate(zip(problem.lower, problem.upper, strict=True)):
        if start is None or isfinite(high - low):
            centre.append(low / 2 + high / 2)
            widths.append(high - low)
        else:
            centre.append(start[axis])
            widths.append(2.0 * max(1.0, abs(start[axis])))
    widths = [min(width, 1e300) for width in widths if width > 0]
    return tuple(centre), fsum(widths) / len(widths) if widths else 1.0
