"""The LPs of the search, by the dual simplex on factors that it keeps from one to the next.

New bounds leave a basis dual feasible, so a few dual steps mend it. The costs are perturbed once
for the whole search, and the factors need not be fresh, because no answer is taken on trust: its
bound, or its proof of infeasibility, is recomputed by weak duality from the program's own numbers.
"""

from math import inf
from typing import NamedTuple

from legacy_port.arrays import Array
from legacy_port.compiling.entries import kernel
from legacy_port.conventions import INFINITE_BOUND
from legacy_port.solvers.integer.nodes.state import (
    FAILED,
    FOR_NODE,
    FOR_TRIAL,
    IMPOSSIBLE,
    SOLVED,
    STOPPED_EARLY,
    LoopControls,
    Order,
)
from legacy_port.solvers.integer.views import IntegerArrays
from legacy_port.solvers.simplex.arrays import Arrays
from legacy_port.solvers.simplex.basis import (
    jitter,
    needs_rebuild,
    refactorise,
    sort_rows,
    use_true_bounds,
    use_true_costs,
)
from legacy_port.solvers.simplex.certificates import (
    bound_pointed_to,
    dual_bound,
    largest_of,
    safe_bound,
)
from legacy_port.solvers.simplex.dual import dual_step, prepare_dual_steps
from legacy_port.solvers.simplex.scaling import load
from legacy_port.solvers.simplex.solves import btran
from legacy_port.solvers.simplex.sparse import gather
from legacy_port.solvers.simplex.state import (
    AT_LOWER,
    AT_UPPER,
    BASIC,
    DUAL_PHASE_2,
    GEOMETRIC,
    GO_ON,
    INACCURATE,
    INFEASIBLE,
    OPTIMAL,
    Elimination,
    Factors,
    State,
)

_PERTURBATION = 2e-7
_PIVOT_THRESHOLD = 0.1
# Setting an LP up and checking it costs about as much as this many steps.
_OVERHEAD = 4
_STEPS_BETWEEN_LOOKS = 3
# A price this small, in the simplex's scaled units, is rounding noise.
_NOISE = 1e-12
# A reduced cost that points to a missing bound must be this small beside its terms, or the costs.
_SHARE_OF_TERMS, _SHARE_OF_COSTS = 1e-9, 1e-13
_LEAST_MARGIN = 1e-13
# Ways in which a run of steps ends, beside those of `dual_step`.
_CUT_OFF, _OUT_OF_STEPS = -1, -2


class Workspace(NamedTuple):
    """Arrays with a place for each variable, which Python shares."""

    basis: Array
    prices: Array
    point: Array


@kernel
def load_program(s: State, lp: Arrays, basis: Array) -> None:
    """Perturb only the costs of nonbasic columns, so that the first basis stays optimal."""
    load(s, lp, GEOMETRIC)
    cost = s.model.cost
    for j in range(s.variables):
        s.weight[j] = 1.0
    for j in range(s.columns):
        if basis[j] == AT_LOWER or basis[j] == AT_UPPER:
            cost[j] += int(basis[j]) * _PERTURBATION * (1.0 + abs(cost[j])) * jitter(j, 0)
    s.stage[0] = DUAL_PHASE_2


@kernel
def _go_back_to(s: State, f: Factors, basis: Array) -> None:
    """Each variable takes up the steepest-edge weight that it had when it was last basic."""
    row = 0
    for j in range(s.variables):
        s.side[j] = int(basis[j])
        if basis[j] == BASIC:
            s.basis[row], s.basic_weight[row] = j, s.weight[j]
            row += 1
    use_true_costs(s)
    f.is_valid[0] = 0


@kernel
def _begin(s: State, program: IntegerArrays) -> None:
    """Take the integers' present bounds. Those of the other columns follow from the rows."""
    model, lp = s.model, program.lp
    for j in range(s.columns):
        if program.is_integer[j]:
            model.lower[j] = float(lp.lower[j]) / model.scale[j]
            model.upper[j] = float(lp.upper[j]) / model.scale[j]
    use_true_bounds(s)
    sort_rows(s)
    s.stalled_steps[0] = 0


@kernel
def _scaled_objective(s: State) -> float:
    total = 0.0
    for j in range(s.columns):
        total += s.cost[j] * s.x[j] if s.side[j] != BASIC else 0.0
    for i in range(s.rows):
        total += s.cost[s.basis[i]] * s.basic_value[i]
    return total


@kernel
def _take_steps(s: State, f: Factors, order: Order, cutoff: float) -> int:
    """The objective only rises, so the steps may end once it has passed the cutoff."""
    s.traced[0] = 0
    prepare_dual_steps(s, f)
    # The margin allows for the perturbation.
    limit = (cutoff + 1e-5 * abs(cutoff)) / s.model.objective_scale[0] + 1e-5
    while not needs_rebuild(s, f):
        is_time_to_look = limit < inf and s.traced[0] % _STEPS_BETWEEN_LOOKS == 1
        if is_time_to_look and _scaled_objective(s) > limit:
            return _CUT_OFF
        if order.steps_left[0] <= 0:
            return _OUT_OF_STEPS
        outcome = dual_step(s, f)
        if outcome != GO_ON:
            return outcome
        order.steps_left[0] -= 1
        order.effort[order.purpose[0]] += 1
    return GO_ON


@kernel
def _read_answer(s: State, f: Factors, lp: Arrays, w: Workspace, order: Order) -> None:
    """Unscale the point, and the rows' prices under the true costs."""
    model, prices = s.model, s.spare
    unit = model.objective_scale[0]
    for i in range(s.rows):
        j = s.basis[i]
        s.x[j] = s.basic_value[i]
        prices.value[i] = lp.cost[j] * model.scale[j] / unit if j < s.columns else 0.0
    gather(prices, s.rows)
    btran(f, prices, False)
    for i in range(s.rows):
        price = prices.value[i] if abs(prices.value[i]) > _NOISE else 0.0
        w.prices[s.columns + i] = price * unit / model.scale[s.columns + i]
    value = 0.0
    for j in range(s.columns):
        order.x[j] = w.point[j] = s.x[j] * model.scale[j]
        value += lp.cost[j] * order.x[j]
    order.value[0] = value


@kernel
def _proven_bound(lp: Arrays, w: Workspace, value: float, leeway: float) -> float:
    """The prices prove nothing if a real reduced cost points to a missing bound."""
    bound = dual_bound(lp, w.prices, 1.0, w.point)
    if bound.share > _SHARE_OF_TERMS:
        negligible = _SHARE_OF_COSTS * largest_of(lp.cost, len(lp.cost))
        for j in range(len(lp.cost)):
            price = w.prices[j]
            if abs(price) > negligible and abs(bound_pointed_to(lp, j, price)) >= INFINITE_BOUND:
                return -inf
    return safe_bound(bound, value, leeway)


@kernel
def _proves_infeasibility(s: State, lp: Arrays, w: Workspace) -> bool:
    """With no cost, a lower bound above zero is a contradiction (Farkas)."""
    for i in range(s.rows):
        weight = s.inverse_row.value[i]
        j = s.columns + i
        w.prices[j] = weight / s.model.scale[j] if abs(weight) > _NOISE else 0.0
    for j in range(s.columns):
        w.point[j] = 0.0
    bound = dual_bound(lp, w.prices, 0.0, w.point)
    return bound.share <= _SHARE_OF_TERMS and bound.value > _LEAST_MARGIN * bound.size


@kernel
def work_on_lp(
    s: State,
    f: Factors,
    e: Elimination,
    program: IntegerArrays,
    w: Workspace,
    order: Order,
    controls: LoopControls,
) -> bool:
    """Step until the order is answered or the factors wear out. False if they lack space."""
    if not order.is_begun[0]:
        if order.needs_basis[0]:
            _go_back_to(s, f, w.basis)
        _begin(s, program)
        order.effort[order.purpose[0]] += _OVERHEAD
        order.needs_basis[0] = 0
        order.is_begun[0] = 1
    s.traced[0] = 0
    e.threshold[0] = _PIVOT_THRESHOLD
    if needs_rebuild(s, f) and not refactorise(s, f, e):
        return False
    cutoff = controls.cutoff if order.may_stop_at_cutoff[0] else inf
    outcome = _take_steps(s, f, order, cutoff)

    status = FAILED
    order.bound[0] = -inf
    if outcome == INFEASIBLE and _proves_infeasibility(s, program.lp, w):
        status = IMPOSSIBLE
        order.bound[0] = inf
    elif outcome == GO_ON or (outcome in (INFEASIBLE, INACCURATE) and f.updates[0] > 0):
        f.is_valid[0] = 0
        return True
    elif outcome in (OPTIMAL, _CUT_OFF, _OUT_OF_STEPS):
        _read_answer(s, f, program.lp, w, order)
        order.bound[0] = _proven_bound(program.lp, w, order.value[0], controls.leeway)
        if outcome == _CUT_OFF and order.bound[0] < cutoff:
            # The true costs do not bear the stop out, so the steps go on.
            order.may_stop_at_cutoff[0] = 0
            return True
        if outcome == OPTIMAL:
            status = SOLVED
        elif outcome == _CUT_OFF or order.purpose[0] == FOR_TRIAL:
            status = STOPPED_EARLY
    order.status[0] = status
    order.is_pending[0] = 0
    if order.purpose[0] == FOR_NODE and status == SOLVED:
        for j in range(s.variables):
            w.basis[j] = s.side[j]
        for i in range(s.rows):
            s.weight[s.basis[i]] = s.basic_weight[i]
    return True
