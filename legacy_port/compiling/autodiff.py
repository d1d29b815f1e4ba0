"""Automatic differentiation in reverse mode, compiled or not.

A kernel that computes with `Number` in place of float writes each operation on a tape, with its
partial derivatives. Reading the tape backward from a result gives that result's exact gradient.
A branch compares `.value`, so at a kink the derivative is that of the branch taken.
"""

import numpy as np

from legacy_port.arrays import Array
from legacy_port.compiling.arena import Piece
from legacy_port.compiling.entries import Entry, kernel
from legacy_port.compiling.tape import Number, record

# A root's slope is infinite at zero. Below this it is held where it is.
SMALLEST_BASE = 1e-9
_BLOCK = 64


@kernel
def power(base: Number, exponent: float) -> Number:
    """Zero for a negative base."""
    if base.value > SMALLEST_BASE:
        value = base.value**exponent
        return record(value, base, exponent * value / base.value, base, 0.0)
    slope = exponent * SMALLEST_BASE ** (exponent - 1.0) if base.value >= 0.0 else 0.0
    return record(max(base.value, 0.0) ** exponent, base, slope, base, 0.0)


@kernel
def constant(tape: Piece, value: float) -> Number:
    return Number(float(value), 0, tape)


@kernel
def larger(a: Number, b: Number) -> Number:
    return a if a.value >= b.value else b


@kernel
def smaller(a: Number, b: Number) -> Number:
    return a if a.value <= b.value else b


@kernel
def get(tape: Piece, cells: Array, at: int) -> Number:
    """A Number is stored as a complex: its value, and its row."""
    return Number(cells[at].real, int(cells[at].imag), tape)


@kernel
def put(cells: Array, at: int, number: Number) -> None:
    cells[at] = complex(number.value, number.row)


def new_tape(rows: int) -> Array:
    tape = np.empty(4 * rows)
    tape[:2] = 1, rows
    return tape


def variables(tape: Array, x: Array) -> Array:
    """Clear a tape, and return cells for the numbers that derivatives will be taken in."""
    tape[0] = 1 + len(x)
    cells: Array = x + 1j * np.arange(1, len(x) + 1)
    return cells


def _read_back(tape: Array, results: Array, adjoint: Array, is_due: Array, rows: Array) -> None:
    """The chain rule. Blocks of rows that a result does not depend on are stepped over."""
    count = rows.shape[1]
    for k in range(len(results)):
        adjoint[results[k]] = 1.0
        is_due[results[k] // _BLOCK] = True
        for block in range(results[k] // _BLOCK, -1, -1):
            if not is_due[block]:
                continue
            for row in range(_BLOCK * block + _BLOCK - 1, max(_BLOCK * block - 1, count), -1):
                weight = adjoint[row]
                if weight != 0.0:
                    adjoint[row] = 0.0
                    for at in (4 * row, 4 * row + 2):
                        earlier = int(tape[at])
                        adjoint[earlier] += weight * tape[at + 1]
                        is_due[earlier // _BLOCK] = True
            is_due[block] = False
        for j in range(count):
            rows[k, j] = adjoint[j + 1]
            adjoint[j + 1] = 0.0


_READ_BACK = Entry(_read_back)


def jacobian(tape: Array, cells: Array, count: int) -> Array:
    """The derivatives of some stored Numbers in the `count` variables."""
    blocks = int(tape[0]) // _BLOCK + 1
    rows = np.empty((len(cells), count))
    read_back = _READ_BACK.for_work(1e-7 * len(cells) * (tape[0] + count))
    results = cells.imag.astype(np.int64)
    read_back(tape, results, np.zeros(blocks * _BLOCK), np.zeros(blocks, np.bool_), rows)
    return rows
