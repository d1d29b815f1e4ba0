"""The program while it is being reduced, and the log from which postsolve undoes each step.

As in the simplex, variable ``columns + i`` is the activity of row i, so a row and a column both
have a number, two bounds and a list of entries. `row` always means such a variable's number.
"""

from typing import NamedTuple

from legacy_port.compiling.arena import Piece
from legacy_port.compiling.entries import kernel
from legacy_port.solvers.simplex.state import Memory, take_integers, take_reals

# The kinds of step in the log.
DROPPED_ROW, FORCING_ROW, MOVED_BOUND, HELD_ROW, FIXED_COLUMN, RELIEVING_COLUMN = range(6)
SUBSTITUTION = 6
# A long row or column is looked at again only once it has had a change for so many entries.
_ENTRIES_FOR_A_CHANGE = 16
# Presolve stops once it has looked at so many cells for each that it has room for.
_MOST_EFFORT = 100


class Sizes(NamedTuple):
    rows: int
    columns: int
    # Room for the entries, those that substitutions add included.
    entries: int
    has_integers: bool


class Extreme(NamedTuple):
    """The least, or the most, that each row's activity can be within its columns' bounds."""

    finite_sum: Piece
    infinite_terms: Piece
    size: Piece


class Log(NamedTuple):
    """The steps taken. Each kind uses the fields that it needs."""

    kind: Piece
    variable: Piece
    row: Piece
    side: Piece
    entry: Piece
    # The row's bounds before the step.
    lower: Piece
    upper: Piece
    length: Piece


class Reducible(NamedTuple):
    """The costs are those of a minimum, and a missing bound is infinite."""

    columns: int
    variables: int
    has_integers: bool
    # An entry has two cells, one in its column's linked list and one in its row's. A cell's twin
    # is ``cell ^ 1``, and `across` is the variable whose list holds the twin.
    first: Piece
    count: Piece
    after: Piece
    before: Piece
    across: Piece
    value: Piece
    cells_used: Piece
    most_cells: int
    cost: Piece
    constant: Piece
    lower: Piece
    upper: Piece
    # The size of the terms that a variable's bounds were computed from, which sets their rounding.
    terms: Piece
    is_integer: Piece
    # A column in a Hessian has no one cost, so it can go only by being fixed.
    is_curved: Piece
    is_gone: Piece
    gone: Piece
    least: Extreme
    most: Extreme
    is_measured: Piece
    # A ring of the variables that are waiting to be looked at.
    queue: Piece
    taken: Piece
    queued: Piece
    is_waiting: Piece
    changes: Piece
    tightenings: Piece
    # The simplex's code for infeasible or unbounded, if the program looks so.
    finding: Piece
    # The cells looked at by the loops that a very long row or column could make dear.
    effort: Piece
    log: Log
    # Scratch for one pass at a time, with a place for each variable.
    low: Piece
    high: Piece
    mark: Piece
    link: Piece


@kernel
def _extreme(m: Memory, length: int) -> Extreme:
    return Extreme(take_reals(m, length), take_integers(m, length), take_reals(m, length))


@kernel
def _log(m: Memory, steps: int) -> Log:
    return Log(
        kind=take_integers(m, steps),
        variable=take_integers(m, steps),
        row=take_integers(m, steps),
        side=take_integers(m, steps),
        entry=take_reals(m, steps),
        lower=take_reals(m, steps),
        upper=take_reals(m, steps),
        length=take_integers(m, 1),
    )


@kernel
def lay_out_work(m: Memory, sizes: Sizes) -> Reducible:
    """Cut the work out of memory. The same sizes always give the same places."""
    m.used[0] = m.used[1] = 0
    variables = sizes.rows + sizes.columns
    cells = 2 * sizes.entries
    # A row may move two bounds before it goes, and a column may hold a row before it goes.
    steps = 3 * sizes.rows + 2 * sizes.columns
    return Reducible(
        columns=sizes.columns,
        variables=variables,
        has_integers=sizes.has_integers,
        first=take_integers(m, variables),
        count=take_integers(m, variables),
        after=take_integers(m, cells),
        before=take_integers(m, cells),
        across=take_integers(m, cells),
        value=take_reals(m, cells),
        cells_used=take_integers(m, 1),
        most_cells=cells,
        cost=take_reals(m, variables),
        constant=take_reals(m, 1),
        lower=take_reals(m, variables),
        upper=take_reals(m, variables),
        terms=take_reals(m, variables),
        is_integer=take_integers(m, variables),
        is_curved=take_integers(m, variables),
        is_gone=take_integers(m, variables),
        gone=take_integers(m, 1),
        least=_extreme(m, variables),
        most=_extreme(m, variables),
        is_measured=take_integers(m, variables),
        queue=take_integers(m, variables),
        taken=take_integers(m, 1),
        queued=take_integers(m, 1),
        is_waiting=take_integers(m, variables),
        changes=take_integers(m, variables),
        tightenings=take_integers(m, variables),
        finding=take_integers(m, 1),
        effort=take_integers(m, 1),
        log=_log(m, steps),
        low=take_reals(m, variables),
        high=take_reals(m, variables),
        mark=take_integers(m, variables),
        link=take_integers(m, variables),
    )


@kernel
def record(w: Reducible, kind: int, variable: int, row: int, side: int, entry: float) -> None:
    """Log a step, before it changes the row's bounds."""
    log, step = w.log, w.log.length[0]
    log.kind[step] = kind
    log.variable[step] = variable
    log.row[step] = row
    log.side[step] = side
    log.entry[step] = entry
    log.lower[step], log.upper[step] = w.lower[row], w.upper[row]
    log.length[0] = step + 1


@kernel
def must_stop(w: Reducible) -> bool:
    return bool(w.finding[0] != 0 or w.effort[0] > _MOST_EFFORT * w.most_cells)


@kernel
def enqueue(w: Reducible, variable: int) -> None:
    if not w.is_waiting[variable]:
        w.is_waiting[variable] = 1
        w.queue[w.queued[0] % w.variables] = variable
        w.queued[0] += 1


@kernel
def note_change(w: Reducible, variable: int) -> None:
    w.is_measured[variable] = 0
    w.changes[variable] += 1
    if _ENTRIES_FOR_A_CHANGE * w.changes[variable] >= w.count[variable]:
        enqueue(w, variable)
