"""The many runs on which two settings of the search are compared."""

from collections.abc import Iterator, Sequence
from itertools import cycle

from benchmarks import everyday, twists
from benchmarks.suites import DIXON_SZEGO, Case

# Per variable. Small budgets make runs quick, and keep a few lost ones from swamping a mean.
BUDGETS = {"Dixon-Szego": 200, "CEC 2006": 100, "BBOB": 200, "Noisy": 60, "Mixed": 60, "Rough": 30}
BUDGETS |= {"Fits": 100, "Field": 500, "Long": 1000}

_CEC = [f"g{k:02}" for k in range(1, 25) if k not in (2, 20, 22)]  # Short runs never solve those three.
_MIXED_CEC = [f"g{k:02}" for k in (1, 4, 6, 7, 8, 9, 10, 12, 16, 18, 19, 24)]
_HARD_CEC = [f"g{k:02}" for k in (1, 3, 10, 13, 14, 17, 18, 19, 21, 23)]
_RUGGED = (3, 4, 7, 13, 15, 16, 17, 18, 20, 21, 22)  # of BBOB
_LEVELS = ["4 digits", "1e-06", "0.0001", "0.01"], ["6 digits", "1e-05", "0.001"]


def cases(suite: str, confirming: bool) -> list[Case]:
    """Those for confirming have other seeds and, where there are any, other sizes and functions."""

    def seeds(count: int) -> range:
        return range(5000, 5000 + count) if confirming else range(count)

    sizes, levels = ((3, 4, 7), _LEVELS[1]) if confirming else ((2, 3, 5), _LEVELS[0])
    match suite:
        case "Dixon-Szego":
            return [Case(suite, name, seed) for name in DIXON_SZEGO for seed in seeds(60)]
        case "CEC 2006":
            return [Case(suite, name, seed, 0, 1) for name in _CEC for seed in seeds(24)]
        case "BBOB":
            return list(_bbob(suite, seeds(21), (*sizes, *sizes, 10)))
        case "Noisy":
            return [
                Case(suite, name, seed, size, 1 + seed, level)
                for name, size in twists.NOISY[confirming]
                for seed, level in zip(seeds(24), cycle(levels))
            ]
        case "Mixed":
            constrained = [Case(suite, name, seed, 0, 1) for name in _MIXED_CEC for seed in seeds(12)]
            return [*_bbob(suite, seeds(9), sizes), *constrained]
        case "Rough":
            return list(twists.rough(twists.ROUGH[confirming], seeds(27)))
        case "Long":  # The default budget, on problems that short runs seldom solve
            hard = [
                each for each in _bbob(suite, seeds(6), (*sizes[1:], 10)) if int(each.problem[1:]) in _RUGGED
            ]
            hard += [Case(suite, name, seed, 0, 1) for name in _HARD_CEC for seed in seeds(6)]
            return hard + [
                Case(suite, name, seed, size, 1 + seed, level)
                for name, size in twists.NOISY[confirming]
                for seed, level in zip(seeds(12), cycle(levels))
            ]
        case "Fits":
            return [Case(suite, name, seed) for name in everyday.FITS for seed in seeds(60)]
    return [Case(suite, name, seed) for name in everyday.FIELD for seed in seeds(30)]


def _bbob(suite: str, seeds: Sequence[int], sizes: Sequence[int]) -> Iterator[Case]:
    for number in range(1, 25):
        for seed, size in zip(seeds, cycle(sizes)):
            yield Case(suite, f"f{number}", seed, size, 1 + seed)
