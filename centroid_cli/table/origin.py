"""The one origin from which all the times of a problem count."""

from typing import NamedTuple

from centroid_cli.support.diagnostics import Code, Diagnostic, Tell
from centroid_cli.table.table import Column
from centroid_cli.table.times import Moment


class Origin(NamedTuple):
    """The first time in the first column of times that is used, which has this `name`."""

    name: str
    moment: Moment

    def applied_to(self, column: Column, name: str, tell: Tell) -> Column:
        """One that cannot be put on this scale goes on counting from its own first time."""
        if column.origin is None or column.origin.is_comparable(self.moment):
            return column.since(self.moment) if column.origin else column
        if shift := column.origin.on_the_clock_since(self.moment):
            what = "time zone" if column.origin.has_date == self.moment.has_date else "date"
            text = (
                f"only one of {name} and {self.name} has a {what}, so each counts from its own first time; "
                f"if they go by one clock, write ({name} {'+' if shift > 0 else '-'} {abs(shift):.15g})"
            )
            tell(Diagnostic(Code.TWO_ORIGINS, text))
        return column
