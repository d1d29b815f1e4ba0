"""A number whose operators write themselves on a tape, for `autodiff` to read back.

The tape is rows of four floats: two earlier rows, each with its partial derivative. Row 0 stands
for every constant, and holds the rows used and allowed. Rows 1 to n are the variables.
"""

from collections.abc import Callable
from typing import NamedTuple

from legacy_port.compiling.arena import Piece


def record(value: float, a: "Number", by_a: float, b: "Number", by_b: float) -> "Number":
    """Work on constants is not taped. A full tape only counts on, to say how much is needed."""
    tape = a.tape
    if a.row == 0 and b.row == 0:
        return Number(value, 0, tape)
    row = int(tape[0])
    tape[0] = row + 1.0
    if row < tape[1]:
        tape[4 * row], tape[4 * row + 1] = float(a.row), by_a
        tape[4 * row + 2], tape[4 * row + 3] = float(b.row), by_b
    return Number(value, row, tape)


def add(a: "Number", b: "Number") -> "Number":
    return record(a.value + b.value, a, 1.0, b, 1.0)


def sub(a: "Number", b: "Number") -> "Number":
    return record(a.value - b.value, a, 1.0, b, -1.0)


def mul(a: "Number", b: "Number") -> "Number":
    return record(a.value * b.value, a, b.value, b, a.value)


def truediv(a: "Number", b: "Number") -> "Number":
    return record(a.value / b.value, a, 1.0 / b.value, b, -a.value / (b.value * b.value))


def _method(
    rule: Callable[..., "Number"], is_reflected: bool = False
) -> Callable[["Number", object], "Number"]:
    def apply(self: "Number", other: object) -> "Number":
        if not isinstance(other, Number):
            other = Number(float(other), 0, self.tape)  # type: ignore[arg-type]
        return rule(other, self) if is_reflected else rule(self, other)

    return apply


class _Taped(NamedTuple):
    value: float
    row: int
    tape: Piece


class Number(_Taped):
    """A value, and its row on the tape. `overloads` gives compiled code the same operators."""

    __slots__ = ()
    # Keeps numpy's scalars from taking it for an array.
    __array_ufunc__ = None
    __add__, __radd__ = _method(add), _method(add, True)
    __sub__, __rsub__ = _method(sub), _method(sub, True)
    __mul__, __rmul__ = _method(mul), _method(mul, True)
    __truediv__ = _method(truediv)
