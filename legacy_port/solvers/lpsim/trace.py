"""What a step of LPSIM saw and did, copied out of its tableau."""

from typing import NamedTuple

import numpy as np

from legacy_port.arithmetic.machines import Array
from legacy_port.solvers.lpsim.steps import ENTERING, KIND, LEAVING, ROW, Tableau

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


def last_step(t: Tableau, number: type = np.float64) -> Step:
    """`number` is the type to copy the values as."""
    inverse = t.basis_inverse if len(t.basis) <= _MOST_ROWS_INVERTED else t.basis_inverse[:0]
    flags = t.complement_flag > 0
    return Step(
        entering=int(t.progress[ENTERING]),
        leaving=int(t.progress[LEAVING]),
        row=int(t.progress[ROW]),
        kind=KINDS[t.progress[KIND]],
        basic_values=t.basic_value.astype(number),
        basis_inverse=inverse.astype(number),
        basis=t.basis.copy(),
        prices=t.prices.astype(number),
        reduced_costs=t.reduced_cost.astype(number),
        direction=t.direction.astype(number),
        upper=t.upper.astype(number),
        complemented=flags ^ (t.flag_lost_at > 0),
        flags=flags,
    )
