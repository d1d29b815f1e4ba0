"""Asks whether inputs within the intervals that their digits stand for give the published figures.

Nothing here is estimated. Slopes only suggest which inputs to try. A range is the least and the
greatest of values that were computed, and rounding explains a claim only if one trial gives all
its figures at once. A range is whole if the value is monotone in each input, and else may be too
narrow. The ranges cost two trials for each input, and two for each value.
"""

import itertools
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from legacy_port.arrays import Array
from legacy_port.errors import InputError
from legacy_port.ledger.printed import Figure, Printed, as_number
from legacy_port.ledger.recipes import Recipe
from legacy_port.solvers.simplex.problem import LinearProgram
from legacy_port.solvers.simplex.solve import solve_lp

Range = tuple[float, float]

_LINEAR_STEPS = 6
# A step must bring the worst miss under this share of the last one.
_LEAST_PROGRESS = 0.9
_HALVINGS = 40


def _as_array(figures: Sequence[Figure]) -> Array:
    """A word is NaN."""
    numbers = (figure if isinstance(figure, float) else as_number(figure) for figure in figures)
    return np.array([np.nan if number is None else float(number) for number in numbers])


def _ends(figures: Sequence[Printed], cut_off: bool) -> tuple[Array, Array]:
    intervals = [printed.interval(cut_off) or (np.nan, np.nan) for printed in figures]
    low, high = np.array(intervals, dtype=float).reshape(-1, 2).T
    return low, high


class RecipeTrials:
    """The values of a recipe at inputs within their intervals.

    `cut_off` says that the source may have cut its inputs off, and not rounded them.
    """

    def __init__(self, recipe: Recipe, cut_off: bool) -> None:
        self._recipe = recipe
        self._start = np.array([printed.number for printed in recipe.inputs])
        self._low, self._high = _ends([printed.printed for printed in recipe.inputs], cut_off)
        self._as_printed = [value.figure for value in recipe.values()]
        self._tried: dict[bytes, list[Figure] | None] = {self._start.tobytes(): self._as_printed}

    def _figures_at(self, point: Array) -> list[Figure] | None:
        """None if the problem refuses these inputs, or has no sound answer for them."""
        key = point.tobytes()
        if key not in self._tried:
            try:
                figures = [value.figure for value in self._recipe.values_at(point.tolist())]
            except InputError:
                figures = []
            self._tried[key] = figures if len(figures) == len(self._as_printed) else None
        return self._tried[key]

    def _values_at(self, point: Array) -> Array | None:
        figures = self._figures_at(point)
        return None if figures is None else _as_array(figures)

    @cached_property
    def _slopes(self) -> Array:
        """Indexed [value, input]. An end of an interval that has no answer is given up."""
        slopes = np.zeros((len(self._as_printed), len(self._start)))
        for at in range(len(self._start)):
            sides = []
            for end in (self._low, self._high):
                point = self._start.copy()
                point[at] = end[at]
                if (values := self._values_at(point)) is None:
                    end[at] = self._start[at]
                    values = _as_array(self._as_printed)
                sides.append(values)
            if width := self._high[at] - self._low[at]:
                slopes[:, at] = np.nan_to_num((sides[1] - sides[0]) / width)
        return slopes

    @cached_property
    def _corners(self) -> list[tuple[Array, Array]]:
        """For each value, the inputs at which its slopes make it least, and greatest."""
        signs = [self._slopes > 0, self._slopes < 0]
        least = np.select(signs, [self._low, self._high], self._start)
        greatest = np.select(signs, [self._high, self._low], self._start)
        return list(zip(least, greatest, strict=True))

    def idle_inputs(self) -> list[str]:
        """The names of inputs that changed no value at either end of their intervals."""
        moves = [bool(column.any()) for column in self._slopes.T]
        names = [printed.name for printed in self._recipe.inputs]
        busy = {name for name, has_moved in zip(names, moves, strict=True) if has_moved}
        return [name for name in dict.fromkeys(names) if name not in busy]

    def ranges(self) -> list[Range | None]:
        """The least and the greatest that each value has been in any trial; None for a word."""
        for corner in itertools.chain.from_iterable(self._corners):
            self._figures_at(corner)
        table = np.array([_as_array(figures) for figures in self._tried.values() if figures])
        lows, highs = np.fmin.reduce(table).tolist(), np.fmax.reduce(table).tolist()
        return [
            None if np.isnan(low) else (low, high) for low, high in zip(lows, highs, strict=True)
        ]

    def can_give(self, published: Sequence[Printed], cut_off: bool) -> bool:
        """Whether one trial gives all the figures. `cut_off` lets these be cut off."""
        if len(published) != len(self._as_printed):
            return False
        ranges = self.ranges()
        for printed, reached in zip(published, ranges, strict=True):
            if reached and printed.interval() and not printed.meets(*reached, cut_off):
                return False
        if self._start.size and not self._has_given(published, cut_off):
            self._follow_slopes(*_ends(published, cut_off))
        if self._start.size and not self._has_given(published, cut_off):
            self._halve(*_ends(published, cut_off))
        return self._has_given(published, cut_off)

    def _has_given(self, published: Sequence[Printed], cut_off: bool) -> bool:
        return any(
            all(p.stands_for(figure, cut_off) for p, figure in zip(published, figures, strict=True))
            for figures in self._tried.values()
            if figures
        )

    def _follow_slopes(self, lowest: Array, highest: Array) -> None:
        """Newton's method toward the middle of the targets, with the slopes held fixed."""
        point = self._start
        last_miss = np.inf
        for _ in range(_LINEAR_STEPS):
            if (values := self._values_at(point)) is None:
                return
            outside = np.maximum(lowest - values, values - highest) / (highest - lowest)
            worst_miss = np.fmax.reduce(outside, initial=0.0)
            if not 0 < worst_miss < _LEAST_PROGRESS * last_miss:
                return
            last_miss = worst_miss
            point = self._nearest(point, values, lowest, highest)
        self._figures_at(point)

    def _nearest(self, point: Array, values: Array, lowest: Array, highest: Array) -> Array:
        """The inputs that make the worst miss least, if the values are linear in them.

        The LP has a column for each input's move, in widths of its interval, and one for the worst
        miss, in widths of the targets.
        """
        is_number = np.isfinite(values + lowest)
        target_width = (highest - lowest)[is_number]
        miss = (values - (lowest + highest) / 2)[is_number] / target_width
        width = np.where(self._high > self._low, self._high - self._low, 1.0)
        slopes = self._slopes[is_number] * width / target_width[:, None]
        both_sides = np.vstack([slopes, -slopes])
        lp = LinearProgram(
            cost=np.append(np.zeros(len(point)), 1.0),
            matrix=np.column_stack([both_sides, -np.ones(len(both_sides))]),
            row_upper=np.concatenate([-miss, miss]),
            lower=np.append((self._low - point) / width, 0.0),
            upper=np.append((self._high - point) / width, np.inf),
        )
        answer = solve_lp(lp)
        if answer.status != "optimal":
            return point
        nearest: Array = np.clip(point + answer.x[:-1] * width, self._low, self._high)
        return nearest

    def _halve(self, lowest: Array, highest: Array) -> None:
        """Bisection for the first value that misses, which needs no slope to hold over a kink."""
        as_printed = _as_array(self._as_printed)
        misses = np.flatnonzero((as_printed < lowest) | (as_printed > highest))
        if not misses.size:
            return
        place = int(misses[0])
        under, over = self._corners[place]
        for _ in range(_HALVINGS):
            middle = (under + over) / 2
            values = self._values_at(middle)
            if values is None or lowest[place] <= values[place] <= highest[place]:
                return
            if values[place] < lowest[place]:
                under = middle
            else:
                over = middle
