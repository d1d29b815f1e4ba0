"""An integer program as kernels see it: its matrix both by columns and by rows."""

from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.compiling.arena import Piece, piece
from legacy_port.compiling.entries import kernel
from legacy_port.solvers.simplex.arrays import Arrays
from legacy_port.solvers.simplex.matrix import SparseColumns
from legacy_port.solvers.simplex.state import Memory

# A value this near a whole number is worth judging as that number.
INTEGRAL = 1e-6


class IntegerArrays(NamedTuple):
    """A minimum, with its matrix again by rows. A missing bound is infinite."""

    lp: Arrays
    row_start: Array
    row_column: Array
    row_value: Array
    is_integer: Array


class ProgramView(NamedTuple):
    """As in the simplex, variable ``columns + i`` is the activity of row i, and has its bounds."""

    columns: int
    rows: int
    column_start: Piece
    column_row: Piece
    column_value: Piece
    row_start: Piece
    row_column: Piece
    row_value: Piece
    lower: Piece
    upper: Piece
    is_integer: Piece


def integer_arrays(lp: Arrays, by_row: SparseColumns, is_integer: Array) -> IntegerArrays:
    return IntegerArrays(lp, by_row.start, by_row.row, by_row.value, is_integer.astype(np.int64))


@kernel
def all_of(array: Array) -> Piece:
    return piece(array, 0, len(array))


@kernel
def view_of(program: IntegerArrays) -> ProgramView:
    lp = program.lp
    return ProgramView(
        columns=len(lp.cost),
        rows=len(lp.lower) - len(lp.cost),
        column_start=all_of(lp.start),
        column_row=all_of(lp.row),
        column_value=all_of(lp.value),
        row_start=all_of(program.row_start),
        row_column=all_of(program.row_column),
        row_value=all_of(program.row_value),
        lower=all_of(lp.lower),
        upper=all_of(lp.upper),
        is_integer=all_of(program.is_integer),
    )


@kernel
def rewound(memory: Memory) -> Memory:
    """Ready to be laid out again, which leaves its contents as they are."""
    memory.used[0] = memory.used[1] = 0
    return memory


@kernel
def is_short(memory: Memory) -> bool:
    return bool(memory.used[0] > len(memory.reals) or memory.used[1] > len(memory.integers))
