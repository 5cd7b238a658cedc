"""Proofs, beside SCIP alone and `auto` alone: `python -m benchmarks.proofs [NAME...]`.

The problems are those of CENTROID_PROGRAMS or, without that, the built-in ones.
"""

import sys
import time
from concurrent.futures import ProcessPoolExecutor
from math import inf
from statistics import median
from typing import NamedTuple

from tabulate import tabulate

from benchmarks.programs import deck_of, programs
from centroid_cli.ledger.settings import PROOF_SECONDS
from centroid_cli.prove.solver import Question
from centroid_cli.prove.translation import Translation
from centroid_cli.run.runner import run_deck
from centroid_cli.support import bundled

_SAME = 1e-4


class Row(NamedTuple):
    f: float  # as it is minimized, and infinite without a feasible point
    bound: float
    is_proved: bool
    seconds: float


def ours(name: str, **keys: object) -> Row:
    begun = time.monotonic()
    run = run_deck(deck_of(name, **keys))
    result, proof, sign = run.result, run.answer.proof, run.ledger.sign
    bound = inf if proof and proof.claim == "infeasible" else -inf
    if proof and proof.bound is not None:
        bound = sign * proof.bound
    f = sign * result.f if result.status == "feasible" else inf
    return Row(f, bound, result.stop == "proved", time.monotonic() - begun)


def scip_alone(name: str) -> Row:
    """It gets our translation, with the same time and the same gap."""
    begun, problem = time.monotonic(), deck_of(name).problem
    model = Translation(problem, tuple(min(max(0.0, each.lower), each.upper) for each in problem.variables))
    question = Question(model, model.objective)
    model.scip.setParam("limits/gap", _SAME)
    reply = question.ask(begun + PROOF_SECONDS, 1e-6)
    f = model.scip.getPrimalbound() if reply.points else inf
    return Row(
        f, reply.bound, reply.status in ("optimal", "gaplimit", "infeasible"), time.monotonic() - begun
    )


def rows_of(name: str) -> tuple[Row, Row, Row]:
    return ours(name), scip_alone(name), ours(name, prove=True)


def best_known(name: str, rows: tuple[Row, ...]) -> float:
    """SCIP's own values do not count, since no evaluation confirms them."""
    known = programs()[name]["expect"].get("f") if name in programs() else None
    sign = -1.0 if deck_of(name).problem.maximize else 1.0
    return min(rows[0].f, rows[2].f, inf if known is None else sign * known)


def summary(results: dict[str, tuple[Row, Row, Row]]) -> str:
    best = {name: best_known(name, rows) for name, rows in results.items()}
    level = {name: f + _SAME * max(abs(f), 1.0) for name, f in best.items()}
    table = []
    for place, title in enumerate(("auto", "SCIP alone", "prove")):
        rows = {name: each[place] for name, each in results.items()}
        misses = [name for name, row in rows.items() if row.f > level[name]]
        false = [name for name, row in rows.items() if row.bound > level[name]]
        ratios = [row.seconds / results[name][0].seconds for name, row in rows.items() if row.is_proved]
        ratio = f"{median(ratios):.2f}" if ratios else ""
        table.append(
            [title, len(rows) - len(misses), len(ratios), len(false), ratio, " ".join(false or misses)]
        )
    headers = [
        f"Of {len(results)}",
        "Best found",
        "Proved",
        "False claims",
        "Time over auto's",
        "False, or missed",
    ]
    return tabulate(table, headers, maxcolwidths=[None] * 5 + [50])


if __name__ == "__main__":
    names = sys.argv[1:] or list(programs()) or bundled.problem_names()
    with ProcessPoolExecutor() as pool:
        results = dict(zip(names, pool.map(rows_of, names), strict=True))
    if not programs():
        print(tabulate([[name, row.is_proved, f"{row.seconds:.1f}"] for name, (*_, row) in results.items()]))
    print(summary(results))
