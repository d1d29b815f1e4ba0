"""Keeping the factors up to date when one column of the basis is replaced.

Both methods add one eta vector a step. The product form leaves L and U alone, and its eta is the
whole solved column. Forrest and Tomlin's form of the Bartels-Golub update changes U, and needs only
a short eta to keep it triangular.
"""

from legacy_port.compiling.entries import kernel
from legacy_port.solvers.simplex.sparse import NOISE, append, make_room, open_list, remove
from legacy_port.solvers.simplex.state import Factors, Vector


@kernel
def _product_form(f: Factors, column: Vector, row: int) -> None:
    pivot = column.value[row]
    end = f.eta_start[f.updates[0]]
    for k in range(column.size[0]):
        i = column.nonzero[k]
        f.eta_member[end] = i
        # The eta is added to the vector, so its pivot entry takes the old element away as well.
        f.eta_value[end] = 1.0 / pivot - 1.0 if i == row else -column.value[i] / pivot
        end += 1
    f.eta_start[f.updates[0] + 1] = end


@kernel
def _forrest_tomlin(f: Factors, column: Vector, row: int) -> bool:
    """Put the spike in U as its last column, and move the row to the bottom, eliminated."""
    by_column, by_row = f.u_columns.lists, f.u_rows.lists
    for p in range(by_column.start[row], by_column.end[row]):
        remove(by_row, by_column.member[p], row)
    for p in range(by_row.start[row], by_row.end[row]):
        remove(by_column, by_row.member[p], row)
    f.added_entries[0] += f.spike.size[0] - (by_column.end[row] - by_column.start[row]) // 2
    by_row.end[row] = by_row.start[row]

    open_list(by_column, row, f.spike.size[0])
    for k in range(f.spike.size[0]):
        i, value = f.spike.nonzero[k], f.spike.value[k]
        if i != row and abs(value) > NOISE:
            if by_row.end[i] == by_row.limit[i] and not make_room(by_row, i, 1, f.space):
                return False
            append(by_column, row, i, value)
            append(by_row, i, row, value)

    # The multipliers that eliminate the row are its part of U's inverse, which BTRAN saved.
    end = f.eta_start[f.updates[0]]
    for k in range(f.half_row.size[0]):
        if f.half_row.nonzero[k] != row:
            f.eta_member[end] = f.half_row.nonzero[k]
            f.eta_value[end] = f.half_row.value[k] * f.diagonal[row]
            end += 1
    f.eta_start[f.updates[0] + 1] = end
    f.diagonal[row] *= column.value[row]

    order, length = f.u_columns.order, f.u_columns.length[0]
    order[f.place_in_order[row]] = f.rows
    order[length], f.place_in_order[row] = row, length
    f.u_columns.length[0] = length + 1
    return True


@kernel
def update_factors(f: Factors, column: Vector, row: int) -> None:
    """Replace the basic column of a row. Out of space, the factors are marked invalid."""
    count = f.updates[0]
    if max(f.eta_start[count], f.u_columns.lists.used[0]) + f.rows > f.space:
        f.is_valid[0] = 0
        return
    if f.product_form:
        _product_form(f, column, row)
    elif not _forrest_tomlin(f, column, row):
        f.is_valid[0] = 0
        return
    f.eta_row[count] = row
    f.updates[0] = count + 1
    f.update_work[0] += f.added_entries[0] + 2 * f.eta_start[count + 1] + 4 * count


@kernel
def is_worn(f: Factors, other_work: int) -> bool:
    """Whether the updates have slowed the solves by as much as starting afresh would cost."""
    if not f.is_valid[0] or f.updates[0] >= f.max_updates:
        return True
    return bool(f.updates[0] >= 20 and f.update_work[0] > 2 * (f.build_work[0] + other_work))
