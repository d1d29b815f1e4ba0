"""Polak and Ribiere's conjugate gradients, with *saturation*: a step is cut off at the bounds."""

from collections.abc import Callable
from math import inf
from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.compiling.entries import kernel
from legacy_port.methods.brent import Context, Point, bracket_for, brent_for
from legacy_port.solvers.limits import Budget

# Slots of Search.figures. WEIGHT is that of the last direction in the next, 0 at a restart.
VALUE, STEP, WEIGHT, ITERATIONS, EVALUATIONS, TRIED, BRACKETING = range(7)
_LINE_TOLERANCE = 1e-3
_TRIES_KEPT = 64


class Search(NamedTuple):
    """`tries` has the step and the value of each trial on the last line."""

    x: Array
    lower: Array
    upper: Array
    gradient: Array
    last_gradient: Array
    direction: Array
    trial: Array
    figures: Array
    tries: Array


class Iteration(NamedTuple):
    """One line search. Its first `bracketing` tries found the bracket, and the rest are Brent's."""

    value: float
    step: float
    weight: float
    tries: Array
    bracketing: int
    penalty: float = 0.0
    multipliers: Array | None = None


def new_search(x: Array, lower: Array, upper: Array) -> Search:
    gradient, last_gradient, direction, trial = np.zeros((4, len(x)))
    return Search(
        x=np.clip(x, lower, upper),
        lower=lower,
        upper=upper,
        gradient=gradient,
        last_gradient=last_gradient,
        direction=direction,
        trial=trial,
        figures=np.zeros(7),
        tries=np.zeros((_TRIES_KEPT, 2)),
    )


def last_iteration(s: Search) -> Iteration:
    value, step, weight, _, _, tried, bracketing = s.figures.tolist()
    return Iteration(value, step, weight, s.tries[: int(tried)].copy(), int(bracketing))


@kernel
def _is_blocked(s: Search, j: int, move: float) -> bool:
    return bool((move < 0.0 and s.x[j] <= s.lower[j]) or (move > 0.0 and s.x[j] >= s.upper[j]))


@kernel
def choose_direction(s: Search) -> float:
    """Set the direction from the new gradient, and return the slope along it."""
    change = before = 0.0
    for j in range(len(s.x)):
        if _is_blocked(s, j, -s.gradient[j]):
            s.gradient[j] = s.direction[j] = 0.0
        change += s.gradient[j] * (s.gradient[j] - s.last_gradient[j])
        before += s.last_gradient[j] * s.last_gradient[j]
    weight = max(change / before, 0.0) if before > 0.0 else 0.0
    while True:
        slope = 0.0
        for j in range(len(s.x)):
            move = weight * s.direction[j] - s.gradient[j]
            s.direction[j] = 0.0 if _is_blocked(s, j, move) else move
            s.last_gradient[j] = s.gradient[j]
            slope += s.direction[j] * s.gradient[j]
        if slope < 0.0 or weight == 0.0:
            s.figures[WEIGHT] = weight
            return slope
        weight = 0.0


def descent_for(
    value: Callable[[Context, Array], float], gradient: Callable[[Context, Array, Array], None]
) -> Callable[[Context, Search, int, float], bool]:
    """``gradient(problem, x, out)`` is only called just after ``value(problem, x)``."""

    @kernel
    def along(context: tuple[Context, Search], step: float) -> float:
        problem, s = context
        for j in range(len(s.x)):
            s.trial[j] = min(max(s.x[j] + step * s.direction[j], s.lower[j]), s.upper[j])
        found = value(problem, s.trial)
        tried = int(s.figures[TRIED])
        if tried < len(s.tries):
            s.tries[tried, 0], s.tries[tried, 1] = step, found
            s.figures[TRIED] += 1
        s.figures[EVALUATIONS] += 1
        return found

    bracket, brent = bracket_for(along), brent_for(along)

    @kernel
    def line_search(
        context: tuple[Context, Search], start: Point, step: float, slope: float
    ) -> Point:
        s = context[1]
        s.figures[TRIED] = 0
        low = ahead = Point(step, along(context, step))
        while not low.value < start.value:
            if -slope * low.step <= 1e-16 * abs(start.value) or low.step < 1e-30 * step:
                return start
            low, ahead = Point(0.2 * low.step, along(context, 0.2 * low.step)), low
        found = bracket(context, start, low) if low.step == step else (start, low, ahead)
        s.figures[BRACKETING] = s.figures[TRIED]
        return brent(context, found, _LINE_TOLERANCE)

    @kernel
    def descend(problem: Context, s: Search, iterations: int, tolerance: float) -> bool:
        """Return True once even the steepest descent gains less than this share of the value."""
        for _ in range(iterations):
            start = Point(0.0, value(problem, s.x))
            s.figures[VALUE] = start.value
            s.figures[EVALUATIONS] += 1
            gradient(problem, s.x, s.gradient)
            slope = choose_direction(s)
            if not slope < 0.0:
                return True
            step = s.figures[STEP] if s.figures[STEP] > 0.0 else (abs(start.value) + 1e-9) / -slope
            best = line_search((problem, s), start, step, slope)
            for j in range(len(s.x)):
                s.x[j] = min(max(s.x[j] + best.step * s.direction[j], s.lower[j]), s.upper[j])
            s.figures[VALUE], s.figures[STEP] = best.value, best.step
            s.figures[ITERATIONS] += 1
            if start.value - best.value <= tolerance * abs(start.value):
                for j in range(len(s.x)):
                    s.last_gradient[j] = 0.0
                if s.figures[WEIGHT] == 0.0:
                    return True
        return False

    return descend


def run_descent(
    advance: Callable[[Context, Search, int, float], bool],
    problem: Context,
    search: Search,
    tolerance: float,
    budget: Budget,
    record: Callable[[Iteration], None] | None = None,
    batch: int = 1,
    most: float = inf,
) -> bool:
    """Descend within a budget, and for at most `most` iterations. Return whether the gains ended.

    The clock is read after each `batch` of iterations.
    """
    last = budget.iterations + most
    while not budget.is_spent() and budget.iterations < last:
        before = search.figures[ITERATIONS]
        count = 1 if record else min(batch, budget.iterations_left, last - budget.iterations)
        has_ended = advance(problem, search, int(count), tolerance)
        taken = int(search.figures[ITERATIONS] - before)
        budget.iterations += taken
        if record and taken:
            record(last_iteration(search))
        if has_ended:
            return True
    return False
