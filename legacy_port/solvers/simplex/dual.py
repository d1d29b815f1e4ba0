"""The dual simplex method with steepest-edge pricing.

Reduced costs keep the right signs throughout, and each step removes one bound violation from the
basis. Costs are perturbed against degeneracy, and shifted where rounding gives a wrong sign.
"""

from math import inf

from legacy_port.compiling.entries import kernel
from legacy_port.solvers.simplex.basis import (
    add_column,
    compute_basic_values,
    compute_pivot_row,
    compute_reduced_costs,
    count_step,
    dual_infeasibility,
    jitter,
    needs_rebuild,
    pivot,
    pivots_disagree,
    rest_on_bound,
    solve_column,
    solve_inverse_row,
    update_reduced_costs,
)
from legacy_port.solvers.simplex.dual_ratio import dual_ratio_test
from legacy_port.solvers.simplex.solves import ftran
from legacy_port.solvers.simplex.sparse import clear
from legacy_port.solvers.simplex.state import (
    AT_LOWER,
    AT_UPPER,
    BASIC,
    FIXED,
    FREE,
    GO_ON,
    INACCURATE,
    INFEASIBLE,
    ITERATION_LIMIT,
    NONE,
    OPTIMAL,
    ROW_SKIPPED,
    STUCK,
    Factors,
    State,
    Vector,
)

_PERTURBATION = 5e-7
_SMALLEST_WEIGHT = 1e-4
_STALL = 200


@kernel
def perturb_costs(s: State) -> None:
    """Break ties between reduced costs, each in the direction that keeps its sign right."""
    for j in range(s.variables):
        lower, upper, side = s.lower[j], s.upper[j], s.side[j]
        if lower == upper or (lower == -inf and upper == inf):
            continue
        size = _PERTURBATION * (1.0 + abs(s.cost[j])) * jitter(j, s.iterations[0])
        if j >= s.columns and s.stalled_steps[0] == 0:
            size *= 1e-5
        is_upper = side == AT_UPPER if side != BASIC else lower == -inf
        s.cost[j] += -size if is_upper else size
    s.stalled_steps[0] = 0


@kernel
def _restore_dual_feasibility(s: State) -> None:
    """Flip a variable whose reduced cost has the wrong sign, or else shift its cost."""
    for j in range(s.variables):
        side = s.side[j]
        if dual_infeasibility(side, s.reduced_cost[j]) <= s.tolerance:
            continue
        if s.upper[j] - s.lower[j] < inf:
            rest_on_bound(s, j, -side)
        else:
            target = 0.0 if side == FREE else side * s.tolerance * jitter(j, s.iterations[0])
            s.cost[j] += target - s.reduced_cost[j]
            s.reduced_cost[j] = target


@kernel
def _note_violation(s: State, i: int) -> None:
    value = s.basic_value[i]
    violation = max(s.basic_lower[i] - value, value - s.basic_upper[i])
    is_violated = violation > s.tolerance
    s.violation.value[i] = violation * violation if is_violated else 0.0
    size = s.violation.size[0]
    s.violation.nonzero[size] = i
    is_new = is_violated & (s.is_listed[i] == 0)
    s.violation.size[0] = size + 1 if is_new else size
    s.is_listed[i] |= is_violated


@kernel
def price(s: State) -> int:
    """Return the row with the largest violation for the length of its edge, or NONE."""
    violation, listed = s.violation.value, s.violation.nonzero
    best_row, best = NONE, 0.0
    size = 0
    for k in range(s.violation.size[0]):
        i = listed[k]
        is_violated = violation[i] > 0.0
        listed[size] = i
        size += 1 if is_violated else 0
        s.is_listed[i] = is_violated
        if violation[i] > best * s.basic_weight[i]:
            best_row, best = i, violation[i] / s.basic_weight[i]
    s.violation.size[0] = size
    return best_row


@kernel
def _choose_row(s: State, f: Factors) -> int:
    """Price, and again if the exact weight shows that the stored one flattered the row."""
    while True:
        row = price(s)
        if row == NONE:
            return row
        solve_inverse_row(s, f, row)
        exact = 0.0
        for k in range(s.inverse_row.size[0]):
            entry = s.inverse_row.value[s.inverse_row.nonzero[k]]
            exact += entry * entry
        stored = s.basic_weight[row]
        s.basic_weight[row] = exact
        if not stored < 0.25 * exact:
            return row


@kernel
def _move_basic_values(s: State, change: Vector, step: float) -> None:
    for k in range(change.size[0]):
        i = change.nonzero[k]
        s.basic_value[i] -= step * change.value[i]
        _note_violation(s, i)


@kernel
def _flip_bounds(s: State, f: Factors) -> None:
    change = s.spare
    clear(change)
    for k in range(s.candidates.flips[0]):
        j = s.candidates.variable[k]
        before = s.x[j]
        rest_on_bound(s, j, -s.side[j])
        add_column(s.model, change, j, s.x[j] - before)
    ftran(f, change, False)
    _move_basic_values(s, change, 1.0)


@kernel
def _update_weights(s: State, f: Factors, row: int) -> None:
    """Forrest and Goldfarb's recurrence for the squared norms of the inverse's rows."""
    overlap, column, weight = s.spare, s.column, s.basic_weight
    clear(overlap)
    for k in range(s.inverse_row.size[0]):
        i = s.inverse_row.nonzero[k]
        overlap.nonzero[k], overlap.value[i] = i, s.inverse_row.value[i]
    overlap.size[0] = s.inverse_row.size[0]
    ftran(f, overlap, False)
    reciprocal = 1.0 / column.value[row]
    row_weight = weight[row]
    for k in range(column.size[0]):
        i = column.nonzero[k]
        ratio = column.value[i] * reciprocal
        updated = weight[i] + ratio * (ratio * row_weight - 2.0 * overlap.value[i])
        weight[i] = max(updated, _SMALLEST_WEIGHT)
    weight[row] = max(row_weight * reciprocal * reciprocal, _SMALLEST_WEIGHT)


@kernel
def _take_step(s: State, f: Factors, entering: int, row: int, leaves_to: int) -> None:
    leaving = s.basis[row]
    dual_step = s.reduced_cost[entering] / s.pivot_row.value[entering]
    if dual_step * leaves_to >= 0.0:
        # Harris's test let a slightly wrong sign through; a cost shift makes the step zero.
        s.cost[entering] -= s.reduced_cost[entering]
        dual_step = 0.0
    update_reduced_costs(s, entering, leaving, dual_step)
    if s.candidates.flips[0] > 0:
        _flip_bounds(s, f)
    _update_weights(s, f, row)
    bound = s.basic_lower[row] if leaves_to == AT_LOWER else s.basic_upper[row]
    step = (s.basic_value[row] - bound) / s.column.value[row]
    _move_basic_values(s, s.column, step)
    pivot(s, f, entering, row, leaves_to, step)
    _note_violation(s, row)
    count_step(s, entering, leaving, dual_step != 0.0)


@kernel
def _smallest_pivot(f: Factors) -> float:
    """The older the factors, the likelier it is that a small entry is only noise."""
    if f.updates[0] < 10:
        return 1e-9
    return 3e-8 if f.updates[0] < 20 else 1e-6


@kernel
def prepare_dual_steps(s: State, f: Factors) -> None:
    """Compute the reduced costs and the basic values afresh, and list the violations."""
    if s.stalled_steps[0] > _STALL:
        perturb_costs(s)
    compute_reduced_costs(s, f)
    _restore_dual_feasibility(s)
    compute_basic_values(s, f)
    s.violation.size[0] = 0
    for i in range(s.rows):
        s.is_listed[i] = 0
        _note_violation(s, i)


@kernel
def dual_step(s: State, f: Factors) -> int:
    """Take one step and return GO_ON, or return the reason why none was taken."""
    row = _choose_row(s, f)
    if row == NONE:
        return OPTIMAL
    if s.iterations[0] >= s.iteration_limit:
        return ITERATION_LIMIT
    leaves_to = AT_LOWER if s.basic_value[row] < s.basic_lower[row] else AT_UPPER
    bound = s.basic_lower[row] if leaves_to == AT_LOWER else s.basic_upper[row]
    compute_pivot_row(s)
    violation = abs(s.basic_value[row] - bound)
    entering = dual_ratio_test(s, -1.0 * leaves_to, violation, _smallest_pivot(f))
    if entering == NONE:
        # Nothing can move this variable toward its bound: the row proves infeasibility.
        for k in range(s.inverse_row.size[0]):
            s.inverse_row.value[s.inverse_row.nonzero[k]] *= -leaves_to
        return INFEASIBLE
    solve_column(s, f, entering)
    if pivots_disagree(s, entering, row):
        if f.updates[0] > 0:
            return INACCURATE
        if s.column.value[row] / s.pivot_row.value[entering] < 0.5:
            s.violation.value[row] = 0.0
            return ROW_SKIPPED
    _take_step(s, f, entering, row, leaves_to)
    return GO_ON


@kernel
def dual_steps(s: State, f: Factors) -> int:
    """Step from fresh factors until they wear out. Only fresh factors can give a verdict."""
    prepare_dual_steps(s, f)
    skipped_a_row = False
    while not needs_rebuild(s, f):
        outcome = dual_step(s, f)
        if outcome == ROW_SKIPPED:
            skipped_a_row = True
        elif outcome == ITERATION_LIMIT:
            return outcome
        elif outcome != GO_ON:
            if f.updates[0] > 0:
                return GO_ON
            return STUCK if outcome == OPTIMAL and skipped_a_row else outcome
    return GO_ON


@kernel
def has_unfixable_dual_infeasibility(s: State) -> bool:
    """Whether some reduced cost has a wrong sign that no bound flip can mend."""
    for j in range(s.variables):
        wrong_by = dual_infeasibility(s.side[j], s.reduced_cost[j])
        if wrong_by > s.tolerance and s.upper[j] - s.lower[j] == inf:
            return True
    return False


@kernel
def use_phase_1_bounds(s: State) -> None:
    """Box every variable in around zero. The optimum then has the least dual infeasibility."""
    for j in range(s.variables):
        no_lower, no_upper = s.model.lower[j] == -inf, s.model.upper[j] == inf
        # A wide box draws free variables into the basis.
        width = 1000.0 if no_lower and no_upper else 1.0
        s.lower[j] = -width if no_lower else 0.0
        s.upper[j] = width if no_upper else 0.0
        if s.side[j] != BASIC:
            rest_on_bound(s, j, AT_LOWER if s.side[j] == FIXED else s.side[j])
