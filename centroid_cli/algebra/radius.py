"""How a trust region's radius follows its steps.

The rules are those of Conn, Gould and Toint, "Trust-Region Methods", section 6.1, with the new radius
measured by the step that was taken.
"""

_GROWTH = 2.0
# As in MINPACK: Moré, "The Levenberg-Marquardt algorithm: implementation and theory", 1978
GOOD_FIT_STEP, _POOR_FIT_STEP, _FIT_CUT = 0.75, 0.25, 0.25


def factor_after_a_gain(length: float, is_good: bool) -> float:
    """For a step of `length` radii. Only a good one that goes beyond half the radius widens it."""
    return max(1 / _GROWTH, min(length, 1.0) * (_GROWTH if is_good else 1.0))


def factor_after_a_loss(length: float, least: float, most: float) -> float:
    """A step that was far inside the region cuts it the more."""
    return max(least, min(most, _GROWTH * length))


def next_fit_radius(radius: float, length: float, gain: float, promise: float) -> float:
    """For Levenberg-Marquardt steps, whose `length` is in the radius's own unit."""
    if gain < _POOR_FIT_STEP * promise:
        return _FIT_CUT * length
    return max(radius, _GROWTH * length) if gain > GOOD_FIT_STEP * promise else radius
