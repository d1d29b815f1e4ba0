"""The surfaces at which a reservoir's critical drought changes.

Refilling (8) is counted from the end of that drought, so the constraint jumps there. Where it jumps
from met to missed, the surface is a wall of the feasible set that no derivative shows.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.programs.screening.formulation import Formulation
from legacy_port.solvers.nonlinear.points import FEASIBLE, Point, SmoothProblem

# A wall's plane stands this far short of it, since a tie of droughts may go either way.
_MARGIN = 1e-5


class Wall(NamedTuple):
    """The near side has ``slope @ z <= limit``, in scaled variables."""

    slope: Array
    limit: float


def walls_between(program: Formulation, x: Array, near: Array, far: Array) -> list[Wall]:
    """Those crossed from one scaled point to another. `x` has the decisions that are not free."""
    program.simulate(program.filled(x, near))
    droughts = program.run.critical.copy()
    program.simulate(program.filled(x, far))
    other_droughts = program.run.critical.copy()
    misses_refilling = program.values(program.places.refill) > FEASIBLE
    # After the last period only the dead storage is needed.
    dead = program.problem.periods
    walls = []
    for k in np.flatnonzero(misses_refilling & (droughts[:, 1] != other_droughts[:, 1])).tolist():
        first, end = droughts[k]
        other_first, other_end = other_droughts[k]
        if other_first >= end or first >= other_end:
            # Another drought has become the deepest.
            at, higher, lower = near, other_first, first
        elif other_end > end:
            # The drought has run into the next.
            at, higher, lower = far, end, dead
        else:
            # It has come apart.
            at, higher, lower = near, dead, other_end
        gap, slope = program.gap_in_needs(program.filled(x, at), k, higher, lower)
        walls.append(Wall(slope, float(slope @ at - gap - _MARGIN)))
    return walls


def within(problem: SmoothProblem, walls: Sequence[Wall]) -> SmoothProblem:
    """The problem with one more constraint for each wall."""

    def at(z: Array) -> Point:
        point = problem.at(z)
        values = np.append(point.values, [wall.slope @ z - wall.limit for wall in walls])
        jacobian = np.vstack([point.jacobian, *(wall.slope for wall in walls)])
        return point._replace(values=values, jacobian=jacobian)

    return problem._replace(at=at) if walls else problem
