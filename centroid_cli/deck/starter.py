"""The deck that `centroid init` prints."""

from centroid_cli.deck.parameters import PARAMETERS, Kind, Parameter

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
report: full  # adds margins, prices and other minima to the listing
{patience}
# Remove the # before a parameter to set it.
"""
_PATIENCE = "patience: auto  # stops once the search no longer gains; or a number of evaluations\n"
_WIDTH = 4  # of the bounds above
_EXAMPLES = {
    "XO": "[0, 0]",
    "XL": "[0, 0]",
    "IP": "20",
    "VH": "{from: 1.5, to: 0.2}",
    "max_evaluations": "2000",
    "max_seconds": "60",
    "target": "1.53",
}


def starter_deck(method: str) -> str:
    lines = []
    block = None
    for parameter in PARAMETERS.values():
        if (
            parameter.kind is Kind.PATIENCE
            or parameter.method not in (None, method)
            or (parameter.block and method != "paper")
        ):
            continue
        if parameter.block != block:
            block = parameter.block
            lines.append(
                f"{block}:" + ("  # L is the mean width of the bounds" if block == "centroid" else "")
            )
        setting = f"{'  ' if block else ''}# {parameter.name}: {_example(parameter)}"
        less = ", or less for tiny terms" * (method == "auto" and parameter.name == "tolerance")
        lines.append(f"{setting:30} # {parameter.meaning} (default: {parameter.default_text}{less})")
    return (
        _PROBLEM.format(method=method, patience=_PATIENCE if method == "auto" else "")
        + "\n".join(lines)
        + "\n"
    )


def _example(parameter: Parameter) -> str:
    if isinstance(parameter.default, str):
        return _EXAMPLES[parameter.name]
    return f"{parameter.default * (_WIDTH if parameter.kind is Kind.LENGTH else 1):g}"
