"""The cost of one variable, and the lines that lie under it on an interval."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

__all__ = ["Powers"]

# Each part of a split interval has at least this share of it, so that intervals do shrink.
_LEAST_PART = 0.1


class LowerLine(NamedTuple):
    intercept: float
    slope: float

    def at(self, x: float) -> float:
        return self.intercept + self.slope * x


class CostCurve(Protocol):
    @property
    def is_concave(self) -> bool:
        """Whether one line, the chord, is the best under-estimate on a whole interval."""

    def at(self, x: float) -> float: ...

    def line_under(self, low: float, high: float, near: float) -> LowerLine:
        """A line that is nowhere above the curve from `low` to `high`, and is high at `near`."""

    def split(self, low: float, high: float, near: float) -> float:
        """Where to cut the interval, so that the lines come closer to the curve at `near`."""


def well_inside(low: float, high: float, near: float) -> float:
    margin = _LEAST_PART * (high - low)
    return min(max(near, low + margin), high - margin)


def _chord(low: float, high: float, at_low: float, at_high: float) -> LowerLine:
    slope = (at_high - at_low) / (high - low) if high > low else 0.0
    return LowerLine(at_low - slope * low, slope)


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

    def line_under(self, low: float, high: float, near: float) -> LowerLine:
        chord = _chord(low, high, _total(self._concave, low), _total(self._concave, high))
        if any(exponent < 1 for _, exponent in self._convex):
            # The tangent at 0 would be upright.
            near = max(near, 1e-9 * high)
            if near == 0:
                return LowerLine(self.at(0.0), 0.0)
        slope = _total([(c * p, p - 1) for c, p in self._convex], near)
        intercept = _total(self._convex, near) - slope * near
        return LowerLine(chord.intercept + intercept, chord.slope + slope)

    def split(self, low: float, high: float, near: float) -> float:
        return well_inside(low, high, near)
