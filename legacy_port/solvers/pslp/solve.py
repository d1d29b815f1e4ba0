"""`pslp`: the thesis's method on a user's own functions, scaled and checked."""

from math import inf

import numpy as np
from numpy.typing import ArrayLike

from legacy_port.arrays import Array
from legacy_port.conventions import CORRECTED, MODES
from legacy_port.methods.pslp import Linearised, Search, Trial
from legacy_port.solvers.arguments import choice, whole_number
from legacy_port.solvers.limits import Budget, Observer, shared_time_limit
from legacy_port.solvers.nonlinear.arguments import Bound, positive_number, start_and_bounds
from legacy_port.solvers.nonlinear.functions import Differentiable, Functions
from legacy_port.solvers.nonlinear.result import NonlinearResult
from legacy_port.solvers.nonlinear.rounds import Ending, Rounds, Stop, result_of
from legacy_port.solvers.nonlinear.scaled import Scaled

_WEIGHT = 10.0
# In the user's units, and in measured lengths.
_PLAIN_RADIUS, _SCALED_RADIUS = 1.0, 0.1


class _Method:
    """The method for `Rounds`. It keeps the trials in the user's units."""

    def __init__(
        self, weight: float | None, radius: float | None, tolerance: float, restarts: int
    ) -> None:
        self._weight = weight
        self._radius = radius
        self._tolerance = tolerance
        self._restarts = restarts
        self._has_run = False
        self.trials: list[Trial] = []

    def __call__(self, scaled: Scaled) -> Array:
        is_first = not self._has_run
        self._has_run = True
        if is_first and (scaled.is_plain or self._weight or self._radius):
            return self._in_plain_units(scaled)
        if is_first or self._restarts:
            return self._in_scales(scaled)
        return scaled.scales.x

    def _in_plain_units(self, scaled: Scaled) -> Array:
        functions = scaled.functions

        def linearise(x: Array) -> Linearised:
            scaled.values(scaled.start + (x - scaled.scales.x) / scaled.scales.lengths)
            return _linearised(x, *functions.with_derivatives(x), functions.equalities)

        search = Search(
            linearise,
            (functions.lower, functions.upper),
            self._tolerance,
            functions.budget,
            lambda trial, at: self.trials.append(trial),
        )
        at, rule = search.with_rising_weights(
            linearise(scaled.scales.x),
            self._weight or _WEIGHT,
            self._radius or _PLAIN_RADIUS,
            self._restarts,
            most_steps=inf if scaled.is_plain else 500,
        )
        is_weight_fixed = self._weight is not None and not self._restarts
        if is_weight_fixed and at.violation > self._tolerance and not functions.budget.is_spent():
            message = (
                f"stopped with a constraint missed by {at.violation:.3g}, as {rule.value}; raise "
                "the weight, or allow restarts"
            )
            raise Stop(Ending(at.x, "limit", message))
        return at.x

    def _in_scales(self, scaled: Scaled) -> Array:
        functions = scaled.functions

        def linearise(z: Array) -> Linearised:
            return _linearised(z, *scaled.with_derivatives(z), functions.equalities)

        def record(trial: Trial, at: Linearised) -> None:
            violation = float((at.misses * scaled.scales.sizes[1:]).max(initial=0.0))
            objective = scaled.objective(trial.objective)
            self.trials.append(
                trial._replace(x=scaled.x(trial.x), objective=objective, violation=violation)
            )

        bounds = scaled.lower, scaled.upper
        search = Search(
            linearise, bounds, self._tolerance, functions.budget, record, scaled.objective
        )
        # Away from a vertex PSLP only creeps, and Newton's method does better from there.
        most_steps = 80 + 2 * len(scaled.start)
        at, _ = search.with_rising_weights(
            linearise(scaled.start), _WEIGHT, _SCALED_RADIUS, self._restarts, most_steps
        )
        return scaled.x(at.x)


def _linearised(x: Array, values: Array, jacobian: Array, equalities: int) -> Linearised:
    objective = float(values[0]) if np.isfinite(values).all() else inf
    return Linearised(x, objective, jacobian[0], values[1:], jacobian[1:], equalities)


def pslp(
    objective: Differentiable,
    x0: ArrayLike,
    lower: Bound = -inf,
    upper: Bound = inf,
    *,
    equalities: Differentiable | None = None,
    inequalities: Differentiable | None = None,
    weight: float | None = None,
    radius: float | None = None,
    tolerance: float = 1e-4,
    restarts: int = 8,
    maxiter: int | None = None,
    time_limit: float | None = None,
    progress: Observer | None = None,
    mode: str = CORRECTED,
) -> NonlinearResult[Trial]:
    """Find a local minimum by penalty successive linear programming.

    Minimise ``objective(x)`` subject to ``equalities(x) = 0``, ``inequalities(x) <= 0`` and
    ``lower <= x <= upper``. Any units will do.

    Parameters
    ----------
    objective : callable
        Of an array x. It returns the value, or the pair of the value and its gradient.
    x0 : array_like
        The start, which need not be feasible.
    lower, upper : array_like, optional
        One bound for all variables, or one for each. None is no bound.
    equalities, inequalities : callable, optional
        Each returns its values, or the pair of them and their Jacobian, with a row for each value.
    weight, radius : float, optional
        The objective's penalty for each unit of violation, and the half width of the first box in
        the units of x. By default both follow from the measured scales. If either is given, the
        first search runs unscaled, as the thesis's does, and the other is 10 or 1.
    tolerance : float
        Of the thesis's four stopping rules, after which Newton's method finishes.
    restarts : int
        How often a search that ends infeasible may go on with ten times the weight. With 0 and a
        given `weight`, such a search ends the run at the least point of the penalty function.
    maxiter : int, optional
        The most LPs and Newton steps (5,000).
    time_limit : float, optional
        In seconds.
    progress : callable, optional
        Called with a `Progress` after each LP.
    mode : {"corrected", "original"}
        Original mode runs the method alone, in your own units and with no finish by Newton's
        method. Its point is still checked.

    Returns
    -------
    NonlinearResult
        It is ``"optimal"`` or ``"infeasible"`` only after a check of the point.

    Examples
    --------
    >>> from legacy_port.solvers.pslp import pslp
    >>> found = pslp(lambda x: x @ x, [0, 0], equalities=lambda x: x[0] + x[1] - 1e6)
    >>> found.status, found.x.round().tolist()
    ('optimal', [500000.0, 500000.0])
    """
    x, least, most = start_and_bounds(x0, lower, upper)
    method = _Method(
        None if weight is None else positive_number("weight", weight),
        None if radius is None else positive_number("radius", radius),
        positive_number("tolerance", tolerance),
        whole_number("restarts", restarts),
    )
    mode = choice("mode", mode, MODES)
    with shared_time_limit(time_limit), np.errstate(all="ignore"):
        budget = Budget(maxiter, None, 5000, progress)
        functions = Functions.given(x, (least, most), budget, objective, equalities, inequalities)
        return result_of(functions, Rounds(functions, method).run(x, mode), method.trials)
