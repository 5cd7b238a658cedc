"""`centroid check`"""

import os
import shlex
import sys
from collections import Counter
from math import isfinite

import click

from centroid_cli.batch.golden import Finding, GoldenFolder, State
from centroid_cli.batch.layout import Layout
from centroid_cli.batch.plan import Plan
from centroid_cli.check.texts import Tolerance
from centroid_cli.cli import options
from centroid_cli.cli.console import Exit, show, tell
from centroid_cli.cli.progress import Progress
from centroid_cli.cli.run_plan import choose_executor, require_decks, run_plan
from centroid_cli.deck.overrides import Override
from centroid_cli.support.errors import CentroidError
from centroid_cli.support.files import (
    is_below,
    is_plain_file,
    require_replaceable,
    require_writable,
    write_atomically,
)

_DIFFERENCES = (State.DIFFERENT, State.MISSING, State.ORPHANED)


class _CheckCommand(click.Command):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        ctx.meta["arguments"] = list(args)  # as typed, for the command that accepts the changes
        try:
            return super().parse_args(ctx, args)
        except (click.UsageError, CentroidError):
            _retire_report(ctx.meta.get("junit"))
            raise


def _tolerance(_context: click.Context, _option: click.Parameter, value: float | None) -> float | None:
    if value is not None and not (isfinite(value) and value >= 0):
        raise click.BadParameter("give a finite number, 0 or more")
    return value


def _note_report(context: click.Context, _option: click.Parameter, path: str | None) -> str | None:
    context.meta["junit"] = path
    return path


def _retire_report(path: str | None) -> None:
    """However this check ends, CI must not publish the last one's report."""
    if path:
        require_writable(path)
        require_replaceable(path, lambda text: b"<testsuite" in text, "JUnit report")
        if is_plain_file(path) or not os.path.exists(path):
            _write_report(path, [Finding("centroid check", State.ERROR, "the check did not finish")])


def _write_report(path: str | None, findings: list[Finding]) -> None:
    if path:
        from centroid_cli.batch.junit import junit

        write_atomically(path, junit(findings))


@click.command(cls=_CheckCommand)
@options.paths
@click.option(
    "--golden", metavar="DIR", required=True, help="The stored listings, laid out as by batch --out."
)
@click.option("--update", is_flag=True, help="Store the listings that differ or are missing.")
@click.option(
    "--prune", is_flag=True, help="With --update, delete listings whose deck has left a checked folder."
)
@click.option("--answers", is_flag=True, help="Compare what the listings say, not their bytes.")
@click.option("--rtol", type=float, callback=_tolerance, metavar="R", help="Relative tolerance on numbers.")
@click.option("--atol", type=float, callback=_tolerance, metavar="A", help="Absolute tolerance on numbers.")
@click.option("--out", metavar="DIR", help="Write the listing of each run that fails to this folder.")
@click.option("--root", metavar="DIR", help="The folder of decks that --golden mirrors.  [default: inferred]")
@click.option(
    "--junit", metavar="FILE", is_eager=True, callback=_note_report, help="Write a JUnit XML report."
)
@options.jobs
@options.scheduler
@options.overrides
@options.journals
@options.retry_failed
@options.allow_code
def check(
    paths: tuple[str, ...],
    golden: str,
    update: bool,
    prune: bool,
    answers: bool,
    rtol: float | None,
    atol: float | None,
    out: str | None,
    root: str | None,
    junit: str | None,
    jobs: int | None,
    scheduler: str | None,
    overrides: list[Override],
    journals: str | None,
    retry_failed: bool,
    allow_code: bool,
) -> None:
    """Compare the decks' listings with golden files.

    \b
    Examples:
      centroid check configs/paper --golden golden_outputs/paper
      centroid check decks --golden golden --update
      centroid check decks --golden golden --out failed --junit report.xml
    """
    _retire_report(junit)
    journal_folder = options.journal_file(journals, retry_failed)
    if prune and not update:
        raise click.UsageError("--prune deletes files, so it needs --update")
    if answers and (rtol, atol) != (None, None):
        raise click.UsageError("--answers needs no tolerance; drop --rtol and --atol")
    if out and (is_below(out, golden) or is_below(golden, out)):
        raise click.UsageError(
            "--out would mix its listings with the golden files; name a folder beside them"
        )
    tolerance = None if rtol is None and atol is None else Tolerance(rtol or 0.0, atol or 0.0)
    counts: Counter[State] = Counter()
    acceptable: set[State] = set()
    findings: list[Finding] = []

    def report(finding: Finding, progress: Progress | None = None) -> None:
        counts[finding.state] += 1
        if finding.state in _DIFFERENCES and not finding.is_final:
            acceptable.add(finding.state)
        if junit:
            findings.append(finding)
        if progress and finding.message:
            progress.clear()
        if finding.state is State.ERROR:
            tell(finding.message)
        elif finding.message:
            show(f"{finding.message}\n{finding.details}")

    try:
        layout = Layout(paths, golden, root)
        folder = GoldenFolder(golden, layout, tolerance, update, prune, out)
        plan = Plan(
            layout.files,
            overrides,
            allow_code,
            journal_folder,
            folder.text_of,
            "answers" if answers else "bytes",
        )
        run_plan(plan, choose_executor(jobs, scheduler), folder.check, report)
        require_decks(plan, paths)
        for orphan in folder.orphans(plan):
            report(orphan)
    except CentroidError as error:
        _write_report(junit, [*findings, Finding("centroid check", State.ERROR, str(error))])
        raise
    try:
        show(_closing_line(counts, acceptable, click.get_current_context().meta["arguments"]))
    finally:
        _write_report(junit, findings)
    if counts[State.ERROR]:
        sys.exit(Exit.BAD_INPUT)
    sys.exit(Exit.DIFFERENCE if any(counts[state] for state in (*_DIFFERENCES, State.UNCLEAR)) else Exit.DONE)


def _closing_line(counts: Counter[State], acceptable: set[State], arguments: list[str]) -> str:
    line = ", ".join(f"{counts[state]} {state}" for state in State if counts[state] or state is State.PASSED)
    if acceptable and not counts[State.ERROR]:
        flags = ["--update", "--prune"] if State.ORPHANED in acceptable else ["--update"]
        end = arguments.index("--") if "--" in arguments else len(arguments)
        words = [*arguments[:end], *(flag for flag in flags if flag not in arguments), *arguments[end:]]
        line += f". To accept: centroid check {shlex.join(words)}"
    return line + "\n"
