"""What a step of LPSIM saw and did, copied out of its tableau."""

from typing import Any, NamedTuple

import numpy as np

from legacy_port.arithmetic.machines import Array
from legacy_port.solvers.lpsim.steps import Tableau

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


def last_step(t: Tableau, number: Any = np.float64) -> Step:
    _, entering, leaving, row, kind = t.progress.tolist()
    inverse = t.basis_inverse if len(t.basis) <= _MOST_ROWS_INVERTED else t.basis_inverse[:0]
    values, inverse = t.basic_value.astype(number), inverse.astype(number)
    seen = [part.astype(number) for part in (t.prices, t.reduced_cost, t.direction, t.upper)]
    flags = t.complement_flag > 0
    state = values, inverse, t.basis.copy(), *seen, flags ^ (t.flag_lost_at > 0), flags
    return Step._make([entering, leaving, row, KINDS[kind], *state])
