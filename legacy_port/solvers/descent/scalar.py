"""`line_minimum`: the line search on a user's own function of one number."""

from collections.abc import Callable
from math import inf, isfinite, isnan, ulp

import numpy as np

from legacy_port.errors import InputError
from legacy_port.methods.brent import LinePoint, LineRule, LineTrial, Probe, bracket_for, brent_for
from legacy_port.solvers import arguments
from legacy_port.solvers.nonlinear.differences import ROUNDING
from legacy_port.solvers.nonlinear.functions import attempt
from legacy_port.solvers.nonlinear.result import Course, NonlinearResult
from legacy_port.solvers.nonlinear.rounds import FLAT, UNBOUNDED
from legacy_port.solvers.nonlinear.tails import doubling_distances, is_tail
from legacy_port.solvers.vectors import as_numbers

_MOST_ROUNDS = 40
_FARTHEST = 1e100
_OPTIMAL = "a local optimum: the function is higher on both sides"
_AT_EDGE = "stopped where the function still falls, but is not finite just beyond"
_LEVELS_OFF = "stopped far out, where the function has levelled off; try another start"
_UNSETTLED = "stalled with lower points still turning up; try another start or step"


def _call(function: Callable[[Probe], float], probe: Probe) -> float:
    return function(probe)


_bracket = bracket_for(_call)
_brent = brent_for(_call)


def _one_number(returned: object) -> float:
    values = as_numbers("function", returned)
    if values.size != 1:
        raise InputError(f"function: returned {values.size} values, expected one")
    return float(values.item())


class _UsersLine:
    """A user's function, which counts as infinite where it is not a number."""

    def __init__(self, function: Callable[[float], float], start: float) -> None:
        self._function = arguments.function("function", function)
        self.tried = [LinePoint(start, _one_number(function(start)))]
        self.trials: list[LineTrial] = []
        if isnan(self.tried[0].value):
            raise InputError("function: expected a number at the start, found NaN")

    def value(self, at: float) -> float:
        returned = attempt(self._function, at) if isfinite(at) else None
        value = inf if returned is None or isinstance(returned, complex) else _one_number(returned)
        return inf if isnan(value) else value

    def recorded(self, probe: Probe) -> float:
        value = self.value(probe.step)
        self.tried.append(LinePoint(probe.step, value))
        self.trials.append(LineTrial(probe, value))
        return value

    def search(self, start: LinePoint, step: float, tolerance: float) -> LinePoint:
        first = Probe(start.step + step, LineRule.FIRST, (start, start, start))
        other = LinePoint(first.step, self.recorded(first))
        behind, low = (start, other) if other.value < start.value else (other, start)
        bracket = _bracket(self.recorded, behind, low)
        _, middle, ahead = bracket
        if ahead.value < middle.value:
            return ahead
        best = _brent(self.recorded, bracket, tolerance)
        return best if best.value <= start.value else start

    def neighbour(self, point: LinePoint, step: float) -> LinePoint | None:
        """The nearest point on one side, in doubling steps, whose value is clearly another."""
        noise = 4 * ROUNDING * abs(point.value) if isfinite(point.value) else 0.0
        while abs(step) < 1e300:
            value = self.value(point.step + step)
            if abs(value - point.value) > noise:
                return LinePoint(point.step + step, value)
            step *= 2
        return None


def _settle(line: _UsersLine, step: float, tolerance: float) -> tuple[LinePoint, str, str]:
    """Search until the neighbours on both sides are higher."""
    start = best = line.tried[0]
    for _ in range(_MOST_ROUNDS):
        best = line.search(best, step, tolerance)
        if best.value == -inf:
            return best, "unbounded", UNBOUNDED
        if abs(best.step) > _FARTHEST * max(abs(start.step), 1.0) or best.value < -1e300:
            nearer, nearest = (line.value(share * best.step) for share in (1e-3, 1e-6))
            if nearer - best.value < 0.5 * (nearest - nearer):
                return best, "limit", _LEVELS_OFF
            return best, "unbounded", UNBOUNDED
        near = max(10 * tolerance * (abs(best.step) or 1e-12 * abs(step)), ulp(best.step))
        sides = [line.neighbour(best, sign * near) for sign in (-1, 1)]
        found = [side for side in sides if side is not None]
        lowest = min(found, key=lambda side: side.value, default=best)
        if lowest.value < best.value:
            step = lowest.step - best.step
            best = lowest
            # A minimum at 0 is never reached to so many digits of its own.
            if abs(best.step) < 1e-12 * abs(start.step) and line.value(0.0) <= best.value:
                best = LinePoint(0.0, line.value(0.0))
        elif not found:
            return best, "limit", FLAT
        elif any(side.value == inf and abs(side.step - best.step) < 1e3 * near for side in found):
            return best, "limit", _AT_EDGE
        elif _is_on_tail(line, best, sides, near):
            return best, "limit", _LEVELS_OFF
        else:
            return best, "optimal", _OPTIMAL
    return best, "limit", _UNSETTLED


def _is_on_tail(
    line: _UsersLine, best: LinePoint, sides: list[LinePoint | None], near: float
) -> bool:
    """Whether one side stays level, or only overflows, and the other rises as a tail does."""

    def rises_as_tail(sign: int) -> bool:
        distances = doubling_distances(near, sign * (line.tried[0].step - best.step))
        return is_tail(
            lambda distance: line.value(best.step + sign * distance) - best.value,
            4 * ROUNDING * abs(best.value),
            distances,
        )

    is_left_level, is_right_level = (side is None or side.value == inf for side in sides)
    return (is_left_level and rises_as_tail(1)) or (is_right_level and rises_as_tail(-1))


def line_minimum(
    function: Callable[[float], float],
    start: float = 0.0,
    step: float = 1.0,
    tolerance: float = 1e-8,
) -> NonlinearResult[LinePoint]:
    """Find a local minimum of a function of one number, by bracketing and Brent's method.

    Parameters
    ----------
    function : callable
        Of a number. It returns a number.
    start : float
        The first point tried.
    step : float
        From there to the second, in the same unit. It grows or shrinks as needed.
    tolerance : float
        The relative error allowed in x. Values alone seldom show more than 8 of its digits.

    Returns
    -------
    NonlinearResult
        It is ``"optimal"`` only if the function is then found higher on both sides. `trace` has
        each point of the search.

    Examples
    --------
    >>> from legacy_port.solvers.descent import line_minimum
    >>> line_minimum(lambda x: (x - 3) ** 2).x.round(6).tolist()
    [3.0]
    """
    start = arguments.real_number("start", start)
    step = arguments.real_number("step", step)
    if step == 0:
        raise arguments.refusal("step", step, "a number that is not 0")
    tolerance = max(arguments.real_number("tolerance", tolerance, 0), ROUNDING)
    with np.errstate(all="ignore"):
        line = _UsersLine(function, start)
        best, status, message = _settle(line, step, tolerance)
    trace = tuple(line.tried)
    course = Course(
        start=np.array([start]),
        points=(),
        lower=np.array([-inf]),
        upper=np.array([inf]),
        values=lambda x: np.array([line.value(float(x[0]))]),
        count=1,
        equalities=0,
        working=tuple(line.trials),
    )
    x = np.array([best.step])
    return NonlinearResult(x, best.value, status, message, len(trace), trace, course=course)
