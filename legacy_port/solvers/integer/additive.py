"""`balas`: puts a 0-1 program into Balas's form, and runs the enumeration."""

from math import inf
from typing import NamedTuple

import numpy as np

from legacy_port.arithmetic.machines import Array
from legacy_port.compiling.entries import Entry
from legacy_port.errors import InputError
from legacy_port.solvers.integer import enumeration
from legacy_port.solvers.integer.enumeration import FREE, Rows, Search
from legacy_port.solvers.integer.result import (
    IntegerResult,
    as_minimum,
    audited_result,
    integer_mask,
)
from legacy_port.solvers.limits import Budget, Observer
from legacy_port.solvers.simplex.problem import INFINITE_BOUND, LinearProgram, SparseColumns

ADVANCE = Entry(enumeration.advance, "Balas's algorithm", compile_seconds=3)

_OUTCOMES = ("branched", "feasible", "out of reach", "too dear")
# A row may be missed by this share of its largest number.
_ROW_TOLERANCE = 1e-9
_MOST_TRACED = 10_000
_FIRST_NODES_PER_CALL, _WORK_PER_CALL = 16, 5 * 10**6


class Node(NamedTuple):
    """A partial solution, as it was before the tests: 0, 1 or -1 (free) for each column.

    If it `branched`, the `chosen` column is tried at its dearer value first.
    """

    partial: Array
    outcome: str
    chosen: int
    best: float


def not_binary(lp: LinearProgram) -> Array:
    """The columns that are not 0-1."""
    return np.flatnonzero(~integer_mask(lp) | (lp.lower <= -1) | (lp.upper >= 2))


def _balas_form(lp: LinearProgram) -> Rows:
    """Flip the columns with negative costs, and write each bound of a row as a lower one."""
    flipped = (lp.cost < 0).astype(np.int64)
    matrix, columns = lp.matrix, lp.shape[1]
    need = np.append(lp.row_lower, -lp.row_upper)
    row, column = np.append(matrix.row, matrix.row + matrix.rows), np.tile(matrix.column, 2)
    value = np.append(matrix.value, -matrix.value)
    is_bound = need > -INFINITE_BOUND
    largest = np.zeros(len(need))
    np.maximum.at(largest, row, np.abs(value))
    need = need - _ROW_TOLERANCE * np.maximum(largest, np.abs(np.where(is_bound, need, 0.0)))
    need -= np.bincount(row, value * flipped[column], len(need))
    # Rows in like units have an equal say in the choice of a variable.
    unit = 2.0 ** np.frexp(largest)[1]
    value = value * (1 - 2 * flipped[column]) / unit[row]
    by_row = SparseColumns.from_entries(column, row, value, (columns, len(need)))
    by_row = by_row.part(np.ones(columns, bool), is_bound)
    cost = np.abs(lp.cost)
    step = 1.0 if (cost == cost.round()).all() else 0.0
    return Rows(*by_row[:3], (need / unit)[is_bound], cost, flipped, step)


def _first_search(lp: LinearProgram, rows: Rows) -> Search:
    columns = len(rows.cost)
    x = np.where(lp.lower == lp.upper, lp.lower.astype(np.int64) ^ rows.flipped, FREE)
    fixed, can_switch, best_x = np.zeros((3, columns), np.int64)
    counters = np.zeros(5, np.int64)
    counters[enumeration.IS_DONE] = (lp.lower > lp.upper).any()
    shortfall, by_column = np.zeros(len(rows.need)), np.zeros(columns)
    return Search(x, fixed, can_switch, best_x, np.array([inf]), shortfall, by_column, counters)


def balas(
    lp: LinearProgram,
    *,
    maxiter: int | None = None,
    time_limit: float | None = None,
    trace: bool = False,
    progress: Observer | None = None,
) -> IntegerResult:
    """Solve a pure 0-1 program by Balas's additive algorithm. An iteration is a partial solution.

    Of equal optima it returns the first in dictionary order, with 0 where they first differ.
    """
    minimum = as_minimum(lp)
    if len(others := not_binary(minimum)):
        raise InputError(
            f"column {lp.column_name(others[0])} is not an integer from 0 to 1, "
            "and Balas's algorithm solves only pure 0-1 programs"
        )
    rows = _balas_form(minimum)
    search = _first_search(minimum, rows)
    budget = Budget(maxiter, time_limit, 2**62, progress)
    sense = -1.0 if lp.maximize else 1.0
    offset = minimum.constant + float(minimum.cost @ rows.flipped)
    work = 1 + len(rows.value) + len(rows.cost)
    nodes: list[Node] = []
    batch = _FIRST_NODES_PER_CALL
    while not search.counters[enumeration.IS_DONE] and not budget.is_spent():
        trace = trace and len(nodes) < _MOST_TRACED
        count = 1 if trace else min(batch, budget.iterations_left)
        partial = np.where(search.x == FREE, FREE, search.x ^ rows.flipped)
        ADVANCE.for_work(3e-6 * work * count)(rows, search, budget.iterations + count)
        budget.iterations, _, _, outcome, chosen = search.counters.tolist()
        best = sense * float(search.best[0] + offset)
        if trace:
            nodes.append(Node(partial, _OUTCOMES[outcome], chosen, best))
        budget.report("partial solutions", budget.iterations, best=best)
        batch = min(2 * batch, 1 + _WORK_PER_CALL // work)

    x = search.best_x.astype(np.float64) if search.best[0] < inf else None
    status, least = "limit", offset
    if search.counters[enumeration.IS_DONE]:
        status = "infeasible" if x is None else "optimal"
        least = inf if x is None else minimum.constant + float(minimum.cost @ x)
    return audited_result(lp, status, budget.message, x, least, budget.iterations, tuple(nodes))
