"""One round of looking for cuts at an LP's optimum."""

import numpy as np

from legacy_port.arrays import Array
from legacy_port.compiling.entries import Entry
from legacy_port.solvers.integer.cuts.implied_bounds import (
    Implications,
    broken_at,
    tightest_at,
    within_bounds,
)
from legacy_port.solvers.integer.cuts.rows import NO_CUTS, Cuts
from legacy_port.solvers.integer.cuts.sources import Sources, find_cuts
from legacy_port.solvers.integer.cuts.state import Switches
from legacy_port.solvers.integer.cuts.tableau import fill_in_tableau
from legacy_port.solvers.integer.nodes.loop import Engine
from legacy_port.solvers.integer.views import INTEGRAL, IntegerArrays
from legacy_port.solvers.simplex.memory import as_needed, new_memory
from legacy_port.solvers.simplex.state import BASIC, NONE

FIND_CUTS = Entry(find_cuts, "the search for cuts", compile_seconds=7)
FILL_IN_TABLEAU = Entry(fill_in_tableau, compile_seconds=1)

_MOST_TABLEAU_ROWS = 200
_LEAST_FRACTION = 0.01


def _seconds_uncompiled(engine: Engine) -> float:
    """For all the rounds at a root."""
    return 1e-3 * (len(engine.program.lp.value) + len(engine.program.lp.lower))


def order_cuts_ahead(engine: Engine) -> None:
    def sample() -> tuple[object, ...]:
        whole, real = np.zeros(0, np.int64), np.zeros(0)
        sources = Sources(whole, 0, whole, whole, real)
        return engine.program, real, Switches(whole, real, real), sources, new_memory(), NO_CUTS

    FIND_CUTS.order_ahead(_seconds_uncompiled(engine), sample)


def separate(
    engine: Engine,
    x: Array,
    known: Implications,
    is_source: Array,
    own_rows: int,
    has_factors: bool,
) -> Cuts:
    """Cuts that x breaks. They hold within the bounds that the engine's program has now.

    `is_source` marks the rows that may start a path. Gomory's cuts need the factors of x's basis.
    """
    lp = engine.program.lp
    columns = len(x)
    program, point = _with_activities(engine.program, x)
    known = within_bounds(known, lp.lower, lp.upper)
    switches = tightest_at(known, x, engine.program.is_integer)
    seconds = _seconds_uncompiled(engine)

    slack = np.minimum(lp.upper - point, point - lp.lower)[columns:]
    lengths = np.diff(program.row_start)
    largest = np.zeros(len(lengths))
    np.maximum.at(largest, lp.row, np.abs(lp.value))
    first_rows = np.flatnonzero(is_source & (slack < 0.5 * largest) & (lengths > 1))

    fraction = np.abs(point - point.round()) * program.is_integer
    fraction[engine.workspace.basis != BASIC] = 0.0
    wanted = np.argsort(-fraction, kind="stable")[: _MOST_TABLEAU_ROWS if has_factors else 0]
    wanted = wanted[fraction[wanted] >= _LEAST_FRACTION]
    weights = len(wanted) * min(len(lengths), 200)
    sources = Sources(
        first_rows,
        own_rows,
        np.zeros(len(wanted) + 1, np.int64),
        np.zeros(weights, np.int64),
        np.zeros(weights),
    )
    if len(wanted):
        is_wanted = np.zeros(len(point), bool)
        is_wanted[wanted] = True
        fill_in = FILL_IN_TABLEAU.for_work(seconds / 10)
        count = fill_in(lp, engine.settings, engine.memory, is_wanted, sources)
        sources = sources._replace(tableau_start=sources.tableau_start[: count + 1])

    room = 2 * len(first_rows) + len(wanted)
    entries = min(room * columns, 10 * len(lp.value) + 50_000)
    out = Cuts(
        np.zeros(room + 1, np.int64),
        np.zeros(entries, np.int64),
        np.zeros(entries),
        np.zeros(room),
        np.zeros(room, np.int64),
    )
    find = FIND_CUTS.for_work(seconds)
    memory = new_memory()
    while (count := find(program, point, switches, sources, memory, out)) == NONE:
        memory = as_needed(memory)
    end = out.start[count]
    found = Cuts(
        out.start[: count + 1],
        out.column[:end],
        out.value[:end],
        out.least[:count],
        out.kind[:count],
    )
    return found.joined(broken_at(known, x))


def _with_activities(program: IntegerArrays, x: Array) -> tuple[IntegerArrays, Array]:
    """Add the rows' activities to x. Those of whole multiples of integers are integers too."""
    lp = program.lp
    columns = len(x)
    rows = len(lp.lower) - columns
    row = np.arange(rows).repeat(np.diff(program.row_start))
    column, value = program.row_column, program.row_value
    is_fractional = (program.is_integer[column] == 0) | (value != value.round())
    is_whole = np.bincount(row[is_fractional], minlength=rows) == 0
    is_integer = np.append(program.is_integer, is_whole)
    lower = np.where(is_integer, np.ceil(lp.lower - INTEGRAL), lp.lower)
    upper = np.where(is_integer, np.floor(lp.upper + INTEGRAL), lp.upper)
    program = program._replace(lp=lp._replace(lower=lower, upper=upper), is_integer=is_integer)
    return program, np.append(x, np.bincount(row, value * x[column], rows))
