"""Reading what a user's Python function returns or raises."""

import re
from typing import Any

import numpy as np

_ADDRESS = re.compile(r" at 0x[0-9a-fA-F]+")


def as_numbers(returned: Any) -> list[float]:
    """A number, a vector or a mix such as `(f, [g1, g2])`, as one flat list."""
    if isinstance(returned, float):
        return [float(returned)]
    if isinstance(returned, list | tuple):
        return [number for part in returned for number in as_numbers(part)]
    if returned is None or isinstance(returned, str | bytes) or np.iscomplexobj(returned):
        raise TypeError(f"the function returned {type(returned).__name__}, not real numbers")
    numbers: list[float] = np.asarray(returned, dtype=float).ravel().tolist()
    return numbers


def cause_of(error: BaseException) -> str:
    """One line that is the same on every run."""
    message = " ".join(_ADDRESS.sub("", str(error)).split())[:200]
    return f"{type(error).__name__}: {message}" if message else type(error).__name__
