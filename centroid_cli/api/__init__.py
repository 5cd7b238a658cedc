"""`method: auto` from Python."""

from centroid_cli.api.functions import minimize

__all__ = ["minimize"]
