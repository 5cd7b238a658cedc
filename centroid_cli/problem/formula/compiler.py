"""Checks a formula's shapes, and writes its vectors and sums out as scalar arithmetic."""

from collections.abc import Callable, Sequence
from functools import partial, reduce

from centroid_cli.problem.formula import functions
from centroid_cli.problem.formula.choice import Choice, require_numbers
from centroid_cli.problem.formula.names import Names, Value
from centroid_cli.problem.formula.parser import (
    COMPARISONS,
    Call,
    Chain,
    Index,
    Loop,
    Name,
    Number,
    Range,
    Tree,
    Unary,
    Vector,
    Word,
)
from centroid_cli.problem.formula.program import Column, Operand, Program, Scalar
from centroid_cli.problem.formula.tokens import FormulaError
from centroid_cli.support.errors import quoted, suggestion


class Compiler:
    """Turns trees into statements of a Program."""

    def __init__(self, program: Program, place_of: Callable[[int], str]) -> None:
        """`place_of` names a row of the data."""
        self.program = program
        self._place_of = place_of
        self.names = Names()
        self.whole_inputs: dict[str, tuple[float, float]] = {}  # the integer variables, with their bounds

    def value(self, tree: Tree) -> Value:
        self.program.spend()
        match tree:
            case Number(number):
                return number
            case Name(text):
                return self.names.look_up(text)
            case Unary("-", operand):
                return self.elementwise("*", -1.0, self.value(operand))
            case Chain(operands, operators) if operators[0] in "+-*/^":
                result = self.value(operands[0])
                for operator, operand in zip(operators, operands[1:], strict=True):
                    result = self.elementwise(
                        "pow" if operator == "^" else operator, result, self.value(operand)
                    )
                return result
            case Call(name, arguments):
                return self._call(name, arguments)
            case Index(target, indices):
                label = target.text if isinstance(target, Name) else "the vector"
                return self._index(label, self.value(target), [self.value(index) for index in indices])
            case Vector(items):
                return self._vector([self.value(item) for item in items])
            case Range():
                return list(self._span(tree))
            case Loop(body, name, span):
                return self._vector(self._loop(body, name, self._span(span)))
            case Word(text):
                raise FormulaError(
                    f'a word is not a number; compare a choice with it, as in kind == "{text[:40]}"'
                )
        raise FormulaError("a comparison is not a number; use it in subject_to or in if(condition, a, b)")

    def scalar(self, tree: Tree, role: str) -> Scalar:
        if isinstance(value := self._operand(tree, role), Column):
            raise FormulaError(f"{role} must be one number, not one for each row; use sum() or least_squares")
        return value

    def _operand(self, tree: Tree, role: str) -> Operand:
        """One number, or one for each row of the data."""
        value = self.value(tree)
        if isinstance(value, list):
            raise FormulaError(f"{role} must be one number, not {len(value)}; use sum() or an index")
        require_numbers(value)
        return value

    def elementwise(self, operation: str, *values: Value) -> Value:
        """A number goes with every entry of a vector, and a vector with every row of a table."""
        scalars = [value for value in values if not isinstance(value, list)]
        if len(scalars) == len(values):
            return self.program.apply(operation, *scalars)
        if Column in map(type, values):
            for value in values:
                _require_known_rows(value)
            columns = (
                self.program.column_of(self.flatten(each)) if isinstance(each, list) else each
                for each in values
            )
            return self.program.apply(operation, *columns)
        self.program.spend()
        rank = max(map(_rank, values))
        spread = [value if isinstance(value, list) and _rank(value) == rank else None for value in values]
        sizes = sorted({len(entries) for entries in spread if entries is not None})
        if len(sizes) > 1:
            raise FormulaError(f"vectors of {sizes[0]} and {sizes[1]} entries meet; give them one length")
        pairs = list(zip(values, spread, strict=True))
        return [
            self.elementwise(
                operation, *(whole if entries is None else entries[i] for whole, entries in pairs)
            )
            for i in range(sizes[0])
        ]

    def flatten(self, value: Value) -> list[Scalar]:
        if isinstance(value, Column):
            _require_known_rows(value)
            self.program.spend(3 * self.program.rows)
            column = self.program.stored(value)
            return [self.program.entry(column, row) for row in range(self.program.rows)]
        if not isinstance(value, list):
            return [value]
        self.program.spend(len(value))
        return [scalar for entry in value for scalar in self.flatten(entry)]

    def _call(self, written: str, trees: Sequence[Tree]) -> Value:
        if (name := functions.function_name(written)) is None:  # FORTRAN's X(1)
            return self._index(written, self.names.look_up(written), [self.value(tree) for tree in trees])
        if name in (*functions.REDUCTIONS, "mean") and len(trees) == 1 and isinstance(trees[0], Loop):
            return self._over_a_counter(name, trees[0])
        if name in functions.REDUCTIONS:
            values = self._arguments(written, trees)
            is_by_row = name in ("min", "max") and len(values) > 1 and Column in map(type, values)
            return self._by_row(name, values) if is_by_row else self._reduce(name, values)
        count = functions.COMPOSITE.get(name) or functions.ELEMENTWISE[name][0]
        if len(trees) != count:
            hint = ", and write decimals with a point" if len(trees) > count else ""
            raise FormulaError(f"{written}() has {len(trees)} argument(s); give it {count}{hint}")
        if name == "if":
            then, otherwise = (partial(self._operand, tree, "a branch of if()") for tree in trees[1:])
            return self.program.choose(self.condition(trees[0]), then, otherwise)
        values = self._arguments(written, trees)
        match name:
            case "size":
                return float(len(values[0])) if isinstance(values[0], list) else self._count(values[0])
            case "mean":
                return self.program.apply("/", self._reduce("sum", values), self._count(values[0]))
            case "norm":
                return self.program.apply(
                    "sqrt", self._reduce("sum", self.elementwise("pow", values[0], 2.0))
                )
            case "interp":
                return self._interp(*values)
            case "dot":
                products = self.elementwise("*", *values)
                if _rank(values[0]) > _rank(values[1]) == 1 and isinstance(products, list):
                    return [self._reduce("sum", row) for row in products]
                if _rank(products) != 1 or _rank(values[0]) != _rank(values[1]):
                    raise FormulaError("dot() got other shapes; give it two vectors, or a table and a vector")
                return self._reduce("sum", products)
        return self.elementwise(name, *values)

    def _over_a_counter(self, name: str, loop: Loop) -> Operand:
        terms, reduction = (
            self._loop(loop.body, loop.name, self._span(loop.span)),
            name.replace("mean", "sum"),
        )
        count: Scalar
        if Column in map(type, terms):
            total, count = self._by_row(reduction, terms), float(len(terms))
        else:
            total = self._reduce(reduction, [self._vector(terms)])
            count = self._count(terms) if name == "mean" else 1.0
        return self.program.apply("/", total, count) if name == "mean" else total

    def _by_row(self, name: str, values: Sequence[Value]) -> Operand:
        operands = [value for value in values if not isinstance(value, list)]
        if len(operands) < len(values):
            raise FormulaError(f"{name}() of a column and a vector could mean two things; give it one kind")
        return reduce(partial(self.program.apply, functions.REDUCTIONS[name][0]), operands)

    def _arguments(self, written: str, trees: Sequence[Tree]) -> list[Value]:
        """FORTRAN's X(1) looks like a call, so it is refused where a vector has a function's name."""
        values = [self.value(tree) for tree in trees]
        index = values[0] if len(values) == 1 else None
        if isinstance(index, float) and index.is_integer() and 1 <= index <= self.names.vector_size(written):
            raise FormulaError(
                f"{written}({index:g}) could be the function or an entry of your vector; "
                f"write {written}[{index:g}], or rename the vector"
            )
        return values

    def _interp(self, places: Value, along: Value, values: Value) -> Value:
        if isinstance(places, list):
            return [self._interp(place, along, values) for place in places]
        if _rank(along) != 1 or _rank(values) != 1:
            raise FormulaError(
                "interp() takes the places, and then two columns or vectors; write interp(t, xs, ys)"
            )
        first, second = (each if isinstance(each, Column) else self.flatten(each) for each in (along, values))
        sizes = {
            (each.table or self.program.rows) if isinstance(each, Column) else len(each)
            for each in (first, second)
        }
        if len(sizes) > 1:
            raise FormulaError(
                "the last two arguments of interp() differ in their rows; take both from one table"
            )
        return self.program.interp(places, first, second)

    def _count(self, value: Value) -> Scalar:
        if isinstance(value, Column) and value.table:
            return self.program.of_all_rows("size", value)
        return float(self.program.rows if isinstance(value, Column) else len(self.flatten(value)))

    def _reduce(self, name: str, value: Value) -> Scalar:
        parts = value if isinstance(value, list) else [value]
        if len(parts) == 1 and isinstance(parts[0], Column):
            return self.program.of_all_rows(name, parts[0])
        if Column in map(type, parts):
            raise FormulaError(
                f"{name}() of a column and more could be by row or over all rows; write it out"
            )
        operation, on_nothing = functions.REDUCTIONS[name]
        if scalars := self.flatten(value):
            return reduce(partial(self.program.apply, operation), scalars)
        if on_nothing is None:
            raise FormulaError(f"{name}() has nothing to choose from; check its range")
        return on_nothing

    def condition(self, tree: Tree) -> Operand:
        """1 where the condition holds, else 0. `and` and `or` stop at the operand that decides."""
        match tree:
            case Unary("not", operand):
                return self.program.apply("-", 1.0, self.condition(operand))
            case Chain(operands, (("and" | "or") as operator, *_)):
                result = self.condition(operands[0])
                for operand in operands[1:]:
                    rest = partial(self.condition, operand)
                    if operator == "and":
                        result = self.program.choose(result, rest, lambda: 0.0)
                    else:
                        result = self.program.choose(result, lambda: 1.0, rest)
                return result
            case Chain((left, right), (("==" | "!=") as sign,)) if Word in (type(left), type(right)):
                return self._is_the_word(functions.COMPARISON_NAMES[sign], left, right)
            case Chain(operands, operators) if operators[0] in COMPARISONS:
                sides = [self._operand(operand, "a side of a condition") for operand in operands]
                links = [
                    self.program.apply(functions.COMPARISON_NAMES[operator], sides[i], sides[i + 1])
                    for i, operator in enumerate(operators)
                ]
                return reduce(lambda both, link: self.program.apply("*", both, link), links)
        raise FormulaError("this needs a condition, such as x > 0 in if(x > 0, a, b)")

    def _is_the_word(self, comparison: str, left: Tree, right: Tree) -> Operand:
        word, other = (left, right) if isinstance(left, Word) else (right, left)
        if not (isinstance(word, Word) and isinstance(choice := self.value(other), Choice)):
            raise FormulaError("only a variable with choices can be compared with a word")
        if word.text not in choice.words:
            raise FormulaError(
                f"{choice.name} has no choice {quoted(word.text)}; {suggestion(word.text, choice.words)}"
            )
        return self.program.apply(comparison, str(choice), float(choice.words.index(word.text)))

    def _index(self, label: str, value: Value, indices: Sequence[Value]) -> Value:
        if not indices:
            return value
        self.program.spend()
        if not isinstance(value, list | Column):
            raise FormulaError(
                f"{label} has no entries to index here; remove an index, or write * for a product"
            )
        if isinstance(indices[0], list):
            return self._vector([self._index(label, value, [index, *indices[1:]]) for index in indices[0]])
        if isinstance(indices[0], str) and isinstance(value, list) and indices[0] in self.whole_inputs:
            return self._looked_up(
                label, [self._index(label, entry, indices[1:]) for entry in value], indices[0]
            )
        if isinstance(indices[0], Column) and isinstance(value, list):
            return self._picked(
                label, [self._index(label, entry, indices[1:]) for entry in value], indices[0]
            )
        position = _whole(indices[0], "an index")
        size = len(value) if isinstance(value, list) else self.program.rows
        if position < 1 or (position > size and not (isinstance(value, Column) and value.table)):
            raise FormulaError(f"{label}[{position}] does not exist; indices run from 1 to {size}")
        entry = value[position - 1] if isinstance(value, list) else self.program.entry(value, position - 1)
        return self._index(label, entry, indices[1:])

    def _looked_up(self, label: str, entries: list[Value], index: str) -> Value:
        """By an integer variable."""
        lower, upper = self.whole_inputs[index]
        if lower < 1 or upper > len(entries):
            raise FormulaError(
                f"the indices of {label} run from 1 to {len(entries)}; narrow the variable's bounds"
            )
        if rows := [entry for entry in entries if isinstance(entry, list)]:
            return [self._looked_up(label, list(column), index) for column in zip(*rows, strict=True)]
        return self.program.looked_up(self.flatten(entries), index)

    def _picked(self, label: str, entries: list[Value], index: Column) -> Column:
        scalars = [entry for entry in entries if isinstance(entry, float | str)]
        if len(scalars) < len(entries) or not index.is_constant:
            raise FormulaError(f"a column can pick only single numbers of {label}, whatever the variables")
        numbers = self.program.values_of(index)
        if wrong := set(numbers) - set(range(1, len(entries) + 1)):
            row = next(row for row, number in enumerate(numbers) if number in wrong or number != number)
            cause = (
                f"at {self._place_of(row)}, the index of {label} is no whole number from 1 to {len(entries)}"
            )
            raise FormulaError(f"{cause}; correct the size, or leave the row out with where")
        return self.program.picked(scalars, index)

    def _span(self, span: Range) -> list[float]:
        first, last = (_whole(self.value(end), "the end of a range") for end in (span.first, span.last))
        self.program.spend(max(last - first, 0))
        return [float(number) for number in range(first, last + 1)]

    def _loop(self, body: Tree, name: str, numbers: Sequence[float]) -> list[Value]:
        if name in self.names:
            raise FormulaError(f"{name} is already defined; give the counter another name")
        entries = []
        try:
            for number in numbers:
                self.names.define(name, number)
                entries.append(self.value(body))
        finally:
            self.names.forget(name)
        return entries

    def _vector(self, entries: list[Value]) -> Value:
        if Column in map(type, entries):
            raise FormulaError("a list cannot hold columns of data; use sum, prod, min or max over a counter")
        ranks = set(map(_rank, entries))
        if len(ranks) > 1 or max(ranks, default=0) > 1:
            raise FormulaError("a list holds numbers or rows of numbers; do not mix or nest them further")
        return entries


def _require_known_rows(value: Value) -> None:
    if isinstance(value, Column) and value.table:
        raise FormulaError(
            f"{value.table} may have any number of rows; use max(), min(), sum() or interp() on it"
        )


def _rank(value: Value) -> int:
    if not isinstance(value, list):
        return int(isinstance(value, Column))
    return 1 + _rank(value[0]) if value else 1


def _whole(value: Value, role: str) -> int:
    if not isinstance(value, float) or not value.is_integer():
        raise FormulaError(f"{role} must be a whole number that does not depend on the variables")
    return int(value)
