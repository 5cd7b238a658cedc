"""Which local method runs when.

On formulas with kinks or grids, a descent begins with their relaxations. Otherwise it may begin with a
trust region, whose wide steps cost one point each and pass over roughness.
Unless that has settled it, it goes on by finite differences, which are better at narrow valleys and at
the last digits. Where those are stuck on kinks, the polish adds a bundle method.
"""

from centroid_cli.algebra import Array
from centroid_cli.ledger.sample import Sample
from centroid_cli.search import tuning
from centroid_cli.search.context import Context
from centroid_cli.search.local.differences import outputs
from centroid_cli.search.local.least_squares.gauss_newton import Squares
from centroid_cli.search.local.least_squares.levenberg_marquardt import LevenbergMarquardt
from centroid_cli.search.local.method import LocalMethod
from centroid_cli.search.local.sqp.iteration import Sqp
from centroid_cli.search.ranking import has_constraints
from centroid_cli.search.surface import Texture

_MOST_VARIABLES = 60  # of a trust region, since a surrogate's time grows with their cube


def opens_wide(context: Context) -> bool:
    """Whether the first descents of a run ask for a trust region.

    It saves points, but takes a round for each. Residuals tell more than its models could.
    """
    is_constrained = has_constraints(context.best)
    most = tuning.FEW_VARIABLES if is_constrained else tuning.WIDE_VARIABLES
    return context.parallel == 1 and context.space.size <= most and not context.ledger.residual_count


def begins_exactly(context: Context, repeat_rate: float) -> bool:
    """Whether a descent begins on the formulas themselves.

    Where those are smooth, that only buys more descents for the budget. A small problem has enough, and
    so has one whose descents keep falling into known basins.
    """
    problem, space = context.ledger.problem, context.space
    is_possible = problem.model.exact and not problem.is_fit and 0 < space.size <= _MOST_VARIABLES
    is_large = has_constraints(context.best) and not space.is_small
    is_useful = (is_large and context.lateness >= 1 and repeat_rate < tuning.MANY_BASINS) or space.grids
    return bool(is_possible and context.effort.is_ample and (is_useful or context.has_kinks))


def begins_wide(context: Context, is_asked: bool, number: int) -> bool:
    """Whether the descent with this number begins with a trust region."""
    texture = context.surface.texture
    if context.space.size > _MOST_VARIABLES or not context.effort.is_ample:
        return False
    if is_asked or context.space.grids or texture is Texture.WALLED or context.prefers_surrogates:
        return True
    is_turn = number % tuning.DIFFERENCES_EVERY != 0
    return texture is Texture.NOISY and is_turn and not context.ledger.residual_count


def is_done_after_wide_steps(context: Context, start: Sample, end: Sample, number: int) -> bool:
    """Among jumps, or where wide steps have gained nothing under noise, differences get only their turn."""
    if context.prefers_surrogates:
        return True
    if not end.feasible:
        is_jumpy = context.surface.texture in (Texture.UNEVEN, Texture.WALLED)
        return is_jumpy and bool(context.best and context.best.feasible)
    is_turn = number % tuning.DIFFERENCES_EVERY == 0
    has_gained = context.has_gained(start, end) and not context.is_early_among_jumps
    return context.surface.is_rough and not (is_turn or has_gained)


def by_differences(
    context: Context, start: Sample, reach: float, scale: Array | None = None, *, uses_residuals: bool = True
) -> LocalMethod:
    """The first step is `reach` long. A `scale` is given by the polish."""
    if start.residuals is None or not uses_residuals:
        return Sqp(context, start, reach, scale)
    squares = Squares(context.space.size, reach)
    kind = Sqp if has_constraints(start) else LevenbergMarquardt
    return kind(context, start, reach, scale, squares)


def may_be_on_kinks(context: Context, method: LocalMethod) -> bool:
    """Whether the polish goes on with a bundle. A probe across a kink takes it for a little noise."""
    noise = context.noise.at(outputs(method.best))[0]
    is_quiet = (
        noise <= tuning.SETTLED_GAIN * abs(method.best.f) and context.surface.texture is not Texture.WALLED
    )
    return bool((method.is_stuck or noise) and method.best.feasible and is_quiet)
