"""The least value along a line: bracket it, then close in by Brent's method.

Each is made for one function, ``along(context, step)``, so that compiled code can call it directly.
"""

from collections.abc import Callable
from math import sqrt
from typing import NamedTuple, TypeVar

from legacy_port.compiling.entries import kernel

Context = TypeVar("Context")
Along = Callable[[Context, float], float]
_GOLDEN = (1 + sqrt(5)) / 2
_MINOR = 2 - _GOLDEN
# The most that one stride may exceed the last by.
_FARTHEST = 50.0
_MOST_TRIES = 100


class Point(NamedTuple):
    step: float
    value: float


Bracket = tuple[Point, Point, Point]


@kernel
def vertex(a: Point, b: Point, c: Point) -> float:
    """Where the parabola through three points is least; b's own step if it has no least point."""
    if a.step == b.step or b.step == c.step or a.step == c.step:
        return b.step
    first = (b.value - a.value) / (b.step - a.step)
    second = (c.value - b.value) / (c.step - b.step)
    curvature = (second - first) / (c.step - a.step)
    return 0.5 * (a.step + b.step - first / curvature) if curvature > 0.0 else b.step


def bracket_for(along: Along[Context]) -> Callable[[Context, Point, Point], Bracket]:
    @kernel
    def bracket(context: Context, behind: Point, low: Point) -> Bracket:
        """Walk on downhill in growing strides, until the value stops falling."""
        step = low.step + _GOLDEN * (low.step - behind.step)
        ahead = Point(step, along(context, step))
        for _ in range(_MOST_TRIES):
            if not ahead.value < low.value:
                break
            stride = ahead.step - low.step
            strides = (vertex(behind, low, ahead) - ahead.step) / stride
            step = ahead.step + stride * min(max(strides, _GOLDEN), _FARTHEST)
            behind, low, ahead = low, ahead, Point(step, along(context, step))
        return behind, low, ahead

    return bracket


def brent_for(along: Along[Context]) -> Callable[[Context, Bracket, float], Point]:
    @kernel
    def brent(context: Context, bracket: Bracket, tolerance: float) -> Point:
        """Try the parabola through the three best points, or else cut the longer side goldenly."""
        second, best, third = bracket
        left, right = min(second.step, third.step), max(second.step, third.step)
        if third.value < second.value:
            second, third = third, second
        last_move = move_before = right - left
        floor = 1e-6 * (right - left)
        for _ in range(_MOST_TRIES):
            near = tolerance * (abs(best.step) + floor)
            if max(best.step - left, right - best.step) <= 2.0 * near:
                break
            longer = (left if best.step - left > right - best.step else right) - best.step
            step = vertex(second, best, third)
            # A parabola is trusted only while its moves keep halving.
            if left < step < right and 0.0 < abs(step - best.step) < 0.5 * move_before:
                move = step - best.step
                move_before = last_move
            else:
                move = _MINOR * longer
                move_before = abs(longer)
            if abs(move) < near or min(best.step + move - left, right - best.step - move) < near:
                move = near if longer > 0.0 else -near
            last_move = abs(move)
            trial = Point(best.step + move, along(context, best.step + move))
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
