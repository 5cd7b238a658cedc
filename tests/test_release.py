"""What the releases printed. The files in released/ must never be regenerated."""

import pytest
from helpers import RELEASED, centroid, write

pytestmark = pytest.mark.search

LISTINGS = sorted(RELEASED.glob("*/listings/*.out"))
PATHS = ["seed=7", "parallel=4", "patience=1500"]


def check(listing, *flags):
    deck = listing.parent.parent / "decks" / f"{listing.stem}.yaml"
    return centroid("check", deck, "--golden", listing.parent, *flags).stdout


@pytest.mark.parametrize(
    "listing", [each for each in LISTINGS if "1.0.0" in each.parts], ids=lambda each: each.stem
)
def test_a_listing_of_the_first_release_passes_with_the_documented_tolerance(listing):
    assert check(listing, "--rtol", 1e-3, "--atol", 1e-5) == "1 passed\n"


@pytest.mark.parametrize(
    "listing",
    [each for each in LISTINGS if each.stem != "paper"],
    ids=lambda each: f"{each.parts[-3]} {each.stem}",
)
def test_a_stored_answer_passes_by_any_path(listing, request):
    """The listings take the paths in turn, and each --shake moves them on by one."""
    path = PATHS[(LISTINGS.index(listing) + request.config.getoption("--shake")) % len(PATHS)]
    budget = ["--set", "max_evaluations=2000"] if listing.stem in ("large_integer", "stepped_vessel") else []
    assert check(listing, "--answers", "--set", path, *budget).splitlines()[-1] == "1 passed"


def test_the_account_of_a_paper_run_keeps_its_bytes():
    assert check(RELEASED / "1.1.0" / "listings" / "paper.out") == "1 passed\n"


def test_a_tolerance_passes_over_what_a_fits_account_has_gained():
    name, flags = "fit_with_open_bounds", ("--rtol", 1e-3, "--atol", 1e-5)
    # The other minima that it lists are none.
    stored = (RELEASED / "1.1.0" / "listings" / f"{name}.out").read_text().partition("Other minima")[0]
    deck, _ = RELEASED / "1.1.0" / "decks" / f"{name}.yaml", write(f"g/{name}.out", stored)
    assert "\nData " in centroid("run", deck).stdout
    assert centroid("check", deck, "--golden", "g", *flags).stdout == "1 passed\n"
