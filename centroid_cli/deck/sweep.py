"""Expands `sweep:` into runs, and names them by their values."""

import hashlib
import itertools
import re
from collections.abc import Collection, Iterator
from math import isfinite, prod

from centroid_cli.deck import values
from centroid_cli.deck.checker import Checker
from centroid_cli.deck.nodes import Block, Items, Node, Text
from centroid_cli.deck.overrides import Override, Path, key_path
from centroid_cli.deck.values import Invalid
from centroid_cli.support import limits
from centroid_cli.support.numerals import parse_number

# A run is named deck@key=value@key=value. Golden files bear these names, so they are a format.
RUN_MARK = "@"
_UNSAFE = re.compile(r"[^A-Za-z0-9_.,+=@-]")
_LONGEST_SUFFIX = 120

Swept = tuple[tuple[str, str], ...]


def combinations(
    checker: Checker, node: Node | None, fixed: Collection[Path]
) -> Iterator[tuple[Swept, list[Override]]]:
    """Each run's swept values and overrides, the last key fastest. `fixed` keys are not swept."""
    axes: dict[Path, list[tuple[str, Override]]] = {}
    for name, (key, choices, _) in checker.block(node, "sweep", None).items():
        path = key_path(key)
        if path in axes:
            checker.fault(key, name, "duplicate key: the sweep has it in another spelling; remove one")
        elif path[0] == "sweep":
            checker.fault(key, name, "a sweep cannot change itself; remove this key")
        elif path not in fixed and (labelled := checker.read(name, _choices, choices)):
            axes[path] = [(label, Override(path, key, choice)) for label, choice in labelled.items()]
    if node and prod(map(len, axes.values())) > limits.SWEEP_RUNS:
        checker.fault(node, "sweep", f"this is over the limit of {limits.SWEEP_RUNS:,} runs; split the deck")
        checker.finish()
    for combination in itertools.product(*axes.values()):
        swept = tuple((".".join(override.path), label) for label, override in combination)
        yield swept, [override for _, override in combination]


def run_suffix(swept: Swept) -> str:
    """What a run adds to its deck's name. It stays the same when other values or the order change."""
    suffix = "".join(f"{RUN_MARK}{key}={label.replace(' ', ',')}" for key, label in sorted(swept))
    safe = _UNSAFE.sub("_", suffix)[:_LONGEST_SUFFIX]
    if safe == suffix:
        return suffix
    return f"{safe}-{hashlib.sha256(ascii(suffix).encode()).hexdigest()[:8]}"


def swept_value(label: str) -> float | list[float] | str:
    """A label as the number or vector that it spells, if it does."""
    numbers = [
        number for word in label.split() if (number := parse_number(word)) is not None and isfinite(number)
    ]
    if not numbers or len(numbers) != len(label.split()):
        return label
    numbers = [int(number) if number.is_integer() and abs(number) <= 1e15 else number for number in numbers]
    return numbers[0] if len(numbers) == 1 else numbers


def _choices(node: Node) -> dict[str, Node]:
    if isinstance(node, Block) or not (choices := values.entries(node)):
        raise Invalid(node, "this is no list of values; write one such as centroid.CS: [1.2, 1.6]")
    labelled: dict[str, Node] = {}
    for choice in choices:
        if (label := _label(choice)) in labelled:
            raise Invalid(choice, f"duplicate value {label[:40]}; remove one")
        labelled[label] = choice
    return labelled


def _label(node: Node) -> str:
    """One spelling for 1.20 and 1.2, and for [2, 2] and `2 2`."""
    if isinstance(node, Block):
        return " ".join(f"{key.text}={_label(value)}" for key, value, _ in node.entries)
    if isinstance(node, Items):
        return " ".join(map(_label, node.items))
    assert isinstance(node, Text)
    words = [(word, parse_number(word)) for word in node.text.split()]
    return " ".join(word if value is None else repr(value + 0.0).removesuffix(".0") for word, value in words)
