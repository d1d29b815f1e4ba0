"""`polak_ribiere`: the conjugate gradients on a user's own function."""

from collections.abc import Callable
from math import inf

import numpy as np
from numpy.typing import ArrayLike

from legacy_port.arrays import Array
from legacy_port.methods.polak_ribiere import (
    STEP,
    Iteration,
    Search,
    descent_for,
    new_search,
    run_descent,
)
from legacy_port.solvers import arguments
from legacy_port.solvers.limits import Budget, shared_time_limit
from legacy_port.solvers.nonlinear.arguments import Bound, start_and_bounds
from legacy_port.solvers.nonlinear.functions import Differentiable, Function, Functions
from legacy_port.solvers.nonlinear.result import NonlinearResult
from legacy_port.solvers.nonlinear.rounds import Rounds, result_of
from legacy_port.solvers.nonlinear.scaled import Scaled


def _value(scaled: Scaled, z: Array) -> float:
    return float(scaled.values(z)[0])


def _gradient(scaled: Scaled, z: Array, out: Array) -> None:
    out[:] = scaled.with_derivatives(z)[1][0]


_descend = descent_for(_value, _gradient)


def _descend_unless_far(scaled: Scaled, search: Search, iterations: int, tolerance: float) -> bool:
    """Far from where they were measured the scales no longer fit, so the round ends."""
    return _descend(scaled, search, iterations, tolerance) or bool(np.abs(search.x).max() > 1e6)


class ConjugateGradients:
    """The method for `Rounds`. A trace has its values in the user's units, and `penalty`."""

    def __init__(self, tolerance: float, is_traced: bool) -> None:
        self._tolerance = tolerance
        self._is_traced = is_traced
        self.penalty = 0.0
        self.steps: list[Iteration] = []
        self.points: list[Array] = []

    def __call__(self, scaled: Scaled, least_tolerance: float = 0.0) -> Array:
        def record(step: Iteration) -> None:
            step.tries[:, 1] = [scaled.objective(value) for value in step.tries[:, 1]]
            self.points.append(scaled.x(search.x))
            self.steps.append(
                step._replace(value=scaled.objective(step.value), penalty=self.penalty)
            )

        search = new_search(scaled.start, scaled.lower, scaled.upper)
        # The first trial moves no variable more than a tenth of its length.
        slope = np.abs(scaled.with_derivatives(scaled.start)[1]).max()
        search.figures[STEP] = 0.1 / max(slope, 1e-100)
        run_descent(
            _descend_unless_far,
            scaled,
            search,
            max(self._tolerance, least_tolerance),
            scaled.functions.budget,
            record if self._is_traced else None,
            most=100 + 10 * len(search.x),
        )
        return scaled.x(search.x)


def polak_ribiere(
    function: Differentiable,
    gradient: Callable[[Array], ArrayLike] | ArrayLike | None = None,
    x0: ArrayLike | None = None,
    lower: Bound = -inf,
    upper: Bound = inf,
    *,
    tolerance: float = 1e-13,
    maxiter: int | None = None,
    time_limit: float | None = None,
    trace: bool = False,
) -> NonlinearResult[Iteration]:
    """Find a local minimum within bounds by Polak and Ribiere's conjugate gradients.

    Minimise ``function(x)`` subject to ``lower <= x <= upper``. Any units will do.

    Parameters
    ----------
    function : callable
        Of an array x. It returns the value.
    gradient : callable, optional
        Of x. Without it, differences are used, and `x0` may take its place.
    x0 : array_like
        The start.
    lower, upper : array_like, optional
        One bound for all variables, or one for each. None is no bound.
    tolerance : float
        Newton's method takes over once the steepest descent gains less than this share of all
        that has been gained.
    maxiter : int, optional
        The most line searches and Newton steps (1,000, and 100 for each variable).
    time_limit : float, optional
        In seconds.
    trace : bool
        Whether to keep each line search.

    Returns
    -------
    NonlinearResult
        It is ``"optimal"`` only after a check of the point.

    Examples
    --------
    >>> from legacy_port.solvers.descent import polak_ribiere
    >>> found = polak_ribiere(lambda x: x @ x - x @ [4, 2], x0=[0, 0], upper=1.5)
    >>> found.status, found.x.round(6).tolist()
    ('optimal', [1.5, 1.0])
    """
    if x0 is None and not callable(gradient):
        gradient, x0 = None, gradient
    if not (gradient is None or callable(gradient)):
        raise arguments.refusal("gradient", gradient, "a function, or None")
    x, least, most = start_and_bounds(x0, lower, upper)
    method = ConjugateGradients(
        arguments.real_number("tolerance", tolerance, 0), arguments.flag("trace", trace)
    )
    with shared_time_limit(time_limit), np.errstate(all="ignore"):
        budget = Budget(maxiter, None, 1000 + 100 * len(x))
        functions = Functions(
            Function("function", function, x, True, gradient), (least, most), budget
        )
        return result_of(functions, Rounds(functions, method).run(x), method.steps, method.points)
