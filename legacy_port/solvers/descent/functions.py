"""`polak_ribiere`: the conjugate gradients on a user's own function."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import islice
from math import inf

import numpy as np
from numpy.typing import ArrayLike

from legacy_port.arrays import Array
from legacy_port.conventions import CORRECTED, MODES
from legacy_port.methods.polak_ribiere import DescentStep, conjugate_gradients
from legacy_port.solvers import arguments
from legacy_port.solvers.descent.steps import Iteration, LineWorking, in_users_units
from legacy_port.solvers.limits import Budget, shared_time_limit
from legacy_port.solvers.nonlinear.arguments import Bound, start_and_bounds
from legacy_port.solvers.nonlinear.functions import Differentiable, Function, Functions
from legacy_port.solvers.nonlinear.result import NonlinearResult
from legacy_port.solvers.nonlinear.rounds import Rounds, result_of
from legacy_port.solvers.nonlinear.scaled import Scaled

# The share of the first gradient that counts as 0: in original mode, and in measured scales.
FLATNESS, _SCALED_FLATNESS = 1e-13, 1e-9
# A run ends so many lengths from where its scales were measured, or in original mode so far from 0.
_OUTGROWN, RUNAWAY = 1e6, 1e100


def within(budget: Budget, steps: Iterable[DescentStep], far: float) -> Iterator[DescentStep]:
    """Count the steps, and end them when the budget is spent or a variable is beyond `far`."""
    for step in () if budget.is_spent() else steps:
        budget.iterations += 1
        yield step
        if budget.is_spent() or np.abs(step.x).max() > far:
            return


class ConjugateGradients:
    """The method for `Rounds`. `complete` adds to the working of each step, if that is kept."""

    def __init__(self, tolerance: float, complete: Callable[[LineWorking], LineWorking] | None):
        self._tolerance = tolerance
        self._complete = complete
        self.working: list[LineWorking] = []

    def __call__(self, scaled: Scaled, least_tolerance: float = 0.0) -> Array:
        def gradient(z: Array) -> Array:
            slopes: Array = scaled.with_derivatives(z)[1][0]
            return slopes

        z = scaled.start
        if scaled.is_plain:
            theta = 1.0
            flatness = min(self._tolerance, FLATNESS)
            far = RUNAWAY
            most = metric = None
        else:
            # The first trial moves no variable more than a tenth of its length.
            theta = 0.1 / max(np.abs(gradient(z)).max(), 1e-100)
            flatness = _SCALED_FLATNESS
            far = _OUTGROWN
            most = 100 + 10 * len(z)
            metric = scaled.scales.lengths**2 / scaled.scales.sizes[0]
        steps = conjugate_gradients(
            lambda at: float(scaled.values(at)[0]),
            gradient,
            z,
            scaled.lower,
            scaled.upper,
            least_gain=max(self._tolerance, least_tolerance),
            flatness=flatness,
            theta=theta,
        )
        for count, step in enumerate(islice(within(scaled.functions.budget, steps, far), most)):
            z = step.x
            if self._complete is not None:
                working = LineWorking(in_users_units(step, scaled), None, count == 0, metric)
                self.working.append(self._complete(working))
        return scaled.x(z)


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
    mode: str = CORRECTED,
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
        The searches end once the steepest descent gains less than this share of all that has been
        gained, or in original mode of the function's value.
    maxiter : int, optional
        The most line searches and Newton steps (1,000, and 100 for each variable).
    time_limit : float, optional
        In seconds.
    mode : {"corrected", "original"}
        Original mode runs the method alone, in your own units and with no finish by Newton's
        method. Its point is still checked.
    trace : bool
        Whether to keep each line search, for `explain`.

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
    tolerance = arguments.real_number("tolerance", tolerance, 0)
    mode = arguments.choice("mode", mode, MODES)
    trace = arguments.flag("trace", trace)
    with shared_time_limit(time_limit), np.errstate(all="ignore"):
        budget = Budget(maxiter, None, 1000 + 100 * len(x))
        objective = Function("function", function, x, True, gradient)
        functions = Functions(objective, (least, most), budget)

        def with_function(working: LineWorking) -> LineWorking:
            return replace(working, function=lambda at: float(objective.values(at)[0]))

        method = ConjugateGradients(tolerance, with_function if trace else None)
        ending = Rounds(functions, method).run(x, mode)
        summaries = [working.summary for working in method.working]
        points = [working.step.x for working in method.working]
        return result_of(functions, ending, summaries, points, method.working)
