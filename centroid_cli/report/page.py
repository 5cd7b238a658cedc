"""A result as one HTML page. It has the rows of the listing, so the two cannot disagree.

ElementTree escapes all text, and the picture is an image, so nothing of a user's becomes markup.
"""

import re
from base64 import b64encode
from collections.abc import Iterable
from decimal import Decimal
from importlib.resources import files
from importlib.util import find_spec
from xml.etree.ElementTree import Element, SubElement, tostring

from centroid_cli.report.answer_blocks import AnswerBlocks
from centroid_cli.report.fortran import PER_LINE, Row
from centroid_cli.report.study_listing import study_blocks
from centroid_cli.run.runner import Run
from centroid_cli.support.errors import missing_extra
from centroid_cli.version import __version__

_E_FIELD = re.compile(r"-?0\.(\d+)E([+-]\d+)")
_NUMBER = re.compile(r"[-\d.e+]+%?|\xb1|undefined")
_SMALLEST_PLAIN = -5  # power of ten
_OF_CONSTRAINTS = "A margin below 0 is a violation. A price is the gain in f for each unit of loosening."
_OF_A_STUDY = (
    "An input's total is the share of an output's variance in which it has a part, and its first "
    "is the share that it causes alone. Each \xb1 is meant to hold in 95% of studies."
)


def page(run: Run) -> str:
    """In ASCII."""
    root, title = Element("html", lang="en"), run.deck.title or run.deck.texts[0][0]
    head, body = _add(root, "head"), _add(root, "body")
    SubElement(head, "meta", charset="utf-8")
    SubElement(head, "meta", name="viewport", content="width=device-width, initial-scale=1")
    _add(head, "title", title)
    _add(head, "style", (files(__package__) / "page.css").read_text("ascii"))
    _add(body, "h1", title)
    _add(body, "p", f"centroid {__version__}" + ", method paper" * (not run.answer.is_auto))
    _list(body, "Warnings", (f"{each} [{each.code}]" for each in run.answer.warnings))
    if run.deck.problem.study:
        blocks = study_blocks(run)
        captions = {next(iter(blocks)): _OF_A_STUDY}
    else:
        answer = AnswerBlocks(run)
        blocks = answer.result() | answer.account() | {"Warnings": ()}
        captions = {name: _OF_CONSTRAINTS for name in blocks if name.startswith("Constraints")}
    for name, rows in blocks.items():
        _block(body, name, list(rows), captions.get(name))
    _picture(body, run)
    notes = dict.fromkeys((*run.deck.notes, *run.notes, *run.answer.unpriced()))
    _list(body, "Notes", (f"{each} [{each.code}]" for each in notes))
    for name, text in run.deck.texts:
        _add(_section(body, name), "pre", text)
    return f"<!DOCTYPE html>\n{tostring(root, 'us-ascii', method='html').decode()}\n"


def ordinary(cell: str) -> str:
    """An E field with the same digits, as people write it. Any other text stays."""
    if not (match := _E_FIELD.fullmatch(cell)):
        return "\xb1" if cell == "+/-" else cell
    if not (number := Decimal(cell)):
        return "0" if match[2] == "+00" and len(match[1]) > 1 else f"0 \xb1 1e{int(match[2]) - 1}"
    # A plain number would gain zeros that are not known.
    return f"{number:f}" if _SMALLEST_PLAIN <= number.adjusted() < len(match[1]) else f"{number:e}"


def _add(parent: Element, tag: str, text: str | None = None) -> Element:
    child = SubElement(parent, tag)
    child.text, child.tail = text, "\n"
    return child


def _section(body: Element, title: str) -> Element:
    section = _add(body, "section")
    _add(section, "h2", title)
    return section


def _list(body: Element, title: str, texts: Iterable[str]) -> None:
    if items := list(texts):
        parent = SubElement(_section(body, title), "ul", {"class": title.lower()})
        for text in items:
            _add(parent, "li", text)


def _block(body: Element, title: str, rows: list[Row], caption: str | None) -> None:
    """A table begins at each heading, and ends with the indented rows. A wide one is parted, to fit paper."""
    tables: list[list[Row]] = []
    for row in (each for each in rows if each.cells):
        if not tables or row.is_heading or (tables[-1][-1].label[:1] in " " and row.label[:1] not in " "):
            tables.append([])
        tables[-1].append(row)
    if not tables:
        return
    section = _section(body, title)
    for table in tables:
        for first in range(0, max(len(row.cells) for row in table), PER_LINE):
            _table(_add(_add(section, "div"), "table"), table, slice(first, first + PER_LINE))
    if caption:
        _add(section, "p", caption)


def _table(table: Element, rows: list[Row], columns: slice) -> None:
    if rows[0].is_heading:
        table.set("class", "headed")
    for row in rows:
        line = _add(_add(table, "thead") if row.is_heading else table, "tr")
        _add(line, "th", "" if row.is_heading else ordinary(row.label.strip()))
        for cell in (each.strip() for each in row.cells[columns]):
            text = ordinary(cell)
            element = _add(line, "th" if row.is_heading else "td", text)
            if row.is_heading or text != cell or _NUMBER.fullmatch(text):
                element.set("class", "number")


def _picture(body: Element, run: Run) -> None:
    if not find_spec("matplotlib"):
        _add(body, "p", f"{missing_extra('A picture', 'Matplotlib', 'plot')}")
        return
    from centroid_cli.report.plots.picture import picture

    data = b64encode(picture(run, "svg")).decode()
    SubElement(_section(body, "Picture"), "img", src=f"data:image/svg+xml;base64,{data}", alt="The run")
