"""Trust-region SQP from a feasible point, after Wright and Tenny (2004).

A QP gives the step, the step's end is restored to the feasible set, and the ratio of the actual
gain to the promised one decides whether to move. A rejected step has often crossed a kink. The
tangents found beyond it then join the QP, as in a bundle method, and the next step runs along it.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from legacy_port.arithmetic.machines import Array
from legacy_port.solvers.limits import Budget
from legacy_port.solvers.sqp.points import FEASIBLE, Point, Problem, restore
from legacy_port.solvers.sqp.subproblem import least_quadratic

_ACCEPTED, _GOOD = 0.01, 0.5
_PATIENCE = 15
_OBJECTIVE = -1
# A relative change of slope that earns a plane, and the radii within which it is kept.
_SHARP_TURN, _FARTHEST_PLANE = 0.05, 100
UNBOUNDED = "the objective falls without end"


class Step(NamedTuple):
    """A trial point. `planes` counts the tangents from beyond a kink that bent the step.

    In phase 1 the objective is the bound on the violations.
    """

    phase: int
    x: Array
    objective: float
    violation: float
    length: float
    radius: float
    ratio: float
    planes: int
    is_taken: bool


class _Plane(NamedTuple):
    """The tangent of the objective, or of a constraint, at another point."""

    function: int
    origin: Array
    value: float
    slope: Array

    def height(self, at: Point) -> float:
        """Where a function is not convex the plane is lowered, so as not to cut the point off."""
        own = at.objective if self.function == _OBJECTIVE else min(at.values[self.function], 0.0)
        below = abs(self.value + self.slope @ (at.x - self.origin) - own)
        return float(-below if self.function == _OBJECTIVE else own - below)


class _Proposal(NamedTuple):
    step: Array
    promise: float
    multipliers: Array
    binding: list[_Plane]


def _propose(
    problem: Problem, at: Point, hessian: Array, planes: list[_Plane], radius: float
) -> _Proposal | None:
    """The QP's last variable lies above each tangent of the objective, in units of the slope."""
    size, slope = len(at.x), max(float(np.linalg.norm(at.gradient)), 1e-30)
    near = (at.values + radius * np.abs(at.jacobian).sum(axis=1) > 0).nonzero()[0]
    rows = np.zeros((1 + len(planes) + len(near), size + 1))
    rows[:, :size] = np.vstack([at.gradient, *(plane.slope for plane in planes), at.jacobian[near]])
    rows[: 1 + len(planes), size] = [-slope, *(-slope * (p.function == _OBJECTIVE) for p in planes)]
    heights = np.concatenate([[0.0], [p.height(at) for p in planes], at.values[near].clip(max=0)])
    axes = np.zeros((size + 1, size + 1))
    axes[:size, :size] = np.linalg.inv(np.linalg.cholesky(hessian))
    axes[size, size] = np.sqrt(100 * np.sqrt(size) * radius / slope)
    lower, upper = problem.box(at.x, radius)
    cost, box = np.append(np.zeros(size), slope), (np.append(lower, -inf), np.append(upper, inf))
    if (found := least_quadratic(axes, cost, rows, 1e-13 - heights, *box)) is None:
        return None
    step, multipliers = found[0][:size], np.zeros(len(at.values))
    multipliers[near] = found[1][1 + len(planes) :]
    binding = [plane for plane, weight in zip(planes, found[1][1:], strict=False) if weight > 0]
    promise = -slope * found[0][size] - 0.5 * step @ hessian @ step
    return _Proposal(step, float(promise), multipliers, binding)


def _updated(hessian: Array, old: Point, new: Point, multipliers: Array) -> Array:
    """BFGS on the Lagrangian, with Powell's damping to keep it positive definite."""
    move, held = new.x - old.x, multipliers > 0
    change = (
        new.gradient - old.gradient + multipliers[held] @ (new.jacobian[held] - old.jacobian[held])
    )
    expected = hessian @ move
    curvature, found = move @ expected, move @ change
    if not curvature > 0:
        return hessian
    if found < 0.2 * curvature:
        change = expected + 0.8 * curvature / (curvature - found) * (change - expected)
    hessian = (
        hessian
        + np.outer(change, change / (move @ change))
        - np.outer(expected, expected / curvature)
    )
    hessian[np.diag_indices(len(move))] += 1e-10 * np.trace(hessian)
    return hessian


def _has_turned(old: Array, new: Array) -> Array:
    turned: Array = np.abs(new - old).sum(axis=-1) > _SHARP_TURN * np.abs(old).sum(axis=-1)
    return turned


def _planes_of(at: Point, path: list[Point], is_taken: bool) -> list[_Plane]:
    """The tangents that a trial has found to differ sharply from those at its start."""
    planes = []
    for point in (point for point in path if point.objective < inf):
        missed = (point.values > FEASIBLE).nonzero()[0]
        for i in missed[_has_turned(at.jacobian[missed], point.jacobian[missed])]:
            planes.append(_Plane(int(i), point.x, point.values[i], point.jacobian[i].copy()))
    end = path[-1]
    if is_taken:
        tight = (end.values > -1e-3 * np.abs(end.x - at.x).max()).nonzero()[0]
        for i in tight[_has_turned(at.jacobian[tight], end.jacobian[tight])]:
            planes.append(_Plane(int(i), at.x, at.values[i], at.jacobian[i].copy()))
    other = at if is_taken else end
    if other.objective < inf and _has_turned(at.gradient, end.gradient):
        planes.append(_Plane(_OBJECTIVE, other.x, other.objective, other.gradient))
    return planes


class Descent:
    """Keeps the steps of both phases. Progress shows the objective times `unit`."""

    def __init__(self, radius: float, tolerance: float, budget: Budget, unit: float = 1.0) -> None:
        self.radius, self.tolerance, self.budget, self.unit = radius, tolerance, budget, unit
        self.steps: list[Step] = []
        self.multipliers = np.zeros(0)

    def run(self, problem: Problem, at: Point, phase: int, goal: float = -inf) -> tuple[Point, str]:
        """Return the last point and the rule that stopped the search, which is empty at a limit."""
        radius, size, budget = self.radius, len(at.x), self.budget
        hessian = np.eye(size) * max(0.1 * np.abs(at.gradient).max() / radius, 1e-30)
        planes: list[_Plane] = []
        rejected = np.zeros(size)
        history, self.multipliers = [at.objective], np.zeros(len(at.values))
        shown, scale = ("objective", self.unit) if phase == 2 else ("bound on the violations", 1.0)
        while at.objective > goal:
            small = self.tolerance * (1 + abs(at.objective))
            if len(history) > _PATIENCE and history[-1 - _PATIENCE] - at.objective <= 10 * small:
                return at, f"the last {_PATIENCE} steps gained too little"
            if radius <= 1e-10 * (1 + np.abs(at.x).max()):
                return at, "no step of any length gains, as at a kink"
            if budget.is_spent():
                return at, ""
            budget.iterations += 1
            budget.report("SQP steps", budget.iterations, **{shown: scale * at.objective})
            planes = [
                p
                for p in planes[-4 * size :]
                if np.abs(p.origin - at.x).max() <= _FARTHEST_PLANE * radius
            ]
            proposal = _propose(problem, at, hessian, planes, radius)
            if proposal is None:
                hessian, radius = np.eye(size) * np.trace(hessian) / size, 0.5 * radius
                continue
            length, self.multipliers = float(np.abs(proposal.step).max()), proposal.multipliers
            if proposal.promise <= small * min(1.0, radius):
                if not proposal.binding:
                    return at, "the Kuhn-Tucker conditions hold"
                radius *= 0.1
                continue
            path = restore(problem, problem.moved(at.x, proposal.step), radius)
            trial = path[-1]
            ratio = (at.objective - trial.objective) / proposal.promise
            is_taken = trial.violation <= FEASIBLE and ratio > _ACCEPTED
            figures = trial.objective, trial.violation, length, radius, ratio
            self.steps.append(Step(phase, trial.x, *figures, len(proposal.binding), is_taken))
            found = _planes_of(at, path, is_taken)
            planes += found
            if is_taken:
                hessian, at = _updated(hessian, at, trial, proposal.multipliers), trial
                history.append(at.objective)
                radius = max(radius, 2 * length) if ratio > _GOOD else radius
                if np.abs(at.x).max() > 1e15 * self.radius:
                    return at, UNBOUNDED
            else:
                # The same step again would teach nothing more.
                is_new = found and not np.allclose(proposal.step, rejected, 0, 0.01 * length)
                radius = 0.7 * radius if is_new else 0.5 * max(length, 0.1 * radius)
                rejected = proposal.step
        return at, "the goal is reached"
