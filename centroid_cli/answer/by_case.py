"""What is said of a problem's cases: which governs each constraint, and the objectives of each."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from centroid_cli.ledger.settlement import NoPrice, Price, Settlement
from centroid_cli.problem.problem import Problem


class Governing(NamedTuple):
    """A constraint of the deck, by its `number` in the case with the least margin. All make the price."""

    number: int
    label: str
    price: Price | NoPrice
    case: str | None = None
    varies: bool = False  # between the cases


def governing(
    problem: Problem,
    margins: Sequence[float],
    active: Sequence[bool],
    prices: Sequence[Price | NoPrice],
    settlement: Settlement | None,
) -> list[Governing]:
    """Of several cases that are on the limit, the one that costs most is named."""

    def rank(number: int) -> tuple[float, float]:
        price = prices[number]
        margin = min(margins[number], 0.0) if active[number] else margins[number]
        return margin, -price.value if isinstance(price, Price) else 0.0

    dependent = {number for number, each in enumerate(prices) if each is NoPrice.DEPENDENT}
    found = []
    for label, cases in problem.by_case:
        own = [prices[number] for number in cases]
        # An output that no case changes gives equal constraints, and only the sum of their prices is known.
        if (
            settlement
            and dependent <= cases.keys()
            and NoPrice.DEPENDENT not in settlement.bound_prices.values()
        ):
            shares = (abs(settlement.multipliers[number]) for number in cases)
            own = [
                Price(a, 1e-3 * a) if b is NoPrice.DEPENDENT else b for a, b in zip(shares, own, strict=True)
            ]
        known = [each for each in own if isinstance(each, Price)]
        whole = Price(sum(each.value for each in known), sum(each.error for each in known))
        price = next((each for each in own if isinstance(each, NoPrice)), whole)
        number = min(cases, key=rank)
        found.append(Governing(number, label, price, cases[number], problem.labels[number] != label))
    return found


def objective_count(problem: Problem) -> int:
    """Of the named values at the end, which are the objectives of each case."""
    return len(problem.model.cases) * (len(problem.objectives) or 1)


def case_records(problem: Problem, values: dict[str, Any]) -> list[dict[str, Any]]:
    """For the JSON. With several objectives, `f` is a list."""
    count = len(problem.objectives) or 1
    heights = list(values.values())[len(values) - objective_count(problem) :]
    return [
        {
            "name": case.name,
            "weight": case.weight,
            "f": heights[place * count : (place + 1) * count] if count > 1 else heights[place],
        }
        for place, case in enumerate(problem.model.cases if heights else ())
    ]
