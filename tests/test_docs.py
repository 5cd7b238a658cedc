"""The manual says what the product does."""

import re
import shutil

import pytest
from helpers import ROOT, centroid, write

from centroid_cli.deck.parameters import PARAMETERS
from centroid_cli.problem.formula.functions import FUNCTION_NAMES

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


def test_the_readmes_printout():
    (deck, *_), (printout,) = (blocks(PAGES[0], language) for language in ("yaml", "text"))
    write("d/deck.yaml", deck), write("g/deck.out", printout)
    assert centroid("check", "d", "--golden", "g", "--rtol", 1e-3, "--atol", 1e-5).stdout == "1 passed\n"


@pytest.mark.parametrize(
    "deck", [deck for page in PAGES for deck in blocks(page, "yaml")], ids=lambda deck: deck[:20]
)
def test_every_deck_shown_is_valid(deck):
    for example in ("fit", "ngspice", "inventory"):
        shutil.copytree(ROOT / "configs" / "examples" / example, ".", dirs_exist_ok=True)
    deck = deck.replace("[ngspice,", "[sh,")  # which may not be installed
    assert centroid("validate", "-", input=deck).stdout == "1 valid, 0 invalid\n"


def test_every_parameter_and_function_is_documented():
    decks, problems = (
        (ROOT / "docs" / name).read_text(encoding="utf-8") for name in ("decks.md", "problems.md")
    )
    assert [name for name, p in PARAMETERS.items() if f"| `{name}` | {p.default_text} |" not in decks] == []
    assert [name for name in FUNCTION_NAMES if not re.search(rf"\b{name}\b", problems)] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / file if file else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]
