"""Derivatives by finite differences, which never step outside the bounds."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array

# The relative error of a value after a few operations.
ROUNDING = 4 * float(np.finfo(np.float64).eps)
_STEPS_TRIED = 10.0 ** -np.arange(1, 13)


class Line(NamedTuple):
    """Some functions along a line: `at(0)` is `base`, and it may go `back` and `ahead` so far."""

    at: Callable[[float], Array]
    base: Array
    back: float
    ahead: float
    # Where the line starts, if it is an axis. Steps are rounded to what can be added to this.
    origin: float = 0.0


def axis(
    values: Callable[[Array], Array], x: Array, base: Array, j: int, lower: Array, upper: Array
) -> Line:
    def at(step: float) -> Array:
        moved = x.copy()
        moved[j] = min(max(x[j] + step, lower[j]), upper[j])
        return values(moved)

    return Line(at, base, x[j] - lower[j], upper[j] - x[j], x[j])


def parabola(line: Line, step: float) -> tuple[Array, Array]:
    """The slopes at 0 of parabolas through three points, and how much they change over a step.

    The points lie on both sides if they can, and otherwise on a side where the values are finite.
    """
    step = min(step, 0.5 * max(line.back, line.ahead))
    for pair in ((-step, step), (step, 2 * step), (-step, -2 * step)):
        if min(pair) < -line.back or max(pair) > line.ahead:
            continue
        a, b = ((line.origin + offset) - line.origin for offset in pair)
        if a == 0 or b == 0 or a == b:
            continue
        first = (line.at(a) - line.base) / a
        second = (line.at(b) - line.base) / b
        bend = (second - first) / (b - a)
        if np.isfinite(bend).all():
            return first - a * bend, 2 * step * bend
    return np.zeros(len(line.base)), np.zeros(len(line.base))


class Ladder(NamedTuple):
    """Differences with steps that shrink tenfold, indexed [step, function].

    A slope's `error` is its rounding plus its distance from the next. `roughness` is how far the
    next `bend` is from a tenth of this one, which shows a step too long for a parabola, or a kink.
    """

    steps: Array
    slopes: Array
    bends: Array
    errors: Array
    roughness: Array


def ladder(line: Line, length: float) -> Ladder:
    """Shrink the step from a tenth of `length`, until a shorter one would be no more exact."""
    steps = min(length, max(line.back, line.ahead)) * _STEPS_TRIED
    slope, bend = parabola(line, steps[0])
    rungs = []
    for step in steps[:-1]:
        next_slope, next_bend = parabola(line, 0.1 * step)
        noise = ROUNDING * (np.abs(line.base) + np.abs(slope) * (abs(line.origin) + step)) / step
        error = np.abs(next_slope - slope) + noise
        roughness = np.abs(next_bend - 0.1 * bend)
        # Values that no longer differ agree on a slope of 0, which says nothing.
        has_vanished = (next_slope == 0) & (next_bend == 0) & ((slope != 0) | (bend != 0))
        rungs.append((step, slope, bend, error, roughness))
        enough = 30 * noise + 1e-9 * (np.abs(slope) + np.abs(bend))
        is_blank = not (slope.any() or bend.any()) and (next_slope.any() or next_bend.any())
        if ((error + roughness <= enough) | has_vanished).all() and not is_blank:
            break
        slope, bend = next_slope, next_bend
    return Ladder(*map(np.array, zip(*rungs, strict=True)))


def disagreement(line: Line, length: float, claimed: Array) -> tuple[int, float] | None:
    """The first function whose claimed slope its values rule out, and the slope that they show."""
    found = ladder(line, length)
    doubts = found.errors + found.roughness
    best = doubts.argmin(axis=0), np.arange(len(claimed))
    slopes = found.slopes[best]
    allowed = 10 * doubts[best] + 1e-5 * np.abs(slopes)
    wrong = np.flatnonzero(np.abs(claimed - slopes) > allowed)
    return (int(wrong[0]), float(slopes[wrong[0]])) if len(wrong) else None
