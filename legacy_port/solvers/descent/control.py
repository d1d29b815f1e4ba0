"""Optimal control by the double sweep (Mousavi 1997, section 4.3).

The forward sweep runs the states under the controls. The backward sweep carries the multipliers
from the last period to the first, which gives the gradient in all the controls at once. Limits on
the states are met by a quadratic penalty, whose weight rises from round to round.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from math import inf
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from legacy_port.arithmetic.machines import Array
from legacy_port.errors import InputError
from legacy_port.solvers.descent.conjugate import Iteration, new_search
from legacy_port.solvers.descent.functions import CONVERGED, descend, run_descent
from legacy_port.solvers.limits import Budget
from legacy_port.solvers.nonlinear import NonlinearResult, start_and_bounds

# Of the period, the state and the control: a value, and its derivatives in the last two.
Stage = Callable[[int, Array, Array], tuple[Any, Any, Any]]
FIRST_PENALTY, _RISE = 1e-4, 10.0


def rising_penalties(last: float, first: float = FIRST_PENALTY) -> Iterator[float]:
    if not (0 < first < inf and 0 < last < inf):
        raise InputError("expected penalty weights above 0")
    while first < 0.99 * last:
        yield first
        first *= _RISE
    yield last


@dataclass(frozen=True, eq=False)
class ControlResult(NonlinearResult):
    """`x` has a row of controls a period, and `states` one more. `fun` leaves out the penalty."""

    states: Array | None = None
    multipliers: Array | None = None


@dataclass
class _Sweeps:
    transition: Stage
    cost: Stage
    terminal: Callable[[Array], tuple[Any, Any]]
    states: Array
    lowest: Array
    highest: Array
    shape: tuple[int, ...]
    multipliers: Array
    penalty: float = 0.0

    def excess(self) -> Array:
        later = self.states[1:]
        excess: Array = later - later.clip(self.lowest, self.highest)
        return excess

    def forward(self, flat: Array) -> float:
        total = 0.0
        for t, control in enumerate(flat.reshape(self.shape)):
            total += float(self.cost(t, self.states[t], control)[0])
            self.states[t + 1] = self.transition(t, self.states[t], control)[0]
        total += float(self.terminal(self.states[-1])[0])
        return total + self.penalty * float((self.excess() ** 2).sum())

    def backward(self, flat: Array) -> Array:
        controls, gradient, size = (
            flat.reshape(self.shape),
            np.zeros(self.shape),
            len(self.states[0]),
        )
        multiplier, pull = (
            np.ravel(self.terminal(self.states[-1])[1]),
            2 * self.penalty * self.excess(),
        )
        for t in reversed(range(len(controls))):
            multiplier = self.multipliers[t] = multiplier + pull[t]
            _, cost_by_state, cost_by_control = self.cost(t, self.states[t], controls[t])
            _, by_state, by_control = self.transition(t, self.states[t], controls[t])
            gradient[t] = cost_by_control + multiplier @ np.reshape(by_control, (size, -1))
            multiplier = cost_by_state + multiplier @ np.reshape(by_state, (size, size))
        return gradient.ravel()


def double_sweep(
    transition: Stage,
    cost: Stage,
    terminal: Callable[[Array], tuple[Any, Any]],
    state0: ArrayLike,
    controls: ArrayLike,
    *,
    control_bounds: tuple[ArrayLike, ArrayLike] = (-inf, inf),
    state_bounds: tuple[ArrayLike, ArrayLike] = (-inf, inf),
    max_penalty: float = 100.0,
    tolerance: float = 1e-13,
    maxiter: int | None = None,
    time_limit: float | None = None,
    trace: bool = False,
) -> ControlResult:
    """Minimise the costs of all periods plus `terminal`, which gives a value and its gradient.

    `controls` is a first guess with a row for each period.
    """
    guess = np.array(controls, np.float64)
    guess = guess.reshape(len(guess), -1)
    lower, upper = (np.broadcast_to(bound, guess.shape).ravel() for bound in control_bounds)
    search = new_search(*start_and_bounds(guess.ravel(), lower, upper))
    states = np.tile(np.array(state0, np.float64, ndmin=1), (len(guess) + 1, 1))
    lowest, highest = map(np.asarray, state_bounds)
    sweeps = _Sweeps(
        transition, cost, terminal, states, lowest, highest, guess.shape, 0 * states[1:]
    )
    budget, steps = Budget(maxiter, time_limit, 10_000 + 1000 * guess.size), list[Iteration]()
    is_done = False
    for sweeps.penalty in rising_penalties(max_penalty):
        search, found = new_search(search.x, search.lower, search.upper), list[Iteration]()
        functions = sweeps.forward, sweeps.backward
        is_done = run_descent(
            descend, functions, search, tolerance, budget, found if trace else None
        )
        steps += [step._replace(penalty=sweeps.penalty) for step in found]
    sweeps.forward(search.x)
    sweeps.backward(search.x)
    sweeps.penalty = 0.0
    return ControlResult(
        search.x.reshape(guess.shape),
        sweeps.forward(search.x),
        "optimal" if is_done else "limit",
        CONVERGED if is_done else budget.message,
        budget.iterations,
        tuple(steps),
        violation=float(np.abs(sweeps.excess()).max(initial=0.0)),
        states=states,
        multipliers=sweeps.multipliers,
    )
