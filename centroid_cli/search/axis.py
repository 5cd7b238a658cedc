"""One variable's coordinate in the search."""

from math import asinh, copysign, exp, hypot, inf, isfinite, log, sinh, tanh

from centroid_cli.problem.variable import Listed, Stepped, Variable

LARGEST = 1e300  # Coordinates stay below it, so that their differences are finite.
_OPEN_REACH = 5.0  # An open side is sampled up to this many sizes from the start.
_REMOTE = 1e5  # sizes from the start, beyond which a bound says nothing of the scale, as with 1e20
HUGE = 1e9  # takes its place where there is no start, or one at 0, which tells no size
MANY_DECADES = 1e4  # between positive bounds, from which a variable is searched by its logarithm too
_SERIES = 1e2  # between the ends of a list, from which it is taken for a geometric series
# The decades of an open side are searched from a millionth of the size to a million times it, or to 1e12.
_BELOW, _ABOVE = 1e-6, 1e12


class Axis:
    """`near` and `far` are where starts are drawn: the bounds, closed where they are open.

    The coordinate is the value, its logarithm or, for decades on both sides of 0, asinh(value / unit).
    """

    def __init__(self, variable: Variable, given: float | None, by_decades: bool) -> None:
        _, lower, upper, self.grid, is_log = variable
        self._bounds = lower, upper
        is_log = is_log or (isinstance(self.grid, Listed) and 0.0 < _SERIES * lower <= upper)
        if given is not None:
            start = min(max(given, lower), upper)
        else:
            start = exp(0.5 * log(lower) + 0.5 * log(upper)) if is_log else lower / 2 + upper / 2
        start = self.grid.value(self.grid.nearest(start)) if self.grid else start
        size = (
            max(abs(start), self.grid.value(1) - self.grid.value(0) if self.grid and self.grid.last else 0.0)
            or 1.0
        )
        remote = _REMOTE * size if start else HUGE
        open_below, open_above = (
            start - lower > remote or lower == -inf,
            upper - start > remote or upper == inf,
        )
        spans_decades = 0.0 < MANY_DECADES * lower <= upper or (given is None and upper - lower > HUGE)
        self.has_decades = not is_log and lower < upper and (open_below or open_above or spans_decades)
        self._is_log = is_log or (by_decades and self.has_decades and lower > 0.0)
        is_warped = by_decades and self.has_decades and not self._is_log
        self._unit = max(_BELOW * (size if given is not None else 1.0), 1 / LARGEST) if is_warped else 0.0
        self.is_positive = lower > 0.0 and not is_log  # A scale that was asked for keeps its width.
        self.is_plain = not (self._is_log or is_warped or self.grid)
        is_whole = variable.is_whole and upper - lower < HUGE and not (self._is_log or is_warped)
        self.whole_step = self.grid.step if is_whole and isinstance(self.grid, Stepped) else 0.0
        self.is_open = open_below or open_above
        if self._is_log or is_warped:
            self.is_open = not (isfinite(lower) and isfinite(upper))
            near, far = (
                bound if isfinite(bound) else copysign(max(_ABOVE, size / _BELOW), bound)
                for bound in self._bounds
            )
        else:
            near = max(start - _OPEN_REACH * size, lower) if open_below else lower
            far = min(start + _OPEN_REACH * size, upper) if open_above else upper
        if by_decades and self.has_decades:
            # A few steps by decades would reach numbers that swallow a model's data in their rounding.
            lower, upper = min(near, start), max(far, start)
        lower, upper = max(lower, min(-LARGEST, start)), min(upper, max(LARGEST, start))
        self._exact = {self.coordinate(value): value for value in (lower, upper, start)}
        self.lower, self.upper, self.start = map(self.coordinate, (lower, upper, start))
        self.near, self.far = self.coordinate(max(near, lower)), self.coordinate(min(far, upper))
        if self.grid and lower < upper:  # so that the end values are drawn as often as the others
            self.near -= 0.5 * (self.neighbour(self.near, 1) - self.near)
            self.far += 0.5 * (self.far - self.neighbour(self.far, -1))

    def coordinate(self, value: float) -> float:
        if self._is_log:
            return log(value)
        return asinh(max(min(value / self._unit, LARGEST), -LARGEST)) if self._unit else value

    def value(self, coordinate: float) -> float:
        """On the grid if there is one, and exact at the bounds and the start."""
        if self.grid:
            return self.grid.value(self.grid.nearest(self.unrounded(coordinate)))
        return self._exact[coordinate] if coordinate in self._exact else self.unrounded(coordinate)

    def stretch(self, value: float) -> float:
        """The variable's change for a unit of its coordinate."""
        return value if self._is_log else hypot(self._unit, value) if self._unit else 1.0

    def own_size(self, coordinate: float) -> float:
        return 1.0 if self._is_log else tanh(abs(coordinate)) if self._unit else abs(coordinate)

    def neighbour(self, coordinate: float, steps: int) -> float:
        """So many grid values from the nearest, as far as there are any."""
        assert self.grid is not None
        index = self.grid.nearest(self.unrounded(coordinate)) + steps
        return self.coordinate(self.grid.value(min(max(index, self.grid.first), self.grid.last)))

    def unrounded(self, coordinate: float) -> float:
        lower, upper = self._bounds
        value = (
            exp(coordinate) if self._is_log else self._unit * sinh(coordinate) if self._unit else coordinate
        )
        return min(max(value, lower), upper)
