import os
import shlex
from pathlib import Path
from xml.etree import ElementTree

import pytest
from helpers import INFEASIBLE, TABLE_2, TABLE_2_LISTING, centroid, tree, write

NUDGED = TABLE_2_LISTING.replace("0.848572E+00", "0.848580E+00")


@pytest.fixture(autouse=True)
def one_deck_and_its_listing(in_scratch_folder):
    write("d/a.yaml", TABLE_2), write("g/a.out", TABLE_2_LISTING)


def check(*flags):
    return centroid("check", "d", "--golden", "g", *flags)


def test_equal_listings_pass_even_with_crlf_or_infeasible():
    write("d/b.yaml", INFEASIBLE)
    write("g/b.out", centroid("run", "d/b.yaml").stdout.replace("\n", "\r\n"))
    assert (check().stdout, check().exit_code) == ("2 passed\n", 0)


def test_a_difference_prints_a_unified_diff():
    write("g/a.out", NUDGED)
    result = check()
    assert result.exit_code == 1
    assert "--- g/a.out\n+++ a (computed)\n@@" in result.stdout
    assert "\n-  0.848580E+00 -0.321094E-01\n+  0.848572E+00 -0.321094E-01\n" in result.stdout


@pytest.mark.parametrize("stored", [TABLE_2_LISTING[:-1], TABLE_2_LISTING.replace("Exit", " Exit"), ""])
def test_bytes_count(stored):
    write("g/a.out", stored)
    assert check().exit_code == 1


def test_a_tolerance_names_the_line_the_values_and_their_distance():
    write("g/a.out", NUDGED)
    assert check("--rtol", 1e-4).exit_code == check("--atol", 1e-5).exit_code == 0
    result = check("--rtol", 1e-6)
    assert result.exit_code == 1
    assert "g/a.out:29: golden 0.848580E+00, computed 0.848572E+00, distance 8e-06" in result.stdout


@pytest.mark.parametrize(
    ("old", "new"), [("feasible", "infeasible"), ("Table 2", "Table 3"), ("Vector XH\n", "")]
)
def test_no_tolerance_covers_words(old, new):
    write("g/a.out", TABLE_2_LISTING.replace(old, new))
    assert check("--atol", 1e9).exit_code == 1


def test_the_last_line_counts_and_its_command_accepts():
    write("d/new one.yaml", TABLE_2), write("g/a.out", NUDGED), write("g/sub/old.out", NUDGED)
    result = check("--set", "title=a b")
    counts, _, command = result.stdout.splitlines()[-1].partition(". To accept: centroid ")
    assert (result.exit_code, counts) == (1, "0 passed, 1 different, 1 missing, 1 orphaned")
    assert centroid(*shlex.split(command)).exit_code == 0
    assert check("--set", "title=a b").stdout == "2 passed\n"


def test_update_deletes_nothing_and_spares_what_passes():
    write("g/a.out", NUDGED), write("g/old.out", NUDGED)
    before = tree("g")
    assert check("--update", "--rtol", 1e-3).exit_code == 1
    assert tree("g") == before


def test_a_bad_deck_keeps_its_golden_files():
    write("d/a.yaml", "problem: nope"), write("g/a@seed=1.out", NUDGED)
    result = check("--update", "--prune")
    assert (result.exit_code, result.stdout) == (2, "0 passed, 1 in error\n")
    assert sorted(os.listdir("g")) == ["a.out", "a@seed=1.out"]


def test_no_decks_fails_and_deletes_nothing():
    os.remove("d/a.yaml")
    result = check("--update", "--prune")
    assert (result.exit_code, "no decks found" in result.stderr, os.listdir("g")) == (2, True, ["a.out"])


def test_one_deck_can_be_checked_among_others():
    write("d/b.yaml", TABLE_2), write("g/b.out", NUDGED)
    assert centroid("check", "d/a.yaml", "--golden", "g").exit_code == 0
    os.remove("d/b.yaml")
    assert centroid("check", "d/a.yaml", "--golden", "g").exit_code == 1


def test_a_golden_folder_may_lie_among_the_decks():
    write("d/golden/notes.yaml", "x: 1")
    assert centroid("check", "d", "--golden", "d/golden", "--update").exit_code == 0
    assert Path("d/golden/a.out").read_text() == TABLE_2_LISTING


def test_junit_holds_the_diff_as_text():
    write("d/<b>.yaml", TABLE_2.replace("Table 2", "<b>&")), write("g/<b>.out", TABLE_2_LISTING + "\x01")
    write("d/bad.yaml", "problem: nope")
    check("--junit", "reports/junit.xml")
    suite = ElementTree.parse("reports/junit.xml").find("testsuite")
    assert [suite.get(key) for key in ("tests", "failures", "errors")] == ["3", "1", "1"]
    assert "+Title Goldstein and Price, <b>&\n" in suite.find("testcase[@name='<b>']/failure").text
    assert "unknown problem" in suite.find("testcase[@name='bad']/error").text


def test_junit_names_are_unique():
    write("d/a.yml", TABLE_2)
    check("--junit", "junit.xml")
    cases = ElementTree.parse("junit.xml").findall("testsuite/testcase")
    assert [(case.get("name"), len(case)) for case in cases] == [("a", 0), ("a (2)", 1)]


@pytest.mark.parametrize(
    ("flags", "message"),
    [([], "no decks found"), (["--set", "x"], "not finish"), (["--prune"], "not finish")],
)
def test_a_check_that_fails_early_replaces_the_last_report(flags, message):
    check("--junit", "junit.xml")
    os.remove("d/a.yaml")
    assert check(*flags, "--junit", "junit.xml").exit_code == 2
    (case,) = ElementTree.parse("junit.xml").findall("testsuite/testcase")
    assert message in case.find("error").get("message")
    check(*flags, "--junit", "first.xml")
    assert ElementTree.parse("first.xml").find("testsuite/testcase/error") is not None


def test_a_tolerance_passes_over_the_failed_points_of_an_auto_run():
    write("d/a.yaml", "problem: {variables: {x: [-1, 2]}, minimize: 1 + (sqrt(x) - 1)^2}")
    listing = centroid("run", "d/a.yaml").stdout
    write("g/a.out", listing[: listing.index("Failed")])
    assert (check().exit_code, check("--rtol", 1e-9).exit_code) == (1, 0)


def test_prune_spares_files_that_are_no_listings():
    write("g/sim.out", "STRESS 1.5\n"), write("g/empty.out", ""), write("g/old.out", NUDGED)
    assert check("--update", "--prune").stdout.endswith("1 passed, 1 removed\n")
    assert sorted(os.listdir("g")) == ["a.out", "empty.out", "sim.out"]


def test_a_single_deck_prunes_only_its_own_runs():
    write("g/b.out", NUDGED), write("g/a@CS=1.2.out", NUDGED)
    result = centroid("check", "d/a.yaml", "--golden", "g", "--update", "--prune")
    assert (sorted(os.listdir("g")), "To accept" in result.stdout) == (["a.out", "b.out"], False)


def test_another_folders_golden_files_are_pruned_only_with_root():
    for number in range(12):
        write(f"g/other{number}.out", NUDGED)
    assert (check("--update", "--prune").exit_code, len(os.listdir("g"))) == (1, 13)
    assert (check("--update", "--prune", "--root", "d").exit_code, os.listdir("g")) == (0, ["a.out"])


@pytest.mark.parametrize(
    "call",
    [
        "batch a.yaml --out .",
        "check a.yaml --golden . --update",
        "check a.yaml --golden g --junit a.out",
    ],
)
def test_measurements_are_not_replaced_by_a_listing_or_a_report(call):
    write("a.out", data := "t,y\n1,2\n2,4.1\n3,6\n")
    write("a.yaml", "{problem: {data: a.out, variables: {a: [0, 5]}, least_squares: a*t - y}}")
    result = centroid(*call.split())
    assert (result.exit_code, Path("a.out").read_text()) == (2, data)
    assert "so it is not replaced" in result.stderr
