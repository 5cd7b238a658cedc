"""pymoo's problems with two or three objectives, and the score of a run on one."""

import json
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.meter import Finished
from benchmarks.suites import Case

BUDGETS = (30, 200)  # per variable
REFERENCE = 1.1
BEST_KNOWN = Path(__file__).parent / "counts" / "best_fronts.json"
_SIX = {"n_var": 6}
PROBLEMS: dict[str, dict[str, dict[str, int]]] = {
    "main": {
        **{name: {} for name in ("bnh", "srn", "tnk", "osy", "truss2d", "welded_beam", "kursawe")},
        "ctp1": {},
        "carside": {},
        "zdt1": _SIX,
        "zdt2": _SIX,
        "zdt3": _SIX,
        "dtlz2": _SIX,
    },
    "confirmation": {
        **dict.fromkeys(("zdt4", "zdt6", "mw3", "mw7", "df1", "dtlz5", "dtlz7", "convex_dtlz2"), _SIX),
        "ctp2": {},
        "ctp7": {},
        "c2dtlz2": _SIX,
        **{name: _SIX | {"n_obj": 2} for name in ("wfg2", "wfg4", "wfg7")},
    },
}


def cases_of(group: str, seeds: int = 3) -> list[Case]:
    return [Case("Fronts", name, seed) for name in PROBLEMS[group] for seed in range(seeds)]


@cache
def problem_of(name: str) -> Any:
    from pymoo.problems import get_problem

    return get_problem(name, **(PROBLEMS["main"] | PROBLEMS["confirmation"])[name])


class Model:
    """It counts distinct points, and ends the run at the budget. Seed 0 starts at the centre of the box."""

    def __init__(self, case: Case, budget: int = max(BUDGETS)) -> None:
        self.problem = problem = problem_of(case.problem)
        self.lower, self.upper = problem.xl.astype(float), problem.xu.astype(float)
        shares = np.random.default_rng(case.seed).random(problem.n_var) if case.seed else 0.5
        self.start = self.lower + shares * (self.upper - self.lower)
        self.budget = budget * problem.n_var
        self.seen: dict[tuple[float, ...], tuple[np.ndarray, np.ndarray]] = {}

    def __call__(self, x: Sequence[float]) -> tuple[np.ndarray, np.ndarray]:
        # NOMAD's search between two points may leave the bounds.
        if (key := tuple(np.clip(x, self.lower, self.upper).tolist())) not in self.seen:
            if len(self.seen) == self.budget:
                raise Finished
            with np.errstate(all="ignore"):
                self.seen[key] = self.problem.evaluate(np.array(key), return_values_of=["F", "G"])
        return self.seen[key]

    def objectives(self) -> np.ndarray:
        """A row for each point, which is infinite unless the point is feasible."""
        rows = [f if (g <= 1e-6).all() else np.full(len(f), np.inf) for f, g in self.seen.values()]
        return np.array(rows)


def hypervolume(objectives: np.ndarray, least: Sequence[float], most: Sequence[float]) -> float:
    import moocore

    scaled = (objectives - least) / np.subtract(most, least)
    inside = scaled[(scaled < REFERENCE).all(axis=1)]
    return float(moocore.hypervolume(inside, ref=[REFERENCE] * len(least))) if len(inside) else 0.0


def missing_shares(case: Case, objectives: np.ndarray) -> list[float]:
    """Of the best known hypervolume, at each budget."""
    best, size = json.loads(BEST_KNOWN.read_text())[case.problem], problem_of(case.problem).n_var
    found = (hypervolume(objectives[: each * size], best["least"], best["most"]) for each in BUDGETS)
    return [float(f"{max(1.0 - each / best['hypervolume'], 1e-4):.4g}") for each in found]
