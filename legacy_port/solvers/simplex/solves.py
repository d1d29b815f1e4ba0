"""FTRAN and BTRAN: solving with the factorised basis and with its transpose.

A triangular solve either sweeps over all rows or, when the answer is expected to be very sparse,
first finds the rows that it can reach by a depth-first search (Gilbert and Peierls).
"""

from legacy_port.compiling.entries import kernel
from legacy_port.solvers.simplex.sparse import NOISE, add, gather, pack
from legacy_port.solvers.simplex.state import Factors, Lists, Triangle, Vector

_SEARCH_BELOW_DENSITY = 0.05
# Looking at every row in turn is quicker than picking some out, unless that skips this many.
_FEWEST_ROWS_SKIPPED = 500


@kernel
def _is_very_sparse(v: Vector, rows: int) -> bool:
    return bool(v.density[0] < _SEARCH_BELOW_DENSITY and v.size[0] < _SEARCH_BELOW_DENSITY * rows)


@kernel
def _solve_by_search(f: Factors, lists: Lists, v: Vector, divide: bool) -> None:
    start, end, member, entry = lists.start, lists.end, lists.member, lists.value
    visited, stack, resume_at, value = f.visited, f.stack, f.resume_at, v.value
    # The search path grows from the front of `stack`, and finished rows from its back.
    first_finished = f.rows
    for k in range(v.size[0]):
        i = v.nonzero[k]
        if visited[i]:
            continue
        visited[i] = 1
        depth, p = 0, start[i]
        while True:
            if p < end[i]:
                child = member[p]
                p += 1
                if not visited[child]:
                    visited[child] = 1
                    stack[depth], resume_at[depth] = i, p
                    depth += 1
                    i, p = child, start[child]
            else:
                first_finished -= 1
                stack[first_finished] = i
                if depth == 0:
                    break
                depth -= 1
                i, p = stack[depth], resume_at[depth]
    size = 0
    for k in range(first_finished, f.rows):
        i = stack[k]
        visited[i] = 0
        x = value[i]
        if abs(x) > NOISE:
            if divide:
                x /= f.diagonal[i]
                value[i] = x
            v.nonzero[size] = i
            size += 1
            for p in range(start[i], end[i]):
                value[member[p]] -= x * entry[p]
        else:
            value[i] = 0.0
    v.size[0] = size


@kernel
def _relist(v: Vector, transpose: Triangle) -> None:
    """List the nonzeros after a solve with L, which changes only the rows that have entries."""
    value, nonzero, lists = v.value, v.nonzero, transpose.lists
    size = 0
    for k in range(v.size[0]):
        i = nonzero[k]
        nonzero[size] = i
        size += 1 if lists.start[i] == lists.end[i] else 0
    for step in range(transpose.length[0]):
        i = transpose.order[step]
        keep = abs(value[i]) > NOISE
        value[i] = value[i] if keep else 0.0
        nonzero[size] = i
        size += 1 if keep else 0
    v.size[0] = size


@kernel
def _solve_l(f: Factors, triangle: Triangle, transpose: Triangle, v: Vector) -> None:
    lists = triangle.lists
    if triangle.length[0] == 0:
        return
    if _is_very_sparse(v, f.rows):
        _solve_by_search(f, lists, v, False)
        return
    start, end, member, entry, value = lists.start, lists.end, lists.member, lists.value, v.value
    for step in range(triangle.length[0]):
        i = triangle.order[step]
        x = value[i]
        if abs(x) > NOISE:
            for p in range(start[i], end[i]):
                value[member[p]] -= x * entry[p]
    if f.rows - 2 * (v.size[0] + transpose.length[0]) > _FEWEST_ROWS_SKIPPED:
        _relist(v, transpose)
    else:
        gather(v, f.rows)


@kernel
def _solve_u(f: Factors, triangle: Triangle, v: Vector, backward: bool) -> None:
    lists = triangle.lists
    if _is_very_sparse(v, f.rows):
        _solve_by_search(f, lists, v, True)
        return
    start, end, member, entry, value = lists.start, lists.end, lists.member, lists.value, v.value
    length = triangle.length[0]
    step, stride = (length - 1, -1) if backward else (0, 1)
    # Going backward the logicals come last, and only change their signs.
    logicals = f.logicals[0] if backward else 0
    size = 0
    for _ in range(length - logicals):
        i = triangle.order[step]
        step += stride
        x = value[i]
        if abs(x) > NOISE:
            x /= f.diagonal[i]
            value[i] = x
            v.nonzero[size] = i
            size += 1
            for p in range(start[i], end[i]):
                value[member[p]] -= x * entry[p]
        else:
            value[i] = 0.0
    for step in range(logicals - 1, -1, -1):
        i = triangle.order[step]
        keep = abs(value[i]) > NOISE
        value[i] = -value[i] if keep else 0.0
        v.nonzero[size] = i
        size += 1 if keep else 0
    v.size[0] = size


@kernel
def _apply_etas_as_rows(f: Factors, v: Vector, first: int, stop: int, stride: int) -> None:
    """Each eta changes one element by its inner product with the vector."""
    member, entry, value = f.eta_member, f.eta_value, v.value
    for k in range(first, stop, stride):
        total = 0.0
        for p in range(f.eta_start[k], f.eta_start[k + 1]):
            total += entry[p] * value[member[p]]
        if total != 0.0:
            add(v, f.eta_row[k], total)


@kernel
def _apply_etas_as_columns(f: Factors, v: Vector, first: int, stop: int, stride: int) -> None:
    """Each eta is added to the vector, times one of the vector's elements."""
    for k in range(first, stop, stride):
        x = v.value[f.eta_row[k]]
        if abs(x) > NOISE:
            for p in range(f.eta_start[k], f.eta_start[k + 1]):
                add(v, f.eta_member[p], x * f.eta_value[p])


@kernel
def _note_density(v: Vector, rows: int) -> None:
    v.density[0] = 0.9 * v.density[0] + 0.1 * v.size[0] / max(rows, 1)


@kernel
def ftran(f: Factors, v: Vector, for_update: bool) -> None:
    """Replace v by the solution of ``B x = v``. `for_update` marks the entering column."""
    _solve_l(f, f.l_columns, f.l_rows, v)
    if not f.product_form:
        _apply_etas_as_rows(f, v, 0, f.updates[0], 1)
        if for_update:
            pack(v, f.spike)
    _solve_u(f, f.u_columns, v, True)
    if f.product_form:
        _apply_etas_as_columns(f, v, 0, f.updates[0], 1)
    _note_density(v, f.rows)


@kernel
def btran(f: Factors, v: Vector, for_update: bool) -> None:
    """Replace v by the solution of ``y B = v``. `for_update` marks the leaving row."""
    if f.product_form:
        _apply_etas_as_rows(f, v, f.updates[0] - 1, -1, -1)
    _solve_u(f, f.u_rows, v, False)
    if not f.product_form:
        if for_update:
            pack(v, f.half_row)
        _apply_etas_as_columns(f, v, f.updates[0] - 1, -1, -1)
    _solve_l(f, f.l_rows, f.l_columns, v)
    _note_density(v, f.rows)
