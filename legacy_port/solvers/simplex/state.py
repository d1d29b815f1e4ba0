"""Everything that the simplex keeps between steps, and where it lies in memory.

The solver works on ``[A, -I] x = 0`` with bounds on every variable. Variable ``columns + i`` is
the *logical* of row i: its value is the row's activity, and its reduced cost is the row's dual.
"""

from typing import NamedTuple

from legacy_port.arrays import Array
from legacy_port.compiling.arena import Piece, piece
from legacy_port.compiling.entries import kernel

# Where a variable is. For the first two, the value is also the direction in which it can move.
AT_LOWER, AT_UPPER, BASIC, FIXED, FREE = 1, -1, 0, 2, 3
# What the solver is doing.
UNLOADED, STARTING, DUAL_PHASE_1, DUAL_PHASE_2, PRIMAL_PHASE_1, PRIMAL_PHASE_2 = range(6)
# How a run of steps ends.
GO_ON, OPTIMAL, INFEASIBLE, UNBOUNDED, ITERATION_LIMIT, NEEDS_MEMORY, STUCK = range(7)
# How one dual step may also end: its two pivots disagree, or its row has no usable pivot.
INACCURATE, ROW_SKIPPED = 7, 8
AUTOMATIC, DUAL, PRIMAL = range(3)
# How the program is scaled.
GEOMETRIC, BY_ROWS, UNSCALED = range(3)
NONE = -1
NEVER = 2**62
TRACE_FIELDS = 3
# A dense nucleus may have this many elements for each place in a factor.
DENSE_SPACE = 2


class SimplexSettings(NamedTuple):
    method: int
    product_form: bool
    warm: bool
    iteration_limit: int
    # The solver returns to Python at the first refactorisation after this many iterations.
    pause_after: int
    tolerance: float
    # Room for the nonzeros of each part of the factorisation.
    factor_space: int
    scaling: int
    # At this count of iterations it pauses at once, though the factors are still good.
    interrupt_at: int = NEVER


class Memory(NamedTuple):
    """`used` counts the reals and the integers handed out so far."""

    reals: Array
    integers: Array
    used: Array


class Vector(NamedTuple):
    """Dense values and a list of where the nonzeros are. `density` is a running average."""

    value: Piece
    nonzero: Piece
    size: Piece
    density: Piece


class Lists(NamedTuple):
    """Rows or columns of a sparse matrix. Each may grow from `end` up to its `limit`."""

    start: Piece
    end: Piece
    limit: Piece
    member: Piece
    value: Piece
    used: Piece


class Triangle(NamedTuple):
    """A triangular factor by columns or by rows, each filed under its pivot's row."""

    lists: Lists
    order: Piece
    length: Piece


class Factors(NamedTuple):
    """The basis as L times U, with the eta vectors of later updates."""

    rows: int
    space: int
    max_updates: int
    product_form: bool
    l_columns: Triangle
    l_rows: Triangle
    u_columns: Triangle
    u_rows: Triangle
    diagonal: Piece
    # So many pivots at the start of U's order are logicals: -1, with nothing above.
    logicals: Piece
    place_in_order: Piece
    eta_row: Piece
    eta_start: Piece
    eta_member: Piece
    eta_value: Piece
    updates: Piece
    # Half-solved vectors that the Forrest-Tomlin update needs, packed.
    spike: Vector
    half_row: Vector
    # The depth-first search of a sparse solve.
    visited: Piece
    stack: Piece
    resume_at: Piece
    # Operation counts that decide when to factorise again.
    build_work: Piece
    added_entries: Piece
    update_work: Piece
    is_valid: Piece


class Buckets(NamedTuple):
    """Rows or columns in doubly linked lists, one list for each number of nonzeros."""

    first: Piece
    after: Piece
    before: Piece


class Elimination(NamedTuple):
    """Scratch space of a factorisation. Its columns are places in the basis."""

    columns: Lists
    rows: Lists
    column_buckets: Buckets
    row_buckets: Buckets
    column_max: Piece
    column_count: Piece
    row_count: Piece
    row_of_column: Piece
    column_of_row: Piece
    queue: Piece
    multiplier: Piece
    seen: Piece
    pivots: Piece
    threshold: Piece
    # The entries of U in the order found.
    u_row: Piece
    u_column: Piece
    u_value: Piece
    u_count: Piece
    # The nucleus as a full array, once it has filled in, and which rows and columns that holds.
    dense: Piece
    dense_row: Piece
    dense_column: Piece


class ScaledProgram(NamedTuple):
    """The scaled program, logicals included. A variable's true value is `scale` times ours."""

    start: Piece
    row: Piece
    value: Piece
    cost: Piece
    lower: Piece
    upper: Piece
    scale: Piece
    objective_scale: Piece
    # Again by rows. Those of a row's variables that can enter the basis come before its `end`.
    by_row: Lists


class Candidates(NamedTuple):
    """The breakpoints of the dual ratio test."""

    variable: Piece
    rate: Piece
    slack: Piece
    group_start: Piece
    flips: Piece


class State(NamedTuple):
    rows: int
    columns: int
    variables: int
    tolerance: float
    iteration_limit: int
    model: ScaledProgram
    # Costs and bounds in use: shifted against degeneracy, or those of a phase 1.
    cost: Piece
    lower: Piece
    upper: Piece
    side: Piece
    x: Piece
    reduced_cost: Piece
    # Steepest-edge weights of basic variables in the dual; Devex weights of the others in the
    # primal, which are measured in the variables marked `in_reference`.
    weight: Piece
    in_reference: Piece
    # By row.
    basis: Piece
    basic_value: Piece
    basic_lower: Piece
    basic_upper: Piece
    basic_weight: Piece
    # Squared bound violations, and the rows that may have one.
    violation: Vector
    is_listed: Piece
    column: Vector
    inverse_row: Vector
    pivot_row: Vector
    spare: Vector
    candidates: Candidates
    stage: Piece
    iterations: Piece
    stalled_steps: Piece
    rounds: Piece
    bounds_shifted: Piece
    ray_variable: Piece
    # Stage, entering and leaving variable of each step since the last factorisation.
    trace: Piece
    traced: Piece


@kernel
def take_reals(memory: Memory, length: int) -> Piece:
    memory.used[0] += length
    return piece(memory.reals, memory.used[0] - length, length)


@kernel
def take_integers(memory: Memory, length: int) -> Piece:
    memory.used[1] += length
    return piece(memory.integers, memory.used[1] - length, length)


@kernel
def take_vector(m: Memory, length: int) -> Vector:
    # One place more: a gather writes ahead, and U's order points at it for a row that has moved.
    return Vector(
        take_reals(m, length + 1),
        take_integers(m, length + 1),
        take_integers(m, 1),
        take_reals(m, 1),
    )


@kernel
def _lists(m: Memory, count: int, space: int) -> Lists:
    start, end, limit = take_integers(m, count), take_integers(m, count), take_integers(m, count)
    return Lists(
        start, end, limit, take_integers(m, space), take_reals(m, space), take_integers(m, 1)
    )


@kernel
def _buckets(m: Memory, rows: int) -> Buckets:
    return Buckets(take_integers(m, rows + 1), take_integers(m, rows), take_integers(m, rows))


@kernel
def max_updates(rows: int) -> int:
    """The most steps between two factorisations."""
    return 100 + min(rows // 8, 1900)


@kernel
def lay_out_state(
    m: Memory, rows: int, columns: int, entries: int, settings: SimplexSettings
) -> State:
    """Cut the state out of memory. The same sizes always give the same places."""
    variables = rows + columns
    # Each logical has one entry.
    entries += rows
    model = ScaledProgram(
        start=take_integers(m, variables + 1),
        row=take_integers(m, entries),
        value=take_reals(m, entries),
        cost=take_reals(m, variables),
        lower=take_reals(m, variables),
        upper=take_reals(m, variables),
        scale=take_reals(m, variables),
        objective_scale=take_reals(m, 1),
        by_row=_lists(m, rows, entries),
    )
    candidates = Candidates(
        variable=take_integers(m, variables),
        rate=take_reals(m, variables),
        slack=take_reals(m, variables),
        group_start=take_integers(m, variables + 1),
        flips=take_integers(m, 1),
    )
    return State(
        rows=rows,
        columns=columns,
        variables=variables,
        tolerance=settings.tolerance,
        iteration_limit=min(settings.iteration_limit, settings.interrupt_at),
        model=model,
        cost=take_reals(m, variables),
        lower=take_reals(m, variables),
        upper=take_reals(m, variables),
        side=take_integers(m, variables),
        x=take_reals(m, variables),
        reduced_cost=take_reals(m, variables),
        weight=take_reals(m, variables),
        in_reference=take_integers(m, variables),
        basis=take_integers(m, rows),
        basic_value=take_reals(m, rows),
        basic_lower=take_reals(m, rows),
        basic_upper=take_reals(m, rows),
        basic_weight=take_reals(m, rows),
        violation=take_vector(m, rows),
        is_listed=take_integers(m, rows),
        column=take_vector(m, rows),
        inverse_row=take_vector(m, rows),
        pivot_row=take_vector(m, variables),
        spare=take_vector(m, rows),
        candidates=candidates,
        stage=take_integers(m, 1),
        iterations=take_integers(m, 1),
        stalled_steps=take_integers(m, 1),
        rounds=take_integers(m, 1),
        bounds_shifted=take_integers(m, 1),
        ray_variable=take_integers(m, 1),
        trace=take_integers(m, TRACE_FIELDS * max_updates(rows)),
        traced=take_integers(m, 1),
    )


@kernel
def lay_out_factors(m: Memory, rows: int, settings: SimplexSettings) -> Factors:
    """These follow the state, so that they can be given more space without moving it."""
    space = settings.factor_space
    updates = max_updates(rows)
    u_order, u_length = take_integers(m, rows + updates), take_integers(m, 1)
    return Factors(
        rows=rows,
        space=space,
        max_updates=updates,
        product_form=settings.product_form,
        l_columns=Triangle(_lists(m, rows, space), take_integers(m, rows), take_integers(m, 1)),
        l_rows=Triangle(_lists(m, rows, space), take_integers(m, rows), take_integers(m, 1)),
        u_columns=Triangle(_lists(m, rows, space), u_order, u_length),
        u_rows=Triangle(_lists(m, rows, space), u_order, u_length),
        diagonal=take_reals(m, rows),
        logicals=take_integers(m, 1),
        place_in_order=take_integers(m, rows),
        eta_row=take_integers(m, updates),
        eta_start=take_integers(m, updates + 1),
        eta_member=take_integers(m, space),
        eta_value=take_reals(m, space),
        updates=take_integers(m, 1),
        spike=take_vector(m, rows),
        half_row=take_vector(m, rows),
        visited=take_integers(m, rows),
        stack=take_integers(m, rows),
        resume_at=take_integers(m, rows),
        build_work=take_integers(m, 1),
        added_entries=take_integers(m, 1),
        update_work=take_integers(m, 1),
        is_valid=take_integers(m, 1),
    )


@kernel
def lay_out_elimination(m: Memory, rows: int, space: int) -> Elimination:
    return Elimination(
        columns=_lists(m, rows, space),
        rows=_lists(m, rows, space),
        column_buckets=_buckets(m, rows),
        row_buckets=_buckets(m, rows),
        column_max=take_reals(m, rows),
        column_count=take_integers(m, rows),
        row_count=take_integers(m, rows),
        row_of_column=take_integers(m, rows),
        column_of_row=take_integers(m, rows),
        queue=take_integers(m, rows),
        multiplier=take_reals(m, rows),
        seen=take_integers(m, rows),
        pivots=take_integers(m, 1),
        threshold=take_reals(m, 1),
        u_row=take_integers(m, space),
        u_column=take_integers(m, space),
        u_value=take_reals(m, space),
        u_count=take_integers(m, 1),
        dense=take_reals(m, DENSE_SPACE * space),
        dense_row=take_integers(m, rows),
        dense_column=take_integers(m, rows),
    )
