"""`method: auto` by ask and tell, for evaluations that the caller makes."""

from collections.abc import Iterable
from dataclasses import replace
from math import isfinite
from typing import TYPE_CHECKING, Any, ClassVar

from centroid_cli.answer.result import Result
from centroid_cli.api.arguments import WrongType, read_arguments
from centroid_cli.evaluation import Key, Response, Values
from centroid_cli.goals.kinds import answer_of, new_driver
from centroid_cli.models.outputs.roles import BOOLEAN_CONSTRAINT, has_booleans
from centroid_cli.problem.model import Model
from centroid_cli.problem.problem import MOST_OBJECTIVES, Objective, Problem, numbered_objectives

if TYPE_CHECKING:
    from centroid_cli.algebra import Array


class OutOfTurn(ValueError, RuntimeError):
    """`ask` and `tell` did not alternate."""


class Search:
    """A run of `auto` that never calls a function. The arguments are those of `minimize`.

    search = Search([(0, 1), (0, 1)], parallel=8)
    while points := search.ask():
        search.tell([f(x) for x in points])
    search.result
    """

    _is_fit: ClassVar[bool] = False
    _has_sigma: ClassVar[bool] = False
    _objectives: tuple[Objective, ...] = ()

    def __init__(
        self,
        bounds: Any,
        x0: Iterable[float] | float | None = None,
        max_evaluations: int | None = None,
        seed: int = 0,
        parallel: int = 1,
        *,
        max_seconds: float | None = None,
        target: float | None = None,
        tolerance: float | None = None,
        integrality: Iterable[bool] | bool | None = None,
        patience: int | str | None = None,
        stochastic: bool = False,
    ) -> None:
        variables, settings = read_arguments(
            bounds, x0, max_evaluations, seed, parallel, max_seconds, target, tolerance, integrality, patience
        )
        if stochastic not in (True, False):
            raise WrongType("stochastic must be True or False")
        problem = Problem(
            variables,
            Model(),
            is_fit=self._is_fit,
            has_sigma=self._has_sigma,
            is_stochastic=bool(stochastic),
            objectives=self._objectives,
        )
        self._driver = new_driver(problem, settings)
        self._asked: list[Key] = []
        self._sizes: tuple[int, int] | None = None  # of the constraints, once a point has had values

    def ask(self) -> "list[Array]":
        """The next round: up to `parallel` new vectors. Empty when the run is over."""
        import numpy as np

        if self._asked:
            raise OutOfTurn(
                f"{len(self._asked)} point(s) still wait for their values; call tell() before ask()"
            )
        self._asked = self._driver.ask()
        return [np.array(key.x) for key in self._asked]

    @property
    def seeds(self) -> list[int]:
        """With `stochastic`, one for each point that waits for its values. The model may use it, or not."""
        return [key.seed for key in self._asked if key.seed is not None]

    def tell(self, values: Iterable[Any]) -> None:
        """For each point, in the order asked: f, (f, inequalities), (f, inequalities, equalities) or None.

        None, NaN and infinity make a failed point. After a ValueError nothing has been taken, and the
        call can be made again.
        """
        if not self._asked:
            raise OutOfTurn("no points wait for their values; call ask() before tell()")
        if not isinstance(values, Iterable) or isinstance(values, str | dict):
            raise WrongType("tell() takes a list, with an entry for each point that ask() gave")
        told = list(values)
        if len(told) != len(self._asked):
            raise ValueError(
                f"tell() got {len(told)} value(s) for {len(self._asked)} point(s); give None for a failed one"
            )
        self._tell_responses([_answer(value, number) for number, value in enumerate(told)], is_strict=True)

    @property
    def result(self) -> Result:
        """The best point so far. Until the run is over, its `stop` is `interrupted`."""
        return answer_of(self._driver.ledger).settled().for_python()

    def _tell_responses(self, responses: list[Response], *, is_strict: bool = False) -> None:
        """For `minimize`, where a change in the number of constraints only fails its point."""
        sizes = self._sizes
        for number, response in enumerate(responses):
            if isinstance(response, str):
                continue
            f, inequalities, equalities = response[:3]
            if has_booleans((*inequalities, *equalities)):
                raise ValueError(BOOLEAN_CONSTRAINT)
            found = len(inequalities), len(equalities)
            # A lone NaN may stand for a whole vector.
            if found == sizes or not all(map(isfinite, (f, *inequalities, *equalities))):
                continue
            if sizes is None:
                sizes = found
            elif is_strict:
                raise ValueError(
                    f"entry {number} has {found} inequalities and equalities, and earlier ones had {sizes}"
                )
            else:
                responses[number] = "the number of constraints changed"
        self._driver.tell(dict(zip(self._asked, responses, strict=True)))
        self._asked, self._sizes = [], sizes


class Fitting(Search):
    """For `fit`, whose answers have residuals."""

    _is_fit = True


class WeightedFitting(Fitting):
    _has_sigma = True


class FrontFinding(Search):
    """For `pareto`, which learns the number of objectives from the first point that has values."""

    _objectives = numbered_objectives(2)

    def _tell_responses(self, responses: list[Response], *, is_strict: bool = False) -> None:
        ledger = self._driver.ledger
        is_known = bool(ledger.samples)
        for number, response in enumerate(responses):
            if isinstance(response, str) or not all(map(isfinite, response.objectives)):
                continue
            count = len(response.objectives)
            if not is_known:
                if not 2 <= count <= MOST_OBJECTIVES:
                    remedy = "use minimize" if count < 2 else "make constraints of the others"
                    raise ValueError(f"f returned {count} number(s), and pareto takes two or three; {remedy}")
                ledger.problem, is_known = (
                    replace(ledger.problem, objectives=numbered_objectives(count)),
                    True,
                )
            elif count != len(ledger.problem.objectives):
                responses[number] = "the number of objectives changed"
        super()._tell_responses(responses, is_strict=is_strict)


def _answer(value: Any, number: int) -> Response:
    from centroid_cli.models.callables import as_numbers

    parts = list(value) if isinstance(value, tuple | list) else [value]
    if parts and parts[0] is None:
        return "the caller gave no value"
    try:
        parts += [None] * (3 - len(parts))
        (f,), inequalities, equalities = ([] if part is None else as_numbers(part) for part in parts)
    except (TypeError, ValueError):
        shapes = "f, (f, inequalities), (f, inequalities, equalities) or None"
        raise WrongType(f"entry {number} must be {shapes}, not {value!r:.60}") from None
    return Values(float(f), inequalities, equalities)
