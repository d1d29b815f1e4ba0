"""`balas`: puts a 0-1 program into Balas's form, and runs the enumeration.

The steps are in `balas_steps`. Each partial solution meets `check_rows`, `check_completion` and
`check_cost`. If none of them fathoms it, `choose` fixes one more variable at 1. Otherwise
`backtrack` returns to the latest variable that has not been tried at 0.

It takes the place of SUPERVISOR's INTSUB. The tests compare it with BINARY in fortran_reference,
which searches in another way.
"""

from dataclasses import dataclass
from math import inf
from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.compiling.entries import Entry
from legacy_port.errors import InputError
from legacy_port.solvers.allowance import allowance
from legacy_port.solvers.arguments import flag
from legacy_port.solvers.integer import balas_steps
from legacy_port.solvers.integer.balas_steps import FREE, BalasRows, Enumeration
from legacy_port.solvers.integer.problem import IntegerProgram, as_minimum, integer_mask
from legacy_port.solvers.integer.result import IntegerResult, SearchEnding, audited_result
from legacy_port.solvers.integer.sums import EPSILON
from legacy_port.solvers.limits import SPARSE_ENTRY, Budget, Observer, steps_per_pause
from legacy_port.solvers.simplex.problem import LinearProgram, SparseColumns

ADVANCE = Entry(balas_steps.advance, "Balas's algorithm", compile_seconds=3)

_OUTCOMES = ("branched", "feasible", "out of reach", "too dear")
_MOST_TRACED = 10_000
_FIRST_NODES_PER_CALL = 16


class PartialSolution(NamedTuple):
    """A partial solution, as it was before the tests: 0, 1 or -1 (free) for each column.

    If it `branched`, the `chosen` column is tried at its dearer value first.
    """

    partial: Array
    outcome: str
    chosen: int
    best: float


@dataclass(frozen=True, eq=False)
class BalasResult(IntegerResult):
    """`trace` has each `PartialSolution`, if that was asked for."""

    trace: tuple[PartialSolution, ...]


def not_binary(lp: LinearProgram) -> Array:
    """The columns that are not 0-1."""
    return np.flatnonzero(~integer_mask(lp) | (lp.lower <= -1) | (lp.upper >= 2))


def _balas_form(program: IntegerProgram) -> BalasRows:
    """Flip the columns with negative costs, and write each bound of a row as a lower one."""
    lp = program.relaxed
    matrix = lp.matrix
    need = np.append(lp.row_lower, -lp.row_upper)
    row = np.append(matrix.row, matrix.row + matrix.rows)
    column = np.tile(matrix.column, 2)
    value = np.append(matrix.value, -matrix.value)
    is_bound = np.isfinite(need)

    # Ease each row by what a point may miss it by, and by what summing it may lose.
    given = program.given
    size = np.bincount(row, np.abs(value), len(need)) + np.abs(need)
    given_size = np.bincount(matrix.row, np.abs(given.matrix.value), matrix.rows)
    largest_size = np.where(is_bound, size + np.tile(given_size, 2), 0.0)
    smallest_entry = np.tile(program.pure_rows.smallest_entry, 2)
    need -= [allowance(s, 0.0, e) for s, e in zip(largest_size, smallest_entry, strict=True)]
    need -= (8 + np.bincount(row, minlength=len(need))) * EPSILON * size

    is_flipped = lp.cost < 0
    need -= np.bincount(row, np.where(is_flipped[column], value, 0.0), len(need))
    # Rows in like units have an equal say in the choice of a variable.
    largest = np.zeros(len(need))
    np.maximum.at(largest, row, np.abs(value))
    unit = 2.0 ** np.frexp(largest)[1].clip(-900)
    value = np.where(is_flipped[column], -value, value) / unit[row]
    by_row = SparseColumns.from_entries(column, row, value, (len(lp.cost), len(need)))
    by_row = by_row.part(np.ones(len(lp.cost), bool), is_bound)
    return BalasRows(
        start=by_row.start,
        column=by_row.row,
        value=by_row.value,
        need=(need / unit)[is_bound],
        cost=np.abs(lp.cost),
        flipped=is_flipped.astype(np.int64),
        cost_step=program.objective_step,
        exact=program.pure_rows,
    )


def _first_search(program: IntegerProgram, rows: BalasRows) -> Enumeration:
    lp = program.given
    columns = len(rows.cost)
    counters = np.zeros(balas_steps.COUNTERS, np.int64)
    counters[balas_steps.IS_DONE] = program.has_crossed_bounds
    return Enumeration(
        x=np.where(lp.lower == lp.upper, (lp.lower > 0) ^ rows.flipped, FREE),
        fixed=np.zeros(columns, np.int64),
        can_switch=np.zeros(columns, np.int64),
        completion=np.zeros(columns, np.int64),
        best_x=np.zeros(columns, np.int64),
        best=np.array([inf]),
        shortfall=np.zeros(len(rows.need)),
        by_column=np.zeros(columns),
        counters=counters,
    )


def balas(
    lp: LinearProgram,
    *,
    maxiter: int | None = None,
    time_limit: float | None = None,
    trace: bool = False,
    progress: Observer | None = None,
    second_opinion: bool = True,
) -> BalasResult:
    """Solve a pure 0-1 program by Balas's additive algorithm.

    Of equal optima it returns the first in dictionary order, with 0 where they first differ.

    Parameters
    ----------
    lp : LinearProgram
        The best ``cost @ x + constant`` is sought. Every column must be an integer from 0 to 1.
    maxiter : int, optional
        The most partial solutions to examine.
    time_limit : float, optional
        In seconds.
    trace : bool
        Keep the first 10,000 partial solutions.
    progress : callable, optional
        Called now and then with the best objective so far.
    second_opinion : bool
        Have an exact search check a small program's verdict. On by default.

    Returns
    -------
    BalasResult
        As from `branch_and_cut`, with each `PartialSolution` that was kept in `trace`.

    Examples
    --------
    >>> from legacy_port import LinearProgram
    >>> from legacy_port.solvers.integer import balas
    >>> lp = LinearProgram([5, 2, 2], [[2, 1, 1]], row_lower=2, upper=1, integer_columns=range(3))
    >>> balas(lp).x.tolist()
    [0.0, 1.0, 1.0]
    """
    budget = Budget(maxiter, time_limit, observer=progress)
    trace = flag("trace", trace)
    second_opinion = flag("second_opinion", second_opinion)
    minimum = as_minimum(lp)
    if len(others := not_binary(minimum)):
        raise InputError(
            f"column {lp.column_name(others[0])} is not an integer from 0 to 1, "
            "and Balas's algorithm solves only pure 0-1 programs"
        )
    program = IntegerProgram(minimum, budget)
    rows = _balas_form(program)
    search = _first_search(program, rows)
    # The objective with every column at its cheaper value.
    offset = minimum.constant + float(minimum.cost @ rows.flipped)
    nodes = _enumerate(rows, search, budget, trace, -1.0 if lp.maximize else 1.0, offset)

    x = search.best_x.astype(np.float64) if search.best[0] < inf else None
    if not search.counters[balas_steps.IS_DONE]:
        ending = SearchEnding("limit", x, offset, budget.message)
    else:
        ending = SearchEnding("infeasible" if x is None else "optimal", x, offset + search.best[0])
    result = audited_result(lp, ending, budget.iterations, second_opinion)
    return BalasResult(**vars(result), trace=tuple(nodes))


def _enumerate(
    rows: BalasRows, search: Enumeration, budget: Budget, trace: bool, sense: float, offset: float
) -> list[PartialSolution]:
    """Run the kernel in growing batches, between which the clock is read. Return the trace."""
    counters = search.counters
    work = 1 + len(rows.value) + len(rows.cost)
    passes = steps_per_pause(SPARSE_ENTRY * work)
    nodes: list[PartialSolution] = []
    batch = _FIRST_NODES_PER_CALL
    while not counters[balas_steps.IS_DONE] and not budget.is_spent():
        trace = trace and len(nodes) < _MOST_TRACED
        count = 1 if trace else min(batch, budget.iterations_left)
        partial = np.where(search.x == FREE, FREE, search.x ^ rows.flipped)
        ADVANCE.for_work(3e-6 * work * count)(rows, search, budget.iterations + count, passes)
        budget.iterations = int(counters[balas_steps.NODES])
        best = sense * float(search.best[0] + offset)
        if trace:
            outcome = _OUTCOMES[counters[balas_steps.OUTCOME]]
            nodes.append(PartialSolution(partial, outcome, int(counters[balas_steps.CHOSEN]), best))
        budget.report("partial solutions", budget.iterations, best=best)
        batch = min(2 * batch, passes)
    return nodes
