"""How many evaluations each solver needs: `python -m benchmarks.quality`. It prints Markdown.

Dixon-Szego: seven functions with 5 seeds, each side of the box moved out by up to a quarter of the width.
CEC 2006: all but g20, from pygmo, with 3 seeds, and exact optima where published ones use the slack.
BBOB: ioh's instance 1, with n = 2, 5 and 10. Noisy: 15 of those with 4 digits (level 1e-3) or noise of 1e-6
to 1e-2, judged on true values to within the level. Mixed: BBOB with n = 5 and 12 of CEC 2006, with just over
half of the variables on a grid through the optimum. The confirmation has other seeds, starts and sizes.

Each peer starts at the centre, and is restarted until its budget is spent. COBYQA, SLSQP, shgo, NOMAD and
differential_evolution get the constraints, CMA-ES an augmented Lagrangian, and the others a penalty of 1e6.
COBYQA works in the unit box from radius 0.2. shgo's samples are small, to keep its triangulation affordable.
The peers' counts are stored in benchmarks/counts.
"""

from collections import defaultdict
from collections.abc import Collection, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from statistics import geometric_mean

import click
from tabulate import tabulate

from benchmarks import suites, twists
from benchmarks.meter import Outcome
from benchmarks.peers import PEERS
from benchmarks.solvers import OURS, costs
from benchmarks.suites import BUDGET_PER_VARIABLE, Case

SETS = {
    "main": [
        *suites.dixon_szego(range(5)),
        *suites.cec2006(range(3)),
        *suites.bbob([1], [2, 5, 10]),
        *twists.noisy(twists.NOISY[0], ["4 digits", "1e-06", "0.0001", "0.01"]),
        *twists.mixed(5, 1, [1, 4, 6, 7, 8, 9, 10, 12, 16, 18, 19, 24], range(2)),
    ],
    "confirmation": [
        *suites.dixon_szego(range(1000, 1020)),
        *suites.cec2006(range(1000, 1003), variant=1),
        *suites.bbob([11], [3, 7, 15]),
        *twists.noisy(twists.NOISY[1], ["6 digits", "1e-05", "0.001"], seed=10),
        *twists.mixed(3, 11, [1, 4, 6, 7, 8, 9, 10, 12, 16, 18, 19, 24], [1000]),
    ],
}
_CLEAN = ("Dixon-Szego", "CEC 2006", "BBOB")
# The suites that each solver runs, where they are not just the clean ones.
_SUITES = {"auto": (*_CLEAN, "Noisy", "Mixed"), "differential_evolution": (*_CLEAN, "Mixed")}
_SUITES |= dict.fromkeys(("restarted COBYQA", "IPOP CMA-ES"), (*_CLEAN, "Noisy"))
_SUITES |= {"NOMAD": ("Noisy",), "CMA-ES with integers": ("Mixed",)}
_SOLVERS = [name for name in (*OURS, *PEERS) if "rounds" not in name]
LOSS = 3.0  # A problem is listed as lost where a peer is this many times cheaper.

Results = dict[str, dict[Case, Outcome]]


def mean_cost(outcomes: Sequence[Outcome]) -> float:
    return geometric_mean([spent or 2 * BUDGET_PER_VARIABLE * size for spent, size, _ in outcomes])


def score(outcomes: Sequence[Outcome]) -> str:
    text = f"{sum(each.spent is not None for each in outcomes)}/{len(outcomes)}, {mean_cost(outcomes):.0f}"
    capped = sum(each.capped_at is not None for each in outcomes)
    return f"{text} ({capped} capped)" if capped else text


def grouped(results: Results, field: str) -> dict[str, dict[str, list[Outcome]]]:
    """Outcomes by a field of their case, then by solver."""
    groups: dict[str, dict[str, list[Outcome]]] = defaultdict(lambda: defaultdict(list))
    for solver, outcomes in results.items():
        for case, outcome in outcomes.items():
            groups[getattr(case, field)][solver].append(outcome)
    return groups


def best_peer(group: dict[str, list[Outcome]]) -> str:
    return min(
        (solver for solver in group if solver not in OURS), key=lambda solver: mean_cost(group[solver])
    )


def ratio_rows(groups: Collection[dict[str, list[Outcome]]]) -> list[list[str]]:
    """`auto` against each group's cheapest peer, with and without the runs that either leaves unsolved."""
    rows = [["Cheapest peer"], ["auto's cost over its, all runs"], ["The same, on runs that both solve"]]
    for group in groups:
        ours, theirs = group["auto"], group[peer := best_peer(group)]
        both = [a.spent / b.spent for a, b in zip(ours, theirs, strict=True) if a.spent and b.spent]
        rows[0].append(peer)
        rows[1].append(f"{mean_cost(ours) / mean_cost(theirs):.2f}")
        rows[2].append(f"{geometric_mean(both):.2f} ({len(both)} runs)" if both else "")
    return rows


def tables(results: Results) -> str:
    by_suite = grouped(results, "suite")
    rows = [
        [solver, *(score(group[solver]) if solver in group else "" for group in by_suite.values())]
        for solver in results
    ]
    losses = []
    if "auto" in results and all(set(group) - set(OURS) for group in by_suite.values()):
        rows += ratio_rows(by_suite.values())
        for label, group in grouped(results, "label").items():
            peer = best_peer(group)
            if mean_cost(group["auto"]) > LOSS * mean_cost(group[peer]):
                losses.append([label, score(group["auto"]), peer, score(group[peer])])
    markdown = partial(tabulate, tablefmt="github", disable_numparse=True)
    text = markdown(rows, ["Solved, cost", *by_suite])
    return text + "\n\n" + markdown(losses, ["Problem", "auto", "Best peer", "Its score"]) if losses else text


def draw(results: Results, path: str) -> None:
    from matplotlib import colormaps
    from matplotlib.figure import Figure

    by_suite, colours, lines = grouped(results, "suite"), colormaps["tab20"], {}
    figure = Figure(figsize=(15, 4.6), layout="constrained")
    for axes, (suite, group) in zip(
        figure.subplots(1, len(by_suite), sharey=True, squeeze=False)[0], by_suite.items(), strict=True
    ):
        for solver, outcomes in group.items():
            spent = sorted(count / size for count, size, _ in outcomes if count)
            shares = [100 * solved / len(outcomes) for solved in (*range(len(spent) + 1), len(spent))]
            style = (
                {"color": "black", "lw": 2.5} if solver == "auto" else {"ls": "--" if solver in OURS else "-"}
            )
            style = {"color": colours(_SOLVERS.index(solver))} | style
            (lines[solver],) = axes.step([0.3, *spent, BUDGET_PER_VARIABLE], shares, where="post", **style)
        axes.set(title=suite, xscale="log", xlim=(1, BUDGET_PER_VARIABLE), xlabel="evaluations per variable")
        axes.grid(alpha=0.3)
    figure.axes[0].set_ylabel("runs solved, %")
    figure.legend(lines.values(), lines, loc="outside lower center", ncols=7)
    figure.savefig(path, dpi=100, metadata={"Software": None})


@click.command(help=__doc__)
@click.option("--cases", type=click.Choice(list(SETS)), default="main", show_default=True)
@click.option("--solver", "solvers", type=click.Choice(_SOLVERS), multiple=True, help="[default: all]")
@click.option("--suite", "only", type=click.Choice(_SUITES["auto"]), multiple=True, help="[default: all]")
@click.option("--plot", metavar="FILE", help="Draw runs solved against evaluations, as PNG.")
@click.option("--fresh", is_flag=True, help="Run the peers again, though their counts are stored.")
def main(cases: str, solvers: tuple[str, ...], only: tuple[str, ...], plot: str | None, fresh: bool) -> None:
    results: Results = {}
    chosen = [case for case in SETS[cases] if not only or case.suite in only]
    with ProcessPoolExecutor() as pool:
        for solver in solvers or _SOLVERS:
            click.echo(f"Running {solver}", err=True)
            results[solver] = costs(
                pool, solver, [case for case in chosen if case.suite in _SUITES.get(solver, _CLEAN)], fresh
            )
    click.echo(tables(results))
    if plot:
        draw(results, plot)


if __name__ == "__main__":
    main()
