"""What the solver knows of a problem."""

import hashlib
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from centroid_cli.evaluation import LARGEST_SEED, Point
from centroid_cli.problem.model import Model
from centroid_cli.problem.reading import Reading
from centroid_cli.problem.requirements import Requirements
from centroid_cli.problem.variable import Stepped, Variable
from centroid_cli.support.diagnostics import Diagnostic

DEFAULT_BOUND_WEIGHT = 10.0
MOST_OBJECTIVES = 3
SEED = Variable("seed", 1.0, float(LARGEST_SEED), Stepped(0.0, 1.0, 1, LARGEST_SEED))  # of a draw


class Objective(NamedTuple):
    """One of several."""

    name: str
    is_maximized: bool = False


class Stated(NamedTuple):
    """A constraint of the deck, with the case of each of the problem's constraints that it gives."""

    label: str
    cases: dict[int, str]


class Study(NamedTuple):
    """What a study varies: the variables at the `axes`. With no `deviations`, it covers their bounds."""

    axes: tuple[int, ...]
    deviations: tuple[float, ...] = ()  # of normal draws around the start
    integers: tuple[int, ...] = ()  # the axes whose draws are rounded


def numbered_objectives(count: int) -> tuple[Objective, ...]:
    return tuple(Objective(f"f{number + 1}") for number in range(count))


@dataclass(frozen=True)
class Problem:
    """Variables and a model. The labels name the model's constraints in reports."""

    variables: tuple[Variable, ...]
    model: Model
    inequality_labels: tuple[str, ...] = ()
    equality_labels: tuple[str, ...] = ()
    maximize: bool = False
    bound_weight: float = DEFAULT_BOUND_WEIGHT
    order: tuple[int, ...] = ()  # of the constraints in the deck, by their number with the equalities last
    by_case: tuple[Stated, ...] = field(default=(), compare=False)  # in the deck's order, if it has cases
    stated_limits: tuple[float, ...] = ()  # by that number: the size of a constraint's fixed side, or 0
    has_objective: bool = True  # False where f is a plain number, as in a search for any feasible point
    drops_digits: bool = False  # whether the model gets its variables rounded
    is_fit: bool = False  # whether it is stated by residuals, so that the answer has standard errors
    is_likelihood: bool = False  # whether f is the logarithm of one, so that its curvature gives errors
    requirements: Requirements | None = None
    has_sigma: bool = False  # whether the deviations are known, and not taken from the residuals
    is_stochastic: bool = False  # If so, each evaluation is a draw with a seed.
    objectives: tuple[Objective, ...] = ()  # where there are several; `maximize` is then that of the first
    study: Study | None = None  # if it is to be studied, and not solved
    sources: tuple[str, ...] = field(default=(), compare=False)  # the user's files that it is made of
    readings: tuple[Reading, ...] = field(default=(), compare=False, repr=False)
    notes: tuple[Diagnostic, ...] = field(default=(), compare=False)  # on what was guessed in the data
    # A column of the data that no formula uses, with its name. It may be what a model's curve runs along.
    spare_column: tuple[str, bytes] | None = field(default=None, compare=False, repr=False)

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(variable.name for variable in self.variables)

    @cached_property
    def labels(self) -> tuple[str, ...]:
        """Of all constraints, with the equalities last."""
        return self.inequality_labels + self.equality_labels

    @cached_property
    def lower(self) -> Point:
        return tuple(variable.lower for variable in self.variables)

    @cached_property
    def upper(self) -> Point:
        return tuple(variable.upper for variable in self.variables)

    @cached_property
    def constraint_count(self) -> int:
        """The paper's M, in which each finite bound counts."""
        finite_bounds = sum(abs(bound) != float("inf") for bound in self.lower + self.upper)
        return finite_bounds + len(self.labels)

    @cached_property
    def fingerprint(self) -> str:
        """Tells one problem from another."""
        return self.fingerprint_with(self.model.identity)

    def fingerprint_with(self, identity: str) -> str:
        """Journals store it, so its recipe must not change."""
        digest = hashlib.sha256(repr((self.names, self.lower, self.upper, self.maximize, identity)).encode())
        grids = [variable.grid for variable in self.variables]
        if any(grids):
            # The text is that of the list of all grids. A vector's entries share one, which may be long.
            texts: dict[int, bytes] = {}
            for index, grid in enumerate(grids):
                if id(grid) not in texts:
                    texts[id(grid)] = repr(grid and tuple(vars(grid).values())).encode()
                digest.update(b", " if index else b"[")
                digest.update(texts[id(grid)])
            digest.update(b"]")
        return digest.hexdigest()[:32]
