"""A model that is made of others."""

from collections.abc import Callable, Iterable, Sequence
from copy import copy
from typing import Self

from centroid_cli.problem.model import Keep, Model, Show
from centroid_cli.support.diagnostics import Diagnostic


class Group(Model):
    """Its `members` run the same code in the same way, and share their remarks."""

    def __init__(self, members: Sequence[Model]) -> None:
        self.members, first = list(members), members[0]
        self.runs_code, self.timeout = first.runs_code, first.timeout
        self.position, self.remarks = first.position, first.remarks

    @property
    def costly(self) -> bool:
        return any(each.costly for each in self.members)

    @property
    def place(self) -> str:
        return self.members[0].place

    @property
    def shared_folder(self) -> str | None:
        return self.members[0].shared_folder

    @property
    def must_be_alone(self) -> bool:
        return self.members[0].must_be_alone

    def showing(self, show: Show) -> Self:
        return self._with(lambda _, member: member.showing(show))

    def keeping(self, keep: Keep) -> Self:
        return self._with(lambda _, member: member.keeping(keep))

    def with_constants(self, count: int) -> Self:
        return self._with(lambda _, member: member.with_constants(count))

    def tell(self, topic: str, remark: Diagnostic) -> None:
        self.members[0].tell(topic, remark)

    def edit_times(self) -> list[int] | None:
        times = [each.edit_times() for each in self.members]
        return None if None in times else [time for each in times for time in each or ()]

    def require_spared(self, paths: Iterable[str]) -> None:
        paths = list(paths)
        for each in self.members:
            each.require_spared(paths)

    def require_trusted(self) -> None:
        self.members[0].require_trusted()

    def _with(self, change: Callable[[int, Model], Model]) -> Self:
        group = copy(self)
        group.members = [change(place, each) for place, each in enumerate(self.members)]
        return group
