"""Evaluations on NIST's sets: `CENTROID_NIST=folder python -m benchmarks.fits`. It prints Markdown."""

import logging
import tempfile
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from functools import partial
from itertools import count
from pathlib import Path

import click
import numpy as np
from scipy.optimize import least_squares
from tabulate import tabulate

from benchmarks import nist_sets, stored
from benchmarks.meter import Outcome
from benchmarks.quality import ratio_rows, score
from benchmarks.suites import BUDGET_PER_VARIABLE, Case
from centroid_cli import fit
from centroid_cli.deck.loader import load
from centroid_cli.deck.source import Source

Residuals = Callable[[np.ndarray], np.ndarray]
_SLOW_BUDGET = 0.1  # of the budget, for DFO-LS, whose steps are slow; a run that it ends is marked as capped


class _Over(BaseException):
    """It passes through solvers that catch exceptions."""


def _auto(residuals: Residuals, start: np.ndarray | None, box: np.ndarray | None, number: int) -> None:
    fit(
        residuals,
        None if box is None else box.tolist(),
        None if box is not None and not number else start,
        seed=number,
    )


def _scipy(residuals: Residuals, start: np.ndarray, box: np.ndarray | None, _number: int) -> None:
    tight = dict.fromkeys(("ftol", "xtol", "gtol"), 1e-15)
    least_squares(
        residuals,
        start,
        x_scale="jac",
        bounds=(-np.inf, np.inf) if box is None else box.T,
        max_nfev=10**6,
        **tight,
    )


def _dfols(residuals: Residuals, start: np.ndarray, box: np.ndarray | None, _number: int) -> None:
    """In units of the start or of the box, as its guide advises."""
    import dfols

    logging.disable()
    unit = np.abs(start) if box is None else box[:, 1] - box[:, 0]
    bounds = None if box is None else tuple(box.T / unit)
    options = {"model.abs_tol": 1e-20, "model.rel_tol": 0.0}
    dfols.solve(
        lambda u: residuals(u * unit),
        start / unit,
        bounds=bounds,
        rhobeg=0.1,
        rhoend=1e-12,
        maxfun=10**4,
        user_params=options,
    )


SOLVERS = {
    "auto": (_auto, None),
    "least_squares, restarted": (_scipy, "scipy"),
    "DFO-LS, restarted": (_dfols, "DFO-LS"),
}


def cost(solver: str, case: Case) -> Outcome:
    """Variants 0 and 1 are NIST's starts. Variant 2 has no start, and a box around them and the answer."""
    reference, seen = nist_sets.read(case.problem), {}
    size, goal = len(reference.values), max(reference.sum_of_squares * (1 + 1e-4), 1e-18)
    budget = BUDGET_PER_VARIABLE * size * (_SLOW_BUDGET if "DFO" in solver else 1)
    with tempfile.TemporaryDirectory() as scratch:
        (data := Path(scratch, "data.csv")).write_text(reference.table)
        model = load(Source("", reference.deck(str(data), reference.values)))[0].problem.model
    known = np.array([*reference.starts, reference.values])
    box = np.array([known.min(axis=0), known.max(axis=0)]).T + 0.5 * np.outer(
        np.abs(known).min(axis=0), [-1, 1]
    )
    start, box = (box.mean(axis=1), box) if case.variant == 2 else (known[case.variant], None)
    random = np.random.default_rng(case.seed)
    with model.open() as evaluate, warnings.catch_warnings(), np.errstate(all="ignore"), suppress(_Over):
        warnings.simplefilter("ignore")

        def residuals(x: np.ndarray) -> np.ndarray:
            values = evaluate(tuple(x.tolist()))
            seen[x.tobytes()] = values.objective
            if values.objective <= goal or len(seen) >= budget:
                raise _Over
            return values.residuals

        for number in count():
            drawn = start * np.exp(random.normal(size=size)) if box is None else random.uniform(*box.T)
            with suppress(Exception):  # A start may be where the model overflows.
                SOLVERS[solver][0](residuals, drawn if number else start, box, number)
    is_solved = np.nanmin(list(seen.values())) <= goal
    return Outcome(
        len(seen) if is_solved else None, size, len(seen) if not is_solved and "DFO" in solver else None
    )


@click.command(help=__doc__)
@click.option("--solver", "solvers", type=click.Choice(list(SOLVERS)), multiple=True, help="[default: all]")
@click.option("--fresh", is_flag=True, help="Run the peers again, though their counts are stored.")
def main(solvers: tuple[str, ...], fresh: bool) -> None:
    if not nist_sets.names():
        raise click.UsageError("set CENTROID_NIST to a folder with NIST's .dat files")
    groups = {"From both starts": (0, 1), "With bounds and no start": (2,)}
    rows, results = [], [{} for _ in groups]
    with ProcessPoolExecutor() as pool:
        for solver in solvers or SOLVERS:
            rows.append([solver])
            for variants, group in zip(groups.values(), results, strict=True):
                cases = [
                    Case("NIST", name, 0, 0, variant) for name in nist_sets.names() for variant in variants
                ]
                found = stored.outcomes(
                    solver, SOLVERS[solver][1], cases, partial(pool.map, partial(cost, solver)), fresh
                )
                group[solver] = [Outcome(*outcome) for outcome in found.values()]
                rows[-1].append(score(group[solver]))
    if not solvers:
        rows += ratio_rows(results)
    print(tabulate(rows, ["Solved, cost", *groups], tablefmt="github", disable_numparse=True))


if __name__ == "__main__":
    main()
