"""The scales in which a front is searched.

Bounds such as [1e-9, 3] may span nine decades that all matter, or just keep a variable off 0. So there is a
second view, in logarithms, and the front itself tells which of the two gets most of the work.
"""

import numpy as np

from centroid_cli.problem.variable import Variable
from centroid_cli.solver.auto import tuning
from centroid_cli.solver.auto.context import Context
from centroid_cli.solver.auto.fronts.atlas import Atlas
from centroid_cli.solver.auto.space.axis import MANY_DECADES
from centroid_cli.solver.auto.space.space import Space
from centroid_cli.solver.findings import Findings
from centroid_cli.solver.front.ledger import FrontLedger
from centroid_cli.solver.settings import AutoSettings

_SMALL = 0.01  # of the upper bound
_LOOKED_AT = 10  # points of the front


def views_of(ledger: FrontLedger, findings: Findings, settings: AutoSettings) -> list[Atlas]:
    variables, requirements = ledger.problem.variables, ledger.problem.requirements
    plain = Context(
        ledger, findings, Space(variables, settings.start).within(requirements), settings.parallel
    )
    contexts = [plain]
    if any(map(_spans_decades, variables)):
        by_logarithm = [each._replace(is_log=True) if _spans_decades(each) else each for each in variables]
        contexts.append(plain.in_space(Space(by_logarithm, settings.start).within(requirements)))
    return [Atlas(context, ledger) for context in contexts]


def weights(views: list[Atlas]) -> list[float]:
    """A view has its full share while a third of the front, or more, lies where that view is the finer."""
    if len(views) == 1 or (outline := views[0].outline) is None:
        return [1.0] * len(views)
    variables = views[0].ledger.problem.variables
    limits = [_SMALL * each.upper if _spans_decades(each) else -np.inf for each in variables]
    points = np.array([each.x for each in outline.samples[:: 1 + len(outline.samples) // _LOOKED_AT]])
    small = float((points < limits).any(axis=1).mean())
    return [1.0 if share >= 1 / 3 else tuning.OTHER_VIEW for share in (1 - small, small)]


def _spans_decades(variable: Variable) -> bool:
    return not variable.is_log and 0.0 < MANY_DECADES * variable.lower <= variable.upper < 1e19
