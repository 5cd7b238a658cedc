"""A batch solver for nonlinear programs without derivatives."""

from centroid_cli.api import Search, fit, minimize, pareto
from centroid_cli.solver.result import Result, Status, Stop
from centroid_cli.version import __version__

__all__ = ["Result", "Search", "Status", "Stop", "__version__", "fit", "minimize", "pareto"]
