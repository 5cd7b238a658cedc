"""Picks a problem's goal, and starts its parts. Imports wait, since a plain `paper` run needs no NumPy."""

from collections.abc import Iterable
from functools import partial
from typing import TYPE_CHECKING

from centroid_cli.answer.answer import Answer
from centroid_cli.answer.result import Result
from centroid_cli.evaluation import Key, Response
from centroid_cli.goals.goal import Goal
from centroid_cli.ledger.events import Emit
from centroid_cli.ledger.ledger import Ledger
from centroid_cli.ledger.settings import AutoSettings, Settings
from centroid_cli.ledger.tolerances import Tolerances
from centroid_cli.problem.problem import Problem
from centroid_cli.support import interrupts

if TYPE_CHECKING:
    from centroid_cli.search.driver import Driver, Search


def goal_of(problem: Problem) -> Goal:
    if not (
        problem.is_stochastic
        or problem.objectives
        or problem.is_fit
        or problem.is_likelihood
        or problem.study
    ):
        return _MINIMUM
    with interrupts.held():  # NumPy turns an interrupt into an ImportError.
        if problem.study:
            from centroid_cli.goals.study.goal import STUDY

            return STUDY
        if problem.is_stochastic:
            from centroid_cli.goals.mean.goal import MEAN, MEAN_FIT

            return MEAN_FIT if problem.is_fit else MEAN
        if problem.is_likelihood:
            from centroid_cli.goals.likelihood.goal import LIKELIHOOD

            return LIKELIHOOD
        if problem.objectives:
            from centroid_cli.goals.front.goal import FRONT

            return FRONT
        from centroid_cli.goals.fit.goal import FIT

        return FIT


def _minimum(ledger: Ledger, settings: AutoSettings) -> "Search":
    with interrupts.held():
        from centroid_cli.search.minimum import MinimumSearch
    return MinimumSearch(ledger, settings).rounds()


_MINIMUM = Goal(Ledger, Answer, _minimum, settles_models=True)


def new_driver(problem: Problem, settings: AutoSettings, emit: Emit = lambda _: None) -> "Driver":
    goal = goal_of(problem)
    ledger = goal.ledger(problem, settings, emit)
    with interrupts.held():
        from centroid_cli.search.driver import Driver

        closing = None
        if goal.settles_models and not problem.model.exact:
            from centroid_cli.settle.closing import Closing

            closing = Closing(ledger)
    return Driver(ledger, partial(goal.search, ledger, settings), closing)


def answer_of(ledger: Ledger) -> Answer:
    return goal_of(ledger.problem).answer(ledger)


def best_of(
    responses: Iterable[tuple[Key, Response]],
    problem: Problem,
    settings: Settings,
    tolerances: Tolerances | None = None,
) -> Result:
    """The outcome of a run that evaluated just these, with the `tolerances` of another if given."""
    ledger = goal_of(problem).ledger(problem, settings)
    ledger.tolerances = tolerances or ledger.tolerances
    for key, response in responses:
        ledger.take(key, response)
    return answer_of(ledger).outcome()
