"""`double_sweep`: optimal control, with limits on the states met by a rising penalty."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from math import inf, isnan

import numpy as np
from numpy.typing import ArrayLike

from legacy_port.arrays import Array
from legacy_port.conventions import CORRECTED, MODES, ORIGINAL
from legacy_port.errors import OutOfTime
from legacy_port.methods.optimal_control import (
    PENALTY_RISE,
    DoubleSweep,
    lagrangian,
    optimal_control,
    rising_penalties,
)
from legacy_port.methods.polak_ribiere import DescentStep, conjugate_gradients
from legacy_port.solvers import arguments
from legacy_port.solvers.descent.functions import (
    FLATNESS,
    RUNAWAY,
    ConjugateGradients,
    within,
)
from legacy_port.solvers.descent.steps import Iteration, LineWorking, Sweeping
from legacy_port.solvers.descent.sweeps import StageFunction, Sweeps
from legacy_port.solvers.limits import Budget, shared_time_limit
from legacy_port.solvers.nonlinear.arguments import (
    Bound,
    as_bounds,
    finite_numbers,
)
from legacy_port.solvers.nonlinear.functions import Function, Functions
from legacy_port.solvers.nonlinear.result import Course, Handover, NonlinearResult
from legacy_port.solvers.nonlinear.rounds import FOUND_INFEASIBLE, INFEASIBLE, Ending, Rounds, spent
from legacy_port.solvers.nonlinear.scaled import Bottomless, Scaled
from legacy_port.solvers.nonlinear.scales import Scales, measure

# The last weight of the penalty in original mode, unless one is given.
_USUAL_PENALTY = 1e4
_MOST_ROUNDS = 60
_ROUGH_TOLERANCE = 1e-5
# The share of a state's size by which it may miss a bound: by default, and under `max_penalty`.
_HELD, _ROUGHLY_HELD = 1e-8, 1e-2


@dataclass(frozen=True, eq=False)
class ControlResult(NonlinearResult[Iteration]):
    """`x` has a row of controls a period, and `states` one more. `fun` leaves out the penalty."""

    states: Array | None = None
    multipliers: Array | None = None
    # For `explain`: the sweeps at the answer.
    last_sweep: DoubleSweep | None = field(default=None, kw_only=True, repr=False)


class _Control:
    """Minimises the Lagrangian for one penalty after another. `controls` is the latest answer."""

    def __init__(
        self, sweeps: Sweeps, functions: Functions, controls: Array, tolerance: float, trace: bool
    ) -> None:
        self._sweeps = sweeps
        self._functions = functions
        self._tolerance = tolerance
        self._is_traced = trace
        self._method = ConjugateGradients(tolerance, self._with_sweeps if trace else None)
        self.working = self._method.working
        self.controls = controls
        self.handover: Handover | None = None
        self.warnings: list[str] = []
        # The size of each state, and the scales that the lighter penalties share.
        self._sizes = np.ones(len(sweeps.weights))
        self._scales: Scales | None = None

    def _with_sweeps(self, working: LineWorking, sweep: DoubleSweep | None = None) -> LineWorking:
        sweeps = self._sweeps
        problem, weights = sweeps.penalised(), sweeps.weights.copy()
        sweep = sweep or sweeps.both(working.step.start)
        return replace(
            working,
            function=lambda x: lagrangian(problem, weights, x.reshape(problem.lower.shape)),
            sweeping=Sweeping(sweep, weights, bool(sweeps.shifts.any()), sweeps.has_costs),
        )

    def _measure(self) -> Array:
        """Set the steps of differences, and return a weight that suits each state."""
        sweeps, functions = self._sweeps, self._functions
        scales = measure(functions, self.controls)
        sweeps.costs(self.controls)
        states = sweeps.states.copy()
        changes = np.zeros(states.shape[1])
        for shares in np.random.default_rng(0).uniform(-0.1, 0.1, (4, len(self.controls))):
            moved = self.controls + shares * scales.lengths
            sweeps.costs(moved.clip(functions.lower, functions.upper))
            changes = np.fmax(changes, 10 * np.abs(sweeps.states - states).max(axis=0))
        self._sizes = np.maximum(changes, np.abs(states).max(axis=0)).clip(1e-100)
        sweeps.set_lengths(scales.lengths.reshape(len(states) - 1, -1), self._sizes)
        weights: Array = scales.sizes[0] / np.where(changes > 0, changes, self._sizes) ** 2
        return weights

    def _has_wrong_derivatives(self) -> bool:
        self._sweeps.costs(self.controls)
        found = self._sweeps.distrust_wrong_derivatives(self._functions.budget.check_time)
        self.warnings += found
        return bool(found)

    def _descend(self) -> None:
        """Roughly, as this penalty is not the last."""
        scales = self._scales
        if scales is None or (np.abs(self.controls - scales.x) > scales.lengths).any():
            scales = self._scales = measure(self._functions, self.controls)
        here = scales._replace(x=self.controls, values=self._functions.values(self.controls))
        scaled = Scaled(self._functions, here)
        try:
            controls = self._method(scaled, _ROUGH_TOLERANCE)
        except Bottomless:
            return
        except OutOfTime:
            self.controls = scaled.best
            raise
        # Under a light penalty the Lagrangian may have no floor.
        if (np.abs(controls - self.controls) < 1e6 * scales.lengths).all():
            self.controls = controls

    def _settle(self) -> Ending:
        sweeps = self._sweeps
        ending = Rounds(self._functions, self._method).run(self.controls)
        self.controls = ending.x
        if self.handover is None and ending.handover is not None:
            x = ending.handover.x
            fun = sweeps.costs(x)
            violation = float(np.abs(sweeps.excess()).max())
            controls = x.reshape(sweeps.problem.lower.shape)
            self.handover = Handover(controls, fun, violation, ending.handover.nit)
        return ending

    def _minimise(
        self,
        value: Callable[[Array], float],
        gradient: Callable[[Array], Array],
        x: Array,
        lower: Array,
        upper: Array,
    ) -> Iterable[DescentStep]:
        """The unscaled method, under the clock. A value that is not a number counts as infinite."""

        def watched(at: Array) -> float:
            self._functions.budget.check_time()
            found = value(at)
            if found == -inf:
                raise Bottomless(at.copy())
            return inf if isnan(found) else found

        flatness = min(self._tolerance, FLATNESS)
        steps = conjugate_gradients(watched, gradient, x, lower, upper, self._tolerance, flatness)
        return within(self._functions.budget, steps, RUNAWAY)

    def _alone(self, weights: list[float]) -> Ending:
        """The thesis's algorithm, and then only the check of the last Lagrangian's minimum."""
        sweeps = self._sweeps

        def run(scaled: Scaled) -> Array:
            guess = self.controls.reshape(sweeps.problem.lower.shape)
            last_weight = None
            try:
                for weight, sweep, step in optimal_control(
                    sweeps.problem, guess, weights, self._minimise
                ):
                    self.controls = scaled.best = step.x
                    if self._is_traced:
                        sweeps.weights[:] = weight
                        working = LineWorking(step, None, is_fresh=weight != last_weight)
                        self.working.append(self._with_sweeps(working, sweep))
                    last_weight = weight
            finally:
                sweeps.weights[:] = weights[-1]
            return self.controls

        sweeps.weights[:] = weights[-1]
        return Rounds(self._functions, run).run(self.controls, ORIGINAL)

    def _miss(self, excess: Array) -> float:
        sizes = np.maximum(self._sizes, np.abs(self._sweeps.states).max(axis=0))
        return float((np.abs(excess) / sizes).max())

    def _if_infeasible(self) -> Ending | None:
        """Minimise the violation alone."""
        sweeps = self._sweeps
        weights, shifts = sweeps.weights, sweeps.shifts
        sweeps.has_costs = False
        sweeps.weights = self._sizes**-2
        sweeps.shifts = np.zeros(shifts.shape)
        try:
            ending = Rounds(self._functions, self._method).run(self.controls)
        finally:
            sweeps.has_costs = True
            sweeps.weights, sweeps.shifts = weights, shifts
        sweeps.costs(ending.x)
        if ending.status == "optimal" and self._miss(sweeps.excess()) > _HELD:
            return Ending(ending.x, "infeasible", INFEASIBLE)
        return None

    def _under_given_penalty(self, max_penalty: float, mode: str) -> Ending:
        sweeps = self._sweeps
        weights = list(rising_penalties(max_penalty))
        if mode == ORIGINAL:
            ending = self._alone(weights)
        else:
            for weight in weights[:-1]:
                sweeps.weights[:] = weight
                self._descend()
            sweeps.weights[:] = max_penalty
            ending = self._settle()
        sweeps.costs(ending.x)
        if ending.status == "limit" or self._miss(sweeps.excess()) <= _ROUGHLY_HELD:
            return ending
        advice = "use the default mode" if mode == ORIGINAL else "leave it out"
        message = (
            f"stopped with a state bound missed by {np.abs(sweeps.excess()).max():.3g}; raise "
            f"max_penalty, or {advice}"
        )
        infeasible = self._check_infeasible() if mode == ORIGINAL else self._if_infeasible()
        return infeasible or Ending(ending.x, "limit", message)

    def _check_infeasible(self) -> Ending | None:
        """In original mode that search is only a check, which leaves no steps and moves nothing."""
        budget = self._functions.budget
        steps, kept = budget.iterations, len(self.working)
        found = self._if_infeasible()
        budget.iterations = steps
        del self.working[kept:]
        return found and Ending(self.controls, "infeasible", FOUND_INFEASIBLE)

    def _by_multipliers(self, weights: Array) -> Ending:
        """Hestenes and Powell's method: shift each state by its last excess, until that settles."""
        sweeps = self._sweeps
        sweeps.weights = weights
        last_drift = inf
        rises = 0
        is_close = False
        for _ in range(_MOST_ROUNDS):
            ending = None
            if is_close:
                ending = self._settle()
            else:
                self._descend()
            if self._functions.budget.is_spent():
                return spent(self._functions.budget, self.controls)
            sweeps.costs(self.controls)
            shifts = sweeps.excess(is_shifted=True)
            drift = self._miss(shifts - sweeps.shifts)
            if ending is not None and (drift <= _HELD or ending.status == "limit"):
                return ending
            sweeps.shifts = shifts
            if drift > max(0.1 * last_drift, _HELD):
                sweeps.weights = PENALTY_RISE * sweeps.weights
                sweeps.shifts = shifts / PENALTY_RISE
                rises += 1
                if rises == 6 and (infeasible := self._if_infeasible()):
                    return infeasible
            last_drift = drift
            is_close = is_close or drift <= _HELD or rises > 6
        message = "stalled with a state bound missed; try another first guess"
        return Ending(self.controls, "limit", message)

    def run(self, has_state_bounds: bool, max_penalty: float | None, mode: str) -> Ending:
        try:
            weights = self._measure()
            if self._has_wrong_derivatives():
                weights = self._measure()
            while True:
                if not has_state_bounds:
                    ending = self._alone([0.0]) if mode == ORIGINAL else self._settle()
                elif max_penalty is None and mode != ORIGINAL:
                    ending = self._by_multipliers(weights)
                else:
                    ending = self._under_given_penalty(max_penalty or _USUAL_PENALTY, mode)
                # The rounds test only the whole gradient. If that was wrong, find the stage.
                if not (self._functions.warnings and self._has_wrong_derivatives()):
                    return ending
        except OutOfTime:
            return spent(self._functions.budget, self.controls)


def _bounds(name: str, given: object, shape: tuple[int, ...]) -> tuple[Array, Array]:
    if given is None:
        given = None, None
    is_listed = isinstance(given, tuple | list) or (isinstance(given, np.ndarray) and given.ndim)
    pair = list(given) if is_listed else []  # type: ignore[call-overload]
    if len(pair) != 2:
        raise arguments.refusal(name, given, "a pair of the lower bounds and the upper")
    return as_bounds(pair[0], pair[1], shape, (name, name))


def double_sweep(
    transition: StageFunction,
    cost: StageFunction,
    terminal: Callable[[Array], object],
    state0: ArrayLike,
    controls: ArrayLike,
    *,
    control_bounds: tuple[Bound, Bound] | None = (-inf, inf),
    state_bounds: tuple[Bound, Bound] | None = (-inf, inf),
    max_penalty: float | None = None,
    tolerance: float = 1e-13,
    maxiter: int | None = None,
    time_limit: float | None = None,
    mode: str = CORRECTED,
    trace: bool = False,
) -> ControlResult:
    """Find locally optimal controls by the double sweep (Mousavi 1997, section 4.3).

    Minimise ``sum(cost(t, s[t], u[t])) + terminal(s[T])`` over the controls u, where
    ``s[t + 1] = transition(t, s[t], u[t])`` for t from 0 to T - 1. Any units will do.

    Parameters
    ----------
    transition, cost : callable
        Of the period, the state and the control. Each returns its value, or the triple of that
        and its derivatives in the state and in the control.
    terminal : callable
        Of the last state. It returns its value, or the pair of that and its gradient.
    state0 : array_like
        The first state.
    controls : array_like
        A first guess, with a row or a number for each period.
    control_bounds, state_bounds : pair of array_like, optional
        The lower bounds and the upper. Each is one number, one for each component, or a row for
        each period. None is no bound. The first state is not bounded.
    max_penalty : float, optional
        The last weight on a state's squared excess over its bounds, in the cost's units. By default
        the weights follow from the measured scales, and the bounds hold to 1e-8 of the states.
        In original mode the default is 10,000.
    tolerance : float
        As for `polak_ribiere`.
    maxiter : int, optional
        The most line searches and Newton steps (10,000, and 1,000 for each control).
    time_limit : float, optional
        In seconds.
    mode : {"corrected", "original"}
        Original mode runs the thesis's algorithm alone, in your own units and with no finish by
        Newton's method. Its controls are still checked.
    trace : bool
        Whether to keep each line search with its sweeps, for `explain`.

    Returns
    -------
    ControlResult
        A `NonlinearResult` whose `x` has a row of controls for each period. It adds `states`, and
        `multipliers`, the costates: the cost of one more unit of each state at each period's
        end.

    Examples
    --------
    >>> from legacy_port.solvers.descent import double_sweep
    >>> found = double_sweep(
    ...     lambda t, s, u: s + u, lambda t, s, u: u @ u, lambda s: s @ s, 3, [0, 0]
    ... )
    >>> found.status, found.states.ravel().round(6).tolist()
    ('optimal', [3.0, 2.0, 1.0])
    """
    state = finite_numbers("state0", state0)
    guess = finite_numbers("controls", controls, most_dimensions=3)
    guess = guess.reshape(len(guess), -1)
    lower, upper = _bounds("control_bounds", control_bounds, guess.shape)
    lowest, highest = _bounds("state_bounds", state_bounds, (len(guess), len(state)))
    guess = guess.clip(lower, upper)
    if max_penalty is not None:
        max_penalty = arguments.positive_number("max_penalty", max_penalty)
    tolerance = arguments.real_number("tolerance", tolerance, 0)
    mode = arguments.choice("mode", mode, MODES)
    trace = arguments.flag("trace", trace)
    with shared_time_limit(time_limit), np.errstate(all="ignore"):
        budget = Budget(maxiter, None, 10_000 + 1000 * guess.size)
        sweeps = Sweeps(transition, cost, terminal, state, guess, (lower, upper), (lowest, highest))
        objective = Function("cost", sweeps.value, guess.ravel(), True, sweeps.gradient)
        functions = Functions(objective, (lower.ravel(), upper.ravel()), budget)
        control = _Control(sweeps, functions, guess.ravel(), tolerance, trace)
        ending = control.run(bool(np.isfinite([lowest, highest]).any()), max_penalty, mode)
        fun = sweeps.costs(ending.x)
        sweep = sweeps.both(ending.x)
    working = tuple(control.working)
    return ControlResult(
        ending.x.reshape(guess.shape),
        fun,
        ending.status,
        ". ".join([ending.message, *control.warnings]),
        budget.iterations,
        tuple(step.summary for step in working),
        violation=float(np.abs(sweeps.excess()).max()),
        states=sweep.states,
        multipliers=sweep.costates,
        warnings=tuple(control.warnings),
        handover=control.handover,
        course=Course(guess.ravel(), (), lower.ravel(), upper.ravel(), None, 1, 0, working),
        last_sweep=sweep,
    )
