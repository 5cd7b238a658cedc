"""NIST's reference datasets for nonlinear regression, from the folder that CENTROID_NIST names."""

import os
import re
from pathlib import Path
from typing import NamedTuple

FOLDER = Path(os.environ.get("CENTROID_NIST") or "CENTROID_NIST is not set")


class Reference(NamedTuple):
    """`residual` is a formula on b1, b2 and so on, and the columns of `table`, which is CSV."""

    residual: str
    table: str
    starts: tuple[list[float], list[float]]
    values: list[float]
    deviations: list[float]
    sum_of_squares: float

    def deck(self, data: str, start: list[float] | None, bounds: list[list[float]] | None = None) -> str:
        pairs = bounds or [["-inf", "inf"]] * len(self.values)
        variables = {f"b{number}": pair for number, pair in enumerate(pairs, 1)}
        return repr(
            {
                "problem": {"data": data, "variables": variables, "least_squares": self.residual},
                "XO": start or "null",
            }
        )


def names() -> list[str]:
    return sorted(path.stem for path in FOLDER.glob("*.dat"))


def read(name: str) -> Reference:
    text = (FOLDER / f"{name}.dat").read_text()
    lines = text.splitlines()
    measured, model = re.search(r"^ +(y|log\[y\]) *=(.*?)\+ *e *$", text, re.MULTILINE | re.DOTALL).groups()
    residual = " ".join(f"{model} - {measured}".replace("[", "(").replace("]", ")").split())
    rows = [
        [float(word) for word in found.split()] for found in re.findall(r"^ *b\d+ *=(.*)", text, re.MULTILINE)
    ]
    first, second, values, deviations = map(list, zip(*rows, strict=True))
    table = "".join(",".join(line.split()) + "\n" for line in [lines[59].removeprefix("Data:"), *lines[60:]])
    total = float(re.search(r"Residual Sum of Squares: *(\S+)", text)[1])
    return Reference(residual, table, (first, second), values, deviations, total)
