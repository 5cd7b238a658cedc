"""The text of `centroid paper`: printed values beside computed ones."""

from collections.abc import Iterator, Sequence
from itertools import zip_longest

from tabulate import tabulate

from centroid_cli.published.verdicts import Printout, TableRun, Verdict

_WHY = {
    Verdict.DIGITS: "Table 1 cuts digits off. The inputs that it omits are those of Table 2.",
    Verdict.SAME_MINIMUM: (
        "The paper omits inputs of these runs. They were chosen to reach the printed minima,\n"
        "and are no evidence of the originals."
    ),
    Verdict.NOT_REPRODUCED: (
        "The printed points are not minima of Branin's function: f there is 19.6 or more, against 0.398.\n"
        "The paper probably ran a misprinted function, on which two of the four runs agree."
    ),
}


def comparison(printouts: Sequence[Printout], runs: Sequence[TableRun]) -> str:
    sections = [_printout(printout) for printout in printouts]
    for verdict in Verdict:
        rows = [row for run in runs if run.verdict is verdict for row in _run_rows(run)]
        table = tabulate(rows, ["run", "", "printed", "computed", ""], disable_numparse=True)
        sections.append(f"Table 1: runs that {verdict.value}\n{_WHY[verdict]}\n\n{table}")
    counts = ", ".join(f"{sum(run.verdict is v and run.holds for run in runs)} {v.value}" for v in Verdict)
    lines = [*map(_score, printouts), f"Table 1, with Branin on both functions: {counts}."]
    if differing := [item.name for item in printouts if not item.holds] + [
        r.name for r in runs if not r.holds
    ]:
        lines.append(f"DIFFERENT from what is documented: {', '.join(differing)}")
    return "\n\n".join([*sections, "\n".join(lines)]) + "\n"


def _title(printout: Printout) -> str:
    return printout.name.replace("table", "Table ")


def _printout(printout: Printout) -> str:
    rows = [
        [
            printed[0],
            " ".join(printed[1:]),
            " ".join(computed[1:]),
            "" if printed == computed else "<- differs",
        ]
        for printed, computed in zip_longest(printout.printed, printout.computed, fillvalue=[""])
    ]
    table = tabulate(
        rows, ["", "printed", "computed", ""], disable_numparse=True, colalign=("left", "right", "right")
    )
    return f"{_title(printout)}\n\n{table}"


def _score(printout: Printout) -> str:
    units = printout.units_off()
    exact, near = sum(unit == 0 for unit in units), sum(unit == 1 for unit in units)
    rest = f"; {near} are one unit off in the last place" if near else ""
    return f"{_title(printout)}: {exact} of {len(units)} values match every digit{rest}."


def _run_rows(run: TableRun) -> Iterator[list[str]]:
    remark = run.remark if run.holds else "<- DIFFERS"
    for name, key, note in ((run.name, "XE", ""), ("", "XFD", remark)):
        yield [name, key, " ".join(run.printed[key]), " ".join(f"{v:z.5f}" for v in run.computed[key]), note]
