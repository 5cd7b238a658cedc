"""The first three lines of a journal: its format, the hash of its problem, and the names of its columns.

docs/formats.md describes the formats. Every later release must read them all.
"""

import hashlib
import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from typing import BinaryIO, NamedTuple

from centroid_cli.formula.tokens import constraint_name
from centroid_cli.models.external import ExternalModel
from centroid_cli.models.outputs.named import NamedOutputs
from centroid_cli.models.outputs.roles import Outputs
from centroid_cli.problem.problem import Problem
from centroid_cli.support import limits
from centroid_cli.support.errors import CentroidError

FORMAT, FORMAT_OF_DRAWS = 3, 4  # A random model's lines have a seed after the variables.
FORMAT_OF_CASES = 5  # It holds the lines of those two, case by case.
SEED_COLUMN = "(seed)"
_MAGIC, _PROBLEM = "# centroid journal, format ", "# problem "
_OBJECTIVE, _RESIDUALS = ("objective",), ("residuals",)
_RANGE = re.compile(r"(.+)\[1\.\.([0-9]{1,7})\]")
_LONGEST_LINE = 10 * limits.FILE_BYTES

Names = tuple[str, ...]


def is_journal(beginning: bytes) -> bool:
    return beginning.startswith(_MAGIC.encode())


class Header(NamedTuple):
    """`groups` name the columns after the point. One group is the model's named outputs. Three are the
    objectives or the residuals, the inequalities and the equalities. Formats 1 and 2 name none.
    """

    format: int
    fingerprint: str
    variables: Names
    groups: tuple[Names, ...]

    @classmethod
    def of(cls, problem: Problem) -> "Header":
        """For a new journal."""
        if problem.model.cases:
            return cls(FORMAT_OF_CASES, "with cases", problem.names, ())
        outputs, labels = outputs_of(problem), (problem.inequality_labels, problem.equality_labels)
        objectives = tuple(f"objective({each.name})" for each in problem.objectives) or _OBJECTIVE
        groups: Iterable[Iterable[str]]
        if isinstance(outputs, NamedOutputs):
            groups = [[name for name, size in outputs.shapes for _ in range(size or 1)]]
        elif outputs:
            first = _RESIDUALS if outputs.has_residuals else objectives
            groups = [first, ["inequality"] * len(labels[0]), ["equality"] * len(labels[1])]
        else:
            groups = [objectives, *([f"({constraint_name(label)})" for label in each] for each in labels)]
        format = FORMAT_OF_DRAWS if problem.is_stochastic else FORMAT
        return cls(
            format, fingerprint(problem, format), point_columns(problem), tuple(map(_numbered, groups))
        )

    @classmethod
    def read(cls, path: str, stream: BinaryIO) -> "Header":
        first, second, third = (
            stream.readline(_LONGEST_LINE).decode(errors="replace").strip() for _ in range(3)
        )
        if not first.startswith(_MAGIC):
            raise CentroidError(f"{path}:1: this is not a journal; name a new file")
        if first.removeprefix(_MAGIC) not in map(str, range(1, FORMAT_OF_CASES + 1)):
            raise CentroidError(f"{path}:1: the journal has a newer format; upgrade centroid")
        format = int(first.removeprefix(_MAGIC))
        variables, *groups = names_in(third.removeprefix("#"))
        if format in (FORMAT, FORMAT_OF_DRAWS) and len(groups) not in (1, 3):
            raise CentroidError(
                f"{path}:3: the names of the columns are damaged; restore them, or name a new file"
            )
        return cls(format, second.removeprefix(_PROBLEM), variables, tuple(groups) if format >= 3 else ())

    @property
    def text(self) -> str:
        return f"{_MAGIC}{self.format}\n{_PROBLEM}{self.fingerprint}\n# {self.columns}\n"

    @property
    def columns(self) -> str:
        return " ".join(
            [*self.variables, *(word for names in self.groups for word in ("|", *_contracted(names)))]
        )

    @property
    def has_outputs(self) -> bool:
        """Whether a line has the model's own numbers, of which the deck makes f and the constraints."""
        return self.format == 2 or len(self.groups) == 1

    @property
    def has_residuals(self) -> bool:
        """Whether a line has any number of them in place of the objective."""
        return len(self.groups) == 3 and self.groups[0] == _RESIDUALS

    @property
    def has_several_objectives(self) -> bool:
        return len(self.groups) == 3 and len(self.groups[0]) > 1

    def require_fit(self, path: str, problem: Problem, ours: "Header") -> None:
        """Raise unless a run of the problem may go on with this journal. `ours` is that of a new one."""
        self.require_cases_as(path, ours)
        if self.format == FORMAT_OF_CASES:
            return
        if problem.is_stochastic != (self.format == FORMAT_OF_DRAWS):
            how = "without" if problem.is_stochastic else "with"
            raise CentroidError(f"{path}:1: the journal was written {how} stochastic: true; name a new file")
        wanted = ours.fingerprint if self.format == ours.format else fingerprint(problem, self.format)
        misfit = self._misfit(ours)
        if self.fingerprint != wanted:
            order = "" if self.groups else " and come in the same order"
            paste = f" or, if the stored values still hold{order}, change this line to '{_PROBLEM}{wanted}'"
            raise CentroidError(
                f"{path}:2: the journal is of another problem, or the model has changed; name a new file"
                + (f", since {misfit}" if misfit else paste)
            )
        if misfit and self.groups:
            raise CentroidError(
                f"{path}:3: the journal does not fit the deck, since {misfit}; name a new file"
            )

    def require_cases_as(self, path: str, ours: "Header") -> None:
        if (self.format == FORMAT_OF_CASES) != (ours.format == FORMAT_OF_CASES):
            how = "with" if self.format == FORMAT_OF_CASES else "without"
            raise CentroidError(f"{path}:1: the journal was written {how} cases; name another file")

    def can_use_the_outputs_of(self, stored: "Header") -> bool:
        return self.has_outputs or (self.has_residuals and not stored.groups)

    def _misfit(self, ours: "Header") -> str | None:
        if self.has_outputs != ours.can_use_the_outputs_of(self):
            return "it holds another kind of values"
        if ours.has_several_objectives and not self.groups:
            return "it holds one objective"
        for stored, wanted in zip(
            (self.variables, *self.groups), (ours.variables, *ours.groups), strict=False
        ):
            if names := lacking(wanted, stored):
                return f"line 3 names no column {names[0][:200]}"
            if names := lacking(stored, wanted):
                return f"the deck has nothing for its column {names[0][:200]}"
        return None


def names_in(columns: str) -> list[Names]:
    """Of the variables, and then of each group."""
    return [_expanded(part.split()) for part in columns.split("|")]


def point_columns(problem: Problem) -> Names:
    return (*problem.names, SEED_COLUMN) if problem.is_stochastic else problem.names


def outputs_of(problem: Problem) -> Outputs | NamedOutputs | None:
    return problem.model.outputs if isinstance(problem.model, ExternalModel) else None


def fingerprint(problem: Problem, format: int) -> str:
    """Named outputs depend on the point and the model alone, whatever the bounds and the formulas."""
    model = problem.model
    if not isinstance(model, ExternalModel):
        return problem.fingerprint
    identity = model.identity if format >= 3 else model.early_identity
    if not isinstance(model.outputs, NamedOutputs):
        return problem.fingerprint_with(identity)
    # Templates take the variables by name. Other models take them in order.
    names = tuple(sorted(problem.names)) if model.templates and format >= 3 else problem.names
    return hashlib.sha256(repr((names, identity)).encode()).hexdigest()[:32]


def fingerprint_without_origin(problem: Problem) -> str | None:
    """That of release 1.2.0, where it differs."""
    model, outputs = problem.model, outputs_of(problem)
    if not (isinstance(model, ExternalModel) and isinstance(outputs, NamedOutputs) and outputs.origin):
        return None
    return fingerprint(replace(problem, model=replace(model, outputs=replace(outputs, origin=None))), FORMAT)


def lacking(wanted: Names, found: Names) -> list[str]:
    known = set(found)
    return [name for name in wanted if name not in known]


def _numbered(names: Iterable[str]) -> Names:
    """A name that comes several times gets [1], [2] and so on."""
    names = list(names)
    totals, seen = Counter(names), Counter[str]()
    numbered = []
    for name in names:
        seen[name] += 1
        numbered.append(f"{name}[{seen[name]}]" if totals[name] > 1 else name)
    return tuple(numbered)


def _contracted(names: Names) -> list[str]:
    """g[1] g[2] g[3] is written g[1..3]."""
    words: list[str] = []
    stem, length = "", 0
    for name in names:
        if length and name == f"{stem}[{length + 1}]":
            length += 1
            words[-1] = f"{stem}[1..{length}]"
        else:
            stem, length = name.removesuffix("[1]"), int(name.endswith("[1]"))
            words.append(name)
    return words


def _expanded(words: list[str]) -> Names:
    names: list[str] = []
    for word in words:
        match = _RANGE.fullmatch(word)
        names += [f"{match[1]}[{number + 1}]" for number in range(int(match[2]))] if match else [word]
    return tuple(names)
