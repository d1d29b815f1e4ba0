"""The check that no small change improves a design, which `optimal` and `infeasible` rest on.

The model has kinks, so no single gradient vanishes at its optima. The check gathers tangents at
the design and within a small box around it, and seeks weights for them. Whatever their source,
such weights bound what the tangents let any point of the box gain, and that bound is the check.
"""

from collections.abc import Callable
from math import inf
from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.programs.screening.walls import Wall
from legacy_port.solvers.nonlinear.points import Point, SmoothProblem
from legacy_port.solvers.nonlinear.subproblem import least_quadratic

# The box's half width in the variables' units, and the share of the objective that it may gain.
RADIUS, MOST_GAIN = 1e-3, 1e-4
_MOST_TRIALS = 60


class TangentRows(NamedTuple):
    """Each row is ``height + slope @ step``: the objective's change, or a constraint's value."""

    heights: Array
    slopes: Array
    is_objective: Array


def most_gain(tangents: TangentRows, weights: Array, lower: Array, upper: Array) -> float:
    """By weak duality, no step within the bounds that meets the constraints' rows gains more."""
    total = weights[tangents.is_objective].sum()
    if not total > 0 or (weights < 0).any():
        return inf
    slope = weights @ tangents.slopes
    least = weights @ tangents.heights + np.minimum(slope * lower, slope * upper).sum()
    return float(-least / total)


def _tangents(at: Point, other: Point, rows: Array) -> TangentRows:
    """Those of the objective and of some constraints at another point, lowered to hold at this."""
    slopes = np.vstack([other.gradient, other.jacobian[rows]])
    here = np.append(at.objective, at.values[rows])
    reached = np.append(other.objective, other.values[rows]) + slopes @ (at.x - other.x)
    heights = np.append(0.0, at.values[rows].clip(max=0)) - np.abs(reached - here)
    return TangentRows(heights, slopes, np.arange(len(heights)) == 0)


def _best_step(
    tangents: TangentRows, lower: Array, upper: Array, curvature: float
) -> tuple[Array, Array] | None:
    """The step that the tangents favour under a slight curvature, and their weights.

    The QP works in radii. Its last variable lies above each tangent of the objective.
    """
    size = len(lower)
    rows = np.column_stack([tangents.slopes, np.where(tangents.is_objective, -1.0, 0.0)])
    found = least_quadratic(
        np.diag(np.append(np.full(size, curvature**-0.5), 10.0)),
        np.append(np.zeros(size), 1.0),
        rows,
        1e-10 - tangents.heights / RADIUS,
        np.append(lower / RADIUS, -inf),
        np.append(upper / RADIUS, inf),
    )
    return None if found is None else (RADIUS * found[0][:size], found[1])


def bound_on_gain(
    problem: SmoothProblem,
    x: Array,
    goal: float,
    walls_before: Callable[[Array], list[Wall]] = lambda trial: [],
) -> float:
    """The most that a point of the box gains, to first order. Tangents are added until the bound is
    under `goal` or stops falling. `walls_before` gives the walls between x and a trial point.
    """
    at = problem.at(x)
    lower, upper = problem.box(x, RADIUS)
    near = np.flatnonzero(at.values + RADIUS * np.abs(at.jacobian).sum(axis=1) > 0)
    tangents = _tangents(at, at, near)
    bound = inf
    last_step = np.zeros(len(x))
    for _ in range(_MOST_TRIALS):
        found = _best_step(tangents, lower, upper, goal / RADIUS / len(x))
        if found is None:
            break
        step, weights = found
        bound = min(bound, most_gain(tangents, weights, lower, upper))
        if bound <= goal or np.abs(step - last_step).max() <= 1e-6 * RADIUS:
            break
        last_step = step
        trial = problem.moved(x, step)
        if trial.objective == inf:
            break
        more = [_tangents(at, trial, np.flatnonzero(trial.values > 1e-3 * RADIUS))]
        for wall in walls_before(trial.x):
            height = wall.slope @ x - wall.limit
            more.append(TangentRows(np.array([height]), wall.slope[None], np.array([False])))
        tangents = TangentRows(*map(np.concatenate, zip(tangents, *more, strict=True)))
    return bound
