"""The LP that is left when the integer columns are given values.

Those values only move the bounds of the *linking* rows, so the duals of one solve stay feasible
for all values. That is why each solve gives Benders a cut that holds everywhere.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from math import inf

import numpy as np

from legacy_port.arrays import Array
from legacy_port.solvers.allowance import STORAGE_ERROR, allowance, inexact_sizes
from legacy_port.solvers.integer.cuts.rows import Cut
from legacy_port.solvers.integer.problem import UNNOTICED, IntegerProgram, widened
from legacy_port.solvers.integer.relaxations import RelaxationSolver, proven_least
from legacy_port.solvers.integer.sums import EPSILON, MOVE_BOUNDS, exact_rows, seconds_uncompiled
from legacy_port.solvers.integer.tightening import activity_range
from legacy_port.solvers.simplex.audit import bound_from_prices
from legacy_port.solvers.simplex.matrix import sizes_of
from legacy_port.solvers.simplex.problem import LinearProgram
from legacy_port.solvers.simplex.solve import Basis, LpResult

_ROUNDING = 1e-9


class Subproblem:
    """It has each row with a continuous column, taken from `lp`: one of the program's forms."""

    def __init__(
        self, program: IntegerProgram, lp: LinearProgram, simplex: RelaxationSolver
    ) -> None:
        is_integer, has_row = program.is_integer, ~program.is_pure_row
        self._simplex = simplex
        self._give = program.give[has_row]
        # A tightened row no longer shows the rounding of the row that it came from.
        self._hidden_rounding = 0.0 if lp is program.given else self._give
        self._links = lp.matrix.part(has_row, is_integer)
        self._link_sizes = sizes_of(self._links)
        # The rows as they are with every integer at 0.
        self._at_zero = LinearProgram(
            lp.cost[~is_integer],
            lp.matrix.part(has_row, ~is_integer),
            lp.row_lower[has_row],
            lp.row_upper[has_row],
            lp.lower[~is_integer],
            lp.upper[~is_integer],
        )
        self._rows = exact_rows(self._links, self._at_zero.row_lower, self._at_zero.row_upper)
        self._integer_bounds = lp.lower[is_integer], lp.upper[is_integer]
        self._least, self._most = activity_range(self._links, *self._integer_bounds)
        # A copy, into which each solve writes its rows' bounds.
        self._lp = replace(self._at_zero)
        self.basis: Basis | None = None

    def loosest(self) -> LinearProgram:
        """Each row as loose as any integers could make it."""
        lp = widened(self._at_zero, self._give)
        return replace(
            lp, row_lower=lp.row_lower - self._most, row_upper=lp.row_upper - self._least
        )

    def solve_at(self, y: Array) -> LpResult:
        """Solve from the last basis. Rounding in the rows' numbers does not rule a point out."""
        move_bounds = MOVE_BOUNDS.for_work(seconds_uncompiled(self._rows))
        move_bounds(self._rows, y.copy(), self._lp.row_lower, self._lp.row_upper)
        result = self._simplex.solve_within(
            self._lp, self.basis, lambda: self._rounding_at(y), lambda: self._allowance_at(y)
        )
        self.basis = result.basis
        return result

    def _rounding_at(self, y: Array) -> Array:
        """Of each row's numbers. This is tried first, as it hardly moves the optimum."""
        rounding: Array = self._hidden_rounding + STORAGE_ERROR * self._sizes_at(y, inexact_sizes)
        return rounding

    def _allowance_at(self, y: Array) -> Array:
        sizes = self._sizes_at(y, lambda numbers, counts: np.abs(numbers * counts))
        pairs = zip(sizes.tolist(), self._rows.smallest_entry.tolist(), strict=True)
        typed = np.array([allowance(size, 0.0, entry) for size, entry in pairs])
        return self._rounding_at(y) + np.where(np.diff(self._rows.start) > 0, typed, 0.0)

    def _sizes_at(self, y: Array, size_of: Callable[[Array, Array], Array]) -> Array:
        """Add up each row's integer terms, and the bound that they come nearer to."""
        links, rows = self._links, self._rows
        is_lower_nearer = np.abs(self._lp.row_lower) < np.abs(self._lp.row_upper)
        bound = np.nan_to_num(np.abs(np.where(is_lower_nearer, rows.lower, rows.upper)), posinf=0.0)
        terms = np.bincount(links.row, size_of(links.value, y[links.column]), links.rows)
        return terms + size_of(bound, np.ones(links.rows))

    def cut_from(self, result: LpResult) -> Cut:
        """An optimality cut from the duals, or a Farkas cut from the certificate.

        It is on the integers, and on the subproblem's cost, which comes after them.
        """
        weights, cost_weight = result.duals, 1.0
        if result.certificate is not None:
            weights, cost_weight = result.certificate, 0.0
        bound, prices = bound_from_prices(self._at_zero.arrays(), weights, cost_weight, result.x)
        weights = prices[len(result.x) :]
        slope = self._links.weighted_rows(weights)
        farthest = np.abs(self._integer_bounds).max(axis=0)
        size = bound.size + self._link_sizes.weighted_rows(np.abs(weights)) @ farthest
        rounding = 4 * EPSILON * size + np.abs(weights) @ self._give
        least = bound.value - rounding if rounding > UNNOTICED else bound.value
        values = np.append(slope, cost_weight)
        columns = np.flatnonzero(values)
        return Cut(columns, values[columns], float(least))

    def floors(self, point: LpResult) -> Iterator[Cut]:
        """The Farkas cuts that each rest on one linking row, with the others at their loosest.

        They are short, so that covers of them are strong. `point` is a solve of `loosest`.
        """
        lp, rows = self.loosest(), self._rows
        basis = point.basis
        is_linking = np.diff(rows.start) > 0
        lowest, highest = activity_range(lp.matrix, lp.lower, lp.upper)
        for sign, limit, tightest, extreme in (
            (1.0, rows.upper + self._give, self._most, lowest),
            (-1.0, self._give - rows.lower, -self._least, -highest),
        ):
            lowest_seen = sign * point.row_activity
            for i in np.flatnonzero(is_linking & (limit < inf)).tolist():
                if lowest_seen[i] + tightest[i] <= limit[i]:
                    continue
                floor = extreme[i]
                if lowest_seen[i] > floor:
                    result, floor = self._least_of_row(lp, i, sign, limit[i] - tightest[i], basis)
                    if result.fun is None:
                        continue
                    basis = result.basis
                    lowest_seen = np.minimum(lowest_seen, sign * result.row_activity)
                entries = slice(rows.start[i], rows.start[i + 1])
                least = floor - limit[i] - _ROUNDING * (abs(floor) + abs(limit[i]))
                yield Cut(rows.column[entries], -sign * rows.value[entries], float(least))

    def _least_of_row(
        self, lp: LinearProgram, i: int, sign: float, enough: float, basis: Basis
    ) -> tuple[LpResult, float]:
        """Minimise `sign` times row i, but only down to `enough`, where the cut becomes void."""
        lp.cost[:] = lp.matrix.weighted_rows(np.where(np.arange(lp.shape[0]) == i, sign, 0.0))
        bounds = lp.row_lower if sign > 0 else lp.row_upper
        kept = bounds[i]
        bounds[i] = sign * max(sign * kept, enough)
        result = self._simplex.solve_relaxation(lp, basis)
        least, _ = proven_least(lp, result, UNNOTICED)
        bounds[i] = kept
        return result, least
