"""A step on the worst of several means. Each case has a regression of its own, so the kinks stay sharp."""

import numpy as np

from centroid_cli.algebra import Array
from centroid_cli.search.local.trust_region.surrogate import Surrogate


def with_rivals(model: Surrogate, cases: Surrogate) -> Surrogate:
    """f is that of the worst case at the centre, and the first constraints keep the others below it."""
    worst = int(cases.values.argmax())
    values, slopes, hessians = (
        np.concatenate((own[[worst]], np.delete(own, worst, axis=0) - own[worst], rest[1:]))
        for own, rest in zip(cases[:3], model[:3], strict=True)
    )
    return Surrogate(values, slopes, hessians, model.doubt)


def shares_of(cases: Surrogate, multipliers: Array) -> Array:
    """Of each case in the f whose minimum is the step's, from the multipliers of those constraints."""
    shares = np.maximum(np.insert(multipliers, int(cases.values.argmax()), 1 - multipliers.sum()), 0.0)
    return np.asarray(shares / shares.sum())
