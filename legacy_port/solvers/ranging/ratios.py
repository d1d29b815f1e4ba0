"""The two ratio tests of ranging. Both are read off the tableau, one nonbasic column at a time.

If nonbasic variable j rises by t, the basic variable of row i falls by t times the tableau's entry
(i, j). If the cost of that basic variable rises by t, the reduced cost of j falls by the same.
"""

from math import inf
from typing import NamedTuple

from legacy_port.arrays import Array
from legacy_port.compiling.arena import by_address
from legacy_port.compiling.entries import kernel
from legacy_port.solvers.simplex.arrays import Arrays
from legacy_port.solvers.simplex.basis import (
    compute_basic_values,
    compute_reduced_costs,
    refactorise,
    rest_on_bound,
    solve_column,
    use_true_costs,
)
from legacy_port.solvers.simplex.scaling import load
from legacy_port.solvers.simplex.state import (
    AT_LOWER,
    AT_UPPER,
    BASIC,
    FIXED,
    GO_ON,
    NEEDS_MEMORY,
    STARTING,
    STUCK,
    UNLOADED,
    Factors,
    Memory,
    SimplexSettings,
    State,
    lay_out_elimination,
    lay_out_factors,
    lay_out_state,
)

# As in HiGHS, a smaller entry of the tableau, in the user's units, is taken for zero.
_SMALLEST_ENTRY = 1e-9
# Odd units must not decide, so the scaled tableau overrules that outside these two sizes.
_SURELY_ROUNDING, _SURELY_REAL = 1e-12, 1e-6
_PIVOT_THRESHOLD = 0.5


class RatioRoom(NamedTuple):
    """One value for each column and then each row, in the user's units, as if minimising.

    `fall` and `rise` say how far a nonbasic variable can move before a basic one meets a bound.
    `cost_fall` and `cost_rise` say how far a cost can move before a reduced cost changes sign.
    All four start as infinite.
    """

    x: Array
    reduced_cost: Array
    fall: Array
    rise: Array
    cost_fall: Array
    cost_rise: Array


@kernel
def _take_basis(s: State, side: Array) -> None:
    use_true_costs(s)
    count = 0
    for j in range(s.variables):
        s.lower[j] = s.model.lower[j]
        s.upper[j] = s.model.upper[j]
        if side[j] == BASIC:
            s.basis[count] = j
            s.side[j] = BASIC
            count += 1
        else:
            rest_on_bound(s, j, side[j])


@kernel
def _has_kept_basis(s: State, side: Array) -> bool:
    """A factorisation puts logicals in the place of dependent columns."""
    replaced = 0
    for i in range(s.rows):
        if side[s.basis[i]] != BASIC:
            replaced += 1
    return replaced == 0


@kernel
def _cost_unit(s: State, j: int) -> float:
    unit: float = abs(s.model.objective_scale[0]) / s.model.scale[j]
    return unit


@kernel
def _report_point(s: State, f: Factors, room: RatioRoom) -> None:
    compute_basic_values(s, f)
    compute_reduced_costs(s, f)
    for i in range(s.rows):
        s.x[s.basis[i]] = s.basic_value[i]
    for j in range(s.variables):
        room.x[j] = s.x[j] * s.model.scale[j]
        room.reduced_cost[j] = s.reduced_cost[j] * _cost_unit(s, j)


@kernel
def _is_nonzero(s: State, i: int, j: int) -> bool:
    scaled = abs(s.column.value[i])
    unscaled = scaled * s.model.scale[s.basis[i]] / s.model.scale[j]
    return bool(scaled > _SURELY_REAL or (scaled > _SURELY_ROUNDING and unscaled > _SMALLEST_ENTRY))


@kernel
def _primal_ratios(s: State, j: int, room: RatioRoom) -> None:
    for k in range(s.column.size[0]):
        i = s.column.nonzero[k]
        entry = s.column.value[i]
        if _is_nonzero(s, i, j):
            rate = abs(entry) / s.model.scale[j]
            to_lower = max(s.basic_value[i] - s.basic_lower[i], 0.0) / rate
            to_upper = max(s.basic_upper[i] - s.basic_value[i], 0.0) / rate
            room.rise[j] = min(room.rise[j], to_lower if entry > 0.0 else to_upper)
            room.fall[j] = min(room.fall[j], to_upper if entry > 0.0 else to_lower)


@kernel
def _dual_ratios(s: State, j: int, room: RatioRoom) -> None:
    # A reduced cost must stay 0 or more at a lower bound, 0 or less at an upper, and 0 if free.
    may_fall = inf if s.side[j] == AT_UPPER else 0.0
    may_rise = inf if s.side[j] == AT_LOWER else 0.0
    if s.side[j] == AT_LOWER:
        may_fall = max(s.reduced_cost[j], 0.0)
    elif s.side[j] == AT_UPPER:
        may_rise = max(-s.reduced_cost[j], 0.0)
    room.cost_fall[j] = may_fall * _cost_unit(s, j)
    room.cost_rise[j] = may_rise * _cost_unit(s, j)
    for k in range(s.column.size[0]):
        i = s.column.nonzero[k]
        entry = s.column.value[i]
        if _is_nonzero(s, i, j):
            basic = s.basis[i]
            rate = abs(entry) / _cost_unit(s, basic)
            rise = (may_fall if entry > 0.0 else may_rise) / rate
            fall = (may_rise if entry > 0.0 else may_fall) / rate
            room.cost_rise[basic] = min(room.cost_rise[basic], rise)
            room.cost_fall[basic] = min(room.cost_fall[basic], fall)


@kernel
def measure(
    lp: Arrays,
    settings: SimplexSettings,
    memory: Memory,
    side: Array,
    first: int,
    stop: int,
    room: RatioRoom,
) -> int:
    """Take the variables from `first` up to `stop`. The first call factorises the basis `side`.

    Return GO_ON, NEEDS_MEMORY, or STUCK if the basis is singular.
    """
    columns = len(lp.cost)
    rows = len(lp.lower) - columns
    memory.used[0] = memory.used[1] = 0
    s = by_address(lay_out_state(memory, rows, columns, len(lp.value), settings))
    f = by_address(lay_out_factors(memory, rows, settings))
    e = by_address(lay_out_elimination(memory, rows, settings.factor_space))
    if memory.used[0] > len(memory.reals) or memory.used[1] > len(memory.integers):
        return NEEDS_MEMORY
    if s.stage[0] == UNLOADED:
        load(s, lp, settings.scaling)
        _take_basis(s, side)
        e.threshold[0] = _PIVOT_THRESHOLD
        if not refactorise(s, f, e):
            return NEEDS_MEMORY
        if not _has_kept_basis(s, side):
            return STUCK
        _report_point(s, f, room)
        s.stage[0] = STARTING
    for j in range(first, stop):
        if s.side[j] != BASIC:
            solve_column(s, f, j)
            _primal_ratios(s, j, room)
            if s.side[j] != FIXED:
                _dual_ratios(s, j, room)
    return GO_ON
