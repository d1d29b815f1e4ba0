"""Chooses the integer to branch on, by what earlier branches on each have cost."""

from typing import NamedTuple

import numpy as np

from legacy_port.arithmetic.machines import Array

DOWN, UP = 0, 1
# A value this near a whole number is worth judging as that number.
INTEGRAL = 1e-6


class Branch(NamedTuple):
    """Which integer is moved, to which side, and how far."""

    side: int
    which: int
    distance: float


class PseudoCosts:
    def __init__(self, leverage: Array) -> None:
        """`leverage` is the largest coefficient of each integer."""
        self._leverage = leverage
        # For each side and integer: the rises for a unit of movement, and their number.
        self._rises = np.zeros((2, len(leverage)))
        self._branches = np.zeros((2, len(leverage)))

    def learn(self, branch: Branch, rise: float) -> None:
        self._rises[branch.side, branch.which] += max(rise, 0.0) / max(branch.distance, 0.01)
        self._branches[branch.side, branch.which] += 1

    def choose(self, distance: Array, is_free: Array) -> int:
        """The integer whose two sides promise to raise the bound most."""
        fraction = distance.min(axis=0)
        is_fractional = fraction > INTEGRAL
        if is_fractional.any():
            typical = (self._rises.sum() + 1e-9) / (self._branches.sum() + 1e-9)
            mean = self._rises / np.maximum(self._branches, 1)
            rate = np.where(self._branches > 0, mean, typical)
            score = np.where(is_fractional, ((rate + 1e-6 * typical) * distance).prod(axis=0), 0.0)
        else:
            # The point looks whole, yet did not close its node. A big coefficient hides the fault.
            score = (fraction + 1e-30) * self._leverage
        return int(np.where(is_free, score, -1.0).argmax())
