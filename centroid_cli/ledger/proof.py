"""What a run with `prove` has shown."""

from enum import StrEnum
from typing import NamedTuple

from centroid_cli.ledger.settlement import Settlement


class Claim(StrEnum):
    OPTIMAL = "optimal"
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    OPEN = "open"


class Proof(NamedTuple):
    claim: Claim = Claim.OPEN
    bound: float | None = None  # on f, with the user's sign
    conflict: tuple[int, ...] = ()  # constraints that cannot hold together
    settlement: Settlement | None = None
    doubt: str = ""  # why SCIP is not believed
