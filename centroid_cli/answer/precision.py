"""How far each number of an answer may be off. `report: answer` prints no digit below that."""

from collections.abc import Collection, Sequence
from math import sqrt
from typing import NamedTuple, Self

from centroid_cli.ledger.ledger import Ledger
from centroid_cli.ledger.sample import Sample
from centroid_cli.ledger.settlement import Settlement

_OF_A_SEARCH, _OF_ITS_F = 1e-3, 1e-5  # relative errors of the variables and of f, where nothing is settled
_OF_THE_WIDTH = 1e-2  # stands in for the size of a variable near 0


class Precision(NamedTuple):
    """A number that has no entry is right to the `share` of its size."""

    variables: Sequence[float] = ()
    values: Sequence[float] = ()  # f and the constraints
    named: Sequence[float] = ()
    share: float = 0.0

    @classmethod
    def of(cls, settlement: Settlement) -> Self:
        return cls(settlement.errors, settlement.value_errors, settlement.named_errors)

    @classmethod
    def of_a_search(cls, ledger: Ledger, best: Sample, at_bounds: Collection[str]) -> Self:
        """At a minimum, a variable has about half the digits of f."""
        noise, variables = ledger.findings.noise, ledger.problem.variables
        moves = [each.is_continuous and each.name not in at_bounds for each in variables]
        share = max(_OF_A_SEARCH, sqrt(noise.share)) * any(moves)
        errors = [
            share
            * max(abs(value), 0.0 if each.is_log else _OF_THE_WIDTH * min(each.upper - each.lower, 1.0))
            * is_free
            for each, value, is_free in zip(variables, best.x, moves, strict=True)
        ]
        # A constraint's noise reaches f through its price.
        of_f = max(10 * _OF_ITS_F, 3 * noise.share * noise.is_there) if best.excesses else _OF_ITS_F
        return cls(errors, [max(noise.of_f, of_f * abs(best.f) * any(moves))], (), share)

    def error(self, errors: Sequence[float], place: int, value: float) -> float:
        known = errors[place] if place < len(errors) else self.share * abs(value)
        return known if known == known else self.share * abs(value)
