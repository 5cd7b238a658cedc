"""A batch solver for nonlinear programs without derivatives."""

from importlib import import_module
from typing import TYPE_CHECKING

from centroid_cli.version import __version__

__all__ = ["Result", "Search", "Status", "Stop", "__version__", "fit", "minimize", "pareto"]

if TYPE_CHECKING:
    from centroid_cli.api import Result, Search, Status, Stop, fit, minimize, pareto
else:

    def __getattr__(name: str) -> object:
        """The process of a user's model imports this package too, and should not wait for the solver."""
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module("centroid_cli.api"), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
