"""The line search: bracket a minimum, and close in on it by Brent's method.

Minimise f(theta), a function of one number, from its values alone.

1. Find a *bracket*: points a, b and c with b between the others and lowest, so that a minimum lies
   between a and c. Walk downhill in growing strides until f rises. If even the first step rises,
   shorten it until it falls.
2. Narrow the bracket by one trial u at a time. Try the vertex of the parabola through the three
   best points, x, w and v. With the divided differences f[w, x] = (f(x) - f(w)) / (x - w) and
   f[w, x, v] = (f[x, v] - f[w, x]) / (v - w), that is

       u = (w + x - f[w, x] / f[w, x, v]) / 2

   The vertex must be inside the bracket, and nearer to x than half of the move before last.
   Otherwise take the *golden section* of the longer side, which is slow but sure:

       u = x + 0.382 (the farther end - x)

3. Stop when both ends are within 2 tol of x. No trial is made within tol of x or of an end, where
   it would tell nothing new. A move of tol into the longer side is made instead.

Symbol   Here                 Meaning
theta    step                 the place on the line
f        along                the function
a, b, c  behind, low, ahead   the last three points of the walk downhill
x, w, v  best, second, third  the three lowest points, in order
u        probe.step           the next place to try
         left, right          the ends of the bracket
tol      near                 `tolerance` times the size of x

Each stage is made for one function, ``along(context, probe)``, so that compiled code can call it
directly. It is handed each trial as a `Probe`, which says where and why, and it returns f there.

Brent (1973), chapter 5; Mousavi (1997), section 4.2.2. The thesis prints no Fortran. In
fortran_reference/descent.f, `line_search` is SEARCH and `vertex` is VERTEX.
"""

from collections.abc import Callable
from enum import IntEnum
from math import nan, sqrt
from typing import NamedTuple, TypeVar

from legacy_port.compiling.entries import kernel

GOLDEN_RATIO = (1 + sqrt(5)) / 2
GOLDEN_SECTION = 2 - GOLDEN_RATIO
# The share of itself to which a step that rises is cut.
SHORTER = 0.2
# The most times that a stride may be longer than the last.
LONGEST_STRIDE = 50.0
MOST_TRIES = 100


class LineRule(IntEnum):
    """What placed a trial. The first three look for the bracket, and the rest are Brent's."""

    FIRST = 0
    SHORTEN = 1
    STRIDE = 2
    PARABOLA = 3
    GOLDEN = 4
    LEAST_MOVE = 5


class LinePoint(NamedTuple):
    step: float
    value: float


Triple = tuple[LinePoint, LinePoint, LinePoint]


class Probe(NamedTuple):
    """A place to try, which a `rule` chose from three `points`: a, b and c, or w, x and v.

    At first one point stands for those that are still missing. Only Brent's rules have a bracket,
    and a `longest_move` that a parabola may make.
    """

    step: float
    rule: LineRule
    points: Triple
    left: float = nan
    right: float = nan
    longest_move: float = nan


class LineTrial(NamedTuple):
    probe: Probe
    value: float


Context = TypeVar("Context")
Along = Callable[[Context, Probe], float]


@kernel
def divided_differences(a: LinePoint, b: LinePoint, c: LinePoint) -> tuple[float, float]:
    """f[a, b] and f[a, b, c]. The parabola is f(a) + (t - a) (f[a, b] + (t - b) f[a, b, c])."""
    if a.step == b.step or b.step == c.step or a.step == c.step:
        return nan, nan
    slope = (b.value - a.value) / (b.step - a.step)
    next_slope = (c.value - b.value) / (c.step - b.step)
    return slope, (next_slope - slope) / (c.step - a.step)


@kernel
def vertex(a: LinePoint, b: LinePoint, c: LinePoint) -> float:
    """The lowest point of the parabola through three. If it has none, NaN: that fails all tests."""
    slope, curvature = divided_differences(a, b, c)
    return 0.5 * (a.step + b.step - slope / curvature) if curvature > 0.0 else nan


def bracket_for(along: Along[Context]) -> Callable[[Context, LinePoint, LinePoint], Triple]:
    @kernel
    def bracket(context: Context, behind: LinePoint, low: LinePoint) -> Triple:
        """Step 1: walk on downhill, from `behind` past `low`, until the value stops falling."""
        step = low.step + GOLDEN_RATIO * (low.step - behind.step)
        probe = Probe(step, LineRule.STRIDE, (behind, behind, low))
        ahead = LinePoint(step, along(context, probe))
        for _ in range(MOST_TRIES):
            if not ahead.value < low.value:
                break
            # Each stride is the golden ratio times the last, or longer if the vertex is farther.
            stride = ahead.step - low.step
            growth = (vertex(behind, low, ahead) - ahead.step) / stride
            growth = min(growth, LONGEST_STRIDE) if growth > GOLDEN_RATIO else GOLDEN_RATIO
            step = ahead.step + stride * growth
            probe = Probe(step, LineRule.STRIDE, (behind, low, ahead))
            behind, low, ahead = low, ahead, LinePoint(step, along(context, probe))
        return behind, low, ahead

    return bracket


def brent_for(
    along: Along[Context], golden_at_vertex: bool = False
) -> Callable[[Context, Triple, float], LinePoint]:
    """Where the vertex is x itself, Brent makes a least move. With `golden_at_vertex`, the rule of
    the siting model and of SEARCH, a golden section is taken there instead.
    """

    @kernel
    def brent(context: Context, bracket: Triple, tolerance: float) -> LinePoint:
        """Steps 2 and 3: narrow the bracket, and return its best point."""
        second, best, third = bracket
        left = min(second.step, third.step)
        right = max(second.step, third.step)
        if third.value < second.value:
            second, third = third, second
        last_move = move_before_last = right - left
        # This keeps tol above 0 where x is 0.
        least_size = 1e-6 * (right - left)
        for _ in range(MOST_TRIES):
            near = tolerance * (abs(best.step) + least_size)
            farther_end = left if best.step - left > right - best.step else right
            longer_side = farther_end - best.step
            if abs(longer_side) <= 2.0 * near:
                break

            # The parabola's vertex if it can be trusted, and otherwise the golden section.
            lowest = vertex(second, best, third)
            longest_move = 0.5 * move_before_last
            is_trusted = left < lowest < right and abs(lowest - best.step) < longest_move
            if is_trusted and not (golden_at_vertex and lowest == best.step):
                rule = LineRule.PARABOLA
                move = lowest - best.step
                move_before_last = last_move
            else:
                rule = LineRule.GOLDEN
                move = GOLDEN_SECTION * longer_side
                move_before_last = abs(longer_side)
            if abs(move) < near or min(best.step + move - left, right - best.step - move) < near:
                rule = LineRule.LEAST_MOVE
                move = near if longer_side > 0.0 else -near
            last_move = abs(move)
            probe = Probe(best.step + move, rule, (second, best, third), left, right, longest_move)
            trial = LinePoint(probe.step, along(context, probe))

            # Of the trial and the best point, the higher becomes an end of the bracket.
            if trial.value < best.value:
                left, right = (best.step, right) if move > 0.0 else (left, best.step)
                best, second, third = trial, best, second
            else:
                left, right = (left, trial.step) if move > 0.0 else (trial.step, right)
                if trial.value <= second.value:
                    second, third = trial, second
                elif trial.value <= third.value:
                    third = trial
        return best

    return brent


def line_search_for(
    along: Along[Context], golden_at_vertex: bool = False
) -> Callable[[Context, LinePoint, float, float, float], LinePoint]:
    bracket = bracket_for(along)
    brent = brent_for(along, golden_at_vertex)

    @kernel
    def line_search(
        context: Context, start: LinePoint, slope: float, first_step: float, tolerance: float
    ) -> LinePoint:
        """All three steps, from theta = 0, where f is known to fall at the rate `slope`."""
        probe = Probe(first_step, LineRule.FIRST, (start, start, start))
        low = ahead = LinePoint(first_step, along(context, probe))
        if low.value < start.value:
            return brent(context, bracket(context, start, low), tolerance)
        while not low.value < start.value:
            # Give up once rounding would hide all that a shorter step could gain.
            if -slope * low.step <= 1e-16 * abs(start.value) or low.step < 1e-30 * first_step:
                return start
            probe = Probe(SHORTER * low.step, LineRule.SHORTEN, (start, start, low))
            low, ahead = LinePoint(probe.step, along(context, probe)), low
        return brent(context, (start, low, ahead), tolerance)

    return line_search
