"""`method: auto` as Python functions."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import TYPE_CHECKING, Any

from centroid_cli.answer.result import Result
from centroid_cli.api.arguments import WrongType, deviations, fit_bounds
from centroid_cli.api.search import Fitting, FrontFinding, Search, WeightedFitting
from centroid_cli.evaluation import Response

if TYPE_CHECKING:
    from concurrent.futures import Executor

Function = Callable[..., Any]
Functions = tuple[Function, Function | None, Function | None]


def minimize(
    f: Function,
    bounds: Any,
    x0: Iterable[float] | float | None = None,
    inequalities: Function | None = None,
    equalities: Function | None = None,
    max_evaluations: int | None = None,
    seed: int = 0,
    *,
    max_seconds: float | None = None,
    target: float | None = None,
    tolerance: float | None = None,
    integrality: Iterable[bool] | bool | None = None,
    patience: int | str | None = None,
    parallel: int = 1,
    executor: "Executor | None" = None,
    stochastic: bool = False,
) -> Result:
    """Minimize f(x) within `bounds`, subject to inequalities(x) <= 0 and equalities(x) == 0.

    Each function gets a NumPy vector of its own and is called at most once for a point. An exception,
    NaN or infinity makes that a failed point: see `failures` and `first_failure` of the result.
    `bounds` is a (lower, upper) pair for each variable, or SciPy's Bounds. A bound of None is infinite,
    and needs `x0`. One number as `x0` serves all variables. `integrality` marks the integers.
    An `executor` of concurrent.futures evaluates each round's points, of which there are up to `parallel`.
    With `stochastic`, a function that has a `seed` parameter is given one for each draw. The other arguments
    are as in a deck.

    Raises ValueError for a bad argument, and passes KeyboardInterrupt on.
    """
    from centroid_cli.models.callables import call_functions  # NumPy, which a paper deck does without

    _require_functions(f=f, inequalities=inequalities, equalities=equalities)
    search = Search(
        bounds,
        x0,
        max_evaluations,
        seed,
        parallel,
        max_seconds=max_seconds,
        target=target,
        tolerance=tolerance,
        integrality=integrality,
        patience=patience,
        stochastic=stochastic,
    )
    return _run(search, call_functions, (f, inequalities, equalities), executor)


def fit(
    residuals: Function,
    bounds: Any = None,
    x0: Iterable[float] | float | None = None,
    max_evaluations: int | None = None,
    seed: int = 0,
    *,
    inequalities: Function | None = None,
    equalities: Function | None = None,
    executor: "Executor | None" = None,
    sigma: Iterable[float] | float | None = None,
    **options: Any,
) -> Result:
    """Minimize the sum of the squares of residuals(x), and give the standard errors of x.

    `bounds` is None, a list of (lower, upper) pairs, SciPy's Bounds, or a tuple (lows, highs) as for
    SciPy's curve_fit. `sigma` has the known deviation of each residual, or of all. It divides them, and the
    errors are not rescaled. The other arguments and `options` are those of `minimize`.
    """
    from centroid_cli.models.callables import call_residuals

    _require_functions(residuals=residuals, inequalities=inequalities, equalities=equalities)
    kind = Fitting if sigma is None else WeightedFitting
    search = kind(*fit_bounds(bounds, x0), max_evaluations, seed, **options)
    return _run(
        search,
        partial(call_residuals, sigma=deviations(sigma)),
        (residuals, inequalities, equalities),
        executor,
    )


def pareto(
    f: Function,
    bounds: Any,
    x0: Iterable[float] | float | None = None,
    inequalities: Function | None = None,
    equalities: Function | None = None,
    max_evaluations: int | None = None,
    seed: int = 0,
    *,
    executor: "Executor | None" = None,
    **options: Any,
) -> Result:
    """Find the trade-offs among the two or three numbers that f(x) returns, all of which are minimized.

    The result's `front` has each feasible point that no other beats, with its `x` and `f`. The other
    arguments and `options` are those of `minimize`, but for `target` and `stochastic`.
    """
    from centroid_cli.models.callables import call_objectives

    _require_functions(f=f, inequalities=inequalities, equalities=equalities)
    if options.get("target") is not None or options.get("stochastic"):
        raise ValueError(
            "pareto takes neither a target nor a stochastic model; use minimize with a constraint"
        )
    search = FrontFinding(bounds, x0, max_evaluations, seed, **options)
    return _run(search, call_objectives, (f, inequalities, equalities), executor)


def _require_functions(**functions: Function | None) -> None:
    """All but the first may be None."""
    for number, (name, function) in enumerate(functions.items()):
        if not callable(function) and (function is not None or not number):
            raise WrongType(f"{name} must be one function of a vector")


def _run(
    search: Search, call: Callable[..., Response], functions: Functions, executor: "Executor | None"
) -> Result:
    from centroid_cli.models.callables import takes_seed

    if executor is not None and not hasattr(executor, "submit"):
        raise WrongType("executor must be one of concurrent.futures, such as ThreadPoolExecutor()")
    each = executor.map if executor else map
    evaluate, draw = (
        partial(call, *functions),
        partial(_draw, call, functions, list(map(takes_seed, functions))),
    )
    while points := search.ask():
        seeds = search.seeds
        search._tell_responses(list(each(draw, points, seeds) if seeds else each(evaluate, points)))
    return search.result


def _draw(
    call: Callable[..., Response], functions: Functions, take_seed: list[bool], x: Any, seed: int
) -> Response:
    pairs = zip(functions, take_seed, strict=True)
    return call(*(partial(each, seed=seed) if each and takes else each for each, takes in pairs), x)
