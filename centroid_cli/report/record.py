"""A result as JSON."""

import json
from typing import Any

from centroid_cli.deck.key_table import PARAMETERS
from centroid_cli.ledger.settings import PaperSettings
from centroid_cli.run.runner import Run

TABLE_1_INPUTS = ("IM", "IP", "ICVL", "CVL", "CS", "VH", "C1", "DELTP")


def record(run: Run, *, explains: bool = True) -> dict[str, Any]:
    """The fields of `run --format json`. Scripts depend on them: add, but never rename or remove."""
    deck = run.deck
    fields = run.answer.for_json(explains=explains)
    fields["warnings"] = list(run.warnings)
    fields["diagnostics"] = [each.fields() for each in (*deck.notes, *run.notes, *run.answer.warnings)]
    return {
        "title": deck.title,
        "method": "auto" if run.answer.is_auto else "paper",
        "names": deck.problem.names,
    } | fields


def summary_record(run: Run) -> dict[str, Any]:
    """The same with the inputs that Table 1 shows. Of VH and C1, as there, only the ends."""
    settings = run.deck.settings
    # A batch of paper decks would spend most of its time on accounts that it was not asked for.
    fields = record(run, explains=run.deck.explains or not isinstance(settings, PaperSettings))
    fields["XO"] = settings.start and [
        each.written(value) if each.words else value
        for each, value in zip(run.deck.problem.variables, settings.start, strict=True)
    ]
    if isinstance(settings, PaperSettings):
        for name in TABLE_1_INPUTS:
            value = getattr(settings, str(PARAMETERS[name].field))
            fields[name] = [value[0], value[-1]] if isinstance(value, tuple) else value
    return fields


def to_json(fields: dict[str, Any]) -> str:
    """Strict JSON, on one line."""
    return json.dumps(fields, allow_nan=False)
