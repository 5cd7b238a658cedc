"""A variable of a formula that stands for one of some words."""

from typing import Self

from centroid_cli.formula.tokens import FormulaError


class Choice(str):
    """Its text is the code of the input, which holds the word's place."""

    name: str
    words: tuple[str, ...]

    @classmethod
    def of(cls, code: str, name: str, words: tuple[str, ...]) -> Self:
        choice = cls(code)
        choice.name, choice.words = name, words
        return choice


def require_numbers(*operands: object) -> None:
    for each in operands:
        if isinstance(each, Choice):
            raise FormulaError(
                f'{each.name} is a word, not a number; compare it, as in {each.name} == "{each.words[0]}"'
            )
