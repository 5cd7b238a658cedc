"""The deck that `centroid init` prints."""

from centroid_cli.deck.key_table import GROUPS, Kind, Row

_PROBLEM = """\
title: The point of a disc that is nearest to (2, 1)
method: {method}  # auto needs no tuning; paper is Mottl's program
problem:  # or a built-in name (see: centroid problems), or the path of a problem file
  variables:
    x: [-2, 2]  # lower and upper bound
    y: [-2, 2]
  constants: {{radius: 1}}
  minimize: (x - 2)^2 + (y - 1)^2  # or maximize; for a trade-off, name each: {{cost: ..., mass: ...}}
  subject_to:
    - x^2 + y^2 <= radius^2  # <=, >= or ==
report: {report}
{patience}
# Remove the # before a parameter to set it.
"""
_PATIENCE = "patience: auto  # stops once the search no longer gains; or a number of evaluations\n"
_REPORTS = {
    "auto": "answer  # a listing to store and diff; full adds counts and other minima",
    "paper": "full  # adds margins and prices to the listing",
}
_WIDTH = 4  # of the bounds above


def starter_deck(method: str) -> str:
    lines = []
    for group in ("top", "centroid", "romo") if method == "paper" else ("top",):
        if group != "top":
            lines.append(f"{group}:" + "  # L is the mean width of the bounds" * (group == "centroid"))
        for key in GROUPS[group]:
            if key.kind not in (Kind.OTHER, Kind.PATIENCE) and key.method in (None, method):
                setting = f"{'  ' * (group != 'top')}# {key.name}: {_example(key)}"
                less = ", or less for tiny terms" * (method == "auto" and key.name == "tolerance")
                lines.append(f"{setting:30} # {key.meaning} (default: {key.default_text}{less})")
    return (
        _PROBLEM.format(
            method=method, report=_REPORTS[method], patience=_PATIENCE if method == "auto" else ""
        )
        + "\n".join(lines)
        + "\n"
    )


def _example(parameter: Row) -> str:
    if isinstance(parameter.default, str):
        return parameter.example
    return f"{parameter.default * (_WIDTH if parameter.kind is Kind.LENGTH else 1):g}"
