"""Gaussian elimination on a full array, for a nucleus that has filled in.

Updating a whole column, zeros and all, is many times quicker for each element than following a
list, because the processor does several elements at once. The pivots are still chosen to keep
the factors sparse: the shortest column, and in it the shortest row with a large enough entry.

Column c of the array starts at ``c * size``. The rows and the columns that are left come first in
`dense_row` and `dense_column`, and `row_count` and `column_count` follow those places.
"""

from legacy_port.compiling.entries import kernel
from legacy_port.solvers.simplex.markowitz import SMALLEST_PIVOT, record_pivot, record_u_entry
from legacy_port.solvers.simplex.sparse import NOISE, append, open_list
from legacy_port.solvers.simplex.state import DENSE_SPACE, NONE, Elimination, Factors

_SMALLEST_SIZE = 40
# The array pays once a pivot changes this share of the elements that are left.
_LEAST_SHARE_UPDATED = 0.02
# So many elements of a whole column are updated in the time of one in a list.
_ELEMENTS_FOR_ONE = 8


@kernel
def has_filled_in(f: Factors, e: Elimination, row: int, column: int) -> bool:
    """Whether to go on densely, given the pivot that Markowitz's rule would take next."""
    size = f.rows - e.pivots[0]
    if size < _SMALLEST_SIZE or size * size > DENSE_SPACE * f.space:
        return False
    row_count = e.rows.end[row] - e.rows.start[row]
    column_count = e.columns.end[column] - e.columns.start[column]
    return bool(row_count * column_count >= _LEAST_SHARE_UPDATED * size * size)


@kernel
def _load(f: Factors, e: Elimination, size: int) -> None:
    place_of_row = e.seen
    count = 0
    for i in range(f.rows):
        if e.column_of_row[i] == NONE:
            e.dense_row[count], place_of_row[i] = i, count
            e.row_count[count] = e.rows.end[i] - e.rows.start[i]
            count += 1
    for place in range(size * size):
        e.dense[place] = 0.0
    count = 0
    for j in range(f.rows):
        if e.row_of_column[j] == NONE:
            e.dense_column[count], e.queue[count] = j, count * size
            e.column_count[count] = e.columns.end[j] - e.columns.start[j]
            for p in range(e.columns.start[j], e.columns.end[j]):
                e.dense[count * size + place_of_row[e.columns.member[p]]] = e.columns.value[p]
            count += 1


@kernel
def _take_shortest_column(e: Elimination, columns: int) -> tuple[int, int]:
    """Take it off the list. Return its place in the basis, and its start in the array."""
    best, last = 0, columns - 1
    for c in range(columns):
        if e.column_count[c] < e.column_count[best]:
            best = c
    column, start = e.dense_column[best], e.queue[best]
    e.dense_column[best], e.queue[best] = e.dense_column[last], e.queue[last]
    e.column_count[best] = e.column_count[last]
    return column, start


@kernel
def _shortest_row(e: Elimination, start: int, rows: int) -> int:
    """The place of a column's pivot, or NONE if the column depends on the earlier ones."""
    largest = 0.0
    for r in range(rows):
        largest = max(largest, abs(e.dense[start + r]))
    acceptable = max(e.threshold[0] * largest, SMALLEST_PIVOT)
    best, best_merit = NONE, 0.0
    for r in range(rows):
        size = abs(e.dense[start + r])
        # The size counts for less than one entry, so it only breaks ties.
        if size >= acceptable and (best == NONE or e.row_count[r] - size / largest < best_merit):
            best, best_merit = r, e.row_count[r] - size / largest
    return best


@kernel
def _subtract(e: Elimination, start: int, factor: float, rows: int) -> int:
    """Take a multiple of the multipliers from a column, and return its count of nonzeros."""
    dense, multiplier, row_count = e.dense, e.multiplier, e.row_count
    count = 0
    for r in range(rows):
        old = dense[start + r]
        new = old - factor * multiplier[r]
        is_kept = abs(new) > NOISE
        dense[start + r] = new if is_kept else 0.0
        row_count[r] += (1 if is_kept else 0) - (1 if old != 0.0 else 0)
        count += 1 if is_kept else 0
    return count


@kernel
def eliminate_dense(f: Factors, e: Elimination) -> bool:
    """Make the rest of L and U. False when out of space."""
    lower, dense = f.l_columns.lists, e.dense
    rows = size = f.rows - e.pivots[0]
    _load(f, e, size)
    for columns in range(size - 1, -1, -1):
        if max(lower.used[0], e.u_count[0]) + size > f.space:
            return False
        column, start = _take_shortest_column(e, columns + 1)
        place = _shortest_row(e, start, rows)
        if place == NONE:
            continue
        row, pivot = e.dense_row[place], dense[start + place]
        record_pivot(f, e, row, column, pivot)
        # The last row moves into the pivot's place, so that those left stay side by side.
        rows -= 1
        e.dense_row[place], e.row_count[place] = e.dense_row[rows], e.row_count[rows]
        dense[start + place] = dense[start + rows]
        open_list(lower, row, 0)
        for r in range(rows):
            e.multiplier[r] = dense[start + r] / pivot
            if e.multiplier[r] != 0.0:
                append(lower, row, e.dense_row[r], e.multiplier[r])
                e.row_count[r] -= 1
        lower.used[0] = lower.limit[row] = lower.end[row]
        for c in range(columns):
            factor = dense[e.queue[c] + place]
            dense[e.queue[c] + place] = dense[e.queue[c] + rows]
            if factor != 0.0:
                record_u_entry(e, row, e.dense_column[c], factor)
                e.column_count[c] = _subtract(e, e.queue[c], factor, rows)
                f.build_work[0] += rows // _ELEMENTS_FOR_ONE
        f.build_work[0] += 4 * rows
    return True
