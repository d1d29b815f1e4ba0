"""Trust-region SQP from a feasible point, after Wright and Tenny (2004).

A QP gives the step, the step's end is restored to the feasible set, and the ratio of the actual
gain to the promised one decides whether to move. A rejected step has often crossed a kink. The
tangents found beyond it then join the QP, as in a bundle method, and the next step runs along it.

With the equalities h, the inequalities g and the radius ω, the step d from x solves

    minimise    ∇f·d + d·Hd / 2
    subject to  h + ∇h·d = 0,   g + ∇g·d <= 0,   -ω <= d_j <= ω,   and x + d within the bounds

H estimates the Hessian of the Lagrangian. Newton's method restores x + d, so the functions are
called at infeasible points too, though never outside the bounds.
"""

from collections.abc import Callable
from math import inf
from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.solvers.limits import Budget
from legacy_port.solvers.nonlinear.points import Point, SmoothProblem, restore
from legacy_port.solvers.nonlinear.subproblem import least_quadratic

ACCEPTED, GOOD = 0.01, 0.5
_PATIENCE = 15
OBJECTIVE = -1
# The relative change of slope that earns a plane.
_SHARP_TURN = 0.05
# The radii within which a plane is kept.
_FARTHEST_PLANE = 100
_LARGEST_BLOCK = 600


class SqpStep(NamedTuple):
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


class StepQp(NamedTuple):
    """Minimise t + d·Hd / 2 + t² / softness, with d from `lower` to `upper`.

    A row's tangent, height + slope·d, is at most t if it is of the objective, and else at most 0.
    `functions` says which function each row is of.
    """

    hessian: Array
    softness: float
    functions: Array
    slopes: Array
    heights: Array
    lower: Array
    upper: Array


class SqpWorking(NamedTuple):
    """How a step came about, from the point x. The box is then multiplied by `growth`."""

    x: Array
    objective: float
    radii: Array
    qp: StepQp
    move: Array
    predicted: float
    growth: float


class _TangentPlane(NamedTuple):
    """The tangent of the objective, or of a constraint, at another point."""

    function: int
    origin: Array
    value: float
    slope: Array

    def height(self, at: Point) -> float:
        """Where a function is not convex the plane is lowered, so as not to cut the point off."""
        own = at.objective if self.function == OBJECTIVE else min(at.values[self.function], 0.0)
        below = abs(self.value + self.slope @ (at.x - self.origin) - own)
        return float(-below if self.function == OBJECTIVE else own - below)


class _ProposedStep(NamedTuple):
    step: Array
    promise: float
    multipliers: Array
    binding: list[_TangentPlane]
    qp: StepQp


def _likely_to_hold(last: _ProposedStep | None, tangents: int, near: Array) -> Array:
    """The warm start: every tangent, and the constraints and bounds that held in the last QP."""
    if last is None:
        return np.zeros(0, np.int64)
    reach = 1e-9 * (last.qp.upper - last.qp.lower)
    at_lower, at_upper = last.step <= last.qp.lower + reach, last.step >= last.qp.upper - reach
    rows = np.append(np.ones(tangents, bool), last.multipliers[near] > 0)
    # The QP's last variable has no bounds.
    return np.flatnonzero(np.concatenate([rows, np.append(at_lower, False), at_upper]))


def _inverse_of_triangle(lower: Array) -> Array:
    """A large one is inverted by halves, which takes a quarter of the work.

    It is left unfinished at the time limit, when no QP is solved either.
    """
    if len(lower) <= _LARGEST_BLOCK:
        return np.linalg.inv(lower)
    half = len(lower) // 2
    inverse = np.zeros(lower.shape)
    if Budget().time_is_up():
        return inverse
    inverse[:half, :half] = _inverse_of_triangle(lower[:half, :half])
    inverse[half:, half:] = _inverse_of_triangle(lower[half:, half:])
    inverse[half:, :half] = -inverse[half:, half:] @ lower[half:, :half] @ inverse[:half, :half]
    return inverse


def _propose(
    problem: SmoothProblem,
    at: Point,
    hessian: Array,
    planes: list[_TangentPlane],
    radius: float,
    last: _ProposedStep | None,
) -> _ProposedStep | None:
    """The QP's last variable lies above each tangent of the objective, in units of the slope."""
    size = len(at.x)
    slope = max(float(np.linalg.norm(at.gradient)), 1e-30)
    near = (at.values + radius * np.abs(at.jacobian).sum(axis=1) > 0).nonzero()[0]
    tangents = 1 + len(planes)
    rows = np.zeros((tangents + len(near), size + 1))
    rows[:, :size] = np.vstack([at.gradient, *(plane.slope for plane in planes), at.jacobian[near]])
    is_of_objective = [True, *(plane.function == OBJECTIVE for plane in planes)]
    rows[:tangents, size] = np.where(is_of_objective, -slope, 0.0)
    heights = np.concatenate([[0.0], [p.height(at) for p in planes], at.values[near].clip(max=0)])
    axes = np.zeros((size + 1, size + 1))
    try:
        axes[:size, :size] = _inverse_of_triangle(np.linalg.cholesky(hessian))
    except np.linalg.LinAlgError:
        return None
    axes[size, size] = np.sqrt(100 * np.sqrt(size) * radius / slope)
    lower, upper = problem.box(at.x, radius)
    cost = np.append(np.zeros(size), slope)
    likely = _likely_to_hold(last, tangents, near)
    found = least_quadratic(
        axes, cost, rows, 1e-13 - heights, np.append(lower, -inf), np.append(upper, inf), likely
    )
    if found is None:
        return None
    solution, weights = found
    step = solution[:size]
    multipliers = np.zeros(len(at.values))
    multipliers[near] = weights[tangents:]
    binding = [plane for plane, weight in zip(planes, weights[1:], strict=False) if weight > 0]
    promise = -slope * solution[size] - 0.5 * step @ hessian @ step
    functions = np.array([OBJECTIVE, *(plane.function for plane in planes), *near])
    softness = 2 * (slope * axes[size, size]) ** 2
    qp = StepQp(hessian, softness, functions, rows[:, :size], heights, lower, upper)
    return _ProposedStep(step, float(promise), multipliers, binding, qp)


def _updated(hessian: Array, old: Point, new: Point, multipliers: Array) -> Array:
    """BFGS on the Lagrangian, with Powell's damping to keep it positive definite."""
    move = new.x - old.x
    held = multipliers > 0
    change = (
        new.gradient - old.gradient + multipliers[held] @ (new.jacobian[held] - old.jacobian[held])
    )
    expected = hessian @ move
    curvature = move @ expected
    found = move @ change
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


def _planes_of(at: Point, path: list[Point], is_taken: bool, slack: float) -> list[_TangentPlane]:
    """The tangents that a trial has found to differ sharply from those at its start."""
    planes = []
    for point in path:
        if point.objective == inf:
            continue
        missed = (point.values > slack).nonzero()[0]
        for i in missed[_has_turned(at.jacobian[missed], point.jacobian[missed])]:
            planes.append(_TangentPlane(int(i), point.x, point.values[i], point.jacobian[i].copy()))
    end = path[-1]
    if is_taken:
        tight = (end.values > -1e-3 * np.abs(end.x - at.x).max()).nonzero()[0]
        for i in tight[_has_turned(at.jacobian[tight], end.jacobian[tight])]:
            planes.append(_TangentPlane(int(i), at.x, at.values[i], at.jacobian[i].copy()))
    other = at if is_taken else end
    if other.objective < inf and _has_turned(at.gradient, end.gradient):
        planes.append(_TangentPlane(OBJECTIVE, other.x, other.objective, other.gradient))
    return planes


class _QuadraticModel:
    """What the steps so far have taught: the Hessian, the planes, and how far to trust them."""

    def __init__(self, at: Point, radius: float, is_warm: bool) -> None:
        self.radius = radius
        self._is_warm = is_warm
        self.hessian = np.eye(len(at.x)) * max(0.1 * np.abs(at.gradient).max() / radius, 1e-30)
        self.planes: list[_TangentPlane] = []
        self._rejected = np.zeros(len(at.x))
        self._last: _ProposedStep | None = None

    def propose(self, problem: SmoothProblem, at: Point) -> _ProposedStep | None:
        """If the QP fails, start the Hessian afresh in a smaller box."""
        size = len(at.x)
        self.planes = [
            plane
            for plane in self.planes[-4 * size :]
            if np.abs(plane.origin - at.x).max() <= _FARTHEST_PLANE * self.radius
        ]
        proposal = _propose(problem, at, self.hessian, self.planes, self.radius, self._last)
        self._last = proposal if self._is_warm else None
        if proposal is None:
            self.hessian = np.eye(size) * np.trace(self.hessian) / size
            self.radius *= 0.5
        return proposal

    def learn(
        self, at: Point, path: list[Point], proposal: _ProposedStep, step: SqpStep, slack: float
    ) -> None:
        found = _planes_of(at, path, step.is_taken, slack)
        self.planes += found
        if step.is_taken:
            self.hessian = _updated(self.hessian, at, path[-1], proposal.multipliers)
            if step.ratio > GOOD:
                self.radius = max(self.radius, 2 * step.length)
            return
        # The same step again would teach nothing more.
        if found and not np.allclose(proposal.step, self._rejected, 0, 0.01 * step.length):
            self.radius *= 0.7
        else:
            self.radius = 0.5 * max(step.length, 0.1 * self.radius)
        self._rejected = proposal.step


class Descent:
    """Keeps the steps of both phases. It claims nothing of where it ends: callers check that.

    `shown` turns an objective into what progress shows, and `violation` a point into what a step
    records. With `most_steps` one run ends early, though the budget lasts. If it `is_traced`,
    it keeps the `working` of each step in phase 2. If it `is_warm`, each QP starts from the rows
    that held in the last. That rounds differently, and so can lead elsewhere where there are kinks.
    """

    def __init__(
        self,
        radius: float,
        tolerance: float,
        budget: Budget,
        shown: Callable[[float], float] = float,
        violation: Callable[[Point], float] = lambda point: point.violation,
        most_steps: float = inf,
        is_traced: bool = False,
        is_warm: bool = False,
    ) -> None:
        self.radius = radius
        self._tolerance = tolerance
        self._budget = budget
        self._shown = shown
        self._violation = violation
        self._most_steps = most_steps
        self._is_traced = is_traced
        self._is_warm = is_warm
        self.steps: list[SqpStep] = []
        self.working: list[SqpWorking] = []
        self.multipliers = np.zeros(0)

    def run(
        self, problem: SmoothProblem, at: Point, phase: int, goal: float = -inf
    ) -> tuple[Point, bool]:
        """Return the last point, and whether the search ended before its budget did."""
        model = _QuadraticModel(at, self.radius, self._is_warm)
        history = [at.objective]
        last_iteration = self._budget.iterations + self._most_steps
        self.multipliers = np.zeros(len(at.values))
        while at.objective > goal and np.abs(at.x).max() <= 1e16 * self.radius:
            small = self._tolerance * (1 + abs(at.objective))
            if len(history) > _PATIENCE and history[-1 - _PATIENCE] - at.objective <= 10 * small:
                break
            if model.radius <= 1e-10 * (1 + np.abs(at.x).max()):
                break
            if self._budget.is_spent() or self._budget.iterations >= last_iteration:
                return at, False
            self._count_step(at, phase)
            proposal = model.propose(problem, at)
            if proposal is None:
                continue
            self.multipliers = proposal.multipliers
            if proposal.promise <= small * min(1.0, model.radius):
                if not proposal.binding:
                    break
                model.radius *= 0.1
                continue
            path = restore(problem, problem.moved(at.x, proposal.step), model.radius)
            trial = path[-1]
            ratio = (at.objective - trial.objective) / proposal.promise
            step = SqpStep(
                phase=phase,
                x=trial.x,
                objective=trial.objective,
                violation=self._violation(trial) if phase == 2 else trial.violation,
                length=float(np.abs(proposal.step).max()),
                radius=model.radius,
                ratio=ratio,
                planes=len(proposal.binding),
                is_taken=trial.violation <= problem.slack and ratio > ACCEPTED,
            )
            self.steps.append(step)
            model.learn(at, path, proposal, step, problem.slack)
            if self._is_traced and phase == 2:
                radii = np.full(len(at.x), step.radius)
                figures = proposal.step, -proposal.promise, model.radius / step.radius
                self.working.append(SqpWorking(at.x, at.objective, radii, proposal.qp, *figures))
            if step.is_taken:
                at = trial
                history.append(at.objective)
        return at, True

    def _count_step(self, at: Point, phase: int) -> None:
        self._budget.iterations += 1
        if phase == 2:
            figures = {"objective": self._shown(at.objective)}
        else:
            figures = {"bound on the violations": at.objective}
        self._budget.report("SQP steps", self._budget.iterations, **figures)
