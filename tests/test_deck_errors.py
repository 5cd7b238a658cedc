"""What is wrong or ambiguous is refused, with file, line, key and remedy."""

import io

import pytest
from helpers import TABLE_2, centroid, faults, write
from hypothesis import given
from hypothesis import strategies as st

from centroid_cli.deck.loader import load
from centroid_cli.deck.source import read_stream
from centroid_cli.support import limits
from centroid_cli.support.errors import DeckError


@pytest.mark.parametrize(
    ("rest", "place", "message"),
    [
        ("centriod: {}", "2: centriod", "did you mean centroid?"),
        ("centroid:\n  DELTAP: 1", "3: DELTAP", "did you mean DELTP?"),
        ("centroid:\n  KMV: 3", "3: KMV", "move it under romo"),
        ("CS: 1.2", "2: CS", "move it under centroid"),
        ("romo: {XO: 1 1}", "2: XO", "move it to the top level"),
        ("XO: 1 1\nx0: 2 2", "3: x0", "duplicate key, first given on line 2"),
        ("centroid:\n\tCS: 1.2", "3: CS", "a tab"),
        ("centroid:\n  CS: 1,2", "3: CS", "decimal comma; write 1.2"),
        ("centroid: {CS: 1,2}", "2: CS", "write 1.2"),
        ("centroid: {IM: 4, VH: [1,5, 1,4]}", "2: VH", "decimal comma"),
        ("XO: 0,5 1,5", "2: XO", "decimal comma"),
        ("XO: 1 000", "2: XO", "one number or several"),
        ("centroid: {ICVL: 2}", "2: ICVL", "give an odd number"),
        ("centroid: {IM: 2.5}", "2: IM", "whole number"),
        ("centroid: {VH: [1, 2]}", "2: VH", "IM = 20"),
        ("centroid: {IP: 3, C1: [1, 2]}", "2: C1", "IP = 3"),
        ("centroid: {VH: {from: 1}}", "2: VH", "both ends"),
        ("centroid: {VH: {from: 1, to: 0}}", "2: VH", "above 0"),
        ("centroid: {CZU: 1}", "2: CZU", "never says what it does"),
        ("romo: {KAPMR: 1}", "2: KAPMR", "never says what it does"),
        ("centroid: {KAPM: 6}", "2: KAPM", "lower KAPM or OMEGA"),
        ("centroid: {CS:1.2}", "2: CS:1.2", "a space after the colon"),
        ("XO: [1, 2, 3]", "2: XO", "has 3 values; give 2"),
        ("XO: [nan, 1]", "2: XO", "not finite"),
        ("max_evaluations: 0", "2: max_evaluations", "at least 1"),
        ("max_evaluations:", "2: max_evaluations", "no value"),
        ("max_seconds: 1:30", "2: max_seconds", "not a number"),
        ("seed: no", "2: seed", "not a number"),
        ("method: fast", "2: method", "paper or auto"),
        ("method: paper\ntarget: 1", "3: target", "only method auto"),
        ("---\nproblem: branin", "3", "second YAML document"),
        ("title: !!python/name:os.system x", "2", "no YAML tags"),
        ("XO: &a [*a]", "2", "refers to nothing"),
        ("XO: [1, 2", "3", "close the bracket"),
    ],
)
def test_deck_faults(rest, place, message):
    (fault,) = faults(f"problem: branin\n{rest}\n")
    assert fault.startswith(f"deck.yaml:{place}: ")
    assert message in fault


@pytest.mark.parametrize(
    ("problem", "message"),
    [
        ("brannin", "did you mean branin?"),
        ("missing.yaml", "there is no file"),
        ("{minimize: 1}", "variables: the problem has none"),
        ("{variables: {x: [0, 1]}}", "no objective"),
        ("{variables: {x: [3, 1]}, minimize: x}", "x: the bounds are reversed; write [1, 3]"),
        ("{variables: {x: [0, 1,5]}, minimize: x}", "decimal comma"),
        ("{variables: {x: [0, inf]}, minimize: x}", "give XO"),
        ("{variables: {x: [0, 1], x: [0, 2]}, minimize: x}", "duplicate"),
        ("{variables: {x: [0, 1]}, let: {x: 2}, minimize: x}", "duplicate name"),
        ("{variables: {x: [0, 1]}, let: {a: b, b: 1}, minimize: a}", "a: unknown name 'b'"),
        ("{variables: {x: [0, 1]}, constants: {a: [[1], [1, 2]]}, minimize: a}", "rows differ"),
        ("{variables: {x: [0, 1]}, minimize: x, maximize: x}", "keep one"),
        ("{variables: {x: [0, 1]}, minimize: x, subject_to: [x < 1]}", "write <=, >= or =="),
        ("{variables: {x: [0, 1]}, minimize: x, subject_to: [x = 1]}", "write =="),
        ("{variables: {x: [0, 1]}, minimize: x, subject_to: [x]}", "one comparison"),
        ("{variables: {x: [0, 1]}, minimize: x, timeout: 1}", "only a python or command"),
    ],
)
def test_problem_faults(problem, message):
    (fault,) = faults(f"problem: {problem}")
    assert fault.startswith("deck.yaml:1: ")
    assert message in fault


def test_all_faults_come_at_once_each_with_its_file():
    write("p.yaml", "variables:\n  x: [1, 0]\n  y: [0, 1]\nminimize: x + w")
    result = centroid("run", write("d.yaml", "problem: p.yaml\ncentroid:\n  ICVL: 2\n  CS: 1,5\nsed: 1"))
    assert (result.exit_code, result.stdout) == (2, "")
    places = [line.split(": ")[0] for line in result.stderr.splitlines()]
    assert places == ["d.yaml:3", "d.yaml:4", "d.yaml:5", "p.yaml:2", "p.yaml:4"]


def formula(text):
    return repr({"problem": {"variables": {"x": [0, 1]}, "minimize": text}})


BOMB = "a0: &a0 [x, x]\n" + "".join(f"a{i + 1}: &a{i + 1} [*a{i}, *a{i}, *a{i}]\n" for i in range(25))
OVERSIZED = {
    "file": "#" * (limits.FILE_BYTES + 1),
    "aliases": BOMB,
    "merges": "a0: &a0 {x: 1}\n"
    + "".join(f"a{i + 1}: &a{i + 1} {{<<: [*a{i}, *a{i}]}}\n" for i in range(30)),
    "nesting": "problem: " + "[" * 100_000,
    "nested aliases": "a0: &a0 x\n" + "".join(f"a{i + 1}: &a{i + 1} [*a{i}]\n" for i in range(99)),
    "formula": formula("x+" * 20_000 + "x"),
    "brackets": formula("(" * 999 + "x" + ")" * 999),
    "signs": formula("-" * 999 + "x"),
    "powers": formula("x^" * 999 + "x"),
    "range": formula("sum(x for i in 1..1e15)"),
    "loops": formula("sum(sum(sum(x for i in 1..999) for j in 1..999) for k in 1..999)"),
    "variables": "problem: {variables: {x: {size: 1e9, bounds: [0, 1]}}, minimize: 1}",
    "IM": "problem: branin\ncentroid: {IM: 1e9}",
    "sweep": repr({"problem": "branin", "sweep": {key: [*range(1, 99)] for key in ("IM", "IP", "KMV")}}),
}


@pytest.mark.parametrize("kind", OVERSIZED)
def test_limits(kind):
    result = centroid("run", write("deck.yaml", OVERSIZED[kind]))
    assert result.exit_code == 2
    assert "limit" in result.stderr
    assert len(result.stderr) < 400


def test_the_deepest_formula_allowed_compiles():
    depth = limits.NESTING - 1
    deep = formula("if(x > 0, " * depth + "sin(x)" + ", 0)" * depth)
    assert centroid("validate", write("deck.yaml", deep)).exit_code == 0


def assert_deck_or_error(data):
    try:
        assert load(read_stream(io.BytesIO(data), "deck.yaml"))
    except DeckError as error:
        assert error.faults
        assert all(fault.position.line > 0 and fault.message for fault in error.faults)


@given(st.binary() | st.text().map(str.encode))
def test_any_bytes_give_a_deck_or_a_deck_error(data):
    assert_deck_or_error(data)


RICH = """\
problem:
  variables: {x: [0, 3], z: {size: 2, bounds: [0, 1]}}
  constants: {a: [[1, 2], [3, 4]]}
  let: {r: sqrt(x^2)}
  minimize: sum(a[i, 1]*z[i] for i in 1..2) + if(r > 1, r, 1)
  subject_to: [0 <= r <= 2]
centroid: &c {VH: {from: 2, to: 1}}
sweep: {XO: [[1, 1, 1]], CS: [1.2, 2]}
"""
PIECES = [
    *"[]{}(),:-&*!|>'\"#\n\t ^.0",
    "",
    "1e308",
    "nan",
    "inf",
    "[]",
    "{}",
    "~",
    "<<: ",
    "*c",
    "z",
    "a",
    "²",
]


@given(
    st.sampled_from([TABLE_2, RICH]),
    st.lists(st.tuples(st.floats(0, 1), st.integers(0, 6), st.sampled_from(PIECES)), min_size=1, max_size=3),
)
def test_any_slip_gives_a_deck_or_a_deck_error(text, edits):
    for place, length, piece in edits:
        at = int(place * len(text))
        text = text[:at] + piece + text[at + length :]
    assert_deck_or_error(text.encode())
