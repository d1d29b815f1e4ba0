"""`feasible_sqp`: the two phases on a user's own functions, from one start or several."""

from math import inf

import numpy as np
from numpy.typing import ArrayLike

from legacy_port.arrays import Array
from legacy_port.conventions import CORRECTED, MODES
from legacy_port.solvers.arguments import choice, flag, positive_number, whole_number
from legacy_port.solvers.limits import Budget, Observer, shared_time_limit
from legacy_port.solvers.nonlinear.arguments import Bound, start_and_bounds
from legacy_port.solvers.nonlinear.functions import Differentiable, Functions
from legacy_port.solvers.nonlinear.result import NonlinearResult
from legacy_port.solvers.nonlinear.rounds import Rounds, result_of
from legacy_port.solvers.nonlinear.scaled import Scaled
from legacy_port.solvers.sqp.method import Descent, SqpStep, SqpWorking
from legacy_port.solvers.sqp.phases import both_phases

# In the user's units, and in measured lengths.
_PLAIN_RADIUS, _SCALED_RADIUS = 1.0, 0.1


class _SqpRound:
    """The method for `Rounds`. It keeps the steps in the user's units."""

    def __init__(self, radius: float | None, tolerance: float, is_traced: bool) -> None:
        self._radius = radius
        self._tolerance = tolerance
        self._is_traced = is_traced
        self.steps: list[SqpStep] = []
        self.working: list[SqpWorking] = []

    def __call__(self, scaled: Scaled) -> Array:
        radius = _SCALED_RADIUS
        if scaled.is_plain:
            radius = self._radius or _PLAIN_RADIUS
        elif self._radius is not None:
            radius = float(np.clip(self._radius / scaled.scales.lengths.max(), 1e-8, 1e8))
            self._radius = None
        descent = Descent(
            radius,
            self._tolerance,
            scaled.functions.budget,
            scaled.objective,
            scaled.violation,
            most_steps=inf if scaled.is_plain else 150 + 5 * len(scaled.start),
            is_warm=True,
            is_traced=self._is_traced,
        )
        try:
            return scaled.x(both_phases(scaled.problem, scaled.at(scaled.start), descent)[0].x)
        finally:
            for step in descent.steps:
                self._keep(step, scaled)
            self.working += [_unscaled(working, scaled) for working in descent.working]

    def _keep(self, step: SqpStep, scaled: Scaled) -> None:
        objective = scaled.objective(step.objective) if step.phase == 2 else step.objective
        self.steps.append(step._replace(x=scaled.x(step.x), objective=objective))


def _unscaled(working: SqpWorking, scaled: Scaled) -> SqpWorking:
    qp, lengths, sizes = working.qp, scaled.scales.lengths, scaled.scales.sizes
    # An equality is there twice, and the objective is function -1.
    equal = sizes[1 : 1 + scaled.functions.equalities]
    row_sizes = np.concatenate([equal, sizes[1:], sizes[:1]])[qp.functions]
    return working._replace(
        x=scaled.x(working.x),
        objective=scaled.objective(working.objective),
        radii=working.radii * lengths,
        qp=qp._replace(
            hessian=qp.hessian * sizes[0] / np.outer(lengths, lengths),
            softness=qp.softness * sizes[0],
            slopes=qp.slopes * row_sizes[:, None] / lengths,
            heights=qp.heights * row_sizes,
            lower=qp.lower * lengths,
            upper=qp.upper * lengths,
        ),
        move=working.move * lengths,
        predicted=working.predicted * sizes[0],
    )


def _rank(result: NonlinearResult[SqpStep], is_feasible: bool) -> tuple[float, float]:
    """Orders the results of several starts. A checked optimum wins a near tie."""
    if not is_feasible:
        return result.violation, result.fun
    return 0.0, result.fun - 1e-9 * abs(result.fun) if result.success else result.fun


def feasible_sqp(
    objective: Differentiable,
    x0: ArrayLike,
    *,
    lower: Bound = -inf,
    upper: Bound = inf,
    equalities: Differentiable | None = None,
    inequalities: Differentiable | None = None,
    radius: float | None = None,
    tolerance: float = 1e-10,
    starts: int = 1,
    seed: int = 0,
    maxiter: int | None = None,
    time_limit: float | None = None,
    progress: Observer | None = None,
    mode: str = CORRECTED,
    trace: bool = False,
) -> NonlinearResult[SqpStep]:
    """Find a local minimum by sequential quadratic programming whose every point is feasible.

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
    radius : float, optional
        The most that the first step moves a variable, in the units of x. By default each may move
        a tenth of its own measured length, or 1 in original mode.
    tolerance : float
        The SQP stops once a step promises less than this share of the objective's size.
    starts : int
        The searches to make. Those after the first start at random within the bounds, or where
        there is none, within 10 radii or lengths of `x0`.
    seed : int
        Of the random starts.
    maxiter : int, optional
        The most steps of each search (5,000, and 20 for each variable).
    time_limit : float, optional
        In seconds, for all the searches together.
    progress : callable, optional
        Called with a `Progress` at each step.
    mode : {"corrected", "original"}
        Original mode runs the method alone, in your own units and with no finish by Newton's
        method. Its point is still checked.
    trace : bool
        Whether to keep each step's QP, for `explain`. The steps themselves are always kept.

    Returns
    -------
    NonlinearResult
        Of the best search. It is ``"optimal"`` or ``"infeasible"`` only after a check of the point.

    Examples
    --------
    >>> from legacy_port.solvers.sqp import feasible_sqp
    >>> found = feasible_sqp(lambda x: x[0] + x[1], [0, 0], equalities=lambda x: x @ x - 1)
    >>> found.status, round(found.fun, 5)
    ('optimal', -1.41421)
    """
    x, least, most = start_and_bounds(x0, lower, upper)
    radius = None if radius is None else positive_number("radius", radius)
    tolerance = positive_number("tolerance", tolerance)
    starts = whole_number("starts", starts, 1)
    mode = choice("mode", mode, MODES)
    trace = flag("trace", trace)
    rng = np.random.default_rng(whole_number("seed", seed))
    ranked: list[tuple[tuple[float, float], NonlinearResult[SqpStep]]] = []
    with shared_time_limit(time_limit), np.errstate(all="ignore"):
        budget = Budget(maxiter, None, 5000 + 20 * len(x), progress)
        functions = Functions.given(x, (least, most), budget, objective, equalities, inequalities)
        start = x
        for _ in range(starts):
            if all(np.isfinite(part.values(start)).all() for part in functions.parts):
                budget.iterations = 0
                search = _SqpRound(radius, tolerance, trace)
                rounds = Rounds(functions, search)
                ending = rounds.run(start, mode)
                result = result_of(functions, ending, search.steps, working=search.working)
                ranked.append((_rank(result, rounds.is_feasible(result.x)), result))
            if budget.time_is_up():
                break
            if start is x:
                reach = 10 * (rounds.first_lengths if radius is None else min(radius, 1e300))
            start = rng.uniform(
                np.where(least > -1e300, least, x - reach), np.where(most < 1e300, most, x + reach)
            )
    return min(ranked, key=lambda pair: pair[0])[1]
