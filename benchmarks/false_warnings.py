"""How often each warning comes with an answer that is right: `python -m benchmarks.false_warnings`."""

import os
import warnings
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from tempfile import TemporaryDirectory

import click
import numpy as np
from scipy import optimize
from tabulate import tabulate

from benchmarks import everyday, front_cases, nist_sets, random_cases, suites, twists
from benchmarks.meter import Meter
from benchmarks.programs import deck_of, programs
from benchmarks.suites import Case
from centroid_cli import Result, Search, fit, pareto
from centroid_cli.deck.loader import load
from centroid_cli.deck.source import Source
from centroid_cli.run.runner import Run, run_deck

Judged = tuple[bool, list[str]]  # whether the answer is right, and the codes of its warnings

_BUDGETS = (100, 300, 1000)  # per variable, which the seeds take in turn
_FIT_BUDGETS = (15, 30, 100)
_RIGHT_FRONT, _RIGHT_MEAN = 0.01, 0.01  # of the hypervolume, and of the fall


def _codes(result: Result | Run) -> list[str]:
    return [
        str(each.code) for each in (result.answer.warnings if isinstance(result, Run) else result.diagnostics)
    ]


def _printed(numbers: np.ndarray, twist: str) -> np.ndarray:
    return np.array([float(f"{each:.{twist.split()[0]}g}") for each in numbers]) if twist else numbers


def function(case: Case) -> Judged:
    meter = Meter(case._replace(twist=""))
    integrality = [axis in meter.integers for axis in range(meter.size)]
    search = Search(
        meter.bounds, meter.start, _BUDGETS[case.seed % 3] * meter.size, case.seed, integrality=integrality
    )
    while points := search.ask():
        f, *constraints = meter.built.function(points[0])
        search.tell([(_printed([f], case.twist)[0], *(_printed(each, case.twist) for each in constraints))])
    result = search.result
    x = np.array(result.x or meter.start, float)
    return result.status == "feasible" and meter.solves(x, meter.built.function(x)), _codes(result)


def program(case: Case) -> Judged:
    entry = programs()[case.problem]
    run = run_deck(deck_of(case.problem))
    f, best = run.result.f, entry["expect"].get("f")
    is_right = (
        run.result.status == "feasible" and best is not None and abs(f - best) <= 1e-4 * max(1, abs(best))
    )
    return is_right, [each for each in _codes(run) if each != "not-unique"]  # digits.py judges that one.


def nist(case: Case) -> Judged:
    reference = nist_sets.read(case.problem)
    with TemporaryDirectory() as folder:
        with open(data := os.path.join(folder, "d.csv"), "w") as stream:
            stream.write(reference.table)
        run = run_deck(load(Source("", reference.deck(data, reference.starts[case.seed])))[0])
    return run.result.f <= (1 + 1e-4) * reference.sum_of_squares + 1e-18, _codes(run)


def table_fit(case: Case) -> Judged:
    """The curve comes as a program's table does: on steps that follow the variables, and with few digits."""
    curve, typical = everyday.CURVES[case.problem]
    random = np.random.default_rng(case.seed)
    t, true = np.linspace(0.1, 10, 50), typical * random.uniform(0.7, 1.4, len(typical))
    y = curve(t, *true)
    y = y + random.normal(0, 0.01 * np.abs(y).max(), len(t))

    def residuals(x: np.ndarray) -> np.ndarray:
        if not case.twist:
            return curve(t, *x) - y
        steps = np.linspace(0, 10 + np.abs(x / true).sum() % 1, 1500)
        rows = np.searchsorted(steps, t)[:, None] - [1, 0]
        return np.interp(t, steps[rows].ravel(), _printed(curve(steps[rows].ravel(), *x), case.twist)) - y

    least = 2 * optimize.least_squares(lambda x: curve(t, *x) - y, true, xtol=1e-12).cost
    start = true * np.exp(random.normal(0, 0.3, len(true)))
    result = fit(residuals, None, start, _FIT_BUDGETS[case.seed % 3] * len(true), case.seed)
    return ((curve(t, *result.x) - y) ** 2).sum() <= (1 + 1e-4) * least, _codes(result)


def front(case: Case) -> Judged:
    model = front_cases.Model(case)
    limits = (lambda x: model(x)[1]) if model.problem.n_ieq_constr else None
    bounds = list(zip(model.lower, model.upper, strict=True))
    result = pareto(lambda x: model(x)[0], bounds, model.start, limits, None, model.budget, case.seed)
    return front_cases.missing_shares(case, model.objectives())[-1] <= _RIGHT_FRONT, _codes(result)


def random_model(case: Case) -> Judged:
    model = random_cases.Noisy(case)
    bounds = list(zip(model.truth.lower, model.truth.upper, strict=True))
    integrality = np.arange(model.size) < model.truth.integers
    search = Search(bounds, None, model.budget, case.seed, integrality=integrality, stochastic=True)
    while points := search.ask():
        search.tell([(values[0], values[1:]) for values in map(model, points)])
    result = search.result
    return model.gap(np.array(result.x, float)) <= _RIGHT_MEAN, _codes(result)


def groups(first: int) -> Iterator[tuple[str, Callable[[Case], Judged], list[Case]]]:
    def seeds(count: int) -> range:
        return range(first, first + count)

    smooth = [*suites.dixon_szego(seeds(6)), *suites.cec2006(seeds(3), 1)]
    smooth = [case for case in smooth if case.problem not in ("g02", "g22")]  # Those are never solved.
    field = [Case("Field", name, seed) for name in everyday.FIELD if "noisy" not in name for seed in seeds(6)]
    mixed = [*twists.mixed(3, first + 1, (1, 4, 6, 7, 9, 10), seeds(3))]
    yield "Functions", function, [*smooth, *suites.bbob([first + 1, first + 2], [2, 3]), *mixed, *field]
    yield "Printed", function, [case._replace(twist=f"{7 + case.seed % 2} digits") for case in smooth]
    yield "Formulas", program, [Case("", name, 0) for name in programs()]
    yield "Fits", nist, [Case("", name, seed) for name in nist_sets.names() for seed in range(2)]
    for twist in ("", "7 digits", "6 digits"):
        yield (
            "Fits",
            table_fit,
            [Case("", name, seed, twist=twist) for name in everyday.CURVES for seed in seeds(12)],
        )
    yield (
        "Fronts",
        front,
        [Case("", name, seed) for name in front_cases.PROBLEMS["main"] for seed in seeds(6)],
    )
    names = [*random_cases.FREE["main"], *random_cases.SPECIAL]
    noises = random_cases.NOISES
    yield (
        "Random",
        random_model,
        [Case("", name, seed, twist=noises[seed % 3]) for name in names for seed in seeds(6)],
    )


def _judged(run: Callable[[Case], Judged], case: Case) -> Judged:
    with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
        return run(case)


@click.command(help=__doc__)
@click.option("--group", "wanted", multiple=True, help="[default: all]")
@click.option("--confirm", is_flag=True, help="Take other seeds.")
@click.option("--each", is_flag=True, help="Name each right answer that has a warning.")
def main(wanted: tuple[str, ...], confirm: bool, each: bool) -> None:
    totals: Counter[str] = Counter()
    counts: dict[str, Counter[str]] = defaultdict(Counter)
    with ProcessPoolExecutor() as pool:
        for name, run, cases in groups(300 if confirm else 0):
            if wanted and name not in wanted:
                continue
            for case, (is_right, codes) in zip(
                cases, pool.map(_judged, [run] * len(cases), cases), strict=True
            ):
                totals[name] += bool(is_right)
                for code in set(codes) if is_right else ():
                    counts[code][name] += 1
                    if each:
                        print(code, name, case.label, case.seed, flush=True)
    rows = [
        [f"`{code}`", *(found[name] or "" for name in totals), f"{found.total() / totals.total():.1%}"]
        for code, found in sorted(counts.items())
    ]
    rows.insert(0, ["Right answers", *totals.values(), totals.total()])
    print(tabulate(rows, ["", *totals, "All"], tablefmt="github", disable_numparse=True))


if __name__ == "__main__":
    main()
