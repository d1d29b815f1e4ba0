"""The primal simplex method with Devex pricing and Harris's ratio test.

Phase 1 minimises the sum of the bound violations, and phase 2 the true cost. Bounds are widened
against degeneracy, and shifted where Harris's test has let a variable past one.
"""

from math import inf

from legacy_port.compiling.entries import kernel
from legacy_port.solvers.simplex.basis import (
    compute_basic_values,
    compute_pivot_row,
    compute_reduced_costs,
    count_step,
    dual_infeasibility,
    is_primal_feasible,
    jitter,
    needs_rebuild,
    pivot,
    pivots_disagree,
    rest_on_bound,
    solve_column,
    solve_inverse_row,
    update_reduced_costs,
    use_true_costs,
)
from legacy_port.solvers.simplex.state import (
    AT_LOWER,
    AT_UPPER,
    BASIC,
    GO_ON,
    INFEASIBLE,
    ITERATION_LIMIT,
    NONE,
    OPTIMAL,
    PRIMAL_PHASE_1,
    PRIMAL_PHASE_2,
    STUCK,
    UNBOUNDED,
    Factors,
    State,
)

_WIDENING = 5e-7
_STALL = 30
_SMALLEST_PIVOT = 1e-9


@kernel
def reset_devex(s: State) -> None:
    """Measure edges in the variables that are nonbasic now."""
    for j in range(s.variables):
        s.weight[j] = 1.0
        s.in_reference[j] = s.side[j] != BASIC


@kernel
def _widen_basic_bounds(s: State) -> None:
    for i in range(s.rows):
        j = s.basis[i]
        # A fixed variable leaves the basis once and for all, so it cannot take part in a cycle.
        if s.lower[j] < s.upper[j]:
            size = _WIDENING * jitter(j, s.iterations[0])
            s.lower[j] -= size * (1.0 + abs(s.lower[j]))
            s.upper[j] += size * (1.0 + abs(s.upper[j]))
            s.basic_lower[i], s.basic_upper[i] = s.lower[j], s.upper[j]
    s.bounds_shifted[0] = 1
    s.stalled_steps[0] = 0


@kernel
def _violation_sign(s: State, i: int) -> float:
    if s.basic_value[i] < s.basic_lower[i] - s.tolerance:
        return -1.0
    return 1.0 if s.basic_value[i] > s.basic_upper[i] + s.tolerance else 0.0


@kernel
def _choose_phase(s: State, f: Factors) -> None:
    if is_primal_feasible(s):
        s.stage[0] = PRIMAL_PHASE_2
        use_true_costs(s)
    else:
        s.stage[0] = PRIMAL_PHASE_1
        for j in range(s.variables):
            s.cost[j] = 0.0
        for i in range(s.rows):
            s.cost[s.basis[i]] = _violation_sign(s, i)
    compute_reduced_costs(s, f)


@kernel
def price(s: State) -> int:
    """Return the variable that gains most for the length of its edge, or NONE."""
    entering, best = NONE, 0.0
    for j in range(s.variables):
        gain = dual_infeasibility(s.side[j], s.reduced_cost[j])
        if (gain > s.tolerance) & (gain * gain > best * s.weight[j]):
            entering, best = j, gain * gain / s.weight[j]
    return entering


@kernel
def _blocking_bound(s: State, i: int, rate: float) -> tuple[int, float]:
    """The bound that stops a basic variable moving at this rate, and the distance to it."""
    sign = _violation_sign(s, i) if s.stage[0] == PRIMAL_PHASE_1 else 0.0
    if sign * rate > 0.0:
        return BASIC, inf
    # A variable outside its bounds stops where it becomes feasible.
    side = AT_UPPER if (rate > 0.0) == (sign == 0.0) else AT_LOWER
    gap = (s.basic_upper[i] if side == AT_UPPER else s.basic_lower[i]) - s.basic_value[i]
    return side, gap if rate > 0.0 else -gap


@kernel
def ratio_test(s: State, direction: float) -> tuple[int, int, float]:
    """Return the blocking row or NONE, the bound that it meets, and the step to there.

    The first pass finds the longest step within tolerance; the second, the largest pivot in it.
    """
    column = s.column
    reach = inf
    for k in range(column.size[0]):
        i = column.nonzero[k]
        size = abs(column.value[i])
        if size > _SMALLEST_PIVOT:
            gap = _blocking_bound(s, i, -direction * column.value[i])[1]
            reach = min(reach, (gap + s.tolerance) / size)
    row, leaves_to, step = NONE, BASIC, inf
    largest = _SMALLEST_PIVOT
    if reach < inf:
        for k in range(column.size[0]):
            i = column.nonzero[k]
            size = abs(column.value[i])
            if size > largest:
                side, gap = _blocking_bound(s, i, -direction * column.value[i])
                if gap / size <= reach:
                    row, leaves_to, step = i, side, gap / size
                    largest = size
    return row, leaves_to, step


@kernel
def _update_devex(s: State, entering: int, row: int) -> bool:
    """Return False if the weights have drifted so far that they should be reset."""
    exact = 1.0 if s.in_reference[entering] else 0.0
    for k in range(s.column.size[0]):
        i = s.column.nonzero[k]
        entry = s.column.value[i] if s.in_reference[s.basis[i]] else 0.0
        exact += entry * entry
    exact = max(exact, 1.0)
    scaled = exact / (s.column.value[row] * s.column.value[row])
    for k in range(s.pivot_row.size[0]):
        j = s.pivot_row.nonzero[k]
        if j != entering:
            s.weight[j] = max(s.weight[j], scaled * s.pivot_row.value[j] * s.pivot_row.value[j])
    s.weight[s.basis[row]] = max(scaled, 1.0)
    return bool(s.weight[entering] < 100.0 * exact)


@kernel
def _move_basic_values(s: State, step: float) -> bool:
    """Return whether that changed the costs of phase 1."""
    changed = False
    for k in range(s.column.size[0]):
        i = s.column.nonzero[k]
        s.basic_value[i] -= step * s.column.value[i]
        changed |= s.stage[0] == PRIMAL_PHASE_1 and _violation_sign(s, i) != s.cost[s.basis[i]]
    return changed


@kernel
def _shift_bound_to_value(s: State, row: int, side: int) -> None:
    j = s.basis[row]
    is_fixed = s.lower[j] == s.upper[j]
    if is_fixed or side == AT_LOWER:
        s.lower[j] = s.basic_value[row]
    if is_fixed or side == AT_UPPER:
        s.upper[j] = s.basic_value[row]
    s.bounds_shifted[0] = 1


@kernel
def primal_steps(s: State, f: Factors) -> int:
    """Step from fresh factors until they wear out. Only fresh factors can give a verdict."""
    compute_basic_values(s, f)
    costs_changed = True
    skipped_a_column = False
    while not needs_rebuild(s, f):
        is_fresh = s.traced[0] == 0
        if s.stalled_steps[0] > _STALL:
            _widen_basic_bounds(s)
            costs_changed = True
        if costs_changed:
            _choose_phase(s, f)
            costs_changed = False
        entering = price(s)
        if entering == NONE:
            if not is_fresh:
                return GO_ON
            if skipped_a_column:
                return STUCK
            return INFEASIBLE if s.stage[0] == PRIMAL_PHASE_1 else OPTIMAL
        if s.iterations[0] >= s.iteration_limit:
            return ITERATION_LIMIT
        direction = 1.0 if s.reduced_cost[entering] < 0.0 else -1.0
        solve_column(s, f, entering)
        row, leaves_to, step = ratio_test(s, direction)

        width = s.upper[entering] - s.lower[entering]
        if width < inf and width <= step:
            costs_changed = _move_basic_values(s, direction * width)
            rest_on_bound(s, entering, -s.side[entering])
            count_step(s, entering, entering, True)
            continue
        if row == NONE and is_fresh and s.stage[0] == PRIMAL_PHASE_2:
            s.ray_variable[0] = entering
            return UNBOUNDED
        if row != NONE:
            solve_inverse_row(s, f, row)
            compute_pivot_row(s)
        if row == NONE or pivots_disagree(s, entering, row):
            if not is_fresh:
                return GO_ON
            if row == NONE or s.pivot_row.value[entering] / s.column.value[row] < 0.5:
                s.reduced_cost[entering] = 0.0
                skipped_a_column = True
                continue

        if step < 0.0:
            _shift_bound_to_value(s, row, leaves_to)
            step = 0.0
        leaving = s.basis[row]
        costs_changed = _move_basic_values(s, direction * step)
        update_reduced_costs(s, entering, leaving, s.reduced_cost[entering] / s.column.value[row])
        weights_hold = _update_devex(s, entering, row)
        pivot(s, f, entering, row, leaves_to, direction * step)
        count_step(s, entering, leaving, step > s.tolerance)
        if not weights_hold:
            reset_devex(s)
    return GO_ON
