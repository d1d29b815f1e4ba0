"""The optimum of a program as a function of one parameter."""

from dataclasses import dataclass, replace
from math import inf
from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.errors import InputError
from legacy_port.solvers import Displayed
from legacy_port.solvers.arguments import real_number

# Two values are the same within this share of their own size, and this of the largest value.
_SAME, _NOISE = 1e-9, 1e-13


class PathSegment(NamedTuple):
    """The optimum at `start`, and its derivatives in theta, which hold up to `stop`."""

    start: float
    stop: float
    x: Array
    x_slope: Array
    fun: float
    fun_slope: float
    fun_curvature: float = 0.0

    def at(self, theta: float) -> tuple[Array, float]:
        step = theta - self.start
        rise = step * (self.fun_slope + 0.5 * step * self.fun_curvature)
        return self.x + step * self.x_slope, self.fun + rise


@dataclass(frozen=True)
class ParametricPath(Displayed):
    """The optimum for a range of theta. `status` says what the program is past the last segment:
    ``optimal`` if the whole range was covered, or ``infeasible``, ``unbounded`` or ``limit``.
    At a limit, `message` says which.
    """

    segments: tuple[PathSegment, ...]
    status: str
    message: str = ""
    warnings: tuple[str, ...] = ()

    @property
    def breakpoints(self) -> list[float]:
        """The start, each theta at which the solution changes course, and the end if finite."""
        thetas = [segment.start for segment in self.segments]
        if thetas and thetas[-1] < self.segments[-1].stop < inf:
            thetas.append(self.segments[-1].stop)
        return thetas

    def of_first(self, columns: int) -> "ParametricPath":
        """The same path, with only the first columns of x."""
        cut = [s._replace(x=s.x[:columns], x_slope=s.x_slope[:columns]) for s in self.segments]
        return replace(self, segments=tuple(cut))

    def at(self, theta: float) -> tuple[Array, float]:
        """An optimal x and the objective. At a breakpoint, those of the later segment."""
        theta = real_number("theta", theta)
        for segment in reversed(self.segments):
            if segment.start <= theta <= segment.stop:
                return segment.at(theta)
        raise InputError(f"theta = {theta:g} lies outside the path")


def extend(segments: list[PathSegment], segment: PathSegment) -> None:
    if segments and _continues(segments[-1], segment):
        segment = segments.pop()._replace(stop=segment.stop)
    segments.append(segment)


def _continues(before: PathSegment, after: PathSegment) -> bool:
    """A change of basis alone, with the solution keeping its course, is no breakpoint."""
    step = after.start - before.start
    reached = before.x + step * before.x_slope
    turn = step * before.fun_curvature
    size = abs(before.fun_slope) + abs(turn)
    if abs(before.fun_slope + turn - after.fun_slope) > 1e-6 * (1.0 + size):
        return False
    return _are_same(reached, after.x) and _are_same(before.x_slope, after.x_slope)


def _are_same(first: Array, second: Array) -> bool:
    """Each value is judged by its own size, so that a huge one does not hide a small one's turn."""
    size = np.abs(first)
    largest = size.max(initial=0.0)
    allowed = _SAME * (size + min(largest, 1.0)) + _NOISE * largest
    return bool((np.abs(first - second) <= allowed).all())
