"""What each constraint costs: the multipliers l of grad f + sum(l grad g) = 0 at the answer."""

import numpy as np

from centroid_cli.solver.sensitivity import Sensitivity

_BALANCED = 0.02  # share of the gradient that may be left over at a minimum
_DEPENDENT = 1e-6  # singular value of unit normals, below which their prices could be shared in any way


def prices(
    slopes: Sensitivity | None, active: list[bool], inequalities: int, at_bounds: list[int]
) -> list[float | None]:
    """0 for one that is not active. None where the slopes are missing, kinked, unbalanced or dependent."""
    found: list[float | None] = [None if is_active else 0.0 for is_active in active]
    if slopes is None or not any(active) or not slopes.is_sound or any(active[at] for at in slopes.kinks):
        return found
    rows = slopes.rows[:, [column for column, axis in enumerate(slopes.axes) if axis not in at_bounds]]
    gradient, normals = rows[0], rows[1:][active]
    units = slopes.scale[[axis not in at_bounds for axis in slopes.axes]]
    gradient, normals = gradient * units, normals * units
    sizes = np.linalg.norm(normals, axis=1)
    normals = normals / np.where(sizes > 0.0, sizes, 1.0)[:, None]
    if not normals.size:
        return found
    multipliers = np.linalg.lstsq(normals.T, -gradient, rcond=_DEPENDENT)[0]
    size = float(np.linalg.norm(gradient))
    if np.linalg.norm(gradient + multipliers @ normals) > _BALANCED * size:
        return found
    is_fixed = (normals @ np.linalg.pinv(normals, _DEPENDENT)).diagonal() > 1 - _DEPENDENT
    for at, index in enumerate(np.flatnonzero(active).tolist()):
        if (
            is_fixed[at]
            and sizes[at] > 0.0
            and (index >= inequalities or multipliers[at] > -_BALANCED * size)
        ):
            found[index] = float(
                (abs(multipliers[at]) if index >= inequalities else max(multipliers[at], 0.0)) / sizes[at]
            )
    return found
