"""Generated problems of the kinds that users bring, whose minima are found by other means."""

from collections.abc import Callable
from math import pi

import numpy as np
from scipy import optimize, stats

from benchmarks.suites import Built, Case

Random = np.random.Generator


def build(case: Case) -> Built:
    return (FIELD | FITS)[case.problem](np.random.default_rng([case.seed, *case.problem.encode()]))


def _big_equality(random: Random) -> Built:
    """The tank with the least surface, in units that make its volume huge."""
    radius = 10 ** random.uniform(3, 5)
    volume, least = 2 * pi * radius**3, 6 * pi * radius**2

    def function(x):
        return 2 * pi * x[0] * (x[0] + x[1]), (), (pi * x[0] ** 2 * x[1] - volume,)

    def truth(x):
        return function(x)[0], (), (function(x)[2][0] / volume,)

    return Built(function, np.full(2, radius / 100), np.full(2, 10 * radius), least, truth=truth)


def _likelihood(random: Random) -> Built:
    """Weibull's, with a threshold, open bounds and a start that says nothing of the scale."""
    true = random.uniform(2, 3), 10 ** random.uniform(2, 3.5), random.uniform(20, 40)
    data = stats.weibull_min.rvs(*true, size=60, random_state=random)

    def function(x):
        z = (data - x[1]) / x[2]
        return -float(np.sum(np.log(x[0] / x[2]) + (x[0] - 1) * np.log(z) - z ** x[0])), (), ()

    least = optimize.minimize(lambda x: function(x)[0], true, method="Nelder-Mead", tol=1e-9).fun
    lower, start = np.array([1, -np.inf, 0]), np.array([1.0, 0, 1])
    return Built(function, lower, np.full(3, np.inf), least, start=start)


def _minimax(random: Random) -> Built:
    """The mix of assets with the least worst loss, which a linear program gives."""
    size = int(random.integers(4, 13))
    losses = random.normal(0, 30, (4 * size, size)) + random.normal(0, 20, (4 * size, 1))
    rows, bounds = np.c_[losses, -np.ones(4 * size)], [(0, 1)] * size + [(None, None)]
    least = optimize.linprog(np.eye(size + 1)[-1], rows, 0 * rows[:, 0], [[1] * size + [0]], [1], bounds).fun
    return Built(
        lambda x: (float((losses @ x).max()), (), (x.sum() - 1,)),
        np.zeros(size),
        np.ones(size),
        least,
        level=1e-3,
    )


def _noisy_portfolio(random: Random) -> Built:
    size = int(random.integers(5, 10))
    factors, returns = random.normal(size=(size, size + 2)), random.uniform(0.5, 1.3, size)
    covariance, wanted = 20 * factors @ factors.T, np.quantile(returns, 0.6)
    ripple = 1e9 * random.uniform(1, 3, size)

    def truth(x):
        return x @ covariance @ x, (wanted - returns @ x,), (x.sum() - 1,)

    def function(x):
        f, *constraints = truth(x)
        return f * (1 + 1e-4 * np.sin(ripple @ x)), *constraints

    limits = optimize.LinearConstraint([returns, np.ones(size)], [wanted, 1], [np.inf, 1])
    start, bounds = np.full(size, 1 / size), [(0, 1)] * size
    least = optimize.minimize(lambda x: truth(x)[0], start, bounds=bounds, constraints=limits, tol=1e-12).fun
    return Built(function, np.zeros(size), np.ones(size), least, truth=truth, level=3e-4)


def _fine_grid(random: Random) -> Built:
    top = round(10 ** random.uniform(4, 7))
    best = round(random.uniform(0.1, 0.9) * top)
    return Built(
        lambda x: ((x[0] - best) ** 2 + (x[1] - 5 * x[0] / top) ** 2, (), ()),
        np.zeros(2),
        np.array([top, 9.0]),
        0.0,
        integers=(0,),
    )


def _far_scales(random: Random) -> Built:
    """The answer is decades away from the start, and the bounds are open."""
    best = 10 ** random.uniform(-9, 9, 3)

    def function(x):
        u = x / best
        return float(((u - 1) ** 2).sum() + (u[0] * u[1] - 1) ** 2), (), ()

    start = best * 10 ** random.uniform(-4, 4, 3)
    return Built(function, np.zeros(3), np.full(3, np.inf), 0.0, start=start)


def _fit(curve: Callable, typical: list[float]) -> Callable[[Random], Built]:
    """Readings with 1% of noise, and a start that is off by a factor of up to about two."""

    def built(random: Random) -> Built:
        t, true = np.linspace(0.1, 10, 50), typical * random.uniform(0.7, 1.4, len(typical))
        y = curve(t, *true)
        noise = 0.01 * np.abs(y).max()
        y = y + random.normal(0, noise, len(t))

        def residuals(x):
            return (curve(t, *x) - y) / noise

        least, free = 2 * optimize.least_squares(residuals, true, xtol=1e-12).cost, np.full(len(true), np.inf)
        start = true * np.exp(random.normal(0, 0.4, len(true)))
        return Built(
            lambda x: (float((residuals(x) ** 2).sum()), (), ()),
            -free,
            free,
            least,
            start=start,
            residuals=residuals,
        )

    return built


FIELD = {
    "big equality": _big_equality,
    "likelihood": _likelihood,
    "minimax": _minimax,
    "noisy portfolio": _noisy_portfolio,
    "fine grid": _fine_grid,
    "far scales": _far_scales,
}
CURVES = {
    "two decays": (lambda t, a, k, b, m: a * np.exp(-k * t) + b * np.exp(-m * t), [5, 2, 2, 0.2]),
    "peak": (lambda t, a, at, w, c: a * np.exp(-(((t - at) / w) ** 2)) + c, [900, 5, 1.5, 80]),
    "growth": (lambda t, a, b, k, m: a / (1 + np.exp(b - k * t)) ** (1 / m), [700, 5, 1, 1.3]),
    "ratio": (lambda t, a, b, c, d: (a * t * t + b * t) / (t * t + c * t + d), [0.2, 0.3, 0.5, 2]),
    "ringing": (lambda t, a, k, w, p: a * np.exp(-k * t) * np.cos(w * t + p), [3e-3, 0.3, 1.5, 0.6]),
    "arrhenius": (lambda t, a, b, c: a * np.exp(b / (t + c)), [0.01, 200, 20]),
}
FITS = {name: _fit(*each) for name, each in CURVES.items()}
