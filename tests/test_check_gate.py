"""`check` as a gate, and the commands around it."""

import json
import os
import subprocess
from pathlib import Path

import pytest
from helpers import TABLE_2, TABLE_2_LISTING, centroid, faults, write

ORDER = "{problem: {variables: {Q: [10, 5000]}, minimize: 600000/Q + %s*Q/2 + 1140000}, %s}"
FRONT = "{problem: {variables: {x: [0, %s]}, minimize: {a: x, b: 1/(1 + x)}}, max_evaluations: 200, %s}"


def check(*flags):
    return centroid("check", "decks", "--golden", "golden", *flags)


def store(text, name="a"):
    write(f"decks/{name}.yaml", text)
    assert check("--update").exit_code == 0


@pytest.mark.parametrize("report", ["short", "full", "answer"])
def test_a_minimum_that_has_moved_is_no_other_point_that_is_as_good(report):
    store(ORDER % (2.4, f"report: {report}"))
    assert check("--answers", "--set", "seed=1").exit_code == 0
    write("decks/a.yaml", ORDER % (2.45, f"report: {report}"))
    result = check("--answers")
    assert result.exit_code == 1 and "Q " in result.stdout


@pytest.mark.parametrize(
    ("cost", "factor"), [("31*x + 20*y", 0.9), ("30*x + 20.1*y", 0.9), ("30*x + 20*y", 0.903)]
)
def test_every_sure_digit_of_the_account_counts(cost, factor):
    problem = "variables: {x: [0, 9], y: [0, 9]}, let: {gas: %s*y}, minimize: %s, subject_to: [x + y >= 5]"
    deck = "{problem: {" + problem + "}, report: answer, compare: answers}"
    store(deck % (0.9, "30*x + 20*y"))
    assert check("--set", "seed=1").exit_code == 0
    write("decks/a.yaml", deck % (factor, cost))
    assert check().exit_code == 1


def test_a_rounded_point_of_a_front_still_meets_its_equality():
    objectives = {"cost": "sum([7, 8, 9]*P + P^2/[211, 330, 170])", "gas": "sum([9, 6, 4]*P + P^2/97)"}
    problem = {"variables": {"P": {"size": 3, "bounds": [100, 300]}}, "subject_to": ["sum(P) == 450"]}
    store(repr({"problem": problem | {"minimize": objectives}, "report": "answer", "max_evaluations": 600}))
    assert check("--answers", "--set", "title=x").exit_code == 0


def test_another_point_of_a_line_passes():
    deck = "{problem: {variables: {x: [0, 2], y: [0, 2]}, minimize: 1 + (x + y - 1)^2}, XO: %s}"
    store(deck % [0, 0.5])
    write("decks/a.yaml", deck % [1, 0])
    assert check("--answers").exit_code == 0


@pytest.mark.parametrize("report", ["short", "answer"])
def test_a_front_whose_range_has_grown_fails(report):
    store(FRONT % (30, f"report: {report}"))
    assert check("--answers", "--set", "seed=1").exit_code == 0
    write("decks/a.yaml", FRONT % (35, f"report: {report}"))
    assert check("--answers").exit_code == 1


@pytest.mark.parametrize(("how", "flags", "code"), [("answers", [], 0), ("bytes", ["--answers"], 1)])
def test_a_deck_says_how_it_is_compared(how, flags, code):
    store(ORDER % (2.4, ""))
    write("decks/a.yaml", ORDER % (2.4, f"compare: {how}"))
    assert check(*flags).exit_code == 0
    assert check(*flags, "--set", "seed=1").exit_code == code


def test_a_failure_shows_the_parameters_that_differ():
    store(ORDER % (2.4, ""))
    write("decks/a.yaml", ORDER % (5, "seed: 7"))
    assert "the parameter seed was 0, and is 7" in check("--answers").stdout


def test_out_gets_the_listings_that_fail_and_loses_those_that_pass():
    store(TABLE_2, "sub/a"), store(TABLE_2, "b")
    write("golden/sub/a.out", TABLE_2_LISTING.replace("0.664570", "0.664571"))
    assert check("--out", "failed").exit_code == 1
    assert (os.listdir("failed"), Path("failed/sub/a.out").read_text()) == (["sub"], TABLE_2_LISTING)
    check("--update"), check("--out", "failed")
    assert not os.path.exists("failed/sub/a.out")
    assert check("--out", "golden/failed").exit_code == 2


def test_a_rename_is_shown_with_its_diff():
    store(ORDER % (2.4, ""), "order")
    os.remove("decks/order.yaml"), write("decks/orders.yaml", ORDER % (5, ""))
    shown = check().stdout
    assert "seems renamed to orders" in shown and "-Q             0.707107E+03" in shown


def test_update_is_not_offered_for_a_deck_in_error():
    store(TABLE_2)
    write("decks/a.yaml", "problem: nonsense")
    result = check()
    assert result.exit_code and "--update" not in result.output


def test_git_does_not_see_the_index_of_a_batch():
    centroid("batch", write("a.yaml", TABLE_2), "--out", "out")
    subprocess.run(["git", "init", "-q", "out"], check=True)
    assert subprocess.check_output(["git", "-C", "out", "status", "--short"]) == b"?? a.out\n"


def test_the_table_has_the_papers_columns_only_for_its_decks():
    deck = write("a.yaml", ORDER % (2.4, ""))
    assert "DELTP" not in centroid("batch", deck).stdout
    assert "DELTP" in centroid("batch", deck, "--format", "csv").stdout
    assert "DELTP" in centroid("batch", deck, write("b.yaml", TABLE_2)).stdout


def test_paper_refuses_the_report_of_the_answer():
    assert "auto" in faults(TABLE_2 + "report: answer")[0]


def test_try_takes_the_point_of_a_result():
    deck = write("a.yaml", ORDER % (2.4, ""))
    write("r.json", centroid("run", deck, "--format", "json").stdout)
    assert json.loads(Path("r.json").read_text())["x"] == [pytest.approx(707.1068)]
    assert "707.1" in centroid("try", deck, "--start-from", "r.json").stdout.replace("0.7071", "707.1")


def test_the_published_decks_are_written_ready_to_run():
    assert centroid("paper", "--decks", "published").exit_code == 0
    assert centroid("run", "published/table2.yaml").stdout == TABLE_2_LISTING
    write("published/table2.yaml", "mine")
    assert centroid("paper", "--decks", "published").exit_code == 2
    assert Path("published/table2.yaml").read_text() == "mine"


@pytest.mark.parametrize(
    "problem",
    [
        "variables: {x: [0, 3]}, minimize: x, require: x >= 5",
        "variables: {Start: [0, 3], Stop: [0, 3]}, minimize: Start - Stop",
    ],
)
def test_an_answer_with_no_point_or_with_a_variable_named_stop_is_read(problem):
    write("decks/d.yaml", "{problem: {" + problem + "}, report: answer, max_evaluations: 100}")
    centroid("check", "decks", "--golden", "golden", "--update")
    done = centroid("check", "decks", "--golden", "golden", "--answers", "--set", "max_evaluations=120")
    assert done.exit_code == 0, done.output
