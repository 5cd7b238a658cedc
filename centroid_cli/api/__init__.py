"""`method: auto` from Python."""

from centroid_cli.api.functions import fit, minimize, pareto
from centroid_cli.api.search import Search
from centroid_cli.ledger.result import Result, Status, Stop

__all__ = ["Result", "Search", "Status", "Stop", "fit", "minimize", "pareto"]
