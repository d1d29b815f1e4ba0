"""Chooses where to cut a box in two, by what earlier cuts have gained."""

from collections.abc import Callable
from math import floor
from typing import Generic, NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.solvers.concave.curves import well_inside
from legacy_port.solvers.concave.problem import WHOLE, Box, Design, Nonconvex
from legacy_port.solvers.concave.relaxation import Solved

# A size is not split once its interval is this share of its upper end.
_NARROWEST = 1e-9
DOWN, UP = 0, 1
# A column is probed until it has been split this often, and so many columns at most for one box.
_RELIABLE, _MOST_PROBES = 2, 4
# The weight that a rise keeps when the same column is split again.
_MEMORY = 0.9


class Split(NamedTuple):
    """One part has `column` up to `below`, and the other has it from `above`.

    `faults` is what each part removes: an integer's distance to it, or else an error in the cost.
    """

    column: int
    below: float
    above: float
    faults: tuple[float, float]

    def part(self, box: Box, side: int) -> Box:
        lower, upper = box.lower.copy(), box.upper.copy()
        if side == DOWN:
            upper[self.column] = min(upper[self.column], self.below)
        else:
            lower[self.column] = max(lower[self.column], self.above)
        return Box(lower, upper)


def _scores(rises: Array) -> Array:
    """A split is good if it raises the bounds of both parts, and of some use if it raises one."""
    scores: Array = (rises + 0.1 * rises.max(axis=0)).prod(axis=0)
    return scores


class Brancher(Generic[Design]):
    """Keeps pseudo-costs: the rise of the bound for a unit of fault, by column and side."""

    def __init__(self, problem: Nonconvex[Design]) -> None:
        self._problem = problem
        self._is_integer = np.zeros(problem.lp.shape[1], bool)
        self._is_integer[problem.integers] = True
        self._rises = np.zeros((2, len(self._is_integer)))
        self._faults = np.zeros((2, len(self._is_integer)))
        self._splits = np.zeros((2, len(self._is_integer)), np.int64)

    def learn(self, split: Split, side: int, rise: float) -> None:
        place = side, split.column
        self._rises[place] = _MEMORY * self._rises[place] + max(rise, 0.0)
        self._faults[place] = _MEMORY * self._faults[place] + split.faults[side]
        self._splits[place] += 1

    def choose(
        self, solved: Solved, least_error: float, probe: Callable[[Split, int], float]
    ) -> Split | None:
        """None if the point is whole, and its errors add up to no more than `least_error`.

        `probe` solves one side of a split, and returns the rise of the bound.
        """
        box = solved.relaxed.box
        splits = self._of_sizes(solved, box)
        if sum(split.faults[DOWN] for split in splits) <= least_error:
            splits = []
        splits += self._of_integers(solved, box, WHOLE)
        if not splits:
            # Behind a big coefficient, a value that looks whole may be what the bound rests on.
            splits = self._of_integers(solved, box, 1e-12)
        if not splits:
            return None
        columns = [split.column for split in splits]
        rises = self._rates()[:, columns] * np.array([split.faults for split in splits]).T
        if len(splits) > 1:
            ranked = np.argsort(-_scores(rises), kind="stable")
            if not self._problem.probes_widely:
                ranked = ranked[:_MOST_PROBES]
            is_unsure = self._splits[:, columns].min(axis=0) < _RELIABLE
            for place in ranked[is_unsure[ranked]][:_MOST_PROBES]:
                for side in (DOWN, UP):
                    rises[side, place] = max(probe(splits[place], side), 0.0)
                    self.learn(splits[place], side, rises[side, place])
        return splits[int(_scores(rises).argmax())]

    def halve(self, box: Box) -> Split | None:
        """For a box whose LP failed: cut the interval that has shrunk least."""
        problem = self._problem
        watched = np.concatenate((problem.integers, problem.sizes))
        first_width = (problem.lp.upper - problem.lp.lower)[watched]
        watched = watched[(first_width > 0) & np.isfinite(first_width)]
        shares = (box.upper - box.lower)[watched] / (problem.lp.upper - problem.lp.lower)[watched]
        if not shares.any():
            return None
        column = int(watched[shares.argmax()])
        middle = float(box.lower[column] + box.upper[column]) / 2
        if self._is_integer[column]:
            return Split(column, floor(middle), floor(middle) + 1, (0.0, 0.0))
        return Split(column, middle, middle, (0.0, 0.0))

    def _rates(self) -> Array:
        """Each column leans toward the mean of its kind. Integers come first until one is tried."""
        rates = np.zeros(self._rises.shape)
        for kind, at_first in ((self._is_integer, 1e100), (~self._is_integer, 0.5)):
            rises, faults = self._rises[:, kind], self._faults[:, kind]
            mean = rises.sum() / faults.sum() if faults.any() else at_first
            own = np.divide(rises, faults, out=np.full(rises.shape, mean), where=faults > 0)
            rates[:, kind] = 0.8 * own + 0.2 * mean + 1e-30
        return rates

    def _of_integers(self, solved: Solved, box: Box, least_fraction: float) -> list[Split]:
        integers = self._problem.integers
        values = solved.relaxed.x[integers].clip(box.lower[integers], box.upper[integers])
        is_fractional = np.abs(values - values.round()) > least_fraction
        splits = []
        for column, value in zip(integers[is_fractional], values[is_fractional], strict=True):
            below = floor(value)
            splits.append(Split(int(column), below, below + 1, (value - below, below + 1 - value)))
        return splits

    def _of_sizes(self, solved: Solved, box: Box) -> list[Split]:
        errors = dict(solved.misses)
        for column, error in self._problem.errors(solved.relaxed).items():
            errors[column] = errors.get(column, 0.0) + error
        splits = []
        for column, error in errors.items():
            low, high = float(box.lower[column]), float(box.upper[column])
            if error <= 0 or high - low <= _NARROWEST * max(abs(low), abs(high)):
                continue
            size = float(solved.relaxed.x[column])
            size += self._problem.pull_to_middle * ((low + high) / 2 - size)
            curve = self._problem.curves.get(column)
            at = curve.split(low, high, size) if curve else well_inside(low, high, size)
            if self._is_integer[column]:
                splits.append(Split(column, floor(at), floor(at) + 1, (error, error)))
            else:
                splits.append(Split(column, at, at, (error, error)))
        return splits
