"""Reads a problem's `constants` and `variables`."""

import re
from functools import partial
from math import inf

from centroid_cli.deck import keys, values
from centroid_cli.deck.checker import Checker
from centroid_cli.deck.choices import Properties, read_choices
from centroid_cli.deck.nodes import Block, Entry, Items, Node, Text
from centroid_cli.deck.values import Invalid
from centroid_cli.formula.names import Value
from centroid_cli.formula.tokens import KEYWORDS, NAME
from centroid_cli.problem.builder import FormulaBuilder
from centroid_cli.problem.variable import Listed, Stepped, Variable
from centroid_cli.support import limits
from centroid_cli.support.numerals import parse_number

_BRACKETED = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")


def named_entries(checker: Checker, builder: FormulaBuilder, block: Entry | None) -> list[tuple[str, Node]]:
    """The entries of `variables`, `constants` or `let` whose names are fit for formulas, and new."""
    if block is None:
        return []
    named = []
    for name, entry in checker.block(block.value, block.key.text, None).items():
        if not is_a_name(checker, entry):
            continue
        if builder.defines(name):
            place = "a column of the data" if builder.is_column(name) else "defined in another block"
            checker.fault(entry.key, name, f"duplicate name, {place} too; rename one")
        else:
            named.append((name, entry.value))
    return named


def is_a_name(checker: Checker, entry: Entry) -> bool:
    """Whether its key can stand in a formula. If not, that is a fault."""
    name = entry.key.text
    if NAME.fullmatch(name) and name.lower() not in KEYWORDS and len(name) <= 60:
        return True
    remedy = "use up to 60 letters, digits and _, beginning with a letter"
    if values.is_empty(entry.value):
        remedy = "put a space after a colon, and inside { } quote a formula that has a comma"
    checker.fault(entry.key, name, f"this cannot be a name; {remedy}")
    return False


def read_constants(
    checker: Checker, builder: FormulaBuilder, block: Entry | None, are_lazy: bool = False
) -> None:
    """Lazy ones are worked out only if they are used."""
    for name, node in named_entries(checker, builder, block):
        if are_lazy:
            builder.add_lazy(name, partial(_constant, builder, node))
        elif (value := checker.read(name, partial(_constant, builder), node)) is None:
            builder.add_broken(name)
        else:
            builder.add_constant(name, value)


def read_variables(checker: Checker, builder: FormulaBuilder, block: Entry) -> list[Variable] | None:
    """The scalar variables in order, or None if any is wrong."""
    faults = checker.count
    variables: list[Variable] = []
    for name, node in named_entries(checker, builder, block):
        properties: Properties = {}
        declared = checker.read(name, partial(_variable, checker, builder, name, properties), node)
        if declared is None:
            builder.add_broken(name)
            continue
        variables += declared
        if len(variables) > limits.VARIABLES:
            checker.fault(node, name, f"the problem is over the limit of {limits.VARIABLES:,} variables")
            checker.finish()
        builder.add_variable(name, None if declared[0].name == name else len(declared), declared)
        for key, numbers in properties.items():
            builder.add_property(name, key, numbers)
    if not variables and checker.count == faults:
        checker.fault(block.key, "variables", "there are none; declare one such as x: [0, 1]")
    return variables if checker.count == faults else None


def _variable(
    checker: Checker, builder: FormulaBuilder, name: str, properties: Properties, node: Node
) -> list[Variable]:
    """It fills in the `properties` of a choice."""
    if not isinstance(node, Block):
        return [Variable(name, *_bounds(builder, node))]
    entries = {key: entry.value for key, entry in checker.block(node, name, keys.VARIABLE).items()}
    names = [name]
    if "size" in entries:
        size = constant_number(builder, entries["size"])
        if not (size.is_integer() and 1 <= size <= limits.VARIABLES):
            remedy = f"give a whole number from 1 to the limit of {limits.VARIABLES:,} variables"
            raise Invalid(entries["size"], f"the size is {size:g}; {remedy}")
        names = [f"{name}[{number + 1}]" for number in range(int(size))]
    if "choices" in entries:
        if other := next((key for key in entries if key not in ("choices", "size")), None):
            raise Invalid(entries[other], f"a variable with choices has no {other}; remove one of them")
        words, found = read_choices(checker, entries["choices"], partial(constant_number, builder))
        properties |= found
        return [Variable(each, 0.0, float(words.last), words) for each in names]
    if "values" in entries:
        grid = _listed(builder, entries)
        variables = [Variable(each, grid.values[0], grid.values[-1], grid) for each in names]
    elif "bounds" in entries:
        pairs = _pairs(builder, entries["bounds"], len(names) if "size" in entries else None)
        variables = [
            _stepped(builder, Variable(each, *pair), entries) for each, pair in zip(names, pairs, strict=True)
        ]
    else:
        raise Invalid(node, "the bounds are missing; write [0, 1] or {size: 4, bounds: [0, 1]}")
    if "scale" not in entries or values.choice(entries["scale"], ("linear", "log")) == "linear":
        return variables
    if (lowest := min(variable.lower for variable in variables)) <= 0:
        raise Invalid(
            entries["scale"], f"a logarithmic scale cannot reach {lowest:g}; give a lower bound above 0"
        )
    return [variable._replace(is_log=True) for variable in variables]


def _pairs(builder: FormulaBuilder, bounds: Node, size: int | None) -> list[tuple[float, float]]:
    if size is None or not (
        isinstance(bounds, Items) and any(isinstance(item, Items) for item in bounds.items)
    ):
        return [_bounds(builder, bounds)] * (size or 1)
    if len(bounds.items) != size:
        raise values.wrong_length(bounds, len(bounds.items), f"one pair of bounds, or {size} pairs")
    return [_bounds(builder, item) for item in bounds.items]


def _listed(builder: FormulaBuilder, entries: dict[str, Node]) -> Listed:
    node = entries["values"]
    for key in ("bounds", "step"):
        if key in entries:
            raise Invalid(entries[key], f"a variable with values has no {key}; remove one of them")
    listed = _constant(builder, node)
    numbers = [
        number for number in (listed if isinstance(listed, list) else [listed]) if isinstance(number, float)
    ]
    if not numbers:
        raise Invalid(node, "this is no list of numbers; write one such as [8, 10, 12]")
    if _is_integer(entries) and not all(number.is_integer() for number in numbers):
        raise Invalid(node, "a value has a fraction, but the variable is an integer; remove one of them")
    return Listed(tuple(sorted(set(numbers))))


def _stepped(builder: FormulaBuilder, variable: Variable, entries: dict[str, Node]) -> Variable:
    _, lower, upper, *_ = variable
    if "step" in entries:
        node = entries["step"]
        origin, step = lower, values.require_positive(node, constant_number(builder, node))
        if lower == -inf:
            raise Invalid(node, "steps count from the lower bound; give a finite one")
        if max(abs(lower), step) + step == max(abs(lower), step):
            raise Invalid(node, "the step is lost in the rounding of the lower bound; give a larger one")
        if _is_integer(entries) and not (origin.is_integer() and step.is_integer()):
            raise Invalid(
                node, "these steps give fractions, but the variable is an integer; remove one of them"
            )
    elif _is_integer(entries):
        origin, step = 0.0, 1.0
    else:
        return variable
    grid = Stepped.within(lower, upper, origin, step)
    if grid.last < grid.first:
        raise Invalid(entries["bounds"], "no whole number lies within these bounds; widen them")
    return variable.on(grid)


def _is_integer(entries: dict[str, Node]) -> bool:
    return "integer" in entries and values.truth(entries["integer"])


def _bounds(builder: FormulaBuilder, node: Node) -> tuple[float, float]:
    ends = values.entries(node)
    if len(ends) == 1:
        ends = values.words(ends[0])
    if len(ends) != 2:
        raise values.wrong_length(node, len(ends), "the two bounds, as [lower, upper]")
    lower, upper = (constant_number(builder, end, infinite=True) for end in ends)
    if lower > upper:
        raise Invalid(node, f"the bounds are reversed; write [{upper:g}, {lower:g}]")
    if lower == inf or upper == -inf:
        raise Invalid(node, "no number lies within these bounds; change the sign of the infinity")
    return lower, upper


def constant_number(builder: FormulaBuilder, node: Node, *, infinite: bool = False) -> float:
    """A number, or a formula on constants such as 2*pi."""
    written = values.text(node, "a number")
    if parse_number(written) is not None:
        if builder.defines(name := written.lstrip("+-")):
            raise Invalid(
                node, f"{name} could be your constant or the number of that name; rename the constant"
            )
        return values.number(node, infinite=infinite)
    values.reject_decimal_comma(node, written)
    value = builder.constant_value(written)
    if not isinstance(value, float):
        raise Invalid(node, "this is a vector; give one number")
    return value + 0.0


def _constant(builder: FormulaBuilder, node: Node) -> Value:
    if isinstance(node, Text):
        lines = values.text(node, "a number, a list or a table").split("\n")
        if len(lines) == 1:
            return _row(builder, node)
        node = Items(node.file, node.line, [Text(node.file, node.line, line) for line in lines])
    if not isinstance(node, Items) or not node.items:
        raise Invalid(node, "this is no constant; give a number, a list or a list of rows")
    if _is_range(node):
        return _row(builder, node)
    rows = [_row(builder, item) for item in values.entries(node)]
    if any(isinstance(entry, list) for row in rows if isinstance(row, list) for entry in row):
        raise Invalid(node, "a row is a table; give each row as a list of numbers")
    if len({len(row) if isinstance(row, list) else None for row in rows}) > 1:
        raise Invalid(node, "the rows differ in length; give each the same number of values")
    return rows


def _row(builder: FormulaBuilder, node: Node) -> Value:
    if isinstance(node, Items):
        if _is_range(node):
            return builder.constant_value(f"[{values.text(node.items[0])}]")
        return [constant_number(builder, item) for item in values.entries(node)]
    words = values.words(node)
    if len(words) > 1 and all(
        parse_number(values.text(word).replace(",", ".")) is not None for word in words
    ):
        return [values.number(word) for word in words]
    if parse_number(written := values.text(node, "a number")) is None:
        values.reject_decimal_comma(node, written)
        value = builder.constant_value(written)
        return value + 0.0 if isinstance(value, float) else value
    return constant_number(builder, node)


def _is_range(node: Items) -> bool:
    """YAML takes the brackets of [1..5] and of [i^2 for i in 1..5] for its own."""
    if len(node.items) != 1 or not isinstance(node.items[0], Text):
        return False
    text, count = node.items[0].text, 1
    while count:
        text, count = _BRACKETED.subn("", text)
    return ".." in text
