"""Decks that drive real programs, against three peers: `python -m benchmarks.simulators [DECK...]`.

Without an argument it runs those of benchmarks/decks, which need ngspice, CalculiX and the package tmm.
Never tune on the truss: it is kept for confirming. It prints Markdown.
"""

from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from math import inf, nan
from pathlib import Path
from statistics import median

import click
import numpy as np
from tabulate import tabulate

from benchmarks import stored
from benchmarks.meter import Meter
from benchmarks.peers import PEERS
from benchmarks.rough import PEER_NAMES
from benchmarks.solvers import PEER_SECONDS, run
from benchmarks.suites import Built, Case, Values
from centroid_cli.deck.loader import Deck, load
from centroid_cli.deck.source import Source
from centroid_cli.evaluation import response_at
from centroid_cli.run.runner import run_deck

SEEDS = range(5)


def deck_of(path: Path, seed: int) -> Deck:
    """Seed 0 starts at the centre, and the others at random."""
    (deck,) = load(Source(str(path), path.read_text()), allow_code=True)
    lower, upper, is_log = _box(deck)
    start = lower + (upper - lower) * (
        np.random.default_rng(seed).uniform(0.1, 0.9, len(lower)) if seed else 0.5
    )
    start = tuple(np.exp(start, where=is_log, out=start).tolist())
    return replace(deck, settings=replace(deck.settings, seed=seed, start=start))


def _box(deck: Deck) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A peer gets the logarithms too, where the deck asks for them."""
    is_log = np.array([each.is_log for each in deck.problem.variables])
    bounds = np.array([deck.problem.lower, deck.problem.upper])
    return *np.log(bounds, where=is_log, out=bounds), is_log


def _for_a_peer(deck: Deck, stack: ExitStack) -> Built:
    """Each constraint is measured by its size at the start, since the peers do not scale them."""
    problem, (lower, upper, is_log) = deck.problem, _box(deck)
    evaluator, sign = stack.enter_context(problem.model.open()), -1.0 if problem.maximize else 1.0

    def values(x: tuple[float, ...]) -> np.ndarray:
        if isinstance(response := response_at(evaluator, x), str):
            return np.full(1 + len(problem.inequality_labels), nan)
        return np.array([sign * response.objective, *response.inequalities])

    start = np.array(deck.settings.start)
    sizes = np.abs(values(deck.settings.start)[1:])
    sizes[~(sizes > 0.0)] = 1.0

    def function(u: np.ndarray) -> Values:
        found = values(tuple(np.exp(u, where=is_log, out=u.astype(float)).tolist()))
        return found[0], (found[1:] / sizes).tolist(), ()

    return Built(function, lower, upper, -inf, start=np.log(start, where=is_log, out=start))


def best(solver: str, paths: dict[str, Path], case: Case) -> list[float]:
    """The best feasible f, to be minimized."""
    deck = deck_of(paths[case.problem], case.seed)
    if solver == "auto":
        found = run_deck(deck).ledger.best
        return [found.f if found and found.feasible else inf]
    with ExitStack() as stack:
        meter = Meter(case, PEER_SECONDS, stops_at_goal=False, built=_for_a_peer(deck, stack))
        meter.budget = deck.settings.max_evaluations
        run(solver, meter)
    return [meter.best_after(meter.budget)]


def _cell(heights: list[float], sign: float) -> str:
    middle = "none" if median(heights) == inf else f"{sign * median(heights):.4g}"
    return f"{middle} ({sum(each < inf for each in heights)})"


@click.command(help=__doc__)
@click.argument("decks", nargs=-1, type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.option("--fresh", is_flag=True, help="Run the peers again, though their results are stored.")
def main(decks: tuple[Path, ...], fresh: bool) -> None:
    paths = {path.stem: path for path in decks or sorted(Path(__file__).parent.glob("decks/*.yaml"))}
    rows = []
    with ProcessPoolExecutor() as pool:
        for name, path in paths.items():
            deck, cases, cells = deck_of(path, 0), [Case("Decks", name, seed) for seed in SEEDS], []
            for solver in ("auto", *PEER_NAMES):
                library = PEERS[solver].library if solver in PEERS and not decks else None
                found = stored.outcomes(
                    solver, library, cases, partial(pool.map, partial(best, solver, paths)), fresh
                )
                cells.append(
                    _cell([each[0] for each in found.values()], -1.0 if deck.problem.maximize else 1.0)
                )
            rows.append(
                [
                    f"{name}, {'most' if deck.problem.maximize else 'least'}",
                    deck.settings.max_evaluations,
                    *cells,
                ]
            )
    headers = ["Median f (feasible runs)", "Evaluations", "auto", *PEER_NAMES]
    print(tabulate(rows, headers, tablefmt="github", disable_numparse=True))


if __name__ == "__main__":
    main()
