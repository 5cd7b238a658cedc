"""CMA-ES with mirrored orthogonal sampling.

Like the paper's centroid stage, it moves a pattern of points to their weighted centre of gravity. But the
pattern is rotated at random, its weights follow the ranks, and its radius and shape follow the moves.
Symbols and rates are those of Hansen, "The CMA Evolution Strategy: A Tutorial", arXiv:1604.00772, with
lambda twice the pairs and mu the pairs. The radius is sigma, and the shape C.
"""

from math import exp, log, sqrt

import numpy as np

from centroid_cli.algebra import Array
from centroid_cli.search import tuning

_GENERATIONS_AT_ONCE = 16  # whose directions are drawn together, to spread NumPy's overhead
_THINNEST = 1e-15  # ratio of C's eigenvalues, below which rounding decides the shape


def next_path(path: Array, move: Array, rate: float, mu_eff: float) -> Array:
    """Equations (43) and (45). Random moves leave it a standard normal vector."""
    return (1 - rate) * path + sqrt(rate * (2 - rate) * mu_eff) * move


def radius_factor(length: float, rate: float, damping: float) -> float:
    """Equation (44), for a path of `length` times that of random moves. It is at most e."""
    return exp(min(1.0, rate / damping * (length - 1)))


def next_shape(shape: Array, retention: float, c_1: float, path: Array, weights: Array, y: Array) -> Array:
    """Equation (47): rank one from the path, and rank mu from the points `y`, whose worse weigh below 0."""
    return retention * shape + (c_1 * path[:, None] * path + (y.T * weights) @ y)


class Distribution:
    """Offsets are in widths. `pairs` is the number of directions, each with a point on both sides."""

    def __init__(self, size: int, pairs: int, radius: float, random: np.random.Generator) -> None:
        self.pairs = pairs
        self.radius = radius
        self._size = n = size
        self._random = random
        self._generation = 0
        self._shape: Array = np.eye(n)
        self._root: Array = np.eye(n)  # C^(1/2)
        self._longest_axis = 1.0
        self._p_sigma: Array = np.zeros(n)
        self._p_c: Array = np.zeros(n)
        self._stock: Array = np.empty((0, n))
        self._z = self._y = self._stock  # the last generation, before and after shaping

        weights = log(pairs + 0.5) - np.log(np.arange(1, 2 * pairs + 1))
        positive, negative = weights[:pairs] / weights[:pairs].sum(), weights[pairs:] / -weights[pairs:].sum()
        self._weights = positive
        self._mu_eff = mu_eff = 1 / float(positive @ positive)
        mu_eff_minus = 1 / float(negative @ negative)
        self._c_sigma = (mu_eff + 2) / (n + mu_eff + 5)
        self._d_sigma = tuning.EXTRA_DAMPING * (
            1 + self._c_sigma + 2 * max(0.0, sqrt((mu_eff - 1) / (n + 1)) - 1)
        )
        self._c_c = (4 + mu_eff / n) / (n + 4 + 2 * mu_eff / n)
        self._c_1 = c_1 = 2 / ((n + 1.3) ** 2 + mu_eff)
        c_mu = min(
            1 - c_1, tuning.EXTRA_LEARNING * 2 * (mu_eff - 1.75 + 1 / mu_eff) / ((n + 2) ** 2 + mu_eff)
        )
        alpha_minus = min(1 + c_1 / c_mu, 1 + 2 * mu_eff_minus / (mu_eff + 2), (1 - c_1 - c_mu) / (n * c_mu))
        self._shape_weights = c_mu * np.concatenate((positive, alpha_minus * negative))
        self._retention = 1 - c_1 - float(self._shape_weights.sum())
        self._chi_n = sqrt(n) * (1 - 1 / (4 * n) + 1 / (21 * n**2))  # E|N(0, I)|

    @property
    def reach(self) -> float:
        """The radius along the longest axis."""
        return self.radius * self._longest_axis

    @property
    def spreads(self) -> Array:
        """The radius along each variable."""
        return self.radius * np.sqrt(self._shape.diagonal())

    def offsets(self) -> Array:
        """The points of the next generation, from its centre."""
        if len(self._stock) < self.pairs:
            self._stock = self._rotated_directions(_GENERATIONS_AT_ONCE * self.pairs)
        directions, self._stock = self._stock[: self.pairs], self._stock[self.pairs :]
        self._z = np.concatenate((directions, -directions))
        self._y = self._z @ self._root
        return self.radius * self._y

    def adapt(self, order: list[int]) -> Array | None:
        """Learn from the points, best first. Returns the centre's move, or None if the shape collapsed."""
        mu, n, c_sigma, c_c = self.pairs, self._size, self._c_sigma, self._c_c
        z, y = self._z[order], self._y[order]
        y_w = self._weights @ y[:mu]
        step: Array = self.radius * y_w
        self._generation += 1

        # Step-size control
        self._p_sigma = next_path(self._p_sigma, self._weights @ z[:mu], c_sigma, self._mu_eff)
        length = sqrt(self._p_sigma @ self._p_sigma) / self._chi_n
        self.radius *= radius_factor(length, c_sigma, self._d_sigma)

        # Covariance matrix adaptation
        h_sigma = length < (1.4 + 2 / (n + 1)) * sqrt(1 - (1 - c_sigma) ** (2 * self._generation))
        p_c = self._p_c = next_path(self._p_c, h_sigma * y_w, c_c, self._mu_eff)
        weights = self._shape_weights.copy()
        weights[mu:] *= n / (np.einsum("ij,ij->i", z[mu:], z[mu:]) + _THINNEST)
        self._shape = next_shape(self._shape, self._retention, self._c_1, p_c, weights, y)

        try:
            squares, axes = np.linalg.eigh(self._shape)
        except np.linalg.LinAlgError:
            return None
        if not squares[0] > _THINNEST * squares[-1]:
            return None
        self._root = (axes * np.sqrt(squares)) @ axes.T
        self._longest_axis = sqrt(squares[-1])
        return step

    def _rotated_directions(self, count: int) -> Array:
        """Sets of perpendicular directions, with the lengths of normal vectors."""
        size = self._size
        sets = -(-count // size)
        rotations = np.linalg.qr(self._random.standard_normal((sets, size, size)))[0]
        lengths = np.sqrt(self._random.chisquare(size, (sets * size, 1)))
        directions: Array = rotations.transpose(0, 2, 1).reshape(-1, size) * lengths
        return directions
