"""The cost of one variable, and the lines that lie under it on an interval."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from legacy_port.arrays import Array

__all__ = ["Powers"]

# Each part of a split interval has at least this share of it, so that intervals do shrink.
_LEAST_PART = 0.1


class Line(NamedTuple):
    intercept: float
    slope: float

    def at(self, x: float) -> float:
        return self.intercept + self.slope * x


class Curve(Protocol):
    @property
    def is_concave(self) -> bool:
        """Whether one line, the chord, is the best under-estimate on a whole interval."""

    def at(self, x: float) -> float: ...

    def line_under(self, low: float, high: float, near: float) -> Line:
        """A line that is nowhere above the curve from `low` to `high`, and is high at `near`."""

    def split(self, low: float, high: float, near: float) -> float:
        """Where to cut the interval, so that the lines come closer to the curve at `near`."""


def well_inside(low: float, high: float, near: float) -> float:
    margin = _LEAST_PART * (high - low)
    return min(max(near, low + margin), high - margin)


def _chord(low: float, high: float, at_low: float, at_high: float) -> Line:
    slope = (at_high - at_low) / (high - low) if high > low else 0.0
    return Line(at_low - slope * low, slope)


def _total(terms: Sequence[tuple[float, float]], x: float) -> float:
    return float(sum(coefficient * x**exponent for coefficient, exponent in terms))


class Powers:
    """The sum of ``coefficient * x**exponent`` over pairs of the two, for x of 0 or more.

    No exponent is negative. Each term is concave or convex, so the chord of the concave terms plus
    a tangent of the convex ones lies under the sum.

    Parameters
    ----------
    *terms : tuple of float
        The coefficient and the exponent of each term.

    Examples
    --------
    >>> from legacy_port.solvers.concave.curves import Powers
    >>> Powers((3, 0.5), (2, 1)).at(4)
    14.0
    """

    def __init__(self, *terms: tuple[float, float]) -> None:
        self._concave = [(c, p) for c, p in terms if c * p * (p - 1) <= 0]
        self._convex = [(c, p) for c, p in terms if c * p * (p - 1) > 0]

    @property
    def is_concave(self) -> bool:
        return not self._convex

    def at(self, x: float) -> float:
        return _total(self._concave, x) + _total(self._convex, x)

    def line_under(self, low: float, high: float, near: float) -> Line:
        chord = _chord(low, high, _total(self._concave, low), _total(self._concave, high))
        if any(exponent < 1 for _, exponent in self._convex):
            # The tangent at 0 would be upright.
            near = max(near, 1e-9 * high)
            if near == 0:
                return Line(self.at(0.0), 0.0)
        slope = _total([(c * p, p - 1) for c, p in self._convex], near)
        intercept = _total(self._convex, near) - slope * near
        return Line(chord.intercept + intercept, chord.slope + slope)

    def split(self, low: float, high: float, near: float) -> float:
        return well_inside(low, high, near)


class Piecewise:
    """Straight lines between points with rising `sizes`, which must span the variable's bounds."""

    def __init__(self, sizes: Sequence[float] | Array, costs: Sequence[float] | Array) -> None:
        self._sizes = np.array(sizes, np.float64)
        self._costs = np.array(costs, np.float64)
        slopes = np.diff(self._costs) / np.diff(self._sizes)
        self.is_concave = bool((np.diff(slopes) <= 0).all())

    def at(self, x: float) -> float:
        return float(np.interp(x, self._sizes, self._costs))

    def _kinks(self, low: float, high: float) -> list[float]:
        return [size for size in self._sizes.tolist() if low < size < high]

    def line_under(self, low: float, high: float, near: float) -> Line:
        """The side of the lower convex hull that spans `near`."""
        corners = [*self._kinks(low, high), high]
        left = low
        while True:
            chords = [_chord(left, right, self.at(left), self.at(right)) for right in corners]
            flattest = int(np.argmin([chord.slope for chord in chords]))
            left = corners[flattest]
            corners = corners[flattest + 1 :]
            if left >= near or not corners:
                return chords[flattest]

    def split(self, low: float, high: float, near: float) -> float:
        """At the nearest kink above the hull, which makes the search finite."""
        line = self.line_under(low, high, near)
        above = [kink for kink in self._kinks(low, high) if self.at(kink) > line.at(kink)]
        if not above:
            return well_inside(low, high, near)
        return min(above, key=lambda kink: abs(kink - near))
