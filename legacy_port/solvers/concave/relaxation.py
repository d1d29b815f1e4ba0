"""The LP of one box: the program's relaxation, with lines in place of the curves."""

from dataclasses import replace
from math import inf
from typing import Generic, NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.solvers.concave.effort import Effort
from legacy_port.solvers.concave.problem import WHOLE, Box, Design, Nonconvex, Relaxed
from legacy_port.solvers.simplex.audit import proven_bound
from legacy_port.solvers.simplex.problem import LinearProgram, SparseColumns
from legacy_port.solvers.simplex.solve import Basis, LpResult
from legacy_port.solvers.simplex.state import BASIC

_MOST_ROUNDS_OF_LINES = 20


class Touch(NamedTuple):
    """A row that holds up the cost of a curve that is not concave: its line near this value."""

    column: int
    near: float


class Start(NamedTuple):
    """What a box inherits from its parent. The rows of the touches come last in the basis."""

    touches: tuple[Touch, ...]
    basis: Basis | None


class Solved(NamedTuple):
    """`misses` has, for each column with a curve, how far the LP's cost is under the curve."""

    relaxed: Relaxed
    lp: LinearProgram
    basis: Basis
    reduced_costs: Array
    misses: dict[int, float]
    start: Start


class Relaxer(Generic[Design]):
    """A concave curve becomes its chord. Any other gets a column that lines hold up."""

    def __init__(self, problem: Nonconvex[Design], effort: Effort) -> None:
        self._problem = problem
        self._effort = effort
        self._held = [column for column, curve in problem.curves.items() if not curve.is_concave]

    def first_start(self, basis: Basis | None) -> Start:
        lp = self._problem.lp
        touches = [
            Touch(column, float(near))
            for column in self._held
            for near in np.linspace(lp.lower[column], lp.upper[column], 3)
        ]
        return Start(tuple(touches), basis)

    def solve(self, box: Box, start: Start, cutoff: float, tolerance: float) -> Solved | str:
        """Return the optimum, or else the status of the LP.

        Lines are added until the bound reaches `cutoff`, or they gain less than `tolerance`.
        """
        own = self._problem.relaxation(box)
        if own is None:
            return "infeasible"
        chorded = self._with_chords(own, box)
        touches, basis = start
        if not self._problem.keeps_its_shape:
            basis = None
        solved = None
        for _ in range(_MOST_ROUNDS_OF_LINES):
            lp = self._with_lines(chorded, box, touches)
            result = self._effort.solve(lp, basis)
            if result.status != "optimal":
                return solved or result.status
            solved = self._read(own, lp, box, touches, result)
            held_costs = (lp.cost * result.x)[own.shape[1] :]
            further = self._further_touches(solved, held_costs, tolerance)
            if not further or solved.relaxed.bound >= cutoff:
                break
            touches += further
            basis = result.basis
        assert solved is not None
        return solved

    def _with_chords(self, own: LinearProgram, box: Box) -> LinearProgram:
        cost, lower, upper = own.cost.copy(), own.lower.copy(), own.upper.copy()
        columns = len(box.lower)
        for watched in (self._problem.sizes, self._problem.integers):
            lower[watched] = np.maximum(lower[:columns], box.lower)[watched]
            upper[watched] = np.minimum(upper[:columns], box.upper)[watched]
        constant = own.constant
        for column, curve in self._problem.curves.items():
            if curve.is_concave:
                low, high = float(box.lower[column]), float(box.upper[column])
                chord = curve.line_under(low, high, low)
                cost[column] += chord.slope
                constant += chord.intercept
        return LinearProgram(
            cost, own.matrix, own.row_lower, own.row_upper, lower, upper, constant=constant
        )

    def _with_lines(self, lp: LinearProgram, box: Box, touches: tuple[Touch, ...]) -> LinearProgram:
        """Each touch is the row ``held cost - slope * x >= intercept``, in its curve's unit."""
        if not self._held:
            return lp
        added = len(self._held)
        columns = lp.shape[1]
        units = np.array([self._unit(column, box) for column in self._held])
        widened = replace(
            lp,
            cost=np.append(lp.cost, units),
            matrix=lp.matrix._replace(start=np.pad(lp.matrix.start, (0, added), "edge")),
            lower=np.append(lp.lower, np.full(added, -inf)),
            upper=np.append(lp.upper, np.full(added, inf)),
        )
        lines = []
        for column, near in touches:
            low, high = float(box.lower[column]), float(box.upper[column])
            curve = self._problem.curves[column]
            lines.append(curve.line_under(low, high, min(max(near, low), high)))
        of_sizes = [touch.column for touch in touches]
        places = [self._held.index(column) for column in of_sizes]
        intercepts, slopes = np.array(lines).T / units[places]
        matrix = SparseColumns.from_entries(
            np.tile(np.arange(len(touches)), 2),
            np.append(of_sizes, np.add(columns, places)),
            np.append(-slopes, np.ones(len(touches))),
            (len(touches), columns + added),
        )
        return widened.with_rows(matrix, row_lower=intercepts)

    def _unit(self, column: int, box: Box) -> float:
        """Money may come in any size, and the simplex's tolerances suit numbers near 1."""
        sizes = np.linspace(box.lower[column], box.upper[column], 3).tolist()
        return max(abs(self._problem.curves[column].at(size)) for size in sizes) / 100 or 1.0

    def _read(
        self,
        own: LinearProgram,
        lp: LinearProgram,
        box: Box,
        touches: tuple[Touch, ...],
        result: LpResult,
    ) -> Solved:
        rows, columns = own.shape
        x = result.x.clip(lp.lower, lp.upper)
        cost = float(own.cost @ x[:columns]) + own.constant
        misses = {}
        for column, curve in self._problem.curves.items():
            size = float(x[column])
            if curve.is_concave:
                low, high = float(box.lower[column]), float(box.upper[column])
                counted = curve.line_under(low, high, size).at(size)
            else:
                counted = float((lp.cost * x)[columns + self._held.index(column)])
            cost += curve.at(size)
            misses[column] = max(curve.at(size) - counted, 0.0)
        integers = x[self._problem.integers]
        is_whole = bool((np.abs(integers - integers.round()) <= WHOLE).all())
        bound, reduced_costs = proven_bound(lp, result)
        relaxed = Relaxed(box, x[:columns], result.duals[:rows], bound, cost, is_whole)
        start = _without_slack_touches(touches, result.basis, rows)
        return Solved(relaxed, lp, result.basis, reduced_costs, misses, start)

    def _further_touches(
        self, solved: Solved, held_costs: Array, tolerance: float
    ) -> tuple[Touch, ...]:
        """A line is worth adding if it removes a fair share of what the LP misses."""
        box, x = solved.relaxed.box, solved.relaxed.x
        least_gain = max(tolerance, 0.1 * sum(solved.misses.values())) / max(len(self._held), 1)
        further = []
        for column, counted in zip(self._held, held_costs, strict=True):
            low, high, size = float(box.lower[column]), float(box.upper[column]), float(x[column])
            line = self._problem.curves[column].line_under(low, high, size)
            if line.at(size) - counted > least_gain:
                further.append(Touch(column, size))
        return tuple(further)


def _without_slack_touches(touches: tuple[Touch, ...], basis: Basis, own_rows: int) -> Start:
    """Thousands of nodes keep a start, so it is made small. Each curve keeps a line at least."""
    is_kept = np.ones(len(basis.rows), bool)
    is_kept[own_rows:] = basis.rows[own_rows:] != BASIC
    columns = np.array([touch.column for touch in touches])
    for column in set(columns.tolist()) - set(columns[is_kept[own_rows:]].tolist()):
        is_kept[own_rows:] |= columns == column
    kept = tuple(touch for touch, keep in zip(touches, is_kept[own_rows:], strict=True) if keep)
    return Start(kept, Basis(basis.columns.astype(np.int8), basis.rows[is_kept].astype(np.int8)))
