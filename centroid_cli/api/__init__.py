"""`method: auto` from Python."""

from centroid_cli.api.functions import fit, minimize, pareto
from centroid_cli.api.search import Search

__all__ = ["Search", "fit", "minimize", "pareto"]
