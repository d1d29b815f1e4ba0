"""Gaussian elimination on the part of the basis that is not triangular.

Markowitz's rule picks the pivot with the least (row count - 1) * (column count - 1), which bounds
the fill, among entries that are not small for their column. Columns hold the values; rows hold
only where the entries are.
"""

from legacy_port.compiling.entries import kernel
from legacy_port.solvers.simplex.sparse import NOISE, append, make_room, open_list, remove
from legacy_port.solvers.simplex.state import NONE, Buckets, Elimination, Factors

SMALLEST_PIVOT = 1e-11
# The search ends after this many rows and columns, once it has found a pivot.
_SEARCH_LENGTH = 4


@kernel
def file_under(buckets: Buckets, i: int, count: int) -> None:
    following = buckets.first[count]
    buckets.first[count] = i
    buckets.after[i] = following
    buckets.before[i] = NONE
    if following != NONE:
        buckets.before[following] = i


@kernel
def unfile(buckets: Buckets, i: int, count: int) -> None:
    previous, following = buckets.before[i], buckets.after[i]
    if previous == NONE:
        buckets.first[count] = following
    else:
        buckets.after[previous] = following
    if following != NONE:
        buckets.before[following] = previous


@kernel
def record_pivot(f: Factors, e: Elimination, row: int, column: int, value: float) -> None:
    e.row_of_column[column] = row
    e.column_of_row[row] = column
    f.diagonal[row] = value
    f.u_columns.order[e.pivots[0]] = row
    e.pivots[0] += 1


@kernel
def record_u_entry(e: Elimination, row: int, column: int, value: float) -> None:
    count = e.u_count[0]
    e.u_row[count], e.u_column[count], e.u_value[count] = row, column, value
    e.u_count[0] = count + 1


@kernel
def choose_pivot(e: Elimination, most_entries: int) -> tuple[int, int]:
    """Return a row and a column, or NONE twice if what is left is singular."""
    columns, rows, threshold = e.columns, e.rows, e.threshold[0]
    best_row = best_column = NONE
    best_merit = 1 << 62
    best_size = 0.0
    searched = 0
    for count in range(1, most_entries + 1):
        least_merit = (count - 1) * (count - 1)
        j = e.column_buckets.first[count]
        while j != NONE:
            acceptable = max(threshold * e.column_max[j], SMALLEST_PIVOT)
            for p in range(columns.start[j], columns.end[j]):
                size, i = abs(columns.value[p]), columns.member[p]
                merit = (count - 1) * (rows.end[i] - rows.start[i] - 1)
                if size >= acceptable and merit <= best_merit:
                    size /= e.column_max[j]
                    if merit < best_merit or size > best_size:
                        best_row, best_column, best_merit, best_size = i, j, merit, size
            searched += 1
            if best_row != NONE and (searched >= _SEARCH_LENGTH or best_merit <= least_merit):
                return best_row, best_column
            j = e.column_buckets.after[j]
        i = e.row_buckets.first[count]
        while i != NONE:
            for q in range(rows.start[i], rows.end[i]):
                j = rows.member[q]
                merit = (count - 1) * (columns.end[j] - columns.start[j] - 1)
                if merit < best_merit:
                    p = columns.start[j]
                    while columns.member[p] != i:
                        p += 1
                    size = abs(columns.value[p])
                    if size >= max(threshold * e.column_max[j], SMALLEST_PIVOT):
                        best_row, best_column, best_merit = i, j, merit
                        best_size = size / e.column_max[j]
            searched += 1
            if best_row != NONE and (
                searched >= _SEARCH_LENGTH or best_merit <= count * (count - 1)
            ):
                return best_row, best_column
            i = e.row_buckets.after[i]
    return best_row, best_column


@kernel
def _update_column(f: Factors, e: Elimination, j: int, pivot_row: int) -> bool:
    """Subtract a multiple of the pivot column from column j. False when out of space."""
    columns, rows, lower = e.columns, e.rows, f.l_columns.lists
    multiplier, seen = e.multiplier, e.seen
    factor = remove(columns, j, pivot_row)
    record_u_entry(e, pivot_row, j, factor)
    fill = lower.end[pivot_row] - lower.start[pivot_row]
    f.build_work[0] += fill + columns.end[j] - columns.start[j]
    # Differs for every column of every pivot, so `seen` never needs clearing.
    stamp = e.u_count[0]
    largest = 0.0
    kept = columns.start[j]
    for p in range(columns.start[j], columns.end[j]):
        i = columns.member[p]
        value = columns.value[p] - factor * multiplier[i]
        seen[i] = stamp
        fill -= 1 if multiplier[i] != 0.0 else 0
        if abs(value) > NOISE or multiplier[i] == 0.0:
            columns.member[kept], columns.value[kept] = i, value
            kept += 1
            largest = max(largest, abs(value))
        else:
            remove(rows, i, j)
    columns.end[j] = kept
    if fill > 0:
        if not make_room(columns, j, fill, f.space):
            return False
        for p in range(lower.start[pivot_row], lower.end[pivot_row]):
            i = lower.member[p]
            if seen[i] != stamp:
                if rows.end[i] == rows.limit[i] and not make_room(rows, i, 1, f.space):
                    return False
                value = -factor * multiplier[i]
                append(columns, j, i, value)
                append(rows, i, j, 0.0)
                largest = max(largest, abs(value))
    e.column_max[j] = largest
    return True


@kernel
def eliminate(f: Factors, e: Elimination, row: int, column: int) -> bool:
    """Make one column of L and one row of U. False when out of space."""
    columns, rows, lower = e.columns, e.rows, f.l_columns.lists
    column_count = columns.end[column] - columns.start[column]
    row_count = rows.end[row] - rows.start[row]
    if max(lower.used[0] + column_count, e.u_count[0] + row_count) > f.space:
        return False
    unfile(e.column_buckets, column, column_count)
    unfile(e.row_buckets, row, row_count)
    pivot = remove(columns, column, row)
    remove(rows, row, column)
    record_pivot(f, e, row, column, pivot)

    open_list(lower, row, column_count - 1)
    for p in range(columns.start[column], columns.end[column]):
        i = columns.member[p]
        unfile(e.row_buckets, i, rows.end[i] - rows.start[i])
        remove(rows, i, column)
        e.multiplier[i] = columns.value[p] / pivot
        append(lower, row, i, e.multiplier[i])
    for q in range(rows.start[row], rows.end[row]):
        j = rows.member[q]
        unfile(e.column_buckets, j, columns.end[j] - columns.start[j])
        if not _update_column(f, e, j, row):
            return False
        file_under(e.column_buckets, j, columns.end[j] - columns.start[j])
    for p in range(lower.start[row], lower.end[row]):
        i = lower.member[p]
        e.multiplier[i] = 0.0
        file_under(e.row_buckets, i, rows.end[i] - rows.start[i])
    return True
