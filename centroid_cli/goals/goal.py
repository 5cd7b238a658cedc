"""What a kind of problem brings."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

from centroid_cli.answer.answer import Answer
from centroid_cli.ledger.ledger import Ledger
from centroid_cli.ledger.settings import AutoSettings

if TYPE_CHECKING:
    from centroid_cli.search.driver import Search


class Goal(NamedTuple):
    ledger: type[Ledger]  # says what is better
    answer: type[Answer]  # analyses the best
    search: Callable[[Any, AutoSettings], "Search"]  # takes that ledger
    settles_models: bool = False  # whether the last evaluations of a model go to settle/measured.py
