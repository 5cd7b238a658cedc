"""The last digits of the best point."""

from collections.abc import Callable

import numpy as np

from centroid_cli.ledger.sample import Sample
from centroid_cli.search.context import Context, Steps
from centroid_cli.search.local.bundle import Bundle
from centroid_cli.search.local.method import LocalMethod
from centroid_cli.search.local.selection import by_differences, may_be_on_kinks
from centroid_cli.search.ranking import is_gain

POLISH_GAIN = 1e-9  # relative; less does not show in any output
_PASSES = 5  # each of which forgets a curvature that may have gone wrong
_REACH = 1e-2  # the first step of a pass
# A variable is measured by ten times its size once that is a hundredth of its scale, in steps of 1e-4.
_OWN_SIZES, _TINY, _RESCALING = 10.0, 1e-2, 1e-4


def polish(context: Context, method: LocalMethod, see_end: Callable[[Sample], None]) -> Steps[None]:
    """Finish a descent, then start it afresh for as long as that gains.

    A variable that ends up tiny beside its scale, or beyond it, is then measured by its own size.
    """
    space = context.space
    context.noise.is_probed = False  # Noise that a steep start hid may matter here.
    for number in range(1, _PASSES + 1):
        before = context.rank(method.best)
        best = yield from _finish(method)
        if may_be_on_kinks(context, method):
            best = yield from _finish(Bundle(context, best, _REACH, method.scale))
        see_end(best)
        sizes = space.sizes(context.position(best))
        smaller = np.maximum(_OWN_SIZES * sizes, _RESCALING * method.scale)
        larger = np.maximum(method.scale, np.minimum(sizes, space.upper - space.lower))
        is_tiny = smaller < _TINY * method.scale
        least_passes = 3 if is_tiny.any() else 2
        if number >= least_passes and not is_gain(before, context.rank(best), POLISH_GAIN):
            return
        # Gauss-Newton is slow where the residuals stay large, so a fit's passes take turns with BFGS.
        scale = np.where(is_tiny, smaller, larger)
        method = by_differences(context, best, _REACH, scale, uses_residuals=number % 2 == 1)


def _finish(method: LocalMethod) -> Steps[Sample]:
    while (yield from method.advance()):
        pass
    return method.best
