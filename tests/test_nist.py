"""NIST's certified digits, from decks with CSV files."""

import json

import pytest
from helpers import centroid, write

from benchmarks import nist_sets

pytestmark = pytest.mark.search


@pytest.mark.skipif(not nist_sets.names(), reason="CENTROID_NIST names no folder with NIST's .dat files")
@pytest.mark.parametrize("name", nist_sets.names() or ["none"])
def test_the_certified_values_and_deviations(name):
    reference = nist_sets.read(name)
    write("deck.yaml", reference.deck(write("data.csv", reference.table), reference.starts[0]))
    result = json.loads(
        centroid("run", "deck.yaml", "--format", "json", "--set", "max_evaluations=1200").stdout
    )
    assert result["x"] == pytest.approx(reference.values, rel=1e-5, abs=0)
    if name != "Lanczos1":  # Its residuals are below the rounding of doubles.
        assert result["standard_errors"] == pytest.approx(reference.deviations, rel=1e-3, abs=0)
