"""The scales in which a front is searched.

Bounds such as [1e-9, 3] may span nine decades that all matter, or just keep a variable off 0. So there is a
second view, in logarithms, and the front itself tells which of the two gets most of the work. Likewise
a start of 1e-7 may tell a variable's size, or just stand for 0, so one more view takes the whole bounds.
"""

from collections.abc import Sequence

import numpy as np

from centroid_cli.problem.model import Point
from centroid_cli.problem.variable import Variable
from centroid_cli.solver.auto import tuning
from centroid_cli.solver.auto.context import Context
from centroid_cli.solver.auto.fronts.atlas import Atlas
from centroid_cli.solver.auto.space.axis import HUGE, MANY_DECADES
from centroid_cli.solver.auto.space.space import Space
from centroid_cli.solver.findings import Findings
from centroid_cli.solver.front.ledger import FrontLedger
from centroid_cli.solver.settings import AutoSettings

_SMALL = 0.01  # of the upper bound
_LOOKED_AT = 10  # points of the front


def views_of(ledger: FrontLedger, findings: Findings, settings: AutoSettings) -> list[Atlas]:
    variables, requirements, start = ledger.problem.variables, ledger.problem.requirements, settings.start
    plain = Context(ledger, findings, Space(variables, start).within(requirements), settings.parallel)
    others = []
    if any(map(_spans_decades, variables)):
        by_logarithm = [each._replace(is_log=True) if _spans_decades(each) else each for each in variables]
        others.append(Space(by_logarithm, start))
    if start and (middle := _in_the_middle(plain.space, variables, start)) != start:
        others.append(Space(variables, middle))
    contexts = [plain, *(plain.in_space(space.within(requirements)) for space in others)]
    return [Atlas(context, ledger) for context in contexts]


def weights(views: list[Atlas]) -> list[float]:
    """The view of the whole bounds only has to find the way, since an open axis grows with its variable."""
    has_logarithms = any(map(_spans_decades, views[0].ledger.problem.variables))
    shares = _plain_and_logarithms(views[0]) if has_logarithms else [1.0]
    return shares + [tuning.OTHER_VIEW] * (len(views) - len(shares))


def _plain_and_logarithms(plain: Atlas) -> list[float]:
    """A view has its full share while a third of the front, or more, lies where that view is the finer."""
    if (outline := plain.outline) is None:
        return [1.0, 1.0]
    variables = plain.ledger.problem.variables
    limits = [_SMALL * each.upper if _spans_decades(each) else -np.inf for each in variables]
    points = np.array([each.x for each in outline.samples[:: 1 + len(outline.samples) // _LOOKED_AT]])
    small = float((points < limits).any(axis=1).mean())
    return [1.0 if share >= 1 / 3 else tuning.OTHER_VIEW for share in (1 - small, small)]


def _in_the_middle(space: Space, variables: Sequence[Variable], start: Point) -> Point:
    """The start, but for those variables whose bounds count as open only because it is tiny."""
    middle = list(start)
    for index, is_open in zip(space.free, space.is_open, strict=True):
        if is_open and (each := variables[index]).upper - each.lower < HUGE:
            middle[index] = each.lower / 2 + each.upper / 2
    return tuple(middle)


def _spans_decades(variable: Variable) -> bool:
    return not variable.is_log and 0.0 < MANY_DECADES * variable.lower <= variable.upper < 1e19
