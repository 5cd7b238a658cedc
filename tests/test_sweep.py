import csv
import io
import json
import os
from pathlib import Path

import pytest
from helpers import TABLE_2, TABLE_2_LISTING, centroid, faults, write

SWEEP = TABLE_2 + "sweep: {XO: [[-1, 1], [1, 1]], centroid.CS: [1.2, 1.6]}"


def names(deck):
    result = centroid("batch", write("s.yaml", deck), "--format", "json")
    assert result.exit_code == 0, result.stderr
    return [row["deck"] for row in json.loads(result.stdout)]


def test_each_combination_is_a_run_named_by_its_values():
    assert names(SWEEP) == [
        f"s@XO={start}@centroid.CS={cs}" for start in ("-1,1", "1,1") for cs in (1.2, 1.6)
    ]
    centroid("batch", "s.yaml", "--out", "out")
    assert Path("out/s@XO=-1,1@centroid.CS=1.6.out").read_text() == TABLE_2_LISTING


def test_names_survive_respelling_reordering_and_new_values():
    assert set(names(SWEEP)) < set(names(TABLE_2 + "sweep: {cs: 1.60 1.4 0.12D+01, X0: [1. 1., -1 1]}"))


def test_any_value_gives_a_safe_and_distinct_name():
    found = names(
        repr({"problem": "table3", "method": "paper", "sweep": {"title": ["../a/b", ".._a_b", "x" * 300]}})
    )
    assert len(set(found)) == 3
    assert all("/" not in name and len(name) < 150 for name in found)


def test_swept_values_are_columns():
    write("s.yaml", TABLE_2 + "sweep: {romo.KMV: [5, 6], problem.bound_weight: [2.5]}")
    table, as_csv, as_json = (
        centroid("batch", "s.yaml", "--format", f).stdout for f in ("table", "csv", "json")
    )
    assert [line.split()[1:3] for line in table.splitlines()[::3]] == [
        ["romo.KMV", "problem.bound_weight"],
        ["6", "2.5"],
    ]
    assert [row["romo.KMV"] for row in csv.DictReader(io.StringIO(as_csv))] == ["5", "6"]
    assert json.loads(as_json)[0]["sweep"] == {"romo.KMV": 5, "problem.bound_weight": 2.5}


def test_check_sees_a_value_that_was_dropped():
    centroid("check", write("s.yaml", SWEEP), "--golden", "g", "--update")
    assert len(os.listdir("g")) == 4
    result = centroid("check", write("s.yaml", SWEEP.replace("1.2, 1.6]", "1.6]")), "--golden", "g")
    assert result.exit_code == 1
    assert "2 passed, 2 orphaned" in result.stdout


def test_run_takes_one_combination():
    refused = centroid("run", "-", input=SWEEP)
    assert (refused.exit_code, "centroid batch" in refused.stderr) == (2, True)
    assert centroid("run", "-", "--set", "XO=-1 1", "--set", "CS=1.6", input=SWEEP).stdout == TABLE_2_LISTING


@pytest.mark.parametrize(
    ("sweep", "messages"),
    [
        ("{centroid.ICVL: [2, 3, 4]}", ["2 is even", "4 is even"]),
        ("{centroid.CSS: [1, 2, 3]}", ["did you mean CS?"]),
        ("{CS: [1.2, 1.20]}", ["duplicate value"]),
        ("{CS: [1.2], centroid.CS: [1.3]}", ["duplicate key"]),
        ("{CS: []}", ["no list of values"]),
    ],
)
def test_faults_are_reported_once(sweep, messages):
    found = faults(f"problem: branin\nsweep: {sweep}")
    assert all(text in fault and "deck.yaml:2" in fault for text, fault in zip(messages, found, strict=True))
