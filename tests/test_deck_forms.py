"""Decks as people write and save them give the listing of a clean one."""

import codecs

import pytest
from helpers import TABLE_2, TABLE_2_LISTING, centroid, read, values, write

VH = "[1.5, 1.4, 1.3, 1.2, 1.1, 1.0, 1.2, 1.4, 1.2, 1.0, 0.9, 0.8, 0.7, 0.6, 0.6, 0.5, 0.5, 0.3, 0.2, 0.2]"


def listing_of(data, name="deck.yaml"):
    result = centroid("run", write(name, data))
    assert result.exit_code == 0, result.stderr
    return result.stdout


@pytest.mark.parametrize(
    ("clean", "written"),
    [
        *(
            ("1e4", form)
            for form in ("1.0D+04", "0.100000E+05", "10000.", "'1e4'", "+1E4", "１ｅ４", "!!float 1e4")
        ),
        ("CVL: 0.2", "CVL: .2"),
        ("IM: 20", "IM: 020"),
        ("IM: 20", "im: 20."),
        *(("[-1, 1]", form) for form in ("[−1, 1]", "–1 1", "-1, 1", "[-1 1]", "[-1,1]", "\n  - -1\n  - 1")),
        ("[-1, 1]", "-0.100000E+01\t0.100000E+01"),
        (VH, "|\n    " + VH[1:-1].replace(",", "").replace("0.9 ", "0.9\n    ")),
        ("C1: 1", "C1: {from: 1, to: 1}"),
        ("C1: 1", "C1: " + "1 " * 20),
        ("  A: 1", "  A: null"),
        ("DM1", "DM 1"),
        ("XO", "X0"),
        ("XO", "Vector XO"),
        ("OMEGA", "Ømega"),
        ("DELTP", "DELT"),
        ("centroid:", "CENTROID:"),
        ("  CS: 1.6", "\u00a0\u00a0CS:\u00a01.6"),
        ("title:", "---\ntitle:"),
        ("centroid:\n", "shared: &base {cs: 9, KPM: 3}\ncentroid:\n  <<: *base\n"),
        ("centroid:\n  IM: 20\n", "one: &a {IM: 20}\ntwo: &b {IM: 3}\ncentroid:\n  <<: [*a, *b]\n"),
    ],
)
def test_spellings(clean, written):
    assert clean in TABLE_2
    assert listing_of(TABLE_2.replace(clean, written)) == TABLE_2_LISTING


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_encodings(encoding, newline):
    text = TABLE_2.replace("OMEGA", "Ømega").replace("[-1", "[–1").replace("\n", newline)
    assert listing_of(text.encode(encoding), "deck.yml") == TABLE_2_LISTING


@pytest.mark.parametrize(
    ("title", "page"),
    [("Ječná ťuk", "cp1250"), ("Задача", "cp1251"), ("试验", "gbk"), ("表のテスト", "cp932")],
)
def test_code_pages(title, page):
    text = f"title: {title}\nproblem: branin\nmethod: paper\n"
    assert listing_of(text.encode(page)) == listing_of(text.encode())
    assert "deck.yaml:1: not UTF-8" in centroid("run", write("deck.yaml", text.encode(page))).stderr
    declared = write("deck.yaml", f"# encoding: {page}\n{text}".encode(page))
    assert title in centroid("batch", declared, "--format", "csv").stdout


def test_a_mark_before_a_comment():
    assert listing_of(codecs.BOM_UTF8 + b"# note\n" + TABLE_2.encode()) == TABLE_2_LISTING


@pytest.mark.parametrize("title", ["no", "1:30", "020", "2020-01-01"])
def test_words_that_yaml_would_convert_stay_text(title):
    assert read(f"title: {title}\nproblem: branin").title == title


def test_forms_of_variables_and_constants():
    problem = read(
        """
        problem:
          constants: {n: 2}
          variables:
            no: -.5 1e1
            y: [-pi, .inf]
            z: {size: n, bounds: [[0, 1], [2, 3]]}
          minimize: no
        XO: 0 0 0 2
        """
    ).problem
    assert problem.names == ("no", "y", "z[1]", "z[2]")
    assert problem.lower == pytest.approx([-0.5, -3.14159265, 0, 2])
    assert problem.upper == (10, float("inf"), 1, 3)
    tables = {"a": ["1 2", "3 -4"], "b": "5 -6", "c": "5 - 6"}
    assert (
        values({"variables": {"x": [0, 1]}, "constants": tables, "minimize": "a[2, 2] + b[2] + c"}, 0)[0]
        == -11
    )


def test_a_problem_file_is_found_from_the_deck():
    write("decks/parts/bowl.yml", "variables: {x: [0, 3]}\nminimize: (x - 1)^2")
    assert "x             0.100000E+01" in listing_of("problem: parts\\bowl.yml", "decks/deck.yaml")


@pytest.mark.parametrize(
    ("extra", "kind"),
    [
        ("", "Auto"),
        ("romo:", "Paper"),
        ("method: PAPER", "Paper"),
        ("method: auto\ncentroid: {CS: 2}", "Auto"),
    ],
)
def test_the_method_follows_the_blocks(extra, kind):
    assert type(read(f"problem: branin\n{extra}").settings).__name__ == f"{kind}Settings"


def test_null_gives_the_default_of_any_key_that_has_one():
    problem = "variables: {x: [0, 3]}, minimize: x"
    plain = read("{problem: {" + problem + "}}")
    nulls = read("{problem: {" + problem + ", stochastic: null, bound_weight: ~}, method: null, prove: null}")
    assert (nulls.settings, nulls.problem) == (plain.settings, plain.problem)
