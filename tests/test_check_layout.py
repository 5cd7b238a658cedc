"""Checking a part of a tree against the whole tree's golden folder."""

import os

import pytest
from helpers import TABLE_2, centroid, tree, write


def decks(*names):
    for name in names:
        write(f"{name}.yaml", TABLE_2.replace("Table 2", name))


def check(*arguments):
    return centroid("check", *arguments, "--golden", "g")


@pytest.fixture
def stored():
    decks("d/a", "d/b", "d/sub/a", "d/sub/deep/a", "d/other/c")
    write("d/sub/swept.yaml", TABLE_2 + "sweep: {CS: [1.2, 1.6]}")
    check("d", "--update")
    return tree("g")


@pytest.mark.parametrize(
    ("paths", "count"),
    [("d/sub/a.yaml", 1), ("d/a.yaml", 1), ("d/sub", 4), ("d/sub/deep/", 1), ("d/sub/swept.yaml d/other", 3)],
)
def test_a_part_finds_its_own_golden_files(stored, paths, count):
    assert check(*paths.split(), "--update", "--prune").stdout == f"{count} passed\n"
    assert tree("g") == stored


def test_from_within_the_subfolder(stored, monkeypatch):
    monkeypatch.chdir("d/sub")
    assert centroid("check", "a.yaml", "--golden", "../../g").stdout == "1 passed\n"


def test_a_part_updates_and_prunes_only_its_own(stored):
    write("d/sub/a.yaml", TABLE_2), decks("d/sub/b"), os.remove("d/sub/deep/a.yaml"), os.remove("d/b.yaml")
    assert check("d/sub", "--update", "--prune").exit_code == 0
    changed = {name for name, _ in tree("g").items() ^ stored.items()}
    assert changed == {"sub/a.out", "sub/b.out", "sub/deep/a.out"}


def test_fixing_a_swept_key_orphans_nothing(stored):
    check("d/sub/swept.yaml", "--set", "CS=1.2", "--update", "--prune")
    assert stored.items() <= tree("g").items()


@pytest.mark.parametrize("newcomer", ["d/sub/a", "e/a"])
def test_a_golden_file_that_two_decks_could_own_is_kept(newcomer):
    decks("d/a", *(["d/b"] if newcomer == "e/a" else []))
    check("d", "--update")
    before = tree("g")
    decks(newcomer)
    result = check(f"{newcomer}.yaml", "--update", "--prune")
    assert (result.exit_code, tree("g")) == (1, before)
    assert "cannot tell whether g mirrors these decks or those in d" in result.stdout
    assert "To accept" not in result.stdout


def test_root_settles_the_doubt():
    decks("d/a", "d/sub/a")
    check("d/a.yaml", "--update")
    assert check("d/sub", "--root", "d", "--update").exit_code == 0
    assert sorted(tree("g")) == ["a.out", "sub/a.out"]
    assert "not below d/sub" in check("d", "--root", "d/sub").stderr


def test_a_subfolder_or_a_copy_may_have_a_golden_folder_of_its_own():
    decks("d/a", "d/sub/a", "d/sub/b", "d/copy/a", "d/copy/b")
    check("d/sub", "--update")
    write("d/sub/a.yaml", TABLE_2)
    assert check("d/sub", "--update").stdout == "g/a.out: updated\n1 passed, 1 updated\n"


def test_one_of_two_folders_does_not_prune_the_others():
    decks("d/a", "e/b")
    check("d", "e", "--update")
    assert "cannot tell whether this is e/b.yaml's" in check("d", "--update", "--prune").stdout
    assert sorted(tree("g")) == ["a.out", "b.out"]
