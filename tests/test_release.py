"""What release 1.0.0 printed. The files in released/ must never be regenerated."""

import pytest
from helpers import ROOT, centroid

RELEASED = ROOT / "tests" / "released"
NAMES = sorted(path.stem for path in (RELEASED / "listings").glob("*.out"))


@pytest.mark.parametrize("name", NAMES)
def test_a_stored_auto_listing_passes_with_the_documented_tolerance(name):
    deck, golden = RELEASED / "decks" / f"{name}.yaml", RELEASED / "listings"
    assert centroid("check", deck, "--golden", golden, "--rtol", 1e-3, "--atol", 1e-5).stdout == "1 passed\n"
