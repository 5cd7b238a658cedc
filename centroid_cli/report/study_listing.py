"""The printout of a study."""

from collections.abc import Iterator
from typing import Any

from centroid_cli.ledger.stopping import Stop
from centroid_cli.report.digits import supported
from centroid_cli.report.fortran import E_WIDTH, e_field, escaped, labelled, plain_ascii
from centroid_cli.run.runner import Run

_SHARE = 8  # the width of its field
_OF_AN_ERROR = 0.03  # to which a number is printed


def figures_of(spread: dict[str, Any]) -> list[float | None]:
    return [spread["mean"], spread["deviation"], *spread["quantiles"].values()]


def headings_of(spread: dict[str, Any]) -> list[str]:
    return ["mean", "deviation", *(f"{float(each):.0%}" for each in spread["quantiles"])]


def study_listing(run: Run) -> str:
    record, study = run.answer.for_json(explains=True), run.deck.problem.study
    lines = [f"Title {plain_ascii(run.deck.title)}"] if run.deck.title else []
    lines += [
        f"Study {'of the scatter' if study and study.deviations else 'over the bounds'}",
        "",
        *_counts(run, record),
    ]
    for name, spread in record["outputs"].items():
        lines += ["", escaped(name), *_spread(spread), *_ranking(record["effects"].get(name, {}))]
    warnings = [labelled("Warning", f"  {escaped(each.text)}") for each in run.answer.warnings]
    return "\n".join([*lines, *[""] * bool(warnings), *warnings, ""])


def _counts(run: Run, record: dict[str, Any]) -> Iterator[str]:
    if run.result.stop in (Stop.INTERRUPTED, Stop.MAX_SECONDS):
        yield labelled("Stop", f"  {run.result.stop}")
    yield labelled("Evaluations", f"  {record['evaluations']}")
    if record["from_journal"]:
        yield labelled("Journal", f"  {record['from_journal']} further points")
    if record["failures"]:
        yield labelled("Failed", f"  {record['failures']} (first: {escaped(record['first_failure'])})")
    yield labelled(
        "Feasible", f"{record['feasible_share']:{_SHARE}.4f}  +/-{record['feasible_share_error']:{_SHARE}.4f}"
    )
    if worst := record["fails_most"]:
        yield labelled("Fails most", f"{record['broken_shares'][worst]:{_SHARE}.4f}  {escaped(worst)}")


def _spread(spread: dict[str, Any]) -> Iterator[str]:
    def field(value: float | None, error: float | None) -> str:
        if value is None:
            return "undefined".rjust(E_WIDTH)
        return supported(e_field(value), value, _OF_AN_ERROR * (error or 0.0))

    errors = figures_of(spread["errors"])
    yield labelled("", "".join(each.rjust(E_WIDTH) for each in headings_of(spread)))
    yield labelled("  value", "".join(map(field, figures_of(spread), errors)))
    yield labelled("  +/-", "".join(map(field, errors, errors)))


def _ranking(effects: dict[str, dict[str, float]]) -> Iterator[str]:
    width = max((len(escaped(name)) for name in effects), default=0)
    if effects:
        yield labelled(
            "  input".ljust(2 + width), "".join(each.rjust(E_WIDTH) for each in ("total", "first", "+/-"))
        )
    for name, each in effects.items():
        numbers = each["total"], each["first"], each["error"] + 0.0005  # It covers the rounding too.
        yield labelled(f"  {escaped(name):{width}}", "".join(f"{number:{E_WIDTH}.3f}" for number in numbers))
