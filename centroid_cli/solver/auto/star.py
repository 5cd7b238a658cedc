"""The paper's star, tuning itself.

Its arms are rotated at random, its points are weighted by rank, and its radius and shape follow the
moves of the centre of gravity. That makes it CMA-ES with mirrored orthogonal sampling. The rates are
that method's usual ones, but for a radius 1.2 times as damped and a shape that learns 1.5 times as fast.
"""

from math import exp, log, sqrt

import numpy as np
from scipy.linalg.lapack import dsyevd

from centroid_cli.solver.auto.box import Array

_STARS_AT_ONCE = 16  # whose arms are drawn together, to spread NumPy's overhead


class Star:
    """Offsets are in widths. `arms` is the number of directions, each with a point on both sides."""

    def __init__(self, size: int, arms: int, radius: float, random: np.random.Generator) -> None:
        self.arms = arms
        self.radius = radius
        self._size = size
        self._random = random
        self._generation = 0
        self._shape: Array = np.eye(size)
        self._root: Array = np.eye(size)
        self._longest_axis = 1.0
        self._radius_path: Array = np.zeros(size)
        self._shape_path: Array = np.zeros(size)
        self._stock: Array = np.empty((0, size))
        self._round = self._shaped = self._stock  # the last star, before and after shaping

        weights = log(arms + 0.5) - np.log(np.arange(1, 2 * arms + 1))
        pulls, pushes = weights[:arms] / weights[:arms].sum(), weights[arms:] / -weights[arms:].sum()
        self._mass = mass = 1 / float(pulls @ pulls)
        self._radius_rate = (mass + 2) / (size + mass + 5)
        self._damping = 1.2 * (1 + self._radius_rate + 2 * max(0.0, sqrt((mass - 1) / (size + 1)) - 1))
        self._path_rate = (4 + mass / size) / (size + 4 + 2 * mass / size)
        self._path_weight = one = 2 / ((size + 1.3) ** 2 + mass)
        many = min(1 - one, 1.5 * 2 * (mass - 1.75 + 1 / mass) / ((size + 2) ** 2 + mass))
        push = min(
            1 + one / many, 1 + 2 / float(pushes @ pushes) / (mass + 2), (1 - one - many) / (size * many)
        )
        self._pulls = pulls
        self._shape_weights = many * np.concatenate((pulls, push * pushes))
        self._retention = 1 - one - float(self._shape_weights.sum())
        self._usual_length = sqrt(size) * (1 - 1 / (4 * size) + 1 / (21 * size**2))

    @property
    def reach(self) -> float:
        """The radius along the longest axis."""
        return self.radius * self._longest_axis

    @property
    def spreads(self) -> Array:
        """The radius along each variable."""
        return self.radius * np.sqrt(self._shape.diagonal())

    def offsets(self) -> Array:
        """The points of the next star, from its centre."""
        if len(self._stock) < self.arms:
            self._stock = self._rotated_arms(_STARS_AT_ONCE * self.arms)
        arms, self._stock = self._stock[: self.arms], self._stock[self.arms :]
        self._round = np.concatenate((arms, -arms))
        self._shaped = self._round @ self._root
        return self.radius * self._shaped

    def adapt(self, order: list[int]) -> Array | None:
        """Learn from the points, best first. Returns the centre's move, or None if the star collapsed."""
        arms, size = self.arms, self._size
        round_, shaped = self._round[order], self._shaped[order]
        move = self._pulls @ shaped[:arms]
        step: Array = self.radius * move
        self._generation += 1

        rate = self._radius_rate
        self._radius_path *= 1 - rate
        self._radius_path += sqrt(rate * (2 - rate) * self._mass) * (self._pulls @ round_[:arms])
        length = sqrt(self._radius_path @ self._radius_path) / self._usual_length
        self.radius *= exp(min(1.0, rate / self._damping * (length - 1)))

        is_steady = length < (1.4 + 2 / (size + 1)) * sqrt(1 - (1 - rate) ** (2 * self._generation))
        rate = self._path_rate
        path = self._shape_path = (1 - rate) * self._shape_path + is_steady * sqrt(
            rate * (2 - rate) * self._mass
        ) * move
        weights = self._shape_weights.copy()
        weights[arms:] *= size / (np.einsum("ij,ij->i", round_[arms:], round_[arms:]) + 1e-12)
        self._shape *= self._retention
        self._shape += self._path_weight * path[:, None] * path + (shaped.T * weights) @ shaped

        squares, axes, failed = dsyevd(self._shape)
        if failed or not squares[0] > 1e-15 * squares[-1]:
            return None
        self._root = (axes * np.sqrt(squares)) @ axes.T
        self._longest_axis = sqrt(squares[-1])
        return step

    def _rotated_arms(self, count: int) -> Array:
        """Sets of perpendicular directions, with the lengths of normal vectors."""
        size = self._size
        sets = -(-count // size)
        rotations = np.linalg.qr(self._random.standard_normal((sets, size, size)))[0]
        lengths = np.sqrt(self._random.chisquare(size, (sets * size, 1)))
        arms: Array = rotations.transpose(0, 2, 1).reshape(-1, size) * lengths
        return arms
