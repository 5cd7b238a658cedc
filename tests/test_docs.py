"""The manual says what the product does."""

import re
import runpy
import shutil

import pytest
from helpers import ROOT, TABLE_2_LISTING, centroid, write

from centroid_cli.deck.key_table import GROUPS
from centroid_cli.formula.functions import FUNCTION_NAMES
from centroid_cli.support.diagnostics import Code

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


def write_files_of(page):
    """Those that it shows, each after a sentence that ends in its name."""
    shown = re.findall(r"`([\w.]+\.\w+)`:\n\n```\w+\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)
    for name, content in shown:
        write(name, content)


def test_the_readmes_printouts():
    (deck,), (ending, piece) = (blocks(PAGES[0], language) for language in ("yaml", "text"))
    head = centroid("run", write("d/deck.yaml", deck)).stdout.partition("Status")[0]
    write("g/deck.out", head + ending)
    assert centroid("check", "d", "--golden", "g", "--answers").stdout == "1 passed\n"
    assert piece in TABLE_2_LISTING


def test_the_readmes_way_from_init_to_check():
    commands = [line.partition("#")[0].split()[1:] for line in blocks(PAGES[0], "sh")[0].splitlines()]
    outcomes = [centroid(*command) for command in commands]
    assert [each.exit_code for each in outcomes] == [0] * 5 and outcomes[-1].stdout == "1 passed\n"


@pytest.mark.parametrize("page", PAGES[1:], ids=lambda page: page.name)
def test_each_page_opens_with_a_deck_that_runs(page):
    deck, text = blocks(page, "yaml")[0], page.read_text(encoding="utf-8")
    if "ngspice" in deck and not shutil.which("ngspice"):
        pytest.skip("ngspice is not installed")
    write_files_of(page)
    budget = [] if "max_evaluations" in deck else ["--set", "max_evaluations=200"]
    outcome = centroid("batch", write("deck.yaml", deck), "--allow-code", "-j", 1, *budget)
    assert outcome.exit_code == 0 and " feasible" in outcome.stdout and deck in text.partition("\n## ")[0]


@pytest.mark.parametrize("name", ["fits.md", "output.md"])
def test_the_listing_on_a_page_is_that_of_its_deck(name):
    write_files_of(page := ROOT / "docs" / name)
    shown = re.search(r"\n\n```\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)[1]
    listing = centroid("run", write("deck.yaml", blocks(page, "yaml")[0])).stdout
    ours, theirs = (dict(re.findall(r"^(\w+) +(-?0\.\S+)", text, re.MULTILINE)) for text in (listing, shown))
    assert len(theirs) > 2 and all(
        float(ours[key]) == pytest.approx(float(theirs[key]), abs=1e-3) for key in theirs
    )


@pytest.mark.parametrize(
    "code",
    [code for page in PAGES for code in blocks(page, "python") if "print(" in code],
    ids=lambda code: code[:32],
)
def test_the_python_examples_run(code, capsys):
    exec(code, {})
    assert re.search(r"\[-?[0-9]+\.[0-9]", capsys.readouterr().out)


@pytest.mark.parametrize(
    "deck", [deck for page in PAGES for deck in blocks(page, "yaml")], ids=lambda deck: deck[:20]
)
def test_every_deck_shown_is_valid(deck):
    for folder in ("ngspice", "reaction"):
        shutil.copytree(ROOT / "configs" / "examples" / folder, ".", dirs_exist_ok=True)
    for page in PAGES:
        write_files_of(page)
    deck = deck.replace("[ngspice,", "[sh,")  # which may not be installed
    assert centroid("validate", "-", input=deck).stdout == "1 valid, 0 invalid\n"


def test_the_tables_of_keys_are_those_that_make_reference_writes():
    with_tables = runpy.run_path(str(ROOT / "docs" / "reference.py"))["with_tables"]
    manual = "".join(page.read_text(encoding="utf-8") for page in PAGES)
    assert sorted(" ".join(re.findall(r"^<!-- keys: (.*) -->", manual, re.MULTILINE)).split()) == sorted(
        GROUPS
    )
    assert with_tables(manual) == manual


def test_every_function_is_documented():
    problems = (ROOT / "docs" / "problems.md").read_text(encoding="utf-8")
    assert [name for name in FUNCTION_NAMES if not re.search(rf"\b{name}\b", problems)] == []


def test_the_manual_has_each_code_once_with_a_meaning_and_a_remedy():
    page = (ROOT / "docs" / "diagnostics.md").read_text(encoding="utf-8")
    assert sorted(re.findall(r"^\| `([a-z-]+)` \| [^|]+ \| [^|]+ \|$", page, re.MULTILINE)) == sorted(Code)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / file if file else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [
                heading.lower().replace(" ", "-").replace("`", "").replace(",", "") for heading in headings
            ]
