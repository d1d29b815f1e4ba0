"""Benders' subproblem: the LP that is left when the integer columns are given values.

Those values only move the bounds of the *linking* rows, so the duals of one solve stay feasible
for all values. That is why each solve gives a cut that holds everywhere.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from math import inf
from typing import NamedTuple

import numpy as np

from legacy_port.arithmetic.machines import Array
from legacy_port.solvers.integer.covers import Cut
from legacy_port.solvers.simplex.audit import proven_shortfall
from legacy_port.solvers.simplex.problem import INFINITE_BOUND, LinearProgram, SparseColumns
from legacy_port.solvers.simplex.solve import Basis, LpResult

Solve = Callable[[LinearProgram, Basis | None], LpResult]
# An entry this small beside its cut's largest is rounding noise.
_NOISE = 1e-12
_ROUNDING = 1e-9


class Answer(NamedTuple):
    """A solve, and its cut on the integers and on the subproblem's cost, which comes after them."""

    result: LpResult
    cut: Cut


def _activity_range(matrix: SparseColumns, lower: Array, upper: Array) -> tuple[Array, Array]:
    """The least and the most that each row can be, within the columns' bounds."""
    column, is_positive = matrix.column, matrix.value > 0
    lower = np.where(lower > -INFINITE_BOUND, lower, -inf)[column]
    upper = np.where(upper < INFINITE_BOUND, upper, inf)[column]
    least, most = (
        np.bincount(matrix.row, matrix.value * np.where(matrix.value, ends, 0.0), matrix.rows)
        for ends in (np.where(is_positive, lower, upper), np.where(is_positive, upper, lower))
    )
    return least, most


class Subproblem:
    def __init__(self, lp: LinearProgram, is_integer: Array) -> None:
        """It takes each row that has a continuous column; `has_row` marks them."""
        matrix, is_continuous = lp.matrix, ~is_integer
        self.has_row = np.bincount(matrix.row, is_continuous[matrix.column], matrix.rows) > 0
        self._links = matrix.part(self.has_row, is_integer)
        self._row_lower = np.where(lp.row_lower > -INFINITE_BOUND, lp.row_lower, -inf)[self.has_row]
        self._row_upper = np.where(lp.row_upper < INFINITE_BOUND, lp.row_upper, inf)[self.has_row]
        self._least, self._most = _activity_range(
            self._links, lp.lower[is_integer], lp.upper[is_integer]
        )
        # Each row as loose as any integers could make it.
        self.loosest = LinearProgram(
            lp.cost[is_continuous],
            matrix.part(self.has_row, is_continuous),
            self._row_lower - self._most,
            self._row_upper - self._least,
            lp.lower[is_continuous],
            lp.upper[is_continuous],
        )
        self._lp = replace(self.loosest)
        self.basis: Basis | None = None

    def answer(self, y: Array, solve: Solve) -> Answer:
        """Solve from the last basis. Give an optimality cut from the duals, or a Farkas cut."""
        used = self._links.times(y)
        self._lp.row_lower[:], self._lp.row_upper[:] = (
            self._row_lower - used,
            self._row_upper - used,
        )
        result = solve(self._lp, self.basis)
        self.basis = result.basis
        if result.certificate is None:
            weights, value, cost_weight = result.duals, result.fun or 0.0, 1.0
        else:
            weights, cost_weight = result.certificate, 0.0
            value = proven_shortfall(self._lp, weights, result.x)
        slope = self._links.weighted_rows(weights)
        slope[np.abs(slope) <= _NOISE * np.abs(slope).max(initial=0.0)] = 0.0
        values = np.append(slope, cost_weight)
        columns = np.flatnonzero(values)
        return Answer(result, Cut(columns, values[columns], value + float(slope @ y)))

    def floors(self, point: LpResult, solve: Solve) -> Iterator[Cut]:
        """The Farkas cuts that each rest on one linking row, with the others at their loosest.

        They are short, so that covers of them are strong. `point` is a solve of `loosest`.
        """
        lp, links = replace(self.loosest), self._links.transposed()
        basis, is_linking = point.basis, np.diff(links.start) > 0
        possible = _activity_range(lp.matrix, lp.lower, lp.upper)
        for sign, limit, tightest, extreme in (
            (1.0, self._row_upper, self._most, possible[0]),
            (-1.0, -self._row_lower, -self._least, -possible[1]),
        ):
            lowest_seen = sign * point.row_activity
            for i in np.flatnonzero(is_linking & (limit < inf)):
                if lowest_seen[i] + tightest[i] <= limit[i]:
                    continue
                floor = extreme[i]
                if lowest_seen[i] > floor:
                    lp.cost[:] = lp.matrix.weighted_rows(sign * (np.arange(len(limit)) == i))
                    # Stop where the cut becomes void, so that this cannot be unbounded.
                    bounds = lp.row_lower if sign > 0 else lp.row_upper
                    kept = bounds[i]
                    bounds[i] = sign * max(sign * kept, limit[i] - tightest[i])
                    result = solve(lp, basis)
                    bounds[i] = kept
                    if result.fun is None:
                        continue
                    basis, floor = result.basis, result.fun
                    lowest_seen = np.minimum(lowest_seen, sign * result.row_activity)
                entries = slice(links.start[i], links.start[i + 1])
                least = floor - limit[i] - _ROUNDING * (abs(floor) + abs(limit[i]))
                yield Cut(links.row[entries], -sign * links.value[entries], float(least))
