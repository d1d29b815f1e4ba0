"""Runs PSLP's steps on the sparse simplex, within a budget."""

from collections.abc import Callable, Iterator
from math import inf
from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.methods.pslp import TOLERANCE, Linearised, PslpStep, Rule, StepProgram
from legacy_port.solvers.limits import Budget
from legacy_port.solvers.simplex.problem import LinearProgram
from legacy_port.solvers.simplex.solve import Basis, solve_lp

# The simplex takes no larger number, and a smaller entry is only rounding.
_LARGEST, _SMALLEST = 1e19, 1e-50
# No number of an LP is magnified past this.
_MOST_MAGNIFIED = 1e12


class Trial(NamedTuple):
    """One LP's point. `ratio` is the penalty function's actual change over the predicted one."""

    x: Array
    objective: float
    violation: float
    weight: float
    radius: float
    ratio: float
    length: float


class Working(NamedTuple):
    """A step in the user's own units, with each constraint's weight and each variable's radius.

    Unless the search `is_plain`, its one weight and its one radius were in the measured scales.
    """

    step: PslpStep
    weights: Array
    radii: Array
    is_plain: bool = True
    tolerance: float = TOLERANCE


def trial_of(step: PslpStep) -> Trial | None:
    point = step.trial
    if point is None:
        return None
    length = float(np.abs(step.move).max())
    figures = step.weight, step.radius, float(step.ratio), length
    return Trial(point.x, point.objective, point.violation, *figures)


def _magnifier(wanted: Array, others: Array) -> float:
    """A power of two that brings small numbers up to about 1, as far as the others allow."""
    size = max(np.abs(wanted).max(), np.abs(others).max() / _MOST_MAGNIFIED)
    return float(2.0 ** -np.ceil(np.log2(size))) if _SMALLEST < size < 1 else 1.0


class StepSimplex:
    """Solves each LP from the basis of the last."""

    def __init__(self) -> None:
        self._basis: Basis | None = None

    def __call__(self, lp: StepProgram) -> Array | None:
        if not all(np.abs(part).max(initial=0.0) < _LARGEST for part in lp[:3]):
            return None
        count = len(lp.limits)
        size = len(lp.cost) - 2 * count
        gradient, lower, upper = lp.cost[:size], lp.lower[:size], lp.upper[:size]
        # If the corner that the gradient points to pays no penalty, no simplex is needed.
        corner = np.where(gradient > 0, lower, np.where(gradient < 0, upper, 0.0))
        room = lp.limits - lp.rows[:, :size] @ corner
        if (room >= 0).all() and not lp.cost[size + count :].any():
            return np.concatenate([corner, np.zeros(count), room])
        # Near the end the box and the gradient are smaller than the simplex's tolerances.
        zoom = _magnifier(upper - lower, lp.limits)
        magnified = LinearProgram(
            _magnifier(gradient, lp.cost) * lp.cost,
            np.where(np.abs(lp.rows) < _SMALLEST, 0.0, lp.rows),
            zoom * lp.limits,
            zoom * lp.limits,
            zoom * lp.lower,
            zoom * lp.upper,
        )
        found = solve_lp(magnified, basis=self._basis)
        self._basis = found.basis if found.success else None
        return found.x / zoom if found.success else None


def follow(
    steps: Iterator[PslpStep],
    at: Linearised,
    budget: Budget,
    record: Callable[[PslpStep], None] = lambda step: None,
    shown: Callable[[float], float] = float,
    most_steps: float = inf,
) -> tuple[Linearised, Rule]:
    """Take steps from `at` until they end or the budget does. Return the last point, and why.

    `record` is told of each step. `shown` turns an objective into what progress shows.
    """
    last_iteration = budget.iterations + most_steps
    ending = None
    while not budget.is_spent() and budget.iterations < last_iteration:
        step = next(steps, None)
        if step is None:
            break
        if step.ending is Rule.ROUNDING and budget.time_is_up():
            return at, Rule.LIMIT
        budget.iterations += 1
        record(step)
        budget.report("PSLP iterations", budget.iterations, objective=shown(step.at.objective))
        at = step.reached
        ending = step.ending
    return at, ending or Rule.LIMIT
