"""How many evaluations each solver needs: `python -m benchmarks.quality`. It prints Markdown."""

from collections import defaultdict
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from statistics import geometric_mean

import click
from tabulate import tabulate

from benchmarks import suites
from benchmarks.meter import Outcome
from benchmarks.peers import PEERS
from benchmarks.solvers import OURS, costs
from benchmarks.suites import BUDGET_PER_VARIABLE, Case

SETS = {
    "main": [*suites.dixon_szego(range(5)), *suites.cec2006(range(3)), *suites.bbob([1], [2, 5, 10])],
    "tuning": [
        *suites.dixon_szego(range(100, 140)),
        *suites.cec2006(range(100, 104)),
        *suites.cec2006(range(104, 108), variant=1),
        *suites.bbob(range(2, 8), [2, 5, 10]),
    ],
    "confirmation": [
        *suites.dixon_szego(range(1000, 1020)),
        *suites.cec2006(range(1000, 1003), variant=1),
        *suites.bbob([11, 12], [3, 7, 15]),
    ],
}
LOSS = 1.5  # A problem is listed as lost where a peer is this many times cheaper.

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
    return min((solver for solver in group if solver in PEERS), key=lambda solver: mean_cost(group[solver]))


def tables(results: Results) -> str:
    by_suite = grouped(results, "suite")
    rows = [[solver, *(score(group[solver]) for group in by_suite.values())] for solver in results]
    losses = []
    if "auto" in results and PEERS.keys() & results:
        ratios = [
            mean_cost(group["auto"]) / mean_cost(group[best_peer(group)]) for group in by_suite.values()
        ]
        rows.append(["auto's cost over the best peer's", *(f"{ratio:.2f}" for ratio in ratios)])
        for label, group in grouped(results, "label").items():
            peer = best_peer(group)
            if mean_cost(group["auto"]) > LOSS * mean_cost(group[peer]):
                losses.append([label, score(group["auto"]), peer, score(group[peer])])
    markdown = partial(tabulate, tablefmt="github", disable_numparse=True)
    text = markdown(rows, ["Solved, cost", *by_suite])
    return text + "\n\n" + markdown(losses, ["Problem", "auto", "Best peer", "Its score"]) if losses else text


def draw(results: Results, path: str) -> None:
    from matplotlib.figure import Figure

    by_suite = grouped(results, "suite")
    figure = Figure(figsize=(12, 4.4), layout="constrained")
    for axes, (suite, group) in zip(figure.subplots(1, 3, sharey=True), by_suite.items(), strict=True):
        for solver, outcomes in group.items():
            spent = sorted(count / size for count, size, _ in outcomes if count)
            shares = [100 * solved / len(outcomes) for solved in (*range(len(spent) + 1), len(spent))]
            style = (
                {"color": "black", "lw": 2.5} if solver == "auto" else {"ls": "--" if solver in OURS else "-"}
            )
            axes.step([0.3, *spent, BUDGET_PER_VARIABLE], shares, where="post", label=solver, **style)
        axes.set(title=suite, xscale="log", xlim=(1, BUDGET_PER_VARIABLE), xlabel="evaluations per variable")
        axes.grid(alpha=0.3)
    figure.axes[0].set_ylabel("runs solved, %")
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=5)
    figure.savefig(path, dpi=100, metadata={"Software": None})


@click.command(help=__doc__)
@click.option("--cases", type=click.Choice(list(SETS)), default="main", show_default=True)
@click.option("--solver", "solvers", type=click.Choice([*OURS, *PEERS]), multiple=True, help="[default: all]")
@click.option("--plot", metavar="FILE", help="Draw runs solved against evaluations, as PNG.")
@click.option("--fresh", is_flag=True, help="Run the peers again, though their counts are stored.")
def main(cases: str, solvers: tuple[str, ...], plot: str | None, fresh: bool) -> None:
    results: Results = {}
    with ProcessPoolExecutor() as pool:
        for solver in solvers or [*OURS, *PEERS]:
            click.echo(f"Running {solver}", err=True)
            results[solver] = costs(pool, solver, SETS[cases], fresh)
    click.echo(tables(results))
    if plot:
        draw(results, plot)


if __name__ == "__main__":
    main()
