"""From tokens to a tree."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from centroid_cli.formula.tokens import FormulaError, Token, tokenize
from centroid_cli.support import limits
from centroid_cli.support.errors import quoted
from centroid_cli.support.numerals import plain_symbols

COMPARISONS = ("<=", ">=", "==", "<", ">", "!=")
TRUTH = "()"  # the operator that brackets are around a condition, which make it 1 or 0


@dataclass(frozen=True)
class Number:
    value: float


@dataclass(frozen=True)
class Name:
    text: str


@dataclass(frozen=True)
class Word:
    """In quotes, to compare a choice with."""

    text: str


@dataclass(frozen=True)
class Chain:
    """Operands joined by operators of one rank. It is flat, so a long sum is not a deep tree."""

    operands: tuple["Tree", ...]
    operators: tuple[str, ...]


@dataclass(frozen=True)
class Unary:
    operator: str
    operand: "Tree"


@dataclass(frozen=True)
class Call:
    name: str
    arguments: tuple["Tree", ...]


@dataclass(frozen=True)
class Index:
    target: "Tree"
    indices: tuple["Tree", ...]


@dataclass(frozen=True)
class Vector:
    items: tuple["Tree", ...]


@dataclass(frozen=True)
class Range:
    first: "Tree"
    last: "Tree"


@dataclass(frozen=True)
class Loop:
    """`body for name in first..last`, a vector with one entry for each pass."""

    body: "Tree"
    name: str
    span: Range


Tree = Number | Name | Word | Chain | Unary | Call | Index | Vector | Range | Loop


def parse(formula: str) -> Tree:
    return _Parser(formula).whole()


def _is_a_condition(tree: Tree) -> bool:
    if isinstance(tree, Chain):
        return tree.operators[0] in (*COMPARISONS, "and", "or")
    return isinstance(tree, Unary) and tree.operator == "not"


class _Parser:
    """Recursive descent; the methods run from the loosest rank to the tightest."""

    def __init__(self, formula: str) -> None:
        self._formula = plain_symbols(formula)  # which the tokens' places refer to
        self._tokens = tokenize(formula)
        self._next = 0
        self._depth = 0

    def whole(self) -> Tree:
        tree = self._disjunction()
        if self._peek().kind != "end":
            raise self._unexpected("an operator")
        return tree

    def _disjunction(self) -> Tree:
        return self._chain(self._conjunction, "or")

    def _conjunction(self) -> Tree:
        return self._chain(self._negation, "and")

    def _negation(self) -> Tree:
        if self._take("not"):
            with self._nested():
                return Unary("not", self._negation())
        return self._chain(self._sum, *COMPARISONS)

    def _sum(self) -> Tree:
        return self._chain(self._product, "+", "-")

    def _product(self) -> Tree:
        return self._chain(self._signed, "*", "/")

    def _signed(self) -> Tree:
        if sign := self._take("+", "-"):
            with self._nested():
                return Unary("-", self._signed()) if sign == "-" else self._signed()
        base = self._indexed()
        if self._take("^"):
            with self._nested():
                return Chain((base, self._signed()), ("^",))
        return base

    def _indexed(self) -> Tree:
        target = self._atom()
        indices: list[Tree] = []
        while self._take("["):
            indices += self._items("]")
        return Index(target, tuple(indices)) if indices else target

    def _atom(self) -> Tree:
        token = self._peek()
        if token.kind == "word":
            self._next += 1
            return Word(token.text[1:-1])
        if token.kind in ("number", "name"):
            self._next += 1
            if token.kind == "number":
                return Number(float(token.text))
            return Call(token.text, self._items(")")) if self._take("(") else Name(token.text)
        if self._take("["):
            items = self._items("]")
            return items[0] if len(items) == 1 and isinstance(items[0], Loop | Range) else Vector(items)
        if self._take("("):
            with self._nested():
                tree = self._disjunction()
            self._expect(")")
            return Unary(TRUTH, tree) if _is_a_condition(tree) else tree
        raise self._unexpected("a number, a name or (")

    def _items(self, closing: str) -> tuple[Tree, ...]:
        with self._nested():
            items = [self._item()]
            while self._take(","):
                items.append(self._item())
        self._expect(closing)
        return tuple(items)

    def _item(self) -> Tree:
        tree = self._disjunction()
        if self._take(".."):
            return Range(tree, self._sum())
        if not self._take("for"):
            return tree
        name = self._peek()
        if name.kind != "name":
            raise self._unexpected("a name, as in sum(x[i] for i in 1..3),")
        self._next += 1
        self._expect("in")
        first = self._sum()
        self._expect("..")
        return Loop(tree, name.text, Range(first, self._sum()))

    def _chain(self, operand: Callable[[], Tree], *operators: str) -> Tree:
        operands, found = [operand()], []
        while operator := self._take(*operators):
            found.append(operator)
            operands.append(operand())
        return Chain(tuple(operands), tuple(found)) if found else operands[0]

    @contextmanager
    def _nested(self) -> Iterator[None]:
        self._depth += 1
        if self._depth > limits.NESTING:
            raise FormulaError(
                f"the formula nests deeper than the limit of {limits.NESTING}; split it with let"
            )
        yield
        self._depth -= 1

    def _peek(self) -> Token:
        return self._tokens[self._next]

    def _take(self, *operators: str) -> str | None:
        token = self._tokens[self._next]
        if token.kind == "operator" and token.text in operators:
            self._next += 1
            return token.text
        return None

    def _expect(self, operator: str) -> None:
        if not self._take(operator):
            raise self._unexpected(f"'{operator}'")

    def _unexpected(self, wanted: str) -> FormulaError:
        token = self._peek()
        if token.kind == "end":
            remedy = "complete it"
            if wanted in ("')'", "']'"):
                remedy = "close the bracket (inside YAML's [ ] or { }, a formula with a comma needs quotes)"
            return FormulaError(f"the formula ends where {wanted} should follow; {remedy}")
        rest = self._formula[token.start :]
        if token.text == "," and rest[1:2].isdigit():
            remedy = "for a decimal comma, write a point"
        elif token.text == "=":
            remedy = "write == for an equality, and <= or >= for an inequality"
        elif token.text.lower() == "if":
            remedy = "write a conditional as if(condition, a, b)"
        elif token.kind != "operator" or token.text == "(":
            remedy = "write a product with *"
        else:
            remedy = "check the operators and brackets"
        return FormulaError(
            f"expected {wanted} at character {token.start + 1}, before {quoted(rest)}; {remedy}"
        )
