"""Checks a formula's shapes, and writes its vectors and sums out as scalar arithmetic."""

from collections.abc import Callable, Sequence
from functools import partial, reduce

from centroid_cli.formula import functions, parser
from centroid_cli.formula.choice import Choice, require_numbers
from centroid_cli.formula.names import Names, Value
from centroid_cli.formula.parser import (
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
from centroid_cli.formula.program import Column, Operand, Program, Scalar
from centroid_cli.formula.tokens import FormulaError
from centroid_cli.formula.vectors import Vectors, rank_of, whole
from centroid_cli.support.errors import quoted, suggestion


class Compiler(Vectors):
    """Turns trees into statements of a Program."""

    def __init__(self, program: Program, place_of: Callable[[int], str]) -> None:
        super().__init__(program, place_of)
        self.names = Names()

    def value(self, tree: Tree) -> Value:
        self.program.spend()
        match tree:
            case Number(number):
                return number
            case Name(text):
                return self.names.look_up(text)
            case Unary("-", operand):
                return self.elementwise("*", -1.0, self.value(operand))
            case Unary(parser.TRUTH, operand):
                return self.condition(operand)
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
                return self.index(label, self.value(target), [self.value(index) for index in indices])
            case Vector(items):
                return self.vector([self.value(item) for item in items])
            case Range():
                return list(self._span(tree))
            case Loop(body, name, span):
                return self.vector(self._loop(body, name, self._span(span)))
            case Word(text):
                raise FormulaError(
                    f'a word is not a number; compare a choice with it, as in kind == "{text[:40]}"'
                )
        raise FormulaError(
            "a comparison is not a number; put it in subject_to, or in brackets to make it 1 or 0"
        )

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

    def _call(self, written: str, trees: Sequence[Tree]) -> Value:
        if (name := functions.function_name(written)) is None:  # FORTRAN's X(1)
            return self.index(written, self.names.look_up(written), [self.value(tree) for tree in trees])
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
                if rank_of(values[0]) > rank_of(values[1]) == 1 and isinstance(products, list):
                    return [self._reduce("sum", row) for row in products]
                if rank_of(products) != 1 or rank_of(values[0]) != rank_of(values[1]):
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
            total = self._reduce(reduction, [self.vector(terms)])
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
        if rank_of(along) != 1 or rank_of(values) != 1:
            raise FormulaError(
                "interp() takes the places, and then two columns or vectors; write interp(t, xs, ys)"
            )
        if isinstance(along, Column) and isinstance(values, Column):
            along, values = self.program.aligned([along, values])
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
            case Unary(parser.TRUTH, operand):
                return self.condition(operand)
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

    def _span(self, span: Range) -> list[float]:
        first, last = (whole(self.value(end), "the end of a range") for end in (span.first, span.last))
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
