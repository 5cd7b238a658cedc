"""What the stages of `auto` do, each by itself."""

import numpy as np
import pytest
from searching import context_of, finish, sample_at

from centroid_cli.search.stages.evolution import Evolution

pytestmark = pytest.mark.search


def evolution_from(start):
    context = context_of(lambda x: 1 + (x + 1) @ (x + 1), [(-5, 5)] * len(start))
    sample_at(context, *start)
    return context, Evolution(context, None, np.random.default_rng(0))


def test_the_first_run_of_cma_es_starts_halfway_to_the_middle():
    context, stage = evolution_from([4, -2, 3])
    finish(context, stage._begin().advance())
    assert np.median([each.x for each in context.ledger.samples[1:]], axis=0) == pytest.approx([2, -1, 1.5])


@pytest.mark.parametrize(("start", "gains"), [([4, -2, 3], True), ([-1, -1, -1], False)])
def test_its_share_grows_while_it_gains(start, gains):
    context, stage = evolution_from(start)
    finish(context, stage.turn())
    assert (stage.share() > 3) == gains
