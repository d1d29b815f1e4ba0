"""The line search and the conjugate gradients, on a user's own Python functions."""

from collections.abc import Callable
from math import inf
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from legacy_port.arithmetic.machines import Array
from legacy_port.errors import InputError
from legacy_port.solvers.descent import conjugate
from legacy_port.solvers.descent.conjugate import Iteration, Search
from legacy_port.solvers.descent.line import Point, bracket_for, brent_for
from legacy_port.solvers.limits import Budget
from legacy_port.solvers.nonlinear import NonlinearResult, start_and_bounds

Functions = tuple[Callable[[Array], float], Callable[[Array], ArrayLike]]
CONVERGED = "no descent gains more than the tolerance"


def _call(function: Callable[[float], float], step: float) -> float:
    return function(step)


def _value(functions: Functions, x: Array) -> float:
    return float(functions[0](x))


def _gradient(functions: Functions, x: Array, out: Array) -> None:
    out[:] = functions[1](x)
    if not np.isfinite(out).all():
        raise InputError("the gradient holds NaN or an infinity")


_bracket, _brent = bracket_for(_call), brent_for(_call)
descend = conjugate.descent_for(_value, _gradient)


def line_minimum(
    function: Callable[[float], float],
    start: float = 0.0,
    step: float = 1.0,
    tolerance: float = 1e-8,
) -> NonlinearResult:
    """A local minimum of a function of one number. `trace` has each point tried."""
    tried: list[Point] = []

    def recorded(at: float) -> float:
        tried.append(Point(at, float(function(at))))
        return tried[-1].value

    if not (step and abs(start) + abs(step) < inf):
        raise InputError("expected a finite start, and a finite step that is not 0")
    first, second = (Point(at, recorded(at)) for at in (start, start + step))
    bracket = _bracket(
        recorded, *((first, second) if second.value < first.value else (second, first))
    )
    if bracket[2].value < bracket[1].value:
        best, status, message = bracket[2], "unbounded", "the function keeps falling"
    else:
        best, status, message = (
            _brent(recorded, bracket, tolerance),
            "optimal",
            "the bracket has closed",
        )
    return NonlinearResult(
        np.array([best.step]), best.value, status, message, len(tried), tuple(tried)
    )


def run_descent(
    advance: Callable[[Any, Search, int, float], bool],
    problem: Any,
    search: Search,
    tolerance: float,
    budget: Budget,
    trace: list[Iteration] | None,
    batch: int = 1,
    most: float = inf,
) -> bool:
    """Descend within a budget, and for at most `most` iterations. Return whether it converged."""
    last = budget.iterations + most
    while not budget.is_spent() and budget.iterations < last:
        before = search.figures[conjugate.ITERATIONS]
        count = (
            1 if trace is not None else min(batch, budget.iterations_left, last - budget.iterations)
        )
        has_converged = advance(problem, search, int(count), tolerance)
        taken = int(search.figures[conjugate.ITERATIONS] - before)
        budget.iterations += taken
        if trace is not None and taken:
            trace.append(conjugate.last_iteration(search))
        if has_converged:
            return True
    return False


def polak_ribiere(
    function: Callable[[Array], float],
    gradient: Callable[[Array], ArrayLike],
    x0: ArrayLike,
    lower: ArrayLike = -inf,
    upper: ArrayLike = inf,
    *,
    tolerance: float = 1e-13,
    maxiter: int | None = None,
    time_limit: float | None = None,
    trace: bool = False,
) -> NonlinearResult:
    """A local minimum within bounds."""
    search = conjugate.new_search(*start_and_bounds(x0, lower, upper))
    budget, steps = Budget(maxiter, time_limit, 1000 + 100 * len(search.x)), list[Iteration]()
    with np.errstate(all="ignore"):
        is_done = run_descent(
            descend, (function, gradient), search, tolerance, budget, steps if trace else None
        )
        fun = float(function(search.x))
    status, message = ("optimal", CONVERGED) if is_done else ("limit", budget.message)
    if not abs(fun) < 1e150:
        status, message = "unbounded", "the function keeps falling, or is not a number"
    return NonlinearResult(search.x, fun, status, message, budget.iterations, tuple(steps))
