"""The sparse LU factorisation of a basis.

Most of a basis is triangular, and is peeled off without arithmetic: first columns with one entry,
then rows with one. Markowitz elimination takes the nucleus that remains, and hands it to dense
elimination if it fills in.
"""

from legacy_port.compiling.arena import Piece
from legacy_port.compiling.entries import kernel
from legacy_port.solvers.simplex.dense import eliminate_dense, has_filled_in
from legacy_port.solvers.simplex.markowitz import (
    SMALLEST_PIVOT,
    choose_pivot,
    eliminate,
    file_under,
    record_pivot,
    record_u_entry,
)
from legacy_port.solvers.simplex.matrix import SparseColumns
from legacy_port.solvers.simplex.sparse import append, open_list
from legacy_port.solvers.simplex.state import NONE, Elimination, Factors, ScaledProgram

# Spare places in each row of U, and in each row and column of the nucleus.
SLACK = 4
# The columns that a basis is chosen from, logicals included.
Columns = ScaledProgram | SparseColumns


@kernel
def _start(f: Factors, e: Elimination, model: Columns, basis: Piece, columns: int) -> None:
    """Pivot on the logicals, and note which other columns each remaining row meets."""
    e.pivots[0] = e.u_count[0] = e.rows.used[0] = f.l_columns.lists.used[0] = 0
    for i in range(f.rows):
        e.row_of_column[i] = e.column_of_row[i] = NONE
        e.row_count[i] = e.column_count[i] = e.seen[i] = 0
        e.multiplier[i] = 0.0
        f.l_columns.lists.start[i] = f.l_columns.lists.end[i] = 0
    for j in range(f.rows):
        if basis[j] >= columns:
            record_pivot(f, e, basis[j] - columns, j, -1.0)
        else:
            for p in range(model.start[basis[j]], model.start[basis[j] + 1]):
                e.row_count[model.row[p]] += 1
    f.logicals[0] = e.pivots[0]
    for i in range(f.rows):
        open_list(e.rows, i, e.row_count[i])
    for j in range(f.rows):
        if basis[j] < columns:
            for p in range(model.start[basis[j]], model.start[basis[j] + 1]):
                if e.column_of_row[model.row[p]] == NONE:
                    append(e.rows, model.row[p], j, model.value[p])
                    e.column_count[j] += 1


@kernel
def _peel_column_singletons(f: Factors, e: Elimination, model: Columns, basis: Piece) -> None:
    waiting = 0
    for j in range(f.rows):
        if e.column_count[j] == 1:
            e.queue[waiting] = j
            waiting += 1
    done = 0
    while done < waiting:
        j = e.queue[done]
        done += 1
        row, pivot = NONE, 0.0
        for p in range(model.start[basis[j]], model.start[basis[j] + 1]):
            if e.column_of_row[model.row[p]] == NONE:
                row, pivot = model.row[p], model.value[p]
        if abs(pivot) < SMALLEST_PIVOT:
            continue
        record_pivot(f, e, row, j, pivot)
        for q in range(e.rows.start[row], e.rows.end[row]):
            other = e.rows.member[q]
            e.column_count[other] -= 1
            if e.column_count[other] == 1:
                e.queue[waiting] = other
                waiting += 1


@kernel
def _peel_row_singletons(f: Factors, e: Elimination, model: Columns, basis: Piece) -> None:
    lower = f.l_columns.lists
    waiting = 0
    for i in range(f.rows):
        if e.column_of_row[i] == NONE and e.row_count[i] == 1:
            e.queue[waiting] = i
            waiting += 1
    done = 0
    while done < waiting:
        row = e.queue[done]
        done += 1
        j, pivot = NONE, 0.0
        for q in range(e.rows.start[row], e.rows.end[row]):
            if e.row_of_column[e.rows.member[q]] == NONE:
                j, pivot = e.rows.member[q], e.rows.value[q]
        if abs(pivot) < SMALLEST_PIVOT:
            continue
        record_pivot(f, e, row, j, pivot)
        open_list(lower, row, e.column_count[j] - 1)
        for p in range(model.start[basis[j]], model.start[basis[j] + 1]):
            i = model.row[p]
            if e.column_of_row[i] == NONE:
                append(lower, row, i, model.value[p] / pivot)
                e.row_count[i] -= 1
                if e.row_count[i] == 1:
                    e.queue[waiting] = i
                    waiting += 1


@kernel
def _load_nucleus(f: Factors, e: Elimination, model: Columns, basis: Piece, columns: int) -> None:
    """Send the entries above the pivots so far to U, and the rest to the nucleus."""
    step_of_row = f.place_in_order
    e.rows.used[0] = e.columns.used[0] = 0
    for i in range(f.rows):
        step_of_row[i] = f.rows
        if e.column_of_row[i] == NONE:
            open_list(e.rows, i, e.row_count[i] + SLACK)
    for step in range(e.pivots[0]):
        step_of_row[f.u_columns.order[step]] = step
    for count in range(f.rows + 1):
        e.column_buckets.first[count] = e.row_buckets.first[count] = NONE
    for j in range(f.rows):
        if basis[j] >= columns:
            continue
        in_nucleus = e.row_of_column[j] == NONE
        own_step = f.rows if in_nucleus else step_of_row[e.row_of_column[j]]
        if in_nucleus:
            open_list(e.columns, j, e.column_count[j] + SLACK)
            e.column_max[j] = 0.0
        for p in range(model.start[basis[j]], model.start[basis[j] + 1]):
            i, value = model.row[p], model.value[p]
            if step_of_row[i] < own_step:
                record_u_entry(e, i, j, value)
            elif in_nucleus:
                append(e.columns, j, i, value)
                append(e.rows, i, j, 0.0)
                e.column_max[j] = max(e.column_max[j], abs(value))
        if in_nucleus:
            file_under(e.column_buckets, j, e.columns.end[j] - e.columns.start[j])
    for i in range(f.rows):
        if e.column_of_row[i] == NONE:
            file_under(e.row_buckets, i, e.rows.end[i] - e.rows.start[i])


@kernel
def _store_u(f: Factors, e: Elimination) -> None:
    by_column, by_row = f.u_columns.lists, f.u_rows.lists
    by_column.used[0] = by_row.used[0] = 0
    for i in range(f.rows):
        e.row_count[i] = e.column_count[i] = 0
    for k in range(e.u_count[0]):
        e.row_count[e.u_row[k]] += 1
        e.column_count[e.u_column[k]] += 1
    for step in range(f.rows):
        i = f.u_columns.order[step]
        f.place_in_order[i] = step
        j = e.column_of_row[i]
        open_list(by_column, i, 0 if j == NONE else e.column_count[j])
        open_list(by_row, i, e.row_count[i] + SLACK)
    for k in range(e.u_count[0]):
        own_row = e.row_of_column[e.u_column[k]]
        if own_row != NONE:
            append(by_column, own_row, e.u_row[k], e.u_value[k])
            append(by_row, e.u_row[k], own_row, e.u_value[k])
    f.u_columns.length[0] = f.rows


@kernel
def _store_l(f: Factors, e: Elimination) -> None:
    """Make the copy by rows, and list the columns and rows that are not empty."""
    by_column, by_row = f.l_columns.lists, f.l_rows.lists
    by_row.used[0] = f.l_columns.length[0] = f.l_rows.length[0] = 0
    for i in range(f.rows):
        e.row_count[i] = 0
    for p in range(by_column.used[0]):
        e.row_count[by_column.member[p]] += 1
    for step in range(f.rows - 1, -1, -1):
        i = f.u_columns.order[step]
        open_list(by_row, i, e.row_count[i])
        if e.row_count[i] > 0:
            f.l_rows.order[f.l_rows.length[0]] = i
            f.l_rows.length[0] += 1
    for step in range(f.rows):
        i = f.u_columns.order[step]
        if by_column.end[i] > by_column.start[i]:
            f.l_columns.order[f.l_columns.length[0]] = i
            f.l_columns.length[0] += 1
            for p in range(by_column.start[i], by_column.end[i]):
                append(by_row, by_column.member[p], i, by_column.value[p])


@kernel
def factorise(f: Factors, e: Elimination, model: Columns, basis: Piece, columns: int) -> bool:
    """Factorise the basis; False means that it needs more space.

    Afterwards ``e.column_of_row[i]`` is the place in `basis` of the variable that pivots in row i.
    If the basis is singular, some are NONE: there the factors hold the row's logical instead.
    """
    entries = 0
    for j in range(f.rows):
        entries += model.start[basis[j] + 1] - model.start[basis[j]]
    if entries + (SLACK + 2) * f.rows > f.space:
        return False
    f.build_work[0] = 0
    _start(f, e, model, basis, columns)
    _peel_column_singletons(f, e, model, basis)
    _peel_row_singletons(f, e, model, basis)
    _load_nucleus(f, e, model, basis, columns)
    while e.pivots[0] < f.rows:
        row, column = choose_pivot(e, f.rows - e.pivots[0])
        if row == NONE:
            break
        if has_filled_in(f, e, row, column):
            if not eliminate_dense(f, e):
                return False
            break
        if not eliminate(f, e, row, column):
            return False
    for i in range(f.rows):
        if e.column_of_row[i] == NONE:
            f.diagonal[i] = -1.0
            f.u_columns.order[e.pivots[0]] = i
            e.pivots[0] += 1
    # Leave room for the updates too.
    if 2 * e.u_count[0] + (SLACK + 2) * f.rows > f.space:
        return False
    _store_u(f, e)
    _store_l(f, e)
    f.build_work[0] += 10 * (e.u_count[0] + f.l_columns.lists.used[0] + 2 * f.rows)
    f.updates[0] = f.eta_start[0] = f.added_entries[0] = f.update_work[0] = 0
    f.is_valid[0] = 1
    return True
