"""The clean problems, spoilt as real models are: by noise, by whole numbers, and by jumps and failures."""

import hashlib
from collections.abc import Iterator, Sequence
from functools import cache
from math import nan

import numpy as np

from benchmarks import everyday
from benchmarks.suites import Built, Case, Values, clean


def _problems(text: str) -> list[tuple[str, int]]:
    """A BBOB function has its size after a colon."""
    return [(name, int(size or 0)) for name, _, size in (word.partition(":") for word in text.split())]


# Those to tune on, and those to confirm with
NOISY = (
    _problems("shekel5 hartmann3 branin f1:10 f8:2 f2:5 f8:5 f10:5 f14:5 g04 g06 g07 g09 g10 g24"),
    _problems("shekel7 goldstein_price hartmann6 f6:3 f9:4 f11:7 f13:3 g08 g16 g18"),
)
ROUGH = (
    _problems("g04 g07 g09 g10 g16 g18 f8:6 f14:8 f21:2 f22:4 f17:3 hartmann3"),
    _problems("g06 g08 g12 g24 hartmann6 f6:4 f9:6 f13:5 f22:2 f21:5 f15:3 goldstein_price"),
)
_GRID_SIZES = (8, 30, 3)  # about this many values, in turn
TRAITS = ("failures", "sentinels", "jitter")
_SENTINELS = (9999.0, 1e10, 1e20)
_FAILING_SHARE = 0.2
_STARTS = 4  # of a problem with constraints, since each takes a long walk to find
_WALK = 20_000  # steps
_JUMP = 0.004  # of the fall from the start to the optimum, for each of three sawteeth
_SPIKE = 0.2  # of that fall


def noisy(problems: Sequence[tuple[str, int]], twists: Sequence[str], seed: int = 0) -> Iterator[Case]:
    """A twist is a level of noise, or a count such as `4 digits`."""
    return (
        Case("Noisy", name, seed, size, 1 + seed if size else 0, twist)
        for name, size in problems
        for twist in twists
    )


def mixed(size: int, instance: int, constrained: Sequence[int], seeds: Sequence[int]) -> Iterator[Case]:
    yield from (Case("Mixed", f"f{k}", instance - 1, size, instance) for k in range(1, 25))
    yield from (Case("Mixed", f"g{k:02}", seed) for k in constrained for seed in seeds)


def rough(problems: Sequence[tuple[str, int]], seeds: Sequence[int]) -> Iterator[Case]:
    """The seeds take the traits in turn."""
    return (
        Case("Rough", name, seed, size, 1 + seed if size else 0, TRAITS[seed % len(TRAITS)])
        for name, size in problems
        for seed in seeds
    )


def build(case: Case) -> Built:
    if case.suite in ("Field", "Fits"):
        return everyday.build(case)
    twist = {"Mixed": _with_integers, "Rough": _with_jumps}.get(case.suite)
    twist = twist or (_with_noise if case.twist else None)
    return twist(case, clean(case)) if twist else clean(case)


def _hashed(data: bytes, count: int) -> np.ndarray:
    """Uniform in [0, 1), and the same for the same bytes."""
    return np.frombuffer(hashlib.shake_128(data).digest(4 * count), "<u4") / 2.0**32


def _random(case: Case) -> np.random.Generator:
    return np.random.default_rng([case.seed, *case.problem.encode()])


def _with_noise(case: Case, base: Built) -> Built:
    digits = int(case.twist.split()[0]) if "digits" in case.twist else 0
    level = 10.0 ** (1 - digits) if digits else float(case.twist)

    def function(x: np.ndarray) -> Values:
        f, inequalities, equalities = base.function(x)
        values = np.array([f, *inequalities, *equalities])
        if digits:
            spoilt = [float(f"{value:.{digits}g}") for value in values]
        else:
            draws = 2 * _hashed(x.tobytes(), len(values)) - 1
            spoilt = (values + level * np.maximum(1.0, np.abs(values)) * draws).tolist()
        return spoilt[0], spoilt[1 : 1 + len(inequalities)], spoilt[1 + len(inequalities) :]

    return base._replace(function=function, truth=base.function, level=level)


def _with_integers(case: Case, base: Built) -> Built:
    """Just over half of the variables count steps of a grid that passes through the optimum."""
    size, best = len(base.lower), base.best_point
    axes = _random(case).permutation(size)[: 1 if size == 2 else size // 2 + 1]
    steps = (base.upper - base.lower)[axes] / np.resize(_GRID_SIZES, len(axes))
    below = np.floor((best - base.lower)[axes] / steps + 1e-9)
    lower, upper = base.lower.copy(), base.upper.copy()
    lower[axes], upper[axes] = 0, below + np.floor((base.upper - best)[axes] / steps + 1e-9)

    def function(point: np.ndarray) -> Values:
        x = point.copy()
        x[axes] = best[axes] + (point[axes] - below) * steps
        return base.function(np.clip(x, base.lower, base.upper))

    return Built(function, lower, upper, base.optimum, integers=tuple(sorted(axes.tolist())))


def _with_jumps(case: Case, base: Built) -> Built:
    """Every output has sawteeth.

    With `failures`, patches of the box fail, f is far too high in others, and every other constraint only
    passes or fails. With `sentinels`, some outputs are huge numbers in patches, and every other constraint
    is 0 wherever it is met.
    """
    random, width = _random(case), base.upper - base.lower
    is_constrained = case.problem[0] == "g" and base.best_point is not None
    start = _feasible_start(case.problem, case.seed % _STARTS) if is_constrained else None
    start = base.lower + random.uniform(0.1, 0.9, len(width)) * width if start is None else start
    f, inequalities, _ = base.function(start)
    near = [
        base.function(np.clip(start + 0.1 * width * random.normal(size=len(start)), base.lower, base.upper))
        for _ in range(20)
    ]
    sizes = np.array([f - base.optimum, *np.median(np.abs([g for _, g, _ in near]), axis=0)])
    waves = random.normal(size=(3, len(start))) * np.array([[10], [40], [300]]) / np.sqrt(len(start))
    patches = random.normal(size=(3, len(start))) * 12 / np.sqrt(len(start))
    is_pass_fail = (np.arange(len(inequalities)) % 2 == 1) & (case.twist == "failures")
    sentinel = random.choice([each for each in _SENTINELS if each > 100 * max(abs(f), *sizes)])
    gives_up = random.random(len(sizes)) < 0.5
    gives_up[0] |= not gives_up.any()

    def function(x: np.ndarray) -> Values:
        u = (x - start) / width
        patch = np.round(patches @ u) + 0.0
        is_lost = patch.any() and _hashed(patch.tobytes(), 1)[0] < _FAILING_SHARE
        if is_lost and case.twist == "failures":
            return nan, [nan] * len(inequalities), ()
        f, g, _ = base.function(x)
        values = np.array([f, *g]) + _JUMP * sizes * ((waves @ u + 0.5) % 1.0 - 0.5).sum()
        if (
            case.twist == "failures"
            and patch.any()
            and _hashed(np.round(5 * patches @ u).tobytes(), 1)[0] < _FAILING_SHARE
        ):
            values[0] += _SPIKE * sizes[0]
        if case.twist == "sentinels":
            values[2::2] = np.maximum(values[2::2], 0.0)
            values[gives_up & is_lost] = sentinel
        return float(values[0]), np.where(is_pass_fail, np.array(g) > 0.0, values[1:]).tolist(), ()

    return Built(function, base.lower, base.upper, base.optimum, start=start)


@cache
def _feasible_start(problem: str, seed: int) -> np.ndarray:
    """The end of a random walk through the feasible region, as a plant's present setting would be."""
    case = Case("CEC 2006", problem, seed)
    base, random = clean(case), _random(case)
    x, width = base.best_point, base.upper - base.lower
    shape = _WALK, len(x)
    for step in (
        10 ** random.uniform(-5, -0.5, (_WALK, 1)) * random.normal(size=shape) * (random.random(shape) < 0.5)
    ):
        moved = x + step * width
        if (base.lower <= moved).all() and (moved <= base.upper).all() and max(base.function(moved)[1]) <= 0:
            x = moved
    return x
