"""The printout of a study."""

from collections.abc import Iterator
from typing import Any

from centroid_cli.ledger.stopping import Stop
from centroid_cli.report.digits import supported
from centroid_cli.report.fortran import E_WIDTH, Blocks, Row, e_field, escaped, padding, plain_ascii, right
from centroid_cli.run.runner import Run

_SHARE = 8  # the width of its field
_OF_AN_ERROR = 0.03  # to which a number is printed


def study_blocks(run: Run) -> Blocks:
    """The counts, and then each output."""
    record, study = run.answer.for_json(explains=True), run.deck.problem.study
    title = f"Study {'of the scatter' if study and study.deviations else 'over the bounds'}"
    return {title: _counts(run, record)} | {
        name: [*_spread(spread), *_ranking(record["effects"].get(name, {}))]
        for name, spread in record["outputs"].items()
    }


def study_listing(run: Run) -> str:
    lines = [f"Title {plain_ascii(run.deck.title)}"] if run.deck.title else []
    for number, (title, rows) in enumerate(study_blocks(run).items()):
        lines += [*(["", escaped(title)] if number else [title, ""]), *map(str, rows)]
    warnings = [str(Row("Warning", f"  {each.text}")) for each in run.answer.warnings]
    return "\n".join([*lines, *[""] * bool(warnings), *warnings, ""])


def _figures(spread: dict[str, Any]) -> list[float | None]:
    return [spread["mean"], spread["deviation"], *spread["quantiles"].values()]


def _counts(run: Run, record: dict[str, Any]) -> Iterator[Row]:
    if run.result.stop in (Stop.INTERRUPTED, Stop.MAX_SECONDS):
        yield Row("Stop", f"  {run.result.stop}")
    yield Row("Evaluations", f"  {record['evaluations']}")
    if record["from_journal"]:
        yield Row("Journal", f"  {record['from_journal']} further points")
    if record["failures"]:
        yield Row("Failed", f"  {record['failures']} (first: {record['first_failure']})")
    yield Row(
        "Feasible",
        f"{record['feasible_share']:{_SHARE}.4f}",
        "  +/-",
        f"{record['feasible_share_error']:{_SHARE}.4f}",
    )
    if worst := record["fails_most"]:
        yield Row("Fails most", f"{record['broken_shares'][worst]:{_SHARE}.4f}", f"  {worst}")
    if scatter := record["scatter"]:
        width = max(len(escaped(name)) for name in scatter)
        yield Row("Scatter".ljust(2 + width), right("centre"), right("deviation"), is_heading=True)
        for name, each in scatter.items():
            yield Row(f"  {name}{padding(name, width)}", *map(e_field, each.values()))


def _spread(spread: dict[str, Any]) -> Iterator[Row]:
    def field(value: float | None, error: float | None) -> str:
        if value is None:
            return "undefined".rjust(E_WIDTH)
        return supported(e_field(value), value, _OF_AN_ERROR * (error or 0.0))

    errors = _figures(spread["errors"])
    quantiles = (f"{float(each):.0%}" for each in spread["quantiles"])
    yield Row("", *map(right, ("mean", "deviation", *quantiles)), is_heading=True)
    yield Row("  value", *map(field, _figures(spread), errors))
    yield Row("  +/-", *map(field, errors, errors))


def _ranking(effects: dict[str, dict[str, float]]) -> Iterator[Row]:
    width = max((len(escaped(name)) for name in effects), default=0)
    if effects:
        yield Row("  input".ljust(2 + width), *map(right, ("total", "first", "+/-")), is_heading=True)
    for name, each in effects.items():
        numbers = each["total"], each["first"], each["error"] + 0.0005  # It covers the rounding too.
        yield Row(f"  {name}{padding(name, width)}", *(f"{number:{E_WIDTH}.3f}" for number in numbers))
