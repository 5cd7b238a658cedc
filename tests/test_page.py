"""`--format html`"""

from base64 import b64decode
from html.parser import HTMLParser

import pytest
from helpers import ROOT, centroid, write

from centroid_cli.report.page import ordinary

DISC = {
    "variables": {"x": [-2, 2], "y": [-2, 2]},
    "minimize": "(x - 2)^2 + (y - 1)^2",
    "subject_to": ["x^2 + y^2 <= 1"],
}


class Page(HTMLParser):
    def __init__(self, problem, *flags, verb="run", **keys):
        super().__init__()
        self.tags, self.rows, self.texts = [], [], []
        deck = repr({"problem": problem, "max_evaluations": 200} | keys)
        self.source = centroid(verb, "-", "--format", "html", *flags, input=deck).stdout
        self.feed(self.source)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))
        if tag == "tr":
            self.rows.append([])

    def handle_data(self, text):
        if text.strip():
            self.texts.append(text)
            if self.tags[-1][0] in ("td", "th"):
                self.rows[-1].append(text)


@pytest.mark.parametrize(
    ("field", "text"),
    [
        ("0.152786E+01", "1.52786"),
        ("-0.894E-02", "-0.00894"),
        ("0.1234567E+07", "1234567"),
        ("0.12E+04", "1.2e+3"),
        ("0.100000E-08", "1.00000e-9"),
        ("0.000000E+00", "0"),
        ("0.0E-02", "0 \xb1 1e-3"),
        ("x <= 0.1E+01", "x <= 0.1E+01"),
    ],
)
def test_a_number_keeps_its_digits_and_gains_none(field, text):
    assert ordinary(field) == text


def test_a_page_has_the_answer_its_prices_a_picture_and_the_deck():
    page = Page(DISC, "--set", "seed=3")
    assert ["f", "1.52786"] in page.rows and ["active", "0", "1.23607", "x^2 + y^2 <= 1"] in page.rows
    (source,) = [each["src"] for _, each in page.tags if "src" in each or "href" in each]
    assert b"<svg" in b64decode(source.removeprefix("data:image/svg+xml;base64,"))
    assert any("'minimize':" in each for each in page.texts) and "seed=3" in page.texts
    assert page.source == Page(DISC, "--set", "seed=3").source


def test_a_users_text_stays_text():
    problem = {
        "variables": {"x": [0, 1], "kind": {"choices": ["<i>st\xe5l"]}},
        "minimize": "x*T",
        "cases": {"<b>hot": {"T": 1}, "cold": {"T": 2}},
    }
    page = Page(problem, title="</title><script>")
    assert not {"script", "b", "i"} & {tag for tag, _ in page.tags}
    assert {"</title><script>", "<i>st\xe5l", "<b>hot"} <= set(page.texts) and page.source.isascii()


def test_a_warning_comes_before_the_answer_with_its_remedy():
    texts = Page({"variables": {"x": [0, "inf"]}, "maximize": "x"}, XO=[1]).texts
    assert "bound" in texts[texts.index("Warnings") + 1] and texts.index("Warnings") < texts.index("Answer")


def test_a_proof_of_no_feasible_point_names_the_conflict():
    page = Page(DISC | {"subject_to": ["x + y >= 1", "x + y <= 0"]}, "--prove")
    assert ["Conflict", "x + y >= 1"] in page.rows


def test_a_wide_front_is_parted_to_fit_paper():
    objectives = {"a": "sum(x^2)", "b": "sum((x - 1)^2)"}
    page = Page({"variables": {"x": {"size": 9, "bounds": [0, 1]}}, "minimize": objectives})
    assert ["x[7]", "x[8]", "x[9]"] in page.rows


def test_a_study_ranks_the_inputs():
    rows = Page(DISC, verb="study", max_evaluations=4096).rows
    at = rows.index(["total", "first", "\xb1"])
    assert [each[0] for each in rows[at + 1 : at + 3]] == ["x", "y"]


def test_a_problem_of_its_own_file_is_shown_and_a_page_needs_no_picture(monkeypatch):
    monkeypatch.setattr("centroid_cli.report.page.find_spec", lambda _: None)
    page = Page(str(write("disc.yaml", repr(DISC))))
    assert repr(DISC) in page.texts and "centroid-cli[plot]" in page.source and "<img" not in page.source


def test_a_run_of_the_paper_has_a_page():
    done = centroid("run", ROOT / "configs/paper/table2.yaml", "--format", "html")
    assert done.exit_code == 0 and "method paper" in done.stdout
