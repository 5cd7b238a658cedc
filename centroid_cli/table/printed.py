"""A table among the other things that a program prints, whole though it is cut into pages."""

import re
from collections.abc import Iterable, Sequence
from itertools import islice, pairwise
from typing import NamedTuple

from centroid_cli.support.diagnostics import Code, Diagnostic, Tell
from centroid_cli.support.errors import quoted
from centroid_cli.support.numerals import parse_number
from centroid_cli.table.cells import is_value
from centroid_cli.table.layout import find_layout
from centroid_cli.table.lines import lines_of
from centroid_cli.table.options import SPACES, Options, TableError
from centroid_cli.table.shape import has_run_together
from centroid_cli.table.table import Table

_CELL = re.compile(r"[^\s,;|]+")
# FORTRAN's fields, where a sign fills the gap
_TOUCHING = re.compile(r"(?<=[0-9][EeDd][-+][0-9]{2})(?=-[0-9.])")
_MESSAGE = re.compile(r"\W*(?:warning|error|note|info)\b", re.IGNORECASE)
_PAGE = re.compile(
    r"\bpage\b[ .:#]*(?:no\.? *)?[0-9]+(?: *(?:of|/) *[0-9]+)?|\(?\bcont(?:inued|'?d)\b\.?\)?", re.I
)
_NEW_PAGE = re.compile(r"1 *[A-Za-z]|1\s*$")  # FORTRAN's carriage control
_LONGEST_HEADING = 40  # lines between two pages


class _Page(NamedTuple):
    heading: list[str]  # the lines above its rows, from the label's or from the end of the page before
    rows: list[str]  # the lines from its first row to its end
    is_marked: bool  # as a new page


class _Text:
    """From one place of the label to the next."""

    def __init__(self, text: str, options: Options) -> None:
        text = _TOUCHING.sub(" ", text.replace("\r\n", "\n").replace("\r", "\n"))
        self.lines, self._options = lines_of(text), options
        self._feeds = (
            {at for at, line in enumerate(text.split("\n")) if "\f" in line} if "\f" in text else set()
        )

    def first_row(self, start: int) -> int | None:
        return next(
            (at for at in range(start, len(self.lines)) if _is_a_row(self.lines[at], self._options)), None
        )

    def pages(self) -> tuple[list[_Page], bool]:
        """Those of the table below the label, and whether a page ends after them."""
        lines, options = self.lines, self._options
        if (first := self.first_row(options.first or 1)) is None:
            return [], False
        end = (
            max(min(options.last + 1, len(lines)), first + 1)
            if options.last
            else self._end(first, lines[:first])
        )
        pages = [_Page(lines[:first], lines[first:end], self._has_a_break(0, first))]
        names = _names_in(pages[0])
        while not options.last and (first := self._next_row(end, pages[0].rows[0])) is not None:
            last = self._end(first, pages[0].heading)
            page = _Page(lines[end:first], lines[first:last], self._has_a_break(end, first))
            has_names = names in map(str.split, page.heading)
            if not (
                (has_names or (page.is_marked and not _has_other_names(page))) and self._goes_on(pages, page)
            ):
                break
            pages, end = [*pages, page], last
        return pages, self._has_a_break(end - 1, min(end + _LONGEST_HEADING, len(lines)))

    def _goes_on(self, pages: list[_Page], page: _Page) -> bool:
        is_a_repeat = _key(page.rows[0]) == _key(pages[0].rows[0])
        return not is_a_repeat and _goes_on(pages[-1], page, self._options) is not False

    def _next_row(self, start: int, like: str) -> int | None:
        width = len(_CELL.findall(like))
        below = enumerate(self.lines[start : start + _LONGEST_HEADING], start)
        return next(
            (
                at
                for at, line in below
                if _is_a_row(line, self._options) and len(_CELL.findall(line)) == width
            ),
            None,
        )

    def _has_a_break(self, start: int, end: int) -> bool:
        texts = [line for line in self.lines[start:end] if not _is_a_row(line, self._options)]
        is_told = any(_PAGE.search(line) or _NEW_PAGE.match(line) for line in texts)
        return is_told or any(start <= at <= end for at in self._feeds)

    def _end(self, first: int, above: Sequence[str]) -> int:
        """At a new page, or at text after an empty line that is no message. The heading may come again."""
        lines, options, heading = self.lines, self._options, {line.strip() for line in above}
        for at in range(first + 1, len(lines)):
            is_apart = not lines[at - 1].strip() or at in self._feeds or _PAGE.search(lines[at])
            is_text = is_apart and (text := lines[at].strip()) and text not in heading
            if is_text and not (text.startswith(options.skip) or _is_like(lines[at], lines[first], options)):
                below = next(filter(str.strip, islice(lines, at + 1, None)), "")
                if not (_MESSAGE.match(text) and _is_a_row(below, options)):
                    return at
        return len(lines)


def whole_table(text: str, options: Options) -> Table:
    """Of an output that holds no other."""
    whole = _Text(text, options)
    if (first := whole.first_row((options.first or 1) - 1)) is None:
        raise TableError("there are no rows")
    return _table(whole.lines, whole.lines[first], options)


def labelled_table(texts: Iterable[str], options: Options, joins_all: bool, tell: Tell) -> Table:
    """The last one, with its earlier pages. The `texts` begin with the label's lines, the last first."""
    pages: list[_Page] = []
    for text in texts:
        earlier, is_broken = _Text(text, options).pages()
        if not (earlier or pages):
            raise TableError("there are no rows")
        if not earlier and joins_all:
            continue
        if pages and not (
            joins_all or (earlier and _are_one_table(earlier, pages, is_broken, options, tell))
        ):
            break
        if pages and joins_all and not _have_the_same_columns(earlier[0], pages[0]):
            raise TableError(
                "the tables below its label have different headers; print the same columns in all"
            )
        pages[:0] = earlier
    heading = pages[0].heading
    rows = [line for page in pages[:-1] for line in _trimmed(page.rows, options)] + pages[-1].rows
    options = options._replace(
        first=len(heading) + 1,
        last=options.last and len(heading) + len(rows),
        header=options.header and options.header + 1,
        left_out=tuple((low + 1, high + 1) for low, high in options.left_out),
    )
    table = _table(heading + rows, rows[0], options)
    passed = [row for row in rows[: table.lines[0] - len(heading) - 1] if _is_a_row(row, options)]
    if len(passed) > 1:
        text = f"{len(passed)} lines with numbers are passed over, from {quoted(passed[0].strip())} on"
        tell(Diagnostic(Code.DOUBTFUL_ROW, f"{text}; to choose the lines yourself, set rows"))
    return table


def _have_the_same_columns(*pages: _Page) -> bool:
    """By their headers, where they have one with a word for each column."""
    headers = {
        tuple(names)
        for page in pages
        if len(names := _CELL.findall(" ".join(_names_in(page)))) >= len(_CELL.findall(page.rows[0]))
        and not any(map(is_value, names))
    }
    return len(headers) < 2


def _are_one_table(
    earlier: list[_Page], pages: list[_Page], is_broken: bool, options: Options, tell: Tell
) -> bool:
    """A table that is printed again begins again. Its next page goes on, under the same heading."""
    before, after = earlier[-1], pages[0]._replace(is_marked=is_broken or pages[0].is_marked)
    labels = (_PAGE.sub("", each.heading[0]).lstrip("1").split() for each in (earlier[0], after))
    is_alike = next(labels) == next(labels)
    goes_on = is_alike and not options.last and _names_in(earlier[0]) == _names_in(after)
    goes_on = goes_on and _key(before.rows[0]) not in (_key(each.rows[0]) for each in pages)
    verdict = _goes_on(before, after, options) if goes_on else False
    if verdict is None and len(_keys(pages[-1], options)) < len(_keys(before, options)):
        return True
    if verdict is None or not is_alike:
        remedy = "to choose one, give more of its line" if not is_alike else "to join them, set all: true"
        tell(
            Diagnostic(
                Code.AMBIGUOUS_LABEL, f"its label stands in several lines, and the last is taken; {remedy}"
            )
        )
    elif not verdict and _trimmed(before.rows, options) != _trimmed(pages[-1].rows, options):
        text = "it is printed several times with different numbers, and the last is read"
        tell(Diagnostic(Code.REPEATED_LABEL, f"{text}; to join them, set all: true"))
    return bool(verdict)


def _goes_on(before: _Page, after: _Page, options: Options) -> bool | None:
    """By the first column, where that runs one way. None if only a page break speaks for it."""
    keys, following = _keys(before, options), _keys(after, options)[:2]
    if len(keys) < 2 or len(_CELL.findall(before.rows[0])) != len(_CELL.findall(after.rows[0])):
        return False
    for sign in (1, -1):
        if all(sign * (b - a) >= 0.0 for a, b in pairwise(keys)) and keys[0] != keys[-1]:
            steps = [sign * (b - a) for a, b in pairwise([keys[-1], *following])]
            return all(step >= 0.0 for step in steps)
    return None if after.is_marked else False


def _keys(page: _Page, options: Options) -> list[float]:
    return [_key(line) for line in page.rows if _is_a_row(line, options)]


def _key(row: str) -> float:
    """Of a time, its digits, which rise with it if the year comes first."""
    cells = [cell for cell in _CELL.findall(row) if is_value(cell)] or ["0"]
    if (number := parse_number(cells[0])) is not None:
        return number
    return float(re.sub("[^0-9]", "", "".join(cells[: 1 + (":" in "".join(cells[1:2]))]))[:15] or 0)


def _names_in(page: _Page) -> list[str]:
    """The last line with letters above its rows."""
    texts = (_PAGE.sub("", line) for line in reversed(page.heading))
    return next((text.split() for text in texts if any(map(str.isalpha, text))), [])


def _has_other_names(page: _Page) -> bool:
    """Whether the line above its rows has a word for each column, and is not the page's own title."""
    above = next((line for line in reversed(page.heading) if any(map(str.isalpha, line))), "")
    return not _PAGE.search(above) and len(_CELL.findall(above)) == len(_CELL.findall(page.rows[0]))


def _trimmed(lines: list[str], options: Options) -> list[str]:
    """Without the foot of its page, or the top of the next."""
    end = next(at for at in reversed(range(len(lines))) if _is_a_row(lines[at], options))
    return lines[: end + 1]


def _table(lines: list[str], row: str, options: Options) -> Table:
    """Rows with tabs may stand under a header with spaces. Only holes and phrases need the tabs."""
    row = row.strip()
    is_spaced = not re.search("[,;|]", row) and ("\t" not in row or len(row.split("\t")) == len(row.split()))
    options = options._replace(separator=options.separator or (SPACES if is_spaced else None))
    return Table(lines, find_layout(lines, options, may_quote=True), may_quote=True)


def _is_like(line: str, row: str, options: Options) -> bool:
    """A row, and no sentence with a few numbers that has another width than the table."""
    cells = _CELL.findall(line)
    is_prose = len(cells) != len(_CELL.findall(row)) and 2 * sum(map(is_value, cells)) < len(cells)
    return _is_a_row(line, options) and (has_run_together(line) or not is_prose)


def _is_a_row(line: str, options: Options) -> bool:
    """It may have words, but no more than numbers, and it sets nothing."""
    cells = _CELL.findall(line.replace(options.separator, " ") if options.separator else line)
    is_skipped = line.lstrip().startswith((*options.skip, *"#" * options.has_comments))
    count = sum(map(is_value, cells))
    has_numbers = (count > 0 and 2 * count >= len(cells) - 1) or has_run_together(line)
    return has_numbers and not (is_skipped or "=" in line or _PAGE.search(line))
