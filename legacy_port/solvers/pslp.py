"""Penalty successive linear programming (Mousavi 1997, sections 4.4 and 4.5).

Each iteration solves an LP: the exact penalty function, linearised, within a box around the point.
The box grows or shrinks as the LP's promise is kept or broken.
"""

from math import inf
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from legacy_port.arithmetic.machines import Array
from legacy_port.errors import InputError
from legacy_port.solvers.limits import Budget, Observer
from legacy_port.solvers.nonlinear import (
    Differentiable,
    NonlinearResult,
    evaluate,
    start_and_bounds,
)
from legacy_port.solvers.simplex.problem import LinearProgram
from legacy_port.solvers.simplex.solve import solve_lp

__all__ = ["pslp"]

_GOOD, _POOR, _IN_A_ROW = 0.25, 0.75, 3


class Trial(NamedTuple):
    """One LP's point. `ratio` is the penalty function's actual change over the predicted one."""

    x: Array
    objective: float
    violation: float
    weight: float
    radius: float
    ratio: float
    length: float


class _Linearised(NamedTuple):
    x: Array
    objective: float
    gradient: Array
    values: Array
    jacobian: Array
    equalities: int

    @property
    def misses(self) -> Array:
        return np.append(
            np.abs(self.values[: self.equalities]), self.values[self.equalities :].clip(0)
        )

    def penalised(self, weight: float) -> float:
        return self.objective + weight * float(self.misses.sum())


def _equivalent_lp(at: _Linearised, weight: float, lower: Array, upper: Array) -> LinearProgram:
    """Columns: the step, then each constraint's deviation above zero, and below (4.14 to 4.16)."""
    count = len(at.values)
    below = np.where(np.arange(count) < at.equalities, weight, 0.0)
    return LinearProgram(
        np.concatenate([at.gradient, np.full(count, weight), below]),
        np.hstack([at.jacobian, -np.eye(count), np.eye(count)]),
        -at.values,
        -at.values,
        np.append(lower, np.zeros(2 * count)),
        np.append(upper, np.full(2 * count, inf)),
        constant=at.objective,
    )


class _Search:
    def __init__(
        self,
        functions: tuple[Differentiable, Differentiable | None, Differentiable | None],
        bounds: tuple[Array, Array],
        tolerance: float,
        budget: Budget,
    ) -> None:
        self._functions, self._bounds = functions, bounds
        self._tolerance, self._budget = tolerance, budget
        self.trials: list[Trial] = []

    def linearise(self, x: Array) -> _Linearised:
        (value, gradient), equal, unequal = (evaluate(f, x) for f in self._functions)
        values, jacobian = np.append(equal[0], unequal[0]), np.vstack([equal[1], unequal[1]])
        is_finite = all(np.isfinite(part).all() for part in (value, gradient, values, jacobian))
        objective = float(value[0]) if is_finite else inf
        # Entries this small are rounding, and the simplex refuses the very smallest.
        jacobian[np.abs(jacobian) < 1e-50] = 0.0
        return _Linearised(x, objective, gradient[0], values, jacobian, len(equal[0]))

    def minimise(self, at: _Linearised, weight: float, radius: float) -> tuple[_Linearised, str]:
        """Return the last point and the rule that stopped the search, which is empty at a limit."""
        tolerance, (lower, upper) = self._tolerance, self._bounds
        flat_penalty = flat_objective = 0
        on_the_box, basis = np.zeros(len(at.x)), None
        while not self._budget.is_spent():
            self._budget.iterations += 1
            box = np.maximum(lower - at.x, -radius), np.minimum(upper - at.x, radius)
            found = solve_lp(_equivalent_lp(at, weight, *box), basis=basis)
            if found.fun is None:
                return at, "the LP was lost to rounding"
            basis, step, before = found.basis, found.x[: len(at.x)], at.penalised(weight)
            promise = before - found.fun
            if promise <= tolerance * min(radius * np.abs(at.gradient).max(), 1 + abs(before)):
                return at, "the Kuhn-Tucker conditions hold"
            trial = self.linearise((at.x + step).clip(lower, upper))
            after = trial.penalised(weight) if trial.objective < inf else inf
            ratio = (before - after) / promise
            miss = float(trial.misses.max(initial=0.0))
            length = float(np.abs(step).max())
            self.trials.append(Trial(trial.x, trial.objective, miss, weight, radius, ratio, length))
            self._budget.report("PSLP iterations", self._budget.iterations, objective=at.objective)
            if (np.abs(step) < tolerance * (1 + np.abs(at.x))).all():
                return trial if ratio >= 0 else at, "the step is within the tolerance"
            if ratio < 0:
                radius /= 2
                continue

            is_flat = abs(trial.objective - at.objective) < tolerance * (1 + abs(at.objective))
            flat_objective = (flat_objective + 1) * is_flat
            flat_penalty = (flat_penalty + 1) * (before - after < tolerance * (1 + abs(before)))
            at = trial
            if flat_penalty == _IN_A_ROW:
                return at, "the penalty function has stopped changing"
            if flat_objective == _IN_A_ROW:
                return at, "the objective has stopped changing"
            side = np.sign(step) * (np.abs(step) >= radius * (1 - 1e-9))
            on_the_box = np.where(side * on_the_box > 0, on_the_box + side, side)
            if abs(1 - ratio) > _POOR:
                radius /= 2
            elif abs(1 - ratio) < _GOOD or np.abs(on_the_box).max() >= _IN_A_ROW:
                radius *= 2
            if radius > 1e18:
                return at, "unbounded"
        return at, ""


def pslp(
    objective: Differentiable,
    x0: ArrayLike,
    lower: ArrayLike = -inf,
    upper: ArrayLike = inf,
    *,
    equalities: Differentiable | None = None,
    inequalities: Differentiable | None = None,
    weight: float = 10.0,
    radius: float = 1.0,
    tolerance: float = 1e-4,
    restarts: int = 8,
    maxiter: int | None = None,
    time_limit: float | None = None,
    progress: Observer | None = None,
) -> NonlinearResult:
    """Minimise, with the equalities at 0 and the inequalities at 0 or less.

    If it ends outside them, it starts again from there with ten times the weight.
    """
    x, *bounds = start_and_bounds(x0, lower, upper)
    if not (0 < weight < inf and 0 < radius < inf and tolerance > 0):
        raise InputError("expected a weight, a radius and a tolerance above 0")
    budget = Budget(maxiter, time_limit, 5000, progress)
    search = _Search(
        (objective, equalities, inequalities), (bounds[0], bounds[1]), tolerance, budget
    )
    at = search.linearise(x)
    if at.objective == inf:
        raise InputError("a function or a derivative is not finite at x0")
    status, message = "infeasible", ""
    for restart in range(restarts + 1):
        reached, message = search.minimise(at, weight * 10.0**restart, radius)
        is_feasible = reached.misses.max(initial=0.0) <= tolerance
        # With too light a weight, the penalty function itself may have no floor.
        at = at if message == "unbounded" and not is_feasible else reached
        if is_feasible or not message:
            status = "unbounded" if message == "unbounded" else "optimal"
            break
    violation = float(at.misses.max(initial=0.0))
    if not message or "rounding" in message:
        status, message = "limit", message or budget.message
    elif status == "infeasible":
        message = f"{message}, but a constraint is missed by {violation:.3g}"
    trials = tuple(search.trials)
    return NonlinearResult(
        at.x, at.objective, status, message, budget.iterations, trials, violation
    )
