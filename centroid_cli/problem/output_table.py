"""An output that is a table of any length."""

from functools import partial
from typing import Any, NamedTuple

from centroid_cli.problem.labels import Unreadable, from_the_line_of
from centroid_cli.problem.model import Remark
from centroid_cli.support.diagnostics import Code, Diagnostic
from centroid_cli.table.names import NoSuchColumn, Pick, index_of
from centroid_cli.table.options import Options, TableError
from centroid_cli.table.printed import printed_table


class OutputTable(NamedTuple):
    name: str
    after: str | None
    file: str | None
    columns: tuple[tuple[str, Pick], ...]
    options: Options

    def read(self, text: str, tell: Remark) -> list[Any]:
        """An array for each of its columns."""
        import numpy as np

        try:
            if self.after:
                text = from_the_line_of(text, self.after, partial(tell, f"label of {self.name}"))
            table = printed_table(text, self.options, has_label=bool(self.after))
            columns = np.array([table.column(index_of(table, pick)).numbers for _, pick in self.columns])
        except TableError as error:
            place = ", ".join(filter(None, [f"table {self.name}", error.column]))
            raise Unreadable(f"{place}: {error.message}") from None
        except NoSuchColumn as error:
            names = {pick.name for _, pick in self.columns}
            if not table.header and names <= set(text.rstrip("-= \t\r\n").rpartition("\n")[2].split()):
                raise Unreadable(f"table {self.name}: there are no rows below its header") from None
            raise Unreadable(f"table {self.name}: {error}") from None
        for _, note in table.notes:
            tell(f"table {self.name}", Diagnostic(Code.DOUBTFUL_ROW, f"in the table {self.name}, {note}"))
        if not (is_kept := ~np.isnan(columns).any(axis=0)).any():
            raise Unreadable(f"table {self.name}: every row has a missing value")
        return list(columns[:, is_kept])
