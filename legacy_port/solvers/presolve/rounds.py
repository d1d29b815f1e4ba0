"""The order of the reductions, from the user's program to the reduced one.

The cheap reductions look only at rows and columns that have changed. Each round follows them with
the ones that need a pass over the whole matrix.
"""

from math import inf

from legacy_port.arrays import Array
from legacy_port.compiling.arena import by_address
from legacy_port.compiling.entries import kernel
from legacy_port.conventions import INFINITE_BOUND
from legacy_port.solvers.presolve.cells import add_entry
from legacy_port.solvers.presolve.columns import settle_column
from legacy_port.solvers.presolve.parallel import merge_parallel_rows
from legacy_port.solvers.presolve.prices import fix_by_prices
from legacy_port.solvers.presolve.rows import settle_row
from legacy_port.solvers.presolve.substitution import (
    substitute_column,
    substitute_doubleton,
)
from legacy_port.solvers.presolve.tightening import round_bounds, tighten_columns
from legacy_port.solvers.presolve.work import Reducible, Sizes, enqueue, lay_out_work, must_stop
from legacy_port.solvers.simplex.arrays import Arrays
from legacy_port.solvers.simplex.state import NONE, Memory

_MOST_ROUNDS = 20
# A linear program gets another round only if the last removed this share of it.
_LEAST_PROGRESS = 0.01


@kernel
def _load(w: Reducible, lp: Arrays, integer_columns: Array) -> None:
    for v in range(w.variables):
        w.first[v] = NONE
        w.lower[v] = lp.lower[v] if lp.lower[v] > -INFINITE_BOUND else -inf
        w.upper[v] = lp.upper[v] if lp.upper[v] < INFINITE_BOUND else inf
        w.changes[v] = 1
    # Each entry goes to the front of its lists, so this leaves them in the user's order.
    for j in range(w.columns - 1, -1, -1):
        w.cost[j] = lp.sense * lp.cost[j]
        for p in range(lp.start[j + 1] - 1, lp.start[j] - 1, -1):
            if lp.value[p] != 0.0:
                add_entry(w, w.columns + lp.row[p], j, lp.value[p])
    for k in range(len(integer_columns)):
        w.is_integer[integer_columns[k]] = 1
        round_bounds(w, integer_columns[k])


@kernel
def _look_at_changes(w: Reducible, tightens_all: bool) -> None:
    """Apply the cheap reductions, rows first, until they have nothing more to go on."""
    for v in range(w.variables - 1, -1, -1):
        if w.changes[v] > 0 and not w.is_gone[v]:
            enqueue(w, v)
    while w.taken[0] < w.queued[0] and not must_stop(w):
        v = w.queue[w.taken[0] % w.variables]
        w.taken[0] += 1
        w.is_waiting[v] = w.changes[v] = 0
        if w.is_gone[v]:
            continue
        if v < w.columns:
            if not settle_column(w, v) and w.count[v] == 1:
                substitute_column(w, v)
        elif not settle_row(w, v):
            is_doubleton = w.count[v] == 2 and w.lower[v] == w.upper[v]
            if not (is_doubleton and substitute_doubleton(w, v)) and w.has_integers:
                tighten_columns(w, v, tightens_all)


@kernel
def _reduce(w: Reducible, tightens_all: bool) -> None:
    for _ in range(_MOST_ROUNDS):
        _look_at_changes(w, tightens_all)
        if must_stop(w):
            return
        gone = w.gone[0]
        merge_parallel_rows(w)
        fix_by_prices(w)
        for j in range(w.columns):
            if not w.is_gone[j] and w.lower[j] < w.upper[j] and not must_stop(w):
                substitute_column(w, j)
        least = 0.0 if w.has_integers else _LEAST_PROGRESS * (w.variables - gone)
        if w.gone[0] - gone <= least:
            break
    _look_at_changes(w, tightens_all)


@kernel
def _write(w: Reducible, reduced: Arrays, kept: Array) -> tuple[int, int]:
    """Fill the front of each array. Return the numbers of columns and of variables kept."""
    columns = variables = 0
    for v in range(w.variables):
        if not w.is_gone[v]:
            kept[variables], w.mark[v] = v, variables
            reduced.lower[variables], reduced.upper[variables] = w.lower[v], w.upper[v]
            variables += 1
            columns += 1 if v < w.columns else 0
    end = reduced.start[0] = 0
    for place in range(columns):
        reduced.cost[place] = reduced.sense * w.cost[kept[place]] + 0.0
        cell = w.first[kept[place]]
        while cell != NONE:
            reduced.row[end], reduced.value[end] = w.mark[w.across[cell]] - columns, w.value[cell]
            end += 1
            cell = w.after[cell]
        reduced.start[place + 1] = end
    return columns, variables


@kernel
def reduce_program(
    lp: Arrays, integer_columns: Array, sizes: Sizes, memory: Memory, reduced: Arrays, kept: Array
) -> tuple[int, int, int, float]:
    """Return the columns and the variables kept, any finding, and the objective's new term."""
    w = by_address(lay_out_work(memory, sizes))
    _load(w, lp, integer_columns)
    # Tight bounds on continuous columns would hide that they are free, so those come last.
    for stage in range(2 if sizes.has_integers else 1):
        for row in range(w.columns, w.variables):
            w.changes[row] = 1
        _reduce(w, stage == 1)
    columns, variables = _write(w, reduced, kept)
    return columns, variables, w.finding[0], lp.sense * w.constant[0]
