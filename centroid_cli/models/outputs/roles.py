"""Which of a model's numbers are objectives, and which are constraints."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from itertools import count

from centroid_cli.evaluation import EvaluationError, Point, Values
from centroid_cli.models.outputs.printout import Printout, last_run_length, read_values
from centroid_cli.problem.problem import Objective, numbered_objectives
from centroid_cli.problem.requirements import Requirements


class Role(StrEnum):
    OBJECTIVE = "objective"
    INEQUALITY = "inequality"
    EQUALITY = "equality"
    RESIDUAL = "residual"
    IGNORE = "ignore"


# Ours, and those of NOMAD's BB_OUTPUT_TYPE.
ROLE_NAMES = {
    **{role.value: role for role in Role},
    "residuals": Role.RESIDUAL,
    "obj": Role.OBJECTIVE,
    **dict.fromkeys(("pb", "cstr", "eb", "f"), Role.INEQUALITY),
    **dict.fromkeys(("nothing", "extra_o", "-", "cnt_eval"), Role.IGNORE),
}


BOOLEAN_CONSTRAINT = (
    "a constraint gave True or False, which could mean either met or violated; "
    "return a number that is at most 0 where it is met, such as a - b for a <= b"
)


def sum_of_squares(numbers: Sequence[float]) -> float:
    """In order, so that it rounds alike on every version of Python."""
    total = 0.0
    for number in numbers:
        total += number * number
    return total


def has_booleans(numbers: Sequence[float]) -> bool:
    return bool in map(type, numbers)


@dataclass(frozen=True)
class Outputs:
    roles: tuple[Role, ...]
    requirements: Requirements | None = None  # They follow the model's own inequalities.

    @property
    def has_residuals(self) -> bool:
        return Role.RESIDUAL in self.roles

    @property
    def description(self) -> list[str]:
        required = [self.requirements.routine.text] if self.requirements else []
        return [*(role.value for role in self.roles), *required]

    description_by_name = description

    @property
    def files(self) -> list[str]:
        return []

    def read(self, printout: Printout, x: Point) -> list[float]:
        printed = printout.text_of(None, whole=self.is_open)
        roles = self.roles_for(last_run_length(printed) if self.is_open else 0)
        if (numbers := read_values(printed, [role is not Role.IGNORE for role in roles], x)) is None:
            raise EvaluationError(f"unreadable output: expected one line of {len(self.roles)} number(s)")
        return numbers

    def order(self) -> tuple[int, ...]:
        """Of the constraints, each by its number among the inequalities and then the equalities."""
        roles = (*self.roles, *[Role.INEQUALITY] * len(self._required))
        numbers = {Role.INEQUALITY: count(), Role.EQUALITY: count(roles.count(Role.INEQUALITY))}
        return tuple(next(numbers[role]) for role in roles if role in numbers)

    @property
    def _required(self) -> tuple[str, ...]:
        return self.requirements.labels if self.requirements else ()

    @property
    def is_open(self) -> bool:
        """A single residual role takes all the numbers that the other roles leave."""
        return self.roles.count(Role.RESIDUAL) == 1

    def roles_for(self, size: int) -> tuple[Role, ...]:
        if not self.is_open or size <= len(self.roles):
            return self.roles
        at = self.roles.index(Role.RESIDUAL)
        return (*self.roles[:at], *[Role.RESIDUAL] * (size - len(self.roles)), *self.roles[at:])

    def values(self, x: Point, numbers: Sequence[float]) -> Values:
        if len(numbers) != len(roles := self.roles_for(len(numbers))):
            raise EvaluationError(f"the model gave {len(numbers)} value(s), and outputs lists {len(roles)}")
        objective, inequalities, equalities, residuals = (
            [number for number, its_role in zip(numbers, roles, strict=True) if its_role is role]
            for role in (Role.OBJECTIVE, Role.INEQUALITY, Role.EQUALITY, Role.RESIDUAL)
        )
        inequalities += self.requirements.checker().excesses(x) if self.requirements else ()
        if residuals:
            return Values(sum_of_squares(residuals), inequalities, equalities, residuals, numbers)
        several = tuple(map(float, objective)) if len(objective) > 1 else ()
        return Values(float(objective[0]), inequalities, equalities, objectives=several)

    def objectives(self) -> tuple[Objective, ...]:
        return numbered_objectives(self.roles.count(Role.OBJECTIVE))

    def labels(self) -> tuple[tuple[str, ...], tuple[str, ...]]:
        """Names for the inequalities and for the equalities."""
        numbered = list(enumerate(self.roles, 1))
        return (
            tuple(f"output {number} <= 0" for number, role in numbered if role is Role.INEQUALITY)
            + self._required,
            tuple(f"output {number} == 0" for number, role in numbered if role is Role.EQUALITY),
        )
