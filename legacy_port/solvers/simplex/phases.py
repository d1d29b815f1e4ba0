"""The order of the phases, from the first basis to a verdict.

    dual phase 1 -> dual phase 2 -> primal phase 2 -> optimal

The dual works on perturbed costs, so the primal has the last word, with the true ones. If the
primal has to shift bounds, the dual takes the shifts out again.
"""

from typing import NamedTuple

from legacy_port.arrays import Array
from legacy_port.compiling.arena import by_address
from legacy_port.compiling.entries import kernel
from legacy_port.solvers.simplex.arrays import Arrays
from legacy_port.solvers.simplex.basis import (
    compute_basic_values,
    compute_reduced_costs,
    is_primal_feasible,
    refactorise,
    rest_on_bound,
    sort_rows,
    use_true_bounds,
    use_true_costs,
)
from legacy_port.solvers.simplex.crash import crash
from legacy_port.solvers.simplex.dual import (
    dual_steps,
    has_unfixable_dual_infeasibility,
    perturb_costs,
    use_phase_1_bounds,
)
from legacy_port.solvers.simplex.primal import primal_steps, reset_devex
from legacy_port.solvers.simplex.scaling import load
from legacy_port.solvers.simplex.state import (
    AT_LOWER,
    AT_UPPER,
    AUTOMATIC,
    BASIC,
    DUAL_PHASE_1,
    DUAL_PHASE_2,
    GO_ON,
    INFEASIBLE,
    ITERATION_LIMIT,
    NEEDS_MEMORY,
    OPTIMAL,
    PRIMAL,
    PRIMAL_PHASE_1,
    PRIMAL_PHASE_2,
    STARTING,
    STUCK,
    TRACE_FIELDS,
    UNBOUNDED,
    UNLOADED,
    Elimination,
    Factors,
    Memory,
    SimplexSettings,
    State,
    lay_out_elimination,
    lay_out_factors,
    lay_out_state,
)

# Changes between the primal and the dual before the solver gives up.
_MAX_ROUNDS = 30
_PIVOT_THRESHOLD, _STRICT_PIVOT_THRESHOLD = 0.1, 0.9


class Outputs(NamedTuple):
    """In the user's units, one value a variable. `side` also brings in a warm start's basis."""

    x: Array
    reduced_cost: Array
    side: Array
    ray: Array
    trace: Array


@kernel
def _choose_first_basis(s: State, given: Array, warm: bool) -> None:
    """Take the given basis as far as it fits, and fill up with logicals."""
    use_true_costs(s)
    count = 0
    for j in range(s.variables):
        s.lower[j], s.upper[j] = s.model.lower[j], s.model.upper[j]
        if warm and given[j] == BASIC and count < s.rows:
            s.basis[count], s.side[j] = j, BASIC
            count += 1
        elif warm:
            rest_on_bound(s, j, given[j])
        else:
            rest_on_bound(s, j, AT_UPPER if abs(s.upper[j]) < abs(s.lower[j]) else AT_LOWER)
    for j in range(s.columns, s.variables):
        if count < s.rows and s.side[j] != BASIC:
            s.basis[count], s.side[j] = j, BASIC
            count += 1
    for i in range(s.rows):
        s.basic_weight[i] = 1.0
    if not warm:
        crash(s)


@kernel
def _begin_primal(s: State) -> None:
    s.stage[0] = PRIMAL_PHASE_2
    s.stalled_steps[0] = 0
    reset_devex(s)


@kernel
def _choose_method(s: State, f: Factors, settings: SimplexSettings) -> None:
    compute_basic_values(s, f)
    is_feasible_start = settings.method == AUTOMATIC and settings.warm and is_primal_feasible(s)
    if settings.method == PRIMAL or is_feasible_start:
        _begin_primal(s)
    else:
        compute_reduced_costs(s, f)
        s.stage[0] = DUAL_PHASE_1 if has_unfixable_dual_infeasibility(s) else DUAL_PHASE_2
        perturb_costs(s)
        if s.stage[0] == DUAL_PHASE_1:
            use_phase_1_bounds(s)
    sort_rows(s)


@kernel
def _after_dual(s: State, outcome: int) -> int:
    if s.stage[0] == DUAL_PHASE_1 and outcome in (OPTIMAL, INFEASIBLE, STUCK):
        # Any wrong signs that remain are shifted away, and the primal meets them later.
        use_true_bounds(s)
        sort_rows(s)
        s.stage[0] = DUAL_PHASE_2
        return GO_ON
    if outcome in (OPTIMAL, STUCK):
        _begin_primal(s)
        return GO_ON
    return outcome


@kernel
def _after_primal(s: State, outcome: int) -> int:
    if outcome == STUCK or (outcome == OPTIMAL and s.bounds_shifted[0]):
        s.rounds[0] += 1
        if s.rounds[0] > _MAX_ROUNDS:
            return STUCK
        use_true_bounds(s)
        use_true_costs(s)
        s.stage[0] = DUAL_PHASE_2
        s.stalled_steps[0] = 0
        return GO_ON
    return outcome


@kernel
def _report(s: State, f: Factors, outcome: int, out: Outputs) -> None:
    scale = s.model.scale
    if outcome == INFEASIBLE:
        is_primal = s.stage[0] == PRIMAL_PHASE_1
        for i in range(s.rows):
            # Phase 1's prices are the reduced costs of the logicals, less their own costs.
            j = s.columns + i
            price = s.reduced_cost[j] - s.cost[j] if is_primal else s.inverse_row.value[i]
            out.ray[j] = price / scale[j]
    elif outcome == UNBOUNDED:
        entering = s.ray_variable[0]
        direction = 1.0 if s.reduced_cost[entering] < 0.0 else -1.0
        out.ray[entering] = direction * scale[entering]
        for i in range(s.rows):
            out.ray[s.basis[i]] = -direction * s.column.value[i] * scale[s.basis[i]]
    if outcome != OPTIMAL:
        use_true_bounds(s)
        use_true_costs(s)
        compute_basic_values(s, f)
        compute_reduced_costs(s, f)
    for i in range(s.rows):
        s.x[s.basis[i]] = s.basic_value[i]
    for j in range(s.variables):
        # Adding zero turns -0.0 into 0.0.
        out.x[j] = s.x[j] * scale[j] + 0.0
        out.reduced_cost[j] = s.reduced_cost[j] * s.model.objective_scale[0] / scale[j] + 0.0
        out.side[j] = s.side[j]


@kernel
def _run(s: State, f: Factors, e: Elimination, settings: SimplexSettings) -> int:
    """Factorise and step by turns, until there is a verdict or it is time to pause."""
    pause_at = s.iterations[0] + settings.pause_after
    while True:
        s.traced[0] = 0
        e.threshold[0] = _PIVOT_THRESHOLD if s.rounds[0] < 3 else _STRICT_PIVOT_THRESHOLD
        if (f.updates[0] > 0 or not f.is_valid[0]) and not refactorise(s, f, e):
            return NEEDS_MEMORY
        if s.stage[0] == STARTING:
            _choose_method(s, f, settings)
        if s.stage[0] in (DUAL_PHASE_1, DUAL_PHASE_2):
            outcome = _after_dual(s, dual_steps(s, f))
        else:
            outcome = _after_primal(s, primal_steps(s, f))
        if outcome == ITERATION_LIMIT and s.iterations[0] < settings.iteration_limit:
            return GO_ON
        if outcome != GO_ON or s.iterations[0] >= pause_at:
            return outcome


@kernel
def advance(
    lp: Arrays, settings: SimplexSettings, memory: Memory, out: Outputs
) -> tuple[int, int, int]:
    """Start or resume a solve. Return the outcome, the iterations so far, and the steps traced.

    ``memory.used`` is left holding the reals and integers needed in all, and then those of the
    state alone, which is all that must be kept when the memory is enlarged.
    """
    columns = len(lp.cost)
    rows = len(lp.lower) - columns
    memory.used[0] = memory.used[1] = 0
    s = by_address(lay_out_state(memory, rows, columns, len(lp.value), settings))
    memory.used[2], memory.used[3] = memory.used[0], memory.used[1]
    f = by_address(lay_out_factors(memory, rows, settings))
    e = by_address(lay_out_elimination(memory, rows, settings.factor_space))
    if memory.used[0] > len(memory.reals) or memory.used[1] > len(memory.integers):
        return NEEDS_MEMORY, 0, 0

    if s.stage[0] == UNLOADED:
        load(s, lp, settings.scaling)
        _choose_first_basis(s, out.side, settings.warm)
        s.stage[0] = STARTING
    outcome = _run(s, f, e, settings)
    if outcome not in (GO_ON, NEEDS_MEMORY):
        _report(s, f, outcome, out)
    for k in range(min(TRACE_FIELDS * s.traced[0], len(out.trace))):
        out.trace[k] = s.trace[k]
    return outcome, s.iterations[0], s.traced[0]
