"""What a step of LPSIM saw and did, copied out of its tableau."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from legacy_port.arithmetic.packed import floats
from legacy_port.arrays import Array
from legacy_port.methods.bounded_simplex import ENTERING, KIND, LEAVING, ROW, Tableau

KINDS = ("bound flip", "leaves at lower bound", "leaves at upper bound")
# A longer run would fill memory with inverses.
_MOST_ROWS_INVERTED = 256


class Step(NamedTuple):
    """Indices count from 0; `row` is -1 in a bound flip.

    `prices`, `reduced_costs` (z - c) and `direction` chose the step, and the rest follow it.
    `complemented` is the truth, and `flags` what the 1973 program believes.
    """

    entering: int
    leaving: int
    row: int
    kind: str
    basic_values: Array
    basis_inverse: Array
    basis: Array
    prices: Array
    reduced_costs: Array
    direction: Array
    upper: Array
    complemented: Array
    flags: Array

    @property
    def x(self) -> Array:
        """Every column's true distance from its lower bound."""
        x = np.zeros(len(self.upper), self.basic_values.dtype)
        x[self.basis] = self.basic_values
        x[self.complemented] = self.upper[self.complemented] - x[self.complemented]
        return x


def last_step(t: Tableau, copy: Callable[[Array], Array] = floats) -> Step:
    """`copy` takes the values out of each array of numbers."""
    inverse = t.basis_inverse if len(t.basis) <= _MOST_ROWS_INVERTED else t.basis_inverse[:0]
    flags = t.complement_flag > 0
    return Step(
        entering=int(t.progress[ENTERING]),
        leaving=int(t.progress[LEAVING]),
        row=int(t.progress[ROW]),
        kind=KINDS[t.progress[KIND]],
        basic_values=copy(t.basic_value),
        basis_inverse=copy(inverse),
        basis=t.basis.copy(),
        prices=copy(t.prices),
        reduced_costs=copy(t.reduced_cost),
        direction=copy(t.direction),
        upper=copy(t.upper),
        complemented=flags ^ (t.flag_lost_at > 0),
        flags=flags,
    )
