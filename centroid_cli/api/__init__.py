"""`method: auto` from Python."""

from centroid_cli.answer.result import Result, Status
from centroid_cli.api.functions import fit, minimize, pareto
from centroid_cli.api.search import Search
from centroid_cli.ledger.stopping import Stop

__all__ = ["Result", "Search", "Status", "Stop", "fit", "minimize", "pareto"]
