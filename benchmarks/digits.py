"""Whether the printed digits are right and repeat: `python -m benchmarks.digits`. It needs CasADi, for Ipopt.

The problems are the built-in ones, and those of CENTROID_PROGRAMS.
"""

from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from typing import NamedTuple

import casadi
import numpy as np
from tabulate import tabulate

from benchmarks.programs import deck_of, programs
from centroid_cli.check.stored import read_answer
from centroid_cli.evaluation import Point
from centroid_cli.problem.problem import Problem
from centroid_cli.report.listing import listing
from centroid_cli.run.runner import Run, run_deck
from centroid_cli.support import bundled
from centroid_cli.support.diagnostics import Code

_TILT, _STAYS = (
    1e-7,
    1e-3,
)  # of f across a variable's size, and the move that it may cause in an isolated minimum
_ZERO = 1e-6  # Ipopt stays about so far inside a bound that has no price.
_FUNCTIONS = "sin cos tan asin acos atan sinh cosh tanh exp log log10 sqrt erf atan2"
_OPTIONS = {
    "print_level": 0, "sb": "yes", "tol": 1e-13, "acceptable_tol": 1e-10, "max_iter": 300, "mu_init": 1e-6,
    "bound_push": 1e-8, "bound_frac": 1e-8, "bound_relax_factor": 0.0, "nlp_scaling_method": "none",
}  # fmt: skip


class Verdict(NamedTuple):
    is_settled: bool
    is_right: bool | None  # None unless Ipopt finds an isolated minimum there
    repeats: bool | None  # None unless both runs reach the same f
    is_called_unique: bool | None  # None unless it is isolated


def ipopt(problem: Problem, start: Point) -> tuple[float, np.ndarray] | None:
    """f and the point, if a minimum beside the start is isolated. The grids are held."""
    free = [at for at, each in enumerate(problem.variables) if each.is_continuous]
    x, tilt = casadi.SX.sym("x", len(free)), casadi.SX.sym("tilt", len(free))
    names = {name: getattr(casadi, name) for name in _FUNCTIONS.split()}
    evaluate = problem.model.routine.load(names | {"pow": casadi.power, "abs": casadi.fabs})
    f, below, equal, *_ = evaluate(
        [x[free.index(at)] if at in free else each for at, each in enumerate(start)]
    )
    if not free:
        return float(f), np.array(start)
    below, equal = (
        [each for each in part if isinstance(each, casadi.SX) and not each.is_constant()]
        for part in (below, equal)
    )
    sign, here = -1.0 if problem.maximize else 1.0, np.array(start)[free]
    program = {
        "x": x,
        "p": tilt,
        "f": casadi.SX(sign * f) + casadi.dot(tilt, x - casadi.DM(here)),
        "g": casadi.vertcat(*below, *equal),
    }
    solver = casadi.nlpsol(
        "ipopt", "ipopt", program, {"ipopt": _OPTIONS, "print_time": False, "show_eval_warnings": False}
    )
    limits = {"lbx": np.array(problem.lower)[free], "ubx": np.array(problem.upper)[free], "ubg": 0.0}
    limits["lbg"] = [-np.inf] * len(below) + [0.0] * len(equal)
    sizes = np.maximum(np.abs(here), 1.0)
    height = max(abs(float(casadi.Function("f", [x], [casadi.SX(f)])(here))), 1.0)
    lean = _TILT * height * np.random.default_rng(0).normal(size=len(free)) / sizes
    found = []
    for share in (0.0, 1.0, -1.0):
        found.append(solver(x0=here, p=share * lean, **limits))
        if not solver.stats()["success"]:
            return None
    points = np.array([np.ravel(each["x"]) for each in found])
    if (np.abs(points - here) / sizes).max() > 0.1 or (np.ptp(points, axis=0) / sizes).max() > _STAYS:
        return None
    whole = np.array(start)
    whole[free] = points[0]
    return sign * float(found[0]["f"]), whole


def wrong_digits(text: str, truth: tuple[float, np.ndarray]) -> list[tuple[float, float]]:
    """Each printed number that is off by more than half its last digit, with the true one."""
    answer = read_answer(text)
    pairs = [(answer.f, answer.f.blur, truth[0])]
    pairs += [(each.value, each.blur, true) for each, true in zip(answer.x.values(), truth[1], strict=True)]
    return [
        (ours, true)
        for ours, blur, true in pairs
        if abs(ours - true) > (1.02 * blur if abs(ours) > _ZERO else _ZERO)
    ]


def verdict(first: Run, second: Run) -> Verdict:
    texts, result = [listing(run) for run in (first, second)], first.result
    if result.status != "feasible":
        return Verdict(False, None, None, None)
    truth = ipopt(first.deck.problem, first.answer.best.x)
    is_level = second.result.status == "feasible" and abs(second.result.f - result.f) <= 1e-4 * max(
        abs(result.f), 1
    )
    ours, theirs = (text.partition("\nStatus")[2].partition("\n\n")[0] for text in texts)
    return Verdict(
        bool(first.answer.settlement),
        truth and not wrong_digits(texts[0], truth),
        ours == theirs if is_level else None,
        truth and all(each.code is not Code.NOT_UNIQUE for each in first.answer.warnings),
    )


def judge(name: str) -> Verdict:
    deck = deck_of(name, report="answer")
    start = deck.settings.start and tuple(each * (1 + 1e-9) for each in deck.settings.start)
    other = replace(deck, settings=replace(deck.settings, seed=1, start=start))
    return verdict(run_deck(deck), run_deck(other))


def summary(verdicts: dict[str, Verdict]) -> str:
    rows = []
    titles = "Settled", "Isolated minima with every digit right", "The same result lines from another seed"
    titles += ("Isolated minima without the warning not-unique",)
    for title, column in zip(titles, zip(*verdicts.values(), strict=True), strict=True):
        counted = {name: each for name, each in zip(verdicts, column, strict=True) if each is not None}
        misses = [name for name, each in counted.items() if not each]
        rows.append([title, f"{len(counted) - len(misses)} of {len(counted)}", " ".join(misses)])
    return tabulate(rows, ["", "Count", "Misses"], maxcolwidths=[None, None, 60])


if __name__ == "__main__":
    names = [*bundled.problem_names(), *programs()]
    with ProcessPoolExecutor() as pool:
        print(summary(dict(zip(names, pool.map(judge, names), strict=True))))
