"""Makes the best known fronts again: `python -m benchmarks.best_fronts`. Then run the peers with --fresh."""

import json
from concurrent.futures import ProcessPoolExecutor

import numpy as np

from benchmarks.front_cases import BEST_KNOWN, PROBLEMS, hypervolume, problem_of
from benchmarks.front_solvers import auto, objectives_seen
from benchmarks.suites import Case

_POPULATION, _GENERATIONS = 200, 500
_LONG_BUDGET = 2000  # per variable
_LEAST_TRADE = 1e-6  # An end that gains less than this share of what it loses is rounding.
_BY_FORMULA = ("bnh", "srn", "zdt", "dtlz2", "df1", "convex_dtlz2")  # pymoo downloads the others


def _long_nsga_ii(name: str) -> np.ndarray:
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.optimize import minimize

    seen = []

    def note(algorithm: NSGA2) -> None:
        f, is_feasible = algorithm.off.get("F", "feas")
        seen.append(f[is_feasible])

    minimize(problem_of(name), NSGA2(_POPULATION), ("n_gen", _GENERATIONS), seed=1, callback=note)
    return np.concatenate(seen)


def _by_formula(name: str) -> list[np.ndarray]:
    from pymoo.util.ref_dirs import get_reference_directions

    problem = problem_of(name)
    if not name.startswith(_BY_FORMULA):
        return []
    if problem.n_obj == 3:
        return [problem.pareto_front(get_reference_directions("das-dennis", 3, n_partitions=300))]
    return [problem.pareto_front(20_000, use_cache=False) if name != "df1" else problem.pareto_front()]


def best_of(points: np.ndarray) -> dict[str, object]:
    import moocore

    front = moocore.filter_dominated(points[np.isfinite(points).all(axis=1)])
    shares = front / np.subtract(*np.quantile(front, [0.75, 0.25], axis=0))
    kept = front[moocore.is_nondominated(shares + _LEAST_TRADE * shares.sum(axis=1, keepdims=True))]
    least, most = ([float(f"{each:.6g}") for each in ends] for ends in (kept.min(axis=0), kept.max(axis=0)))
    return {"least": least, "most": most, "hypervolume": round(hypervolume(front, least, most), 7)}


def known_points(name: str) -> np.ndarray:
    long_run = objectives_seen(auto, Case("Fronts", name, 100), _LONG_BUDGET)
    with np.errstate(all="ignore"):
        return np.concatenate([long_run, _long_nsga_ii(name), *_by_formula(name)])


def main() -> None:
    names = [name for group in PROBLEMS.values() for name in group]
    with ProcessPoolExecutor() as pool:
        found = map(best_of, pool.map(known_points, names))
        lines = [f'"{name}": {json.dumps(best)}' for name, best in zip(names, found, strict=True)]
    BEST_KNOWN.write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    main()
