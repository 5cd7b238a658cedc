"""Splits a formula into numbers, names and operators, in one spelling each."""

import re
from functools import lru_cache
from math import isfinite
from typing import Literal, NamedTuple

from centroid_cli.support import limits
from centroid_cli.support.errors import quoted
from centroid_cli.support.numerals import parse_number, plain_symbols

NAME = re.compile(r"[^\W\d]\w*")
KEYWORDS = frozenset({"and", "or", "not", "for", "in"})

_DOTTED = r"(?i:\.(?:lt|le|gt|ge|eq|ne|and|or|not)\.)"
_TOKEN = re.compile(
    rf"""\s*(?:
      (?P<operator>{_DOTTED}|\.\.|\*\*|[<>=!]=|[-+*/^()\[\],<>=])
    | (?P<number>(?:[0-9]+(?:(?!\.\.|{_DOTTED})\.[0-9]*)?|\.[0-9]+)(?:[eEdD][-+]?[0-9]+)?)
    | (?P<name>{NAME.pattern}(?:(?!{_DOTTED})\.{NAME.pattern})?)
    | (?P<word>"[^"]*"|'[^']*')
    | (?P<other>\S))""",
    re.VERBOSE,
)
_PART = re.compile(r" \(part [0-9]+\)$")
_SPELLINGS = {
    "**": "^",
    ".lt.": "<", ".le.": "<=", ".gt.": ">", ".ge.": ">=", ".eq.": "==", ".ne.": "!=",
    ".and.": "and", ".or.": "or", ".not.": "not",
}  # fmt: skip


class FormulaError(Exception):
    """A formula is wrong. Each argument is a message with one cause and its remedy."""


class Token(NamedTuple):
    kind: Literal["number", "name", "word", "operator", "end"]
    text: str
    start: int


def tokenize(formula: str) -> list[Token]:
    if len(formula) > limits.FORMULA_CHARACTERS:
        raise FormulaError(
            f"the formula is over the limit of {limits.FORMULA_CHARACTERS:,} characters; split it with let"
        )
    tokens = []
    for match in _TOKEN.finditer(plain_symbols(formula).rstrip()):
        kind = match.lastgroup or ""
        text, start = match[kind], match.start(kind)
        if kind == "other":
            raise FormulaError(f"{quoted(text)} at character {start + 1} has no meaning here; remove it")
        if kind == "number":
            value = parse_number(text)
            if value is None or not isfinite(value):
                raise FormulaError(f"{quoted(text)} is too large; numbers end near 1.8e308")
            tokens.append(Token("number", repr(value), start))
        elif kind == "word":
            tokens.append(Token("word", f'"{text[1:-1]}"', start))
        elif kind == "name" and text.lower() not in KEYWORDS:
            tokens.append(Token("name", text, start))
        else:
            tokens.append(Token("operator", _SPELLINGS.get(text.lower(), text.lower()), start))
    return [*tokens, Token("end", "", len(formula))]


def canonical(formula: str) -> str:
    """The formula without its accidents of spacing and spelling. Part of a journal's fingerprint."""
    return " ".join(token.text for token in tokenize(formula)[:-1])


def constraint_name(label: str) -> str:
    """One spelling without spaces for a constraint's label, less its `(part 2)`. Journals store it."""
    return _without_spaces(_PART.sub("", label))


@lru_cache(maxsize=16)  # A vector's entries share their text.
def _without_spaces(formula: str) -> str:
    tokens = tokenize(formula)
    return "".join(text.removesuffix(".0") if kind == "number" else text for kind, text, _ in tokens)
