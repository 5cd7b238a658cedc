"""Fits to data as measurements are: `python -m benchmarks.measurements`. It prints Markdown.

Three curves get 60 sets of 30 readings each. Two wild points lie 12 to 20 deviations off.
"""

import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np
from tabulate import tabulate

from centroid_cli import fit
from centroid_cli.answer.result import Result
from centroid_cli.deck.loader import load
from centroid_cli.deck.source import Source
from centroid_cli.run.runner import run_deck

SETS, ROWS, SIGMA = 60, 30, 0.1
CURVES = {
    "a + b*t": (lambda t, a, b: a + b * t, [1.0, 0.5]),
    "a*exp(-b*t)": (lambda t, a, b: a * np.exp(-b * t), [5.0, 0.3]),
    "a*t/(b + t) + c": (lambda t, a, b, c: a * t / (b + t) + c, [6.0, 2.0, 1.0]),
}
T = np.linspace(0.2, 10, ROWS)


def readings(curve: str, seed: int, is_wild: bool) -> tuple[np.ndarray, np.ndarray]:
    """With the wild rows."""
    (function, truth), random = CURVES[curve], np.random.default_rng(seed)
    y, rows = function(T, *truth) + random.normal(0, SIGMA, ROWS), random.choice(ROWS, 2, replace=False)
    y[rows] += is_wild * SIGMA * random.uniform(12, 20, 2) * random.choice([-1, 1], 2)
    return y, np.sort(rows)


def fitted(keys: dict, is_wild: bool, case: tuple[str, int]) -> Result:
    with tempfile.TemporaryDirectory() as folder:
        np.savetxt(
            path := Path(folder, "d.txt"),
            np.transpose([T, readings(*case, is_wild)[0]]),
            header="t y",
            comments="",
        )
        variables = {name: [0, 10] for name in "abc"[: len(CURVES[case[0]][1])]}
        problem = {"data": str(path), "variables": variables, "least_squares": f"{case[0]} - y"} | keys
        return run_deck(load(Source("deck", repr({"problem": problem, "max_evaluations": 200})))[0]).result


def under_noise(case: tuple[str, int]) -> float:
    """The furthest ratio of an error to that of the clean model. The noise is a fifth of the data's."""
    function, y, random = CURVES[case[0]][0], readings(*case, False)[0], np.random.default_rng([case[1], 1])
    results = [
        fit(
            lambda x, noise=noise: function(T, *x) + random.normal(0, noise, ROWS) - y,
            [(0, 10), (0, 2)],
            None,
            40,
            case[1],
        )
        for noise in (0.0, SIGMA / 5)
    ]
    clean, noisy = (np.array(each.standard_errors, float) for each in results)
    return float(np.abs(noisy / clean - 1).max())


def main() -> None:
    cases, rows = list(product(CURVES, range(SETS))), []
    truths = np.hstack([CURVES[curve][1] for curve, _ in cases])
    with ProcessPoolExecutor() as pool:
        clean = list(pool.map(partial(fitted, {}, False), cases))
        usual = np.hstack([each.standard_errors for each in clean])
        for loss, sigma in [(None, None), *product(("huber", "soft_l1", "cauchy"), (None, SIGMA))]:
            keys = {key: value for key, value in {"loss": loss, "sigma": sigma}.items() if value}
            results = list(pool.map(partial(fitted, keys, True), cases))
            x, errors = (
                np.hstack([getattr(each, name) for each in results]).astype(float)
                for name in ("x", "standard_errors")
            )
            named = sum(
                [each["line"] - 2 for each in result.outliers] == readings(*case, True)[1].tolist()
                for case, result in zip(cases, results, strict=True)
            )
            covered, ratio = np.mean(np.abs(x - truths) <= 2 * errors), np.nanmedian(errors / usual)
            rows.append(
                [loss or "none", "given" if sigma else "estimated", f"{covered:.0%}", f"{ratio:.2f}", named]
            )
        misses = np.array(
            list(pool.map(under_noise, [each for each in cases if len(CURVES[each[0]][1]) == 2]))
        )
    headers = [
        "Loss",
        "Scale",
        "Within two errors",
        "Median error, over that of clean data",
        f"Both named, of {len(cases)}",
    ]
    print(tabulate(rows, headers, "github", disable_numparse=True))
    print(f"\nClean sets with an outlier: {sum(bool(each.outliers) for each in clean)} of {len(clean)}")
    print(f"Noisy models with errors within 25%: {(misses <= 0.25).sum()} of {len(misses)}")
    print(f"Noisy models with no errors: {np.isnan(misses).sum()}")


if __name__ == "__main__":
    main()
