"""`interp`: straight lines between the rows of a table."""

from typing import Any

import numpy as np

_ROUNDING = 1e-9  # of the range, by which a place may lie outside it


def segments(places: Any, along: Any) -> tuple[Any, Any, Any]:
    """For each place, the rows on its two sides and its share of the way. That is NaN outside the table."""
    places, along = np.asarray(places, float), np.asarray(along, float)
    order = along.argsort(kind="stable")
    ordered = along[order]
    above = np.minimum(np.maximum(np.searchsorted(ordered, places), 1), len(along) - 1)
    low, high, slack = ordered[above - 1], ordered[above], _ROUNDING * (ordered[-1] - ordered[0])
    shares = np.clip((places - low) / np.where(high > low, high - low, 1.0), 0.0, 1.0)
    is_inside = (ordered[0] - slack <= places) & (places <= ordered[-1] + slack)
    return order[above - 1], order[above], np.where(is_inside & _is_a_function(along), shares, np.nan)


def interp(places: Any, along: Any, values: Any) -> Any:
    (below, above, shares), values = segments(places, along), np.asarray(values, float)
    found = (1.0 - shares) * values[below] + shares * values[above]
    return found if found.ndim else float(found)


def _is_a_function(along: Any) -> bool:
    """A sweep may go up, then down from its start. A loop, which passes places twice, has no one value."""
    steps = np.diff(along)
    if (steps >= 0.0).all() or (steps <= 0.0).all():
        return True
    _, firsts = np.unique(along, return_index=True)
    return bool(np.count_nonzero(np.abs(np.diff(firsts)) > 1) <= 2 and len(along) - len(firsts) <= 1)
