"""Polak and Ribière's conjugate gradients.

Minimise f(x) within bounds, lower <= x <= upper. Each iteration searches along a direction d, which
mixes the steepest descent with the last direction:

1. Find the gradient g, and stop if it is 0.
2. beta = max(0, g·(g - g_old) / g_old·g_old)
3. d = -g + beta d_old
4. Find the theta that minimises f(x + theta d), by the line search of brent.py.
5. Move to x + theta d, and stop if even the steepest descent gained next to nothing.

On a convex quadratic with the Hessian H, exact searches make the directions *conjugate*:
d_i·H d_j = 0. No step then undoes another, and n steps reach the minimum in n variables.

Bounds are kept by *saturation*: a variable that a step would carry past a bound is set to that
bound. While it is pushed against the bound, its parts of g and d count as 0.

With beta = 0 the method *restarts* from the steepest descent. It does so at first, if the quotient
in step 2 is negative, if d would not lead downhill, and after a step that gained next to nothing.

Symbol  Here            Meaning
f       value           the function
g       gradient        the gradient of f at x
g_old   last_gradient   that of the last iteration, or 0 for a restart
d       direction       the direction of the search (n and S_d in the thesis)
beta    beta            the share of the last direction that is kept
theta   theta           the length of the step, in units of d
g·d     slope           the rate at which f changes along d

`conjugate_gradients`, at the end, runs the method on Python functions and yields each step. The
kernels before it use plain loops and arrays made in advance, so that they can also run compiled.

Polak and Ribière (1969); Mousavi (1997), section 4.2, and steps 7 to 9 of section 4.3. The thesis
gives neither restarts nor tolerances, so those are ours. It prints no Fortran. In
fortran_reference/descent.f, `iterate` is DESCND, `along` is ALONG and `is_blocked` is SHUT.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.compiling.entries import kernel
from legacy_port.methods.brent import Context, LinePoint, LineTrial, Probe, line_search_for

# The share of itself to which theta is found.
LINE_TOLERANCE = 1e-3


class DescentState(NamedTuple):
    """The vectors of the method, which change in place. `trial` is the point being tried."""

    x: Array
    lower: Array
    upper: Array
    gradient: Array
    last_gradient: Array
    direction: Array
    trial: Array


def new_search(x: Array, lower: Array, upper: Array) -> DescentState:
    return DescentState(np.clip(x, lower, upper), lower, upper, *np.zeros((4, len(x))))


class Advance(NamedTuple):
    """What one iteration came to. One that finds the gradient 0 has not searched."""

    value: float
    theta: float
    beta: float
    has_searched: bool
    has_ended: bool


@kernel
def is_blocked(s: DescentState, j: int, move: float) -> bool:
    """Whether variable j is on a bound, and the move would take it past."""
    return bool((move < 0.0 and s.x[j] <= s.lower[j]) or (move > 0.0 and s.x[j] >= s.upper[j]))


@kernel
def hold_at_bounds(s: DescentState) -> float:
    """Step 1: drop the parts of g that push against a bound. Return the largest that is left."""
    largest = 0.0
    for j in range(len(s.x)):
        if is_blocked(s, j, -s.gradient[j]):
            s.gradient[j] = s.direction[j] = 0.0
        largest = max(largest, abs(s.gradient[j]))
    return largest


@kernel
def beta_quotient(gradient: Array, last_gradient: Array) -> tuple[float, float]:
    """Step 2: the numerator g·(g - g_old), and the denominator g_old·g_old."""
    numerator = denominator = 0.0
    for j in range(len(gradient)):
        numerator += gradient[j] * (gradient[j] - last_gradient[j])
        denominator += last_gradient[j] * last_gradient[j]
    return numerator, denominator


@kernel
def set_direction(s: DescentState, beta: float) -> float:
    """Step 3: d = -g + beta d_old. Return the slope, g·d."""
    slope = 0.0
    for j in range(len(s.x)):
        move = -s.gradient[j] + beta * s.direction[j]
        s.direction[j] = 0.0 if is_blocked(s, j, move) else move
        slope += s.gradient[j] * s.direction[j]
    return slope


@kernel
def saturate(s: DescentState, theta: float, out: Array) -> None:
    """x + theta d, with each variable cut off at its bounds."""
    for j in range(len(s.x)):
        out[j] = min(max(s.x[j] + theta * s.direction[j], s.lower[j]), s.upper[j])


def iteration_for(
    value: Callable[[Context, Array], float],
    gradient: Callable[[Context, Array, Array], None],
    note: Callable[[Context, Probe, float], None],
    golden_at_vertex: bool = False,
) -> Callable[[Context, DescentState, float, float, float], Advance]:
    """One iteration, made for one kind of problem.

    ``gradient(problem, x, out)`` is only called just after ``value(problem, x)``. `note` is told of
    each trial on the line. `golden_at_vertex` is as for `brent_for`.
    """

    @kernel
    def along(context: tuple[Context, DescentState], probe: Probe) -> float:
        problem, s = context
        saturate(s, probe.step, s.trial)
        found = value(problem, s.trial)
        note(problem, probe, found)
        return found

    line_search = line_search_for(along, golden_at_vertex)

    @kernel
    def iterate(
        problem: Context, s: DescentState, theta: float, least_gain: float, flat: float
    ) -> Advance:
        """`theta` is tried first. `least_gain` is a share of f. A `flat` gradient counts as 0."""
        # 1. The gradient.
        start = LinePoint(0.0, value(problem, s.x))
        gradient(problem, s.x, s.gradient)
        steepest = hold_at_bounds(s)

        # 2 and 3. Beta and the direction, with a restart if that does not lead downhill.
        numerator, denominator = beta_quotient(s.gradient, s.last_gradient)
        beta = max(numerator / denominator, 0.0) if denominator > 0.0 else 0.0
        slope = set_direction(s, beta)
        if not slope < 0.0:
            beta = 0.0
            slope = set_direction(s, beta)
        if steepest <= flat or not slope < 0.0:
            return Advance(start.value, theta, beta, False, True)

        # 4. The line search. With no theta to try, it starts where the tangent has lost all of f.
        if not theta > 0.0:
            theta = (abs(start.value) + 1e-9) / -slope
        best = line_search((problem, s), start, slope, theta, LINE_TOLERANCE)

        # 5. The move. A poor gain calls for a restart, and a poor gain from a restart is the end.
        saturate(s, best.step, s.x)
        has_stalled = start.value - best.value <= least_gain * abs(start.value)
        for j in range(len(s.x)):
            s.last_gradient[j] = 0.0 if has_stalled else s.gradient[j]
        return Advance(best.value, best.step, beta, True, has_stalled and beta == 0.0)

    return iterate


class DescentStep(NamedTuple):
    """One iteration, from `start` to `x`. `whole_gradient` keeps the parts that bounds hold."""

    start: Array
    start_value: float
    whole_gradient: Array
    gradient: Array
    last_gradient: Array
    last_direction: Array
    beta: float
    direction: Array
    trials: tuple[LineTrial, ...]
    theta: float
    x: Array
    value: float


def conjugate_gradients(
    value: Callable[[Array], float],
    gradient: Callable[[Array], Array],
    x: Array,
    lower: Array,
    upper: Array,
    least_gain: float = 1e-13,
    flatness: float = 1e-13,
    theta: float = 1.0,
) -> Iterator[DescentStep]:
    """Yield each iteration, until the gains end or g has shrunk to `flatness` times the first g.

    The first search tries `theta` first, which is 1 in the thesis. Each later one tries the last.
    """
    s = new_search(x, lower, upper)
    whole_gradient = np.zeros(len(x))

    def find_gradient(_: list[LineTrial], at: Array, out: Array) -> None:
        out[:] = whole_gradient[:] = gradient(at)

    def note(trials: list[LineTrial], probe: Probe, found: float) -> None:
        trials.append(LineTrial(probe, found))

    iterate = iteration_for(lambda _, at: value(at), find_gradient, note)
    flat = 0.0
    while True:
        before = DescentState(*map(np.copy, s))
        trials: list[LineTrial] = []
        advance = iterate(trials, s, theta, least_gain, flat)
        if advance.has_searched:
            yield DescentStep(
                start=before.x,
                start_value=trials[0].probe.points[0].value,
                whole_gradient=whole_gradient.copy(),
                gradient=s.gradient.copy(),
                last_gradient=before.last_gradient,
                last_direction=before.direction,
                beta=advance.beta,
                direction=s.direction.copy(),
                trials=tuple(trials),
                theta=advance.theta,
                x=s.x.copy(),
                value=advance.value,
            )
        if advance.has_ended:
            return
        theta = advance.theta
        flat = flat or flatness * float(np.abs(s.gradient).max())
