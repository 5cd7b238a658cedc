"""The shift of a Hessian that keeps its Newton step within a ball, after Levenberg and Marquardt."""

from math import sqrt

from centroid_cli.algebra import Array

_ITERATIONS, _NEAR_THE_RADIUS = 12, 1.02


def damped(curvatures: Array, gradient: Array, radius: float) -> Array:
    """Both are along the Hessian's axes, and the curvatures are positive.

    It is Newton's method on 1 / |step|, which is nearly linear in the shift.
    """
    for _ in range(_ITERATIONS):
        step = gradient / curvatures
        if not (length := sqrt(step @ step)) > _NEAR_THE_RADIUS * radius:
            break
        curvatures = curvatures + (length / radius - 1) * length * length / (step @ (step / curvatures))
    return curvatures
