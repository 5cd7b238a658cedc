"""When a run last gained, and whether it has waited long enough for another gain."""

from typing import Literal

_GAIN = 1e-6  # of f, which is about its last printed digit
_NEAR_ZERO = 1e-6  # of all that f has fallen, which stands in for its size once it is smaller
_LESS_VIOLATION = 0.999  # what is left of a violation after a gain, at most
# `auto` waits this long for each variable, or for as long as the last gain took if that is more.
_PER_VARIABLE, _INFEASIBLE_PER_VARIABLE = 135, 400


class Patience:
    """`gained_at` is the evaluation of the last gain. Small ones add up to one."""

    def __init__(self, wanted: int | Literal["auto"] | None, size: int) -> None:
        self.gained_at = 0
        self._wanted = wanted
        self._size = size
        self._violation = float("inf")  # at the last gain, like f
        self._f: float | None = None
        self._first_f = 0.0

    def see(self, evaluation: int, f: float, violation: float, is_feasible: bool, blur: float = 0.0) -> None:
        """A new best point. A random model's has gained only if f has fallen by more than its `blur`."""
        if not is_feasible:
            if violation < _LESS_VIOLATION * self._violation or self._f is not None:
                self.gained_at, self._violation, self._f = evaluation, violation, None
        elif self._f is None:
            self.gained_at, self._f, self._first_f = evaluation, f, f
        elif blur and self._f - f <= blur:
            return
        elif abs(self._f - f) > _GAIN * max(abs(f), min(_NEAR_ZERO * abs(self._first_f - f), 1.0)):
            self.gained_at, self._f = evaluation, f

    def see_a_gain(self, evaluation: int) -> None:
        """Of a front, which has no one f to judge by."""
        self.gained_at, self._f = evaluation, 0.0

    def is_over(self, evaluations: int) -> bool:
        if self._wanted == "auto":
            wait = (_INFEASIBLE_PER_VARIABLE if self._f is None else _PER_VARIABLE) * self._size
            return evaluations - self.gained_at >= max(wait, self.gained_at)
        return self._wanted is not None and evaluations - self.gained_at >= self._wanted
