"""`pslp`: the thesis's method on a user's own functions, scaled and checked."""

from functools import partial
from math import inf

import numpy as np
from numpy.typing import ArrayLike

from legacy_port.arrays import Array
from legacy_port.conventions import CORRECTED, MODES, ORIGINAL
from legacy_port.methods.pslp import (
    TOLERANCE,
    WEIGHT_FACTOR,
    Linearised,
    PslpStep,
    Rule,
    Subject,
    pslp_steps,
)
from legacy_port.solvers.arguments import choice, flag, positive_number, whole_number
from legacy_port.solvers.limits import Budget, Observer, shared_time_limit
from legacy_port.solvers.nonlinear.arguments import Bound, start_and_bounds
from legacy_port.solvers.nonlinear.functions import Differentiable, Functions
from legacy_port.solvers.nonlinear.result import NonlinearResult
from legacy_port.solvers.nonlinear.rounds import Ending, Rounds, Stop, result_of
from legacy_port.solvers.nonlinear.scaled import Scaled
from legacy_port.solvers.nonlinear.scales import measure
from legacy_port.solvers.pslp.search import StepSimplex, Trial, Working, follow, trial_of

_WEIGHT = 10.0
# In the user's units, and in measured lengths.
_PLAIN_RADIUS, _SCALED_RADIUS = 1.0, 0.1
_FINE_TOLERANCE = 1e-8
_STEPS_IN_ONE_SCALE = 100
# As a share of the constraint's size.
_CLEAR_MISS = 0.01
_MOST_RESTARTS = 40


class _Method:
    """The method for `Rounds`. It keeps the trials, and if `is_traced` their working too."""

    def __init__(
        self,
        weight: float | None,
        radius: float | None,
        tolerance: float,
        restarts: int,
        is_traced: bool,
    ) -> None:
        self._weight = weight
        self._radius = radius
        self._tolerance = tolerance
        self._restarts = min(restarts, _MOST_RESTARTS)
        self._is_traced = is_traced
        self._last_iteration: int | None = None
        self.trials: list[Trial] = []
        self.working: list[Working] = []

    def __call__(self, scaled: Scaled) -> Array:
        budget = scaled.functions.budget
        if scaled.is_plain:
            return self._in_plain_units(scaled, inf)
        if self._last_iteration is None:
            # Away from a vertex PSLP may creep for ever, so half the steps are kept for the finish.
            self._last_iteration = budget.iterations + (budget.iterations_left + 1) // 2
            if self._weight or self._radius:
                plain = Scaled(scaled.functions, scaled.scales, is_plain=True)
                try:
                    return self._in_plain_units(plain, self._last_iteration - budget.iterations)
                finally:
                    scaled.best = plain.best
        return self._in_scales(scaled, self._last_iteration)

    def _in_plain_units(self, plain: Scaled, most_steps: float) -> Array:
        weight = self._weight or _WEIGHT
        at, rule = self._search(plain, weight, self._radius or _PLAIN_RADIUS, most_steps)
        is_weight_fixed = self._weight is not None and not self._restarts
        if is_weight_fixed and at.violation > self._tolerance and rule is not Rule.LIMIT:
            message = (
                f"stopped with a constraint missed by {at.violation:.3g}, as {rule.value}; raise "
                "the weight, or allow restarts"
            )
            raise Stop(Ending(at.x, "limit", message))
        return at.x

    def _in_scales(self, first: Scaled, last_iteration: int) -> Array:
        """A search that goes on for long starts again, in scales that are measured afresh."""
        functions, budget = first.functions, first.functions.budget
        scaled = first
        weight = _WEIGHT
        while (steps_left := last_iteration - budget.iterations) > 0 and not budget.is_spent():
            most_steps = min(steps_left, _STEPS_IN_ONE_SCALE + 2 * len(first.start))
            try:
                at, rule = self._search(scaled, weight, _SCALED_RADIUS, most_steps)
            finally:
                first.best = scaled.best
            before = functions.violation(scaled.scales.values / scaled.scales.sizes)
            # If so many steps have hardly lessened a clear miss, no point may be feasible.
            is_stuck = _CLEAR_MISS < 0.9 * before < at.violation <= 1
            if rule is not Rule.LIMIT or is_stuck:
                return scaled.x(at.x)
            # No constraint starts missed by more than 1, so this search is running away from them.
            if at.violation > 1 and self._restarts:
                weight *= WEIGHT_FACTOR
            else:
                scales = measure(functions, scaled.x(at.x), 0.01 * scaled.scales.lengths)
                scaled = Scaled(functions, scales)
        return scaled.scales.x

    def _search(
        self, scaled: Scaled, weight: float, radius: float, most_steps: float
    ) -> tuple[Linearised, Rule]:
        def linearise(z: Array) -> Linearised:
            values, jacobian = scaled.with_derivatives(z)
            equalities = scaled.functions.equalities
            return Linearised(
                z, float(values[0]), jacobian[0], values[1:], jacobian[1:], equalities
            )

        subject = Subject(linearise, scaled.lower, scaled.upper)
        start = linearise(scaled.start)
        steps = pslp_steps(
            subject, start, weight, radius, StepSimplex(), self._tolerance, self._restarts
        )
        record = partial(self._record, scaled)
        return follow(steps, start, scaled.functions.budget, record, scaled.objective, most_steps)

    def _record(self, scaled: Scaled, step: PslpStep) -> None:
        point = step.trial and _unscaled(step.trial, scaled)
        if trial := trial_of(step._replace(trial=point)):
            self.trials.append(trial)
        if self._is_traced:
            lengths, sizes = scaled.scales.lengths, scaled.scales.sizes
            told = step._replace(
                at=_unscaled(step.at, scaled),
                reached=_unscaled(step.reached, scaled),
                trial=point,
                move=step.move * lengths,
                predicted=step.predicted * sizes[0],
                actual=step.actual * sizes[0],
            )
            weights = step.weight * sizes[0] / sizes[1:]
            radii = step.radius * lengths
            self.working.append(Working(told, weights, radii, scaled.is_plain, self._tolerance))


def _unscaled(at: Linearised, scaled: Scaled) -> Linearised:
    lengths, sizes = scaled.scales.lengths, scaled.scales.sizes
    return at._replace(
        x=scaled.x(at.x),
        objective=scaled.objective(at.objective),
        gradient=at.gradient * sizes[0] / lengths,
        values=at.values * sizes[1:],
        jacobian=at.jacobian * sizes[1:, None] / lengths,
    )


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
    tolerance: float | None = None,
    restarts: int = 8,
    maxiter: int | None = None,
    time_limit: float | None = None,
    progress: Observer | None = None,
    mode: str = CORRECTED,
    trace: bool = False,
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
        the units of x. By default both follow from the measured scales. If either is given, or in
        original mode, the first search runs unscaled, and their defaults are 10 and 1.
    tolerance : float, optional
        Of the thesis's four stopping rules. It is 1e-8, or the thesis's 1e-4 in original mode.
    restarts : int
        How often a search that ends infeasible may go on with ten times the weight. With 0 and a
        given `weight`, such a search ends the run at the least point of the penalty function.
    maxiter : int, optional
        The most LPs and Newton steps (5,000). Except in original mode, half are kept for Newton's.
    time_limit : float, optional
        In seconds.
    progress : callable, optional
        Called with a `Progress` after each LP.
    mode : {"corrected", "original"}
        Original mode runs the method alone, in your own units and with no finish by Newton's
        method. Its point is still checked.
    trace : bool
        Whether to keep each step's LP, for `explain`. The trials themselves are always kept.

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
    mode = choice("mode", mode, MODES)
    if tolerance is None:
        tolerance = TOLERANCE if mode == ORIGINAL else _FINE_TOLERANCE
    method = _Method(
        None if weight is None else positive_number("weight", weight),
        None if radius is None else positive_number("radius", radius),
        positive_number("tolerance", tolerance),
        whole_number("restarts", restarts),
        flag("trace", trace),
    )
    with shared_time_limit(time_limit), np.errstate(all="ignore"):
        budget = Budget(maxiter, None, 5000, progress)
        functions = Functions.given(x, (least, most), budget, objective, equalities, inequalities)
        ending = Rounds(functions, method).run(x, mode)
        return result_of(functions, ending, method.trials, working=method.working)
