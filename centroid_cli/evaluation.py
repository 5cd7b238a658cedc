"""What a model is asked, and what it gives."""

from collections.abc import Callable, Iterable, Sequence
from itertools import islice
from typing import NamedTuple, TypeVar

T = TypeVar("T")
Point = tuple[float, ...]
LARGEST_SEED = 2**31 - 1
NOT_FINITE = "a value is infinite or not a number"


class Key(NamedTuple):
    """What names one evaluation: a point, the seed of a random model's draw, and the number of a case.

    Cases count from 1, and 0 stands for the whole problem.
    """

    x: Point
    seed: int | None = None
    case: int = 0

    @property
    def numbers(self) -> Point:
        """As files and templates have them: the variables, and then any seed."""
        return self.x if self.seed is None else (*self.x, float(self.seed))


class Values(NamedTuple):
    """What a model gives at a point. Inequalities hold at <= 0, and equalities at 0."""

    objective: float
    inequalities: Sequence[float] = ()
    equalities: Sequence[float] = ()
    residuals: Sequence[float] | None = None  # whose squares sum to the objective
    outputs: Sequence[float] = ()  # the model's named values, from which the others were computed
    objectives: Sequence[float] = ()  # where the problem has several; `objective` is then the first


Evaluator = Callable[..., Values]  # takes a point, and any seed and case
Response = Values | str  # or why the point failed
Responses = Iterable[tuple[Key, Response]]
Pool = Callable[[list[Key]], Responses]  # gives each response as it is ready


class EvaluationError(Exception):
    """The model has no value at a point. The cause goes into listings, so it must not vary by run."""


def response_at(
    evaluator: Callable[..., Response], x: Point, seed: int | None = None, case: int = 0
) -> Response:
    try:
        if case:
            return evaluator(x, seed, case)
        return evaluator(x) if seed is None else evaluator(x, seed)
    except EvaluationError as error:
        return str(error)


def by_name(shapes: Iterable[tuple[str, int | None]], numbers: Sequence[T]) -> dict[str, T | list[T]]:
    """Parts a flat list among names, each of which is one number or a vector of the given size."""
    rest = iter(numbers)
    return {name: next(rest) if size is None else list(islice(rest, size)) for name, size in shapes}
