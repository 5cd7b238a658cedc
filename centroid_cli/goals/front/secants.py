"""The slopes of formulas, which cost no evaluations. A secant sees past steps that are small beside it."""

import numpy as np

from centroid_cli.algebra import Array, Mask
from centroid_cli.evaluation import response_at
from centroid_cli.goals.front.views import View
from centroid_cli.search.local.noise_probe import slanted
from centroid_cli.search.local.trust_region.surrogate import Surrogate
from centroid_cli.search.space import Space

_SECANT, _SHORT_SECANT = 0.1, 1e-6  # in radii: to both sides, and beside a bound
_STRAIGHT = 1e-8  # share of its slopes that a linear formula may miss by rounding


def with_secants(
    model: Surrogate, view: View, space: Space, x: Array, radii: Array, is_flag: Mask
) -> Surrogate:
    """The surrogate keeps its curvature, but for linear formulas, and the slopes of those that are flat."""
    assert view.formulas is not None
    reach = np.minimum(_SECANT * radii, np.minimum(x - space.lower, space.upper - x))
    arms = np.diag(np.maximum(reach, _SHORT_SECANT * radii))
    aside = x + _SECANT * (slanted(space, x, radii) + space.gaps(x) * np.where(x < space.upper, 1.0, -1.0))
    places, rows = np.clip(np.vstack((x + arms, x - arms, x, aside)), space.lower, space.upper), []
    for each in space.unrounded(places):
        if isinstance(found := response_at(view.formulas, tuple(each)), str):
            return model
        first, *others = view.ledger.signed(found.objectives)
        rows.append([first, *found.inequalities, *found.equalities, *others])
    if not np.isfinite(values := np.array(rows)).all():
        return model
    (ahead, behind), (heads, tails) = np.split(values[:-2], 2), np.split(places[:-2], 2)
    slopes = (ahead - behind).T * radii / (heads - tails).diagonal()
    is_sloped = slopes.any(axis=1) & ~is_flag
    bends = values[-1] - values[-2] - slopes @ ((places[-1] - x) / radii)
    is_straight = is_sloped & (np.abs(bends) < _STRAIGHT * np.abs(slopes).sum(axis=1))
    return Surrogate(
        model.values,
        np.where(is_sloped[:, None], slopes, model.slopes),
        model.hessians * ~is_straight[:, None, None],
        model.doubt * (not is_sloped.all()),
    )
