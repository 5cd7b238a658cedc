"""Which of a model's numbers is the objective, and which are constraints."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum

from centroid_cli.problem.model import EvaluationError, Values


class Role(StrEnum):
    OBJECTIVE = "objective"
    INEQUALITY = "inequality"
    EQUALITY = "equality"
    IGNORE = "ignore"


# Ours, and those of NOMAD's BB_OUTPUT_TYPE.
ROLE_NAMES = {
    **{role.value: role for role in Role},
    "obj": Role.OBJECTIVE,
    **dict.fromkeys(("pb", "cstr", "eb", "f"), Role.INEQUALITY),
    **dict.fromkeys(("nothing", "extra_o", "-", "cnt_eval"), Role.IGNORE),
}


BOOLEAN_CONSTRAINT = (
    "a constraint gave True or False, which could mean either met or violated; "
    "return a number that is at most 0 where it is met, such as a - b for a <= b"
)


def has_booleans(numbers: Sequence[float]) -> bool:
    return bool in map(type, numbers)


@dataclass(frozen=True)
class Outputs:
    roles: tuple[Role, ...]

    def split(self, numbers: Sequence[float]) -> Values:
        if len(numbers) != len(self.roles):
            raise EvaluationError(
                f"the model gave {len(numbers)} value(s), and outputs lists {len(self.roles)}"
            )
        (objective,), inequalities, equalities = (
            [number for number, its_role in zip(numbers, self.roles, strict=True) if its_role is role]
            for role in (Role.OBJECTIVE, Role.INEQUALITY, Role.EQUALITY)
        )
        return Values(float(objective), inequalities, equalities)

    def labels(self) -> tuple[tuple[str, ...], tuple[str, ...]]:
        """Names for the inequalities and for the equalities."""
        numbered = list(enumerate(self.roles, 1))
        return (
            tuple(f"output {number} <= 0" for number, role in numbered if role is Role.INEQUALITY),
            tuple(f"output {number} == 0" for number, role in numbered if role is Role.EQUALITY),
        )
