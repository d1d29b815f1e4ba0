"""Penalty successive linear programming (PSLP).

Minimise F(x) within bounds, subject to C_i(x) = 0 for the first k constraints and C_i(x) <= 0 for
the others. The constraints move into the objective, which gives the exact penalty function::

    P(x) = F(x) + sum(i <= k) W_i |C_i(x)| + sum(i > k) W_i max(0, C_i(x))              (4.10)

With each function replaced by its tangent at x, P(x + d) becomes the piecewise linear Pl(d) of
(4.11). Tangents are good only nearby, so the step d must stay in a box, the trust region. The
least Pl in the box is found by an LP, in which p_i - n_i is the value of a constraint's tangent::

    minimise    ∇F·d + sum(i <= k) W_i (p_i + n_i) + sum(i > k) W_i p_i                 (4.14)
    subject to  C_i + ∇C_i·d - p_i + n_i = 0                                            (4.15)
                p_i >= 0,  n_i >= 0                                                     (4.16)
                -ω <= d_j <= ω,  and x + d within the bounds                            (4.13)

The ratio of the actual change in P to the change that the LP predicted says whether to take the
step, and whether the box grows or shrinks::

    r = ΔP / ΔPl = (P(x + d) - P(x)) / (Pl(d) - P(x))

Symbol  Here               Fortran  Meaning
F, ∇F   objective,         F(0),    the objective and its gradient
        gradient           D(,0)
C, ∇C   values, jacobian   F, D     the constraints and their gradients
k       equalities                  how many of the constraints are equations
W       weight             WEIGHT   the penalty for each unit by which a constraint is missed
P       penalty            EXACT    the exact penalty function
d       move               STEP     the step that the LP proposes
ω       radius             RADIUS   the step bound: half the width of the trust region
ΔPl     predicted          -GAIN    the change in P, were the tangents exact
ΔP      actual                      the true change in P
r       ratio              RATIO    actual over predicted
τ       tolerance          TOL      of all four stopping rules

Zhang, Kim and Lasdon (1985), as Mousavi (1997) gives it in sections 4.4 and 4.5. The numbers of the
equations and steps are the thesis's. It prints no Fortran, so those names are from this project's
fortran_reference/pslp.f. The thesis keeps linear constraints out of P, and in the LP as they are.
Here only the bounds are kept so. Each gap in the thesis is marked where it is filled.

The numbers may be floats, or fractions in arrays of objects.
"""

from collections.abc import Callable, Iterator
from enum import Enum
from math import inf
from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array

TOLERANCE = 1e-4
RHO_1, RHO_2 = 0.25, 0.75
IN_A_ROW = 3
# Gaps: the thesis does not say by how much to raise the weights, nor that P may have no minimum.
WEIGHT_FACTOR = 10
LARGEST_RADIUS = 1e18


class Rule(Enum):
    """Why a search ended. The first four are the thesis's steps 5-a to 5-d."""

    SMALL_STEP = "the step is within the tolerance"
    FLAT_PENALTY = "the penalty function has stopped changing"
    FLAT_OBJECTIVE = "the objective has stopped changing"
    NO_PROMISE = "the LP promises no gain"
    NO_FLOOR = "the penalty function falls without end"
    ROUNDING = "the LP was lost to rounding"
    LIMIT = "it reached its limit"


class BoxRule(Enum):
    """The rules of step 6-c."""

    REJECTED = "6-c"
    GOOD_RATIO = "6-c-1"
    POOR_RATIO = "6-c-2"
    HELD_BY_THE_BOX = "6-c-3"
    UNCHANGED = "none"


class Linearised(NamedTuple):
    """The functions and their gradients at x. Where one is not finite, `objective` is infinite."""

    x: Array
    objective: float
    gradient: Array
    values: Array
    jacobian: Array
    equalities: int = 0

    @property
    def is_equality(self) -> Array:
        return np.arange(len(self.values)) < self.equalities

    @property
    def misses(self) -> Array:
        """|C_i| for an equation, and max(0, C_i) for an inequality."""
        return np.where(self.is_equality, np.abs(self.values), np.maximum(self.values, 0))

    @property
    def violation(self) -> float:
        return float(self.misses.max(initial=0))

    def penalty(self, weight: float | Array) -> float:
        """P(x), of (4.10)."""
        if self.objective == inf:
            return inf
        total: float = self.objective + (weight * self.misses).sum()
        return total

    def predicted_change(self, move: Array, weight: float | Array) -> float:
        """ΔPl = Pl(d) - P(x), of (4.11)."""
        tangents = self._replace(values=self.values + self.jacobian @ move)
        change: float = self.gradient @ move + (weight * (tangents.misses - self.misses)).sum()
        return change


class StepProgram(NamedTuple):
    """Minimise ``cost @ v`` with ``rows @ v == limits``, within bounds. v is d, then p, then n."""

    cost: Array
    rows: Array
    limits: Array
    lower: Array
    upper: Array


# Returns the best v, or None if it fails.
StepSolver = Callable[[StepProgram], Array | None]


class Subject(NamedTuple):
    """The problem: its functions, and the bounds of x."""

    linearise: Callable[[Array], Linearised]
    lower: Array
    upper: Array


class PslpStep(NamedTuple):
    """The LP at `at`, the `trial` point that it leads to, and what steps 5 and 6 make of that.

    If the LP fails or promises nothing, no point is tried. The last step for a weight has an
    `ending`, and no `box_rule`. `held` are the variables to which rule 6-c-3 applies, and `reached`
    is where the search stands afterwards.
    """

    at: Linearised
    weight: float
    radius: float
    reached: Linearised
    move: Array
    predicted: float = 0
    trial: Linearised | None = None
    actual: float = 0
    ratio: float = 0
    box_rule: BoxRule | None = None
    held: tuple[int, ...] = ()
    ending: Rule | None = None

    @property
    def is_taken(self) -> bool:
        return self.trial is not None and self.ratio >= 0


def equivalent_lp(
    at: Linearised, weight: float | Array, radius: float | Array, lower: Array, upper: Array
) -> StepProgram:
    """The LP of (4.13) to (4.16)."""
    count = len(at.values)
    identity = np.eye(count, dtype=int)
    cost_of_p = weight * np.ones(count, int)
    cost_of_n = np.where(at.is_equality, cost_of_p, 0)
    return StepProgram(
        cost=np.concatenate([at.gradient, cost_of_p, cost_of_n]),
        rows=np.hstack([at.jacobian, -identity, identity]),
        limits=-at.values,
        lower=np.append(np.maximum(lower - at.x, -radius), np.zeros(2 * count, int)),
        upper=np.append(np.minimum(upper - at.x, radius), np.full(2 * count, inf)),
    )


def is_stationary(
    at: Linearised, predicted: float, weight: float, radius: float, tolerance: float
) -> bool:
    """Step 5-d: the Kuhn-Tucker conditions of P hold just when the LP can gain nothing.

    Gap: the thesis gives no formula. Here the gain must be small beside P, and also beside what
    the gradient alone would gain in the box, so that a small box does not pass for a minimum.
    """
    unhindered = radius * np.abs(at.gradient).max()
    return bool(-predicted <= tolerance * min(unhindered, 1 + abs(at.penalty(weight))))


def is_small(move: Array, x: Array, tolerance: float) -> bool:
    """Step 5-a: |d_j| < τ (1 + |x_j|) for every variable."""
    return bool((np.abs(move) < tolerance * (1 + np.abs(x))).all())


def is_flat(before: float, after: float, tolerance: float) -> bool:
    """Steps 5-b and 5-c: |after - before| < τ (1 + |before|)."""
    return abs(after - before) < tolerance * (1 + abs(before))


def runs_on_the_box(runs: Array, move: Array, radius: float) -> Array:
    """For how many iterations running each variable has moved by +ω, or (counted below 0) by -ω.

    Gap: 6-c-3 is printed with |d_j| = ω, and is read as the same side each time. Away from a vertex
    some variable is on the box at every step, so a zigzag would else double the box for ever.
    """
    side = np.where(np.abs(move) >= radius * (1 - 1e-9), np.sign(move), 0)
    return np.where(side * runs > 0, runs + side, side)


def box_rule(ratio: float, is_held: bool) -> BoxRule:
    """Step 6-c, in its printed order. Where two rules apply, the later one holds."""
    if ratio < 0:
        return BoxRule.REJECTED
    rule = BoxRule.UNCHANGED
    if abs(1 - ratio) < RHO_1:
        rule = BoxRule.GOOD_RATIO
    if abs(1 - ratio) > RHO_2:
        rule = BoxRule.POOR_RATIO
    if is_held:
        rule = BoxRule.HELD_BY_THE_BOX
    return rule


def next_radius(radius: float, rule: BoxRule | None) -> float:
    if rule in (BoxRule.GOOD_RATIO, BoxRule.HELD_BY_THE_BOX):
        return radius * 2
    if rule in (BoxRule.REJECTED, BoxRule.POOR_RATIO):
        return radius / 2
    return radius


def steps_for_one_weight(
    subject: Subject,
    at: Linearised,
    weight: float,
    radius: float,
    solve_lp: StepSolver,
    tolerance: float,
    largest_radius: float,
) -> Iterator[PslpStep]:
    """Minimise P. Steps 1 to 3 are the arguments: the start, the weight and the step bound."""
    size = len(at.x)
    runs = np.zeros(size, int)
    flat_penalties = flat_objectives = 0
    while True:
        # Step 4: solve the LP.
        solution = solve_lp(equivalent_lp(at, weight, radius, subject.lower, subject.upper))
        if solution is None:
            yield PslpStep(at, weight, radius, at, np.zeros(size), ending=Rule.ROUNDING)
            return
        move = solution[:size]
        predicted = at.predicted_change(move, weight)

        # Step 5-d comes first, since the ratio would be 0 / 0.
        if is_stationary(at, predicted, weight, radius, tolerance):
            yield PslpStep(at, weight, radius, at, move, predicted, ending=Rule.NO_PROMISE)
            return

        # Steps 6-a and 6-b: the ratio. A rejected step is tried again, and is no iteration.
        trial = subject.linearise((at.x + move).clip(subject.lower, subject.upper))
        actual = trial.penalty(weight) - at.penalty(weight)
        ratio = actual / predicted
        reached = at
        if ratio >= 0:
            reached = trial
            runs = runs_on_the_box(runs, move, radius)
            is_penalty_flat = is_flat(at.penalty(weight), trial.penalty(weight), tolerance)
            is_objective_flat = is_flat(at.objective, trial.objective, tolerance)
            flat_penalties = flat_penalties + 1 if is_penalty_flat else 0
            flat_objectives = flat_objectives + 1 if is_objective_flat else 0
        step = PslpStep(at, weight, radius, reached, move, predicted, trial, actual, ratio)

        # Steps 5-a to 5-c: the other stopping rules.
        ending = None
        if is_small(move, at.x, tolerance):
            ending = Rule.SMALL_STEP
        elif flat_penalties == IN_A_ROW:
            ending = Rule.FLAT_PENALTY
        elif flat_objectives == IN_A_ROW:
            ending = Rule.FLAT_OBJECTIVE
        elif radius > largest_radius:
            ending = Rule.NO_FLOOR
        if ending is not None:
            yield step._replace(ending=ending)
            return

        # Steps 6-c and 7: update the step bound, and go to step 4.
        held = tuple(np.flatnonzero(np.abs(runs) >= IN_A_ROW).tolist())
        rule = box_rule(ratio, bool(held))
        yield step._replace(box_rule=rule, held=held)
        radius = next_radius(radius, rule)
        at = reached


def pslp_steps(
    subject: Subject,
    at: Linearised,
    weight: float,
    radius: float,
    solve_lp: StepSolver,
    tolerance: float = TOLERANCE,
    restarts: int = 0,
    largest_radius: float = LARGEST_RADIUS,
) -> Iterator[PslpStep]:
    """The end of section 4.5: while a search ends infeasible, raise the weight and start again."""
    for _ in range(1 + restarts):
        steps = steps_for_one_weight(
            subject, at, weight, radius, solve_lp, tolerance, largest_radius
        )
        for step in steps:
            if step.ending is None:
                yield step
        if step.reached.violation <= tolerance:
            yield step
            return
        # Gap: the next search starts from here, unless too light a weight let this one run off.
        if step.ending is not Rule.NO_FLOOR and step.reached.violation < 1e6 * (1 + at.violation):
            at = step.reached
        yield step._replace(reached=at)
        weight *= WEIGHT_FACTOR
