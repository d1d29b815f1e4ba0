"""The optimum of a program as a function of one parameter."""

from dataclasses import dataclass
from math import inf
from typing import NamedTuple

import numpy as np

from legacy_port.arithmetic.machines import Array
from legacy_port.errors import InputError

_SAME = 1e-9


class Segment(NamedTuple):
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
class ParametricPath:
    """The optimum for a range of theta. `status` says what the program is past the last segment:
    ``optimal`` if the whole range was covered, or ``infeasible``, ``unbounded`` or ``limit``.
    """

    segments: tuple[Segment, ...]
    status: str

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
        return ParametricPath(tuple(cut), self.status)

    def at(self, theta: float) -> tuple[Array, float]:
        """An optimal x and the objective. At a breakpoint, those of the later segment."""
        for segment in reversed(self.segments):
            if segment.start <= theta <= segment.stop:
                return segment.at(theta)
        raise InputError(f"theta = {theta:g} lies outside the path")


def extend(segments: list[Segment], segment: Segment) -> None:
    if segments and _continues(segments[-1], segment):
        segment = segments.pop()._replace(stop=segment.stop)
    segments.append(segment)


def _continues(before: Segment, after: Segment) -> bool:
    """A change of basis alone, with the solution keeping its course, is no breakpoint."""
    reached = before.x + (after.start - before.start) * before.x_slope
    return all(
        np.abs(a - b).max(initial=0.0) <= _SAME * np.abs(a).max(initial=0.0)
        for a, b in ((reached, after.x), (before.x_slope, after.x_slope))
    )
