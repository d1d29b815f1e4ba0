"""Optimal control by the double sweep.

Choose a control u[t] for each period t = 0, ..., T - 1. From a given state s[0],

    minimise    J = sum of F(t, s[t], u[t]) + phi(s[T])                       (4.1)
    subject to  s[t + 1] = G(t, s[t], u[t])                                   (4.3)
                lowest <= s[t + 1] <= highest,  lower <= u[t] <= upper        (4.4)

The bounds on the states give way to a penalty on eta, the excess of a state over its bound (4.6).
Each state equation joins the objective with a multiplier, the *costate* lambda[t]:

    L = J + p sum of eta[t + 1]² + sum of lambda[t]·(G(t, s[t], u[t]) - s[t + 1])     (4.5)

The *forward sweep* finds the states from the controls by (4.3), which makes the last sum 0. The
*backward sweep* chooses the costates so that L has no slope in any state:

    lambda[T - 1] = dphi/ds + 2 p eta[T]                           transversality (4.8)
    lambda[t - 1] = dF/ds + lambda[t] dG/ds + 2 p eta[t]           the adjoint equation (4.7)

So lambda[t] is what one more unit of state at the end of period t would add to L. What is left is
the gradient in all the controls at once, which is 0 at an optimum but where a bound holds:

    dL/du[t] = dF/du + lambda[t] dG/du                             the stationary condition (4.9)

Conjugate gradients follow that gradient, and keep the controls within their bounds by saturation.
When they end, p is raised and they go on from there.

Symbol  Here        Meaning
s       states      what is carried from period to period, such as the storages
u       controls    the decisions, such as the releases (R in the thesis)
G       transition  the next state. For a reservoir it is s + inflow - u - evaporation
F       cost        the cost of one period
phi     terminal    the cost of the last state
p       weight      the weight of the penalty
eta     excess      a state minus the bound that it breaks, or 0
lambda  costates    the multipliers of the state equations

Mousavi (1997), sections 4.1 and 4.3, whose numbers the equations have. It prints no Fortran.
Chapter 5 works these equations out for a river of reservoirs. That form is in
programs/siting/sweeps.py, and is LAGRAN and ADJONT in fortran_reference/sweep.f.
"""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.errors import InputError
from legacy_port.methods.polak_ribiere import DescentStep, conjugate_gradients

FIRST_PENALTY = 1e-4
PENALTY_RISE = 10.0


class ControlProblem(NamedTuple):
    """Each of the `slopes` of G and F gives the derivatives in the state, and those in the control.

    The bounds have a row for each period. Those on the states are for its end.
    """

    first_state: Array
    transition: Callable[[int, Array, Array], Array]
    cost: Callable[[int, Array, Array], float]
    terminal: Callable[[Array], float]
    transition_slopes: Callable[[int, Array, Array], tuple[Array, Array]]
    cost_slopes: Callable[[int, Array, Array], tuple[Array, Array]]
    terminal_slope: Callable[[Array], Array]
    lowest: Array
    highest: Array
    lower: Array
    upper: Array


def forward_sweep(problem: ControlProblem, controls: Array) -> Array:
    """The states s[0] to s[T] (4.3)."""
    states = [problem.first_state]
    for t, control in enumerate(controls):
        states.append(problem.transition(t, states[t], control))
    return np.array(states)


def total_cost(problem: ControlProblem, states: Array, controls: Array) -> float:
    """J (4.1)."""
    costs = (problem.cost(t, states[t], control) for t, control in enumerate(controls))
    return sum(costs) + problem.terminal(states[-1])


def excess(problem: ControlProblem, states: Array) -> Array:
    """eta (4.6), at the end of each period."""
    eta: Array = states[1:] - states[1:].clip(problem.lowest, problem.highest)
    return eta


def penalty(problem: ControlProblem, weight: Array | float, states: Array) -> float:
    """p sum of eta². Each component of the state may have a weight of its own."""
    return float((weight * excess(problem, states) ** 2).sum())


def lagrangian(problem: ControlProblem, weight: Array | float, controls: Array) -> float:
    """L (4.5), as a function of the controls alone."""
    states = forward_sweep(problem, controls)
    return total_cost(problem, states, controls) + penalty(problem, weight, states)


class DoubleSweep(NamedTuple):
    """Both sweeps, with a row for each period. `states` has one more.

    A costate is the sum of three terms: ``by_cost + by_transition + by_penalty``. The gradient is
    ``by_control`` plus the costate times dG/du.
    """

    controls: Array
    states: Array
    costates: Array
    gradient: Array
    by_cost: Array
    by_transition: Array
    by_penalty: Array
    by_control: Array


def backward_sweep(
    problem: ControlProblem, weight: Array | float, states: Array, controls: Array
) -> DoubleSweep:
    """The costates and the gradient, from the last period to the first."""
    costates, by_cost, by_transition = np.zeros((3, *states[1:].shape))
    gradient, by_control = np.zeros((2, *controls.shape))
    by_penalty = 2 * weight * excess(problem, states)
    by_cost[-1] = problem.terminal_slope(states[-1])  # (4.8)
    for t in reversed(range(len(controls))):
        costates[t] = by_cost[t] + by_transition[t] + by_penalty[t]
        df_ds, df_du = problem.cost_slopes(t, states[t], controls[t])
        dg_ds, dg_du = problem.transition_slopes(t, states[t], controls[t])
        by_control[t] = df_du
        gradient[t] = df_du + costates[t] @ dg_du  # (4.9)
        if t > 0:
            by_cost[t - 1] = df_ds  # (4.7)
            by_transition[t - 1] = costates[t] @ dg_ds
    return DoubleSweep(
        controls, states, costates, gradient, by_cost, by_transition, by_penalty, by_control
    )


def both_sweeps(problem: ControlProblem, weight: Array | float, controls: Array) -> DoubleSweep:
    return backward_sweep(problem, weight, forward_sweep(problem, controls), controls)


def rising_penalties(last: float) -> Iterator[float]:
    """0.0001, 0.001 and so on, up to the `last`."""
    if not 0 < last < np.inf:
        raise InputError(f"max_penalty: found {last:g}, expected a finite number above 0")
    weight = FIRST_PENALTY
    while weight < 0.99 * last:
        yield weight
        weight *= PENALTY_RISE
    yield last


class ControlStep(NamedTuple):
    """The sweeps under a penalty's `weight`, and the step that their gradient led to."""

    weight: float
    sweep: DoubleSweep
    descent: DescentStep


# Of a function, its gradient, a start, and the lower and upper bounds.
Minimiser = Callable[
    [Callable[[Array], float], Callable[[Array], Array], Array, Array, Array], Iterable[DescentStep]
]


def optimal_control(
    problem: ControlProblem,
    guess: Array,
    weights: Iterable[float],
    minimise: Minimiser = conjugate_gradients,
) -> Iterator[ControlStep]:
    """The algorithm of section 4.3. `minimise` sees the controls laid end to end."""
    latest: list[DoubleSweep] = []

    def value(weight: float, x: Array) -> float:
        """Step 3: the states, and the Lagrangian."""
        return lagrangian(problem, weight, x.reshape(guess.shape))

    def gradient(weight: float, x: Array) -> Array:
        """Steps 5 and 6: the costates, and the gradient."""
        latest[:] = [both_sweeps(problem, weight, x.reshape(guess.shape).copy())]
        return latest[0].gradient.ravel()

    x = guess.ravel()
    bounds = problem.lower.ravel(), problem.upper.ravel()
    for weight in weights:
        # Steps 4 and 7 to 9: the test for the end, the direction, the line search and saturation.
        for step in minimise(partial(value, weight), partial(gradient, weight), x, *bounds):
            yield ControlStep(weight, latest[0], step)
            x = step.x
