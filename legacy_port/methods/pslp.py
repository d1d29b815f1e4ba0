"""PSLP by the thesis's own rules (section 4.5), which claim nothing of the point that they end at.

Each iteration solves an LP: the exact penalty function, linearised, within a box around the point.
The box grows or shrinks as the LP's promise is kept or broken.
"""

from collections.abc import Callable
from enum import Enum
from math import inf
from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.solvers.limits import Budget
from legacy_port.solvers.simplex.problem import LinearProgram
from legacy_port.solvers.simplex.solve import solve_lp

# How far the ratio of gains may be from 1 for the box to grow, and for it not to shrink.
_GOOD, _POOR = 0.25, 0.75
_IN_A_ROW = 3
_LARGEST_RADIUS = 1e18
_MOST_RESTARTS = 40


class Rule(Enum):
    """Why a search ended. The first four are the thesis's steps 5-a to 5-d."""

    SMALL_STEP = "the step is within the tolerance"
    FLAT_PENALTY = "the penalty function has stopped changing"
    FLAT_OBJECTIVE = "the objective has stopped changing"
    NO_PROMISE = "the LP promises no gain"
    NO_FLOOR = "the penalty function falls without end"
    ROUNDING = "the LP was lost to rounding"
    LIMIT = "it reached its limit"


class Trial(NamedTuple):
    """One LP's point. `ratio` is the penalty function's actual change over the predicted one."""

    x: Array
    objective: float
    violation: float
    weight: float
    radius: float
    ratio: float
    length: float


class Linearised(NamedTuple):
    """The first `equalities` of the values must be 0, and the rest 0 or less."""

    x: Array
    objective: float
    gradient: Array
    values: Array
    jacobian: Array
    equalities: int = 0

    @property
    def misses(self) -> Array:
        return np.append(
            np.abs(self.values[: self.equalities]), self.values[self.equalities :].clip(0)
        )

    @property
    def violation(self) -> float:
        return float(self.misses.max(initial=0.0))

    def penalised(self, weight: float) -> float:
        """The exact penalty function (4.10)."""
        return self.objective + weight * float(self.misses.sum())


def _equivalent_lp(at: Linearised, weight: float, lower: Array, upper: Array) -> LinearProgram:
    """Columns: the step, then each constraint's deviation above zero, and below (4.14 to 4.16)."""
    count = len(at.values)
    below = np.where(np.arange(count) < at.equalities, weight, 0.0)
    # Entries this small are rounding.
    jacobian = np.where(np.abs(at.jacobian) < 1e-50, 0.0, at.jacobian)
    return LinearProgram(
        np.concatenate([at.gradient, np.full(count, weight), below]),
        np.hstack([jacobian, -np.eye(count), np.eye(count)]),
        -at.values,
        -at.values,
        np.append(lower, np.zeros(2 * count)),
        np.append(upper, np.full(2 * count, inf)),
        constant=at.objective,
    )


def _is_tame(at: Linearised, weight: float) -> bool:
    """Whether the numbers are of a size that the simplex takes."""
    parts = at.gradient, at.values, at.jacobian, np.array([weight])
    return at.objective < inf and all(np.abs(part).max(initial=0.0) < 1e19 for part in parts)


class Search:
    """`linearise` gives an infinite objective where a function is not finite.

    `record` is told of each trial. `shown` turns an objective into what progress shows.
    """

    def __init__(
        self,
        linearise: Callable[[Array], Linearised],
        bounds: tuple[Array, Array],
        tolerance: float,
        budget: Budget,
        record: Callable[[Trial, Linearised], None] = lambda trial, at: None,
        shown: Callable[[float], float] = float,
    ) -> None:
        self._linearise = linearise
        self._lower, self._upper = bounds
        self._tolerance = tolerance
        self._budget = budget
        self._record = record
        self._shown = shown

    def _is_flat(self, before: float, after: float) -> bool:
        return abs(after - before) < self._tolerance * (1 + abs(before))

    def minimise(
        self, at: Linearised, weight: float, radius: float, most_steps: float = inf
    ) -> tuple[Linearised, Rule]:
        """Minimise the penalty function for one weight."""
        tolerance, budget = self._tolerance, self._budget
        flat_penalties = flat_objectives = 0
        times_on_the_box = np.zeros(len(at.x))
        basis = None
        last_iteration = budget.iterations + most_steps
        while not budget.is_spent() and budget.iterations < last_iteration:
            if not _is_tame(at, weight):
                return at, Rule.ROUNDING
            budget.iterations += 1
            # The box (4.13).
            least = np.maximum(self._lower - at.x, -radius)
            most = np.minimum(self._upper - at.x, radius)
            found = solve_lp(_equivalent_lp(at, weight, least, most), basis=basis)
            if found.fun is None:
                return at, Rule.LIMIT if budget.time_is_up() else Rule.ROUNDING
            basis = found.basis
            step = found.x[: len(at.x)]
            before = at.penalised(weight)
            promise = before - found.fun
            if promise <= tolerance * min(radius * np.abs(at.gradient).max(), 1 + abs(before)):
                return at, Rule.NO_PROMISE

            trial = self._linearise((at.x + step).clip(self._lower, self._upper))
            after = trial.penalised(weight) if trial.objective < inf else inf
            ratio = (before - after) / promise
            length = float(np.abs(step).max())
            self._record(
                Trial(trial.x, trial.objective, trial.violation, weight, radius, ratio, length),
                trial,
            )
            budget.report("PSLP iterations", budget.iterations, objective=self._shown(at.objective))
            if (np.abs(step) < tolerance * (1 + np.abs(at.x))).all():
                return trial if ratio >= 0 else at, Rule.SMALL_STEP
            if ratio < 0:
                radius /= 2
                continue

            is_flat = self._is_flat(at.objective, trial.objective)
            flat_objectives = flat_objectives + 1 if is_flat else 0
            flat_penalties = flat_penalties + 1 if self._is_flat(before, after) else 0
            at = trial
            if flat_penalties == _IN_A_ROW:
                return at, Rule.FLAT_PENALTY
            if flat_objectives == _IN_A_ROW:
                return at, Rule.FLAT_OBJECTIVE
            side = np.where(np.abs(step) >= radius * (1 - 1e-9), np.sign(step), 0.0)
            times_on_the_box = np.where(side * times_on_the_box > 0, times_on_the_box + side, side)
            radius = _next_radius(radius, ratio, np.abs(times_on_the_box).max())
            if radius > _LARGEST_RADIUS:
                return at, Rule.NO_FLOOR
        return at, Rule.LIMIT

    def with_rising_weights(
        self, at: Linearised, weight: float, radius: float, restarts: int, most_steps: float = inf
    ) -> tuple[Linearised, Rule]:
        """If a search ends outside the constraints, go on from there with ten times the weight."""
        for restart in range(min(restarts, _MOST_RESTARTS) + 1):
            reached, rule = self.minimise(at, weight * 10.0**restart, radius, most_steps)
            if reached.violation <= self._tolerance or self._budget.is_spent():
                return reached, rule
            # With too light a weight, the penalty function itself may have no floor.
            if rule is not Rule.NO_FLOOR and reached.violation < 1e6 * (1 + at.violation):
                at = reached
        return at, rule


def _next_radius(radius: float, ratio: float, times_on_the_box: float) -> float:
    """Step 6."""
    if abs(1 - ratio) > _POOR:
        return radius / 2
    if abs(1 - ratio) < _GOOD or times_on_the_box >= _IN_A_ROW:
        return radius * 2
    return radius
