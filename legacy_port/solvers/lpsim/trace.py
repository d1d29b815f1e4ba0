"""A step as `lpsim` and `SimplexStepper` hand it to a script."""

from typing import NamedTuple

from legacy_port.arrays import Array
from legacy_port.methods.bounded_simplex import SimplexStep, true_values


class LpsimStep(NamedTuple):
    """The public fields of a `SimplexStep`. A script may unpack them, so none can be added."""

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
        return true_values(self.basis, self.basic_values, self.upper, self.complemented)


def public_step(step: SimplexStep) -> LpsimStep:
    return LpsimStep._make(getattr(step, name) for name in LpsimStep._fields)
