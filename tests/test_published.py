"""Our listings against the numbers that the paper prints."""

import json
import re
from math import pi

import pytest
from helpers import PAPER_DECKS, ROOT, centroid, solve, values

from centroid_cli.ledger.events import Accepted, Centroid
from centroid_cli.report.listing import listing
from centroid_cli.support import bundled

PRINTED = json.loads(bundled.PUBLISHED_NUMBERS.read_text())


def published_run(name):
    return solve((PAPER_DECKS / f"{name}.yaml").read_text())


def differences(table):
    """The count of the table's values, and those that our listing prints otherwise."""
    text = listing(published_run(table))
    ours = re.findall(r"-?\d+\.\d+(?:E[-+]\d+)?", text[text.index("Feasible domain") : text.index("Exit")])
    theirs = [value for row in PRINTED[table] for value in row[1:]]
    return len(theirs), [pair for pair in zip(theirs, ours, strict=True) if pair[0] != pair[1]]


def cut_off(point, printed):
    return [f"{value:.12f}"[: len(text)] for value, text in zip(point, printed, strict=True)]


def test_table_2_matches_but_for_two_last_digits():
    assert differences("table2") == (69, [("-0.2265", "-0.2264"), ("-0.256074E-02", "-0.256073E-02")])


def test_table_3_matches_every_digit():
    assert differences("table3") == (44, [])


@pytest.mark.parametrize("number", [1, 2, 4, 5, 6])
def test_goldstein_price_runs_match_by_digits(number):
    printed = PRINTED["table1"][f"goldstein_price_{number}"]
    run = published_run(f"table1_goldstein_price_{number}")
    centre, lowest = run.result.XE, run.result.XH
    if number == 5:  # printed with the wrong sign
        lowest = [-lowest[0], lowest[1]]
    if number == 6:  # printed one centroid early
        last_step = max(i for i, event in enumerate(run.events) if isinstance(event, Accepted))
        _, _, _, centre, _ = [event.x for event in run.events[last_step:] if isinstance(event, Centroid)]
    assert cut_off(centre, printed["XE"]) == printed["XE"]
    assert cut_off(lowest, printed["XFD"]) == printed["XFD"]


@pytest.mark.parametrize(
    ("name", "distance"),
    [
        ("goldstein_price_3", 0.1),
        *((f"shekel_{number}", 0.03) for number in (1, 2, 3, 4)),
        *((f"hartmann_{number}", 0.03) for number in (1, 2, 3)),
        *((f"branin_misprinted_{number}", 0.02) for number in (3, 4)),
    ],
)
def test_other_runs_reach_the_printed_minimum(name, distance):
    printed = list(map(float, PRINTED["table1"][name.replace("_misprinted", "")]["XFD"]))
    reached = published_run(f"table1_{name}").result.XH
    assert reached == pytest.approx(printed, abs=distance)


@pytest.mark.parametrize(("number", "value"), [(1, 106), (2, 20.4), (3, 19.6), (4, 19.6)])
def test_printed_branin_points_are_no_minima_and_ours_are(number, value):
    assert values("branin", *PRINTED["table1"][f"branin_{number}"]["XFD"])[0] == pytest.approx(
        value, rel=0.01
    )
    reached = published_run(f"table1_branin_{number}").result.XH
    assert reached == pytest.approx([pi, 2.275], abs=0.05)


def test_listings_keep_their_bytes():
    result = centroid("check", PAPER_DECKS, "--golden", ROOT / "golden_outputs" / "paper")
    assert (result.stdout, result.exit_code) == ("23 passed\n", 0)


def test_paper_command_gives_the_verdicts():
    result = centroid("paper")
    assert result.exit_code == 0
    for phrase in ("67 of 69", "44 of 44", "5 match by digits", "10 reach the same", "6 do not reproduce"):
        assert phrase in result.stdout


@pytest.mark.parametrize(("old", "new"), [("0.848572E+00", "0.848575E+00"), ('"0.66"', '"0.67"')])
def test_paper_command_fails_on_a_difference(monkeypatch, tmp_path, old, new):
    (tmp_path / "numbers.json").write_text(bundled.PUBLISHED_NUMBERS.read_text().replace(old, new))
    monkeypatch.setattr(bundled, "PUBLISHED_NUMBERS", tmp_path / "numbers.json")
    result = centroid("paper")
    assert result.exit_code == 1
    assert "DIFFERENT" in result.stdout
