"""Benders' decomposition (Meier, Helm and Curry 1973, chapter IV).

The master has the integer columns, and one more for the cost of the rest. Each iteration solves the
subproblem at a point of the master, and adds a cut. The master is not solved afresh for each cut:
one branch-and-cut search runs throughout, and its open nodes give the lower bound.
"""

from contextlib import suppress
from dataclasses import dataclass
from math import inf
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from legacy_port.arithmetic.machines import Array
from legacy_port.errors import InputError
from legacy_port.solvers.integer.branching import (
    BranchAndCut,
    LostToRounding,
    Stopped,
    without_costs,
)
from legacy_port.solvers.integer.covers import Cut
from legacy_port.solvers.integer.result import (
    IntegerResult,
    as_minimum,
    audited_result,
    integer_mask,
)
from legacy_port.solvers.integer.subproblem import Subproblem
from legacy_port.solvers.limits import Budget, Observer
from legacy_port.solvers.simplex.problem import INFINITE_BOUND, LinearProgram, as_vector
from legacy_port.solvers.simplex.solve import LpResult

# A cut at a fractional point is worth a row if it is violated by this share of its terms.
_WORTHWHILE_AT_ROOT, _WORTHWHILE = 1e-6, 1e-2
_ROUND_UP_EVERY = 10
_MOST_DETAILED = 1000


class Iteration(NamedTuple):
    """The bounds on the optimum after a subproblem, and the kind of `cut` that it gave.

    The first iterations keep the master's `point`, and the cut's `row` over that and the rest's
    cost.
    """

    lower_bound: float
    upper_bound: float
    cut: str
    is_integer: bool
    point: Array | None = None
    row: Cut | None = None


@dataclass(frozen=True, eq=False)
class BendersResult(IntegerResult):
    """`trace` has each `Iteration`. `subproblem` is the solve at the best point, as a minimum."""

    subproblem: LpResult | None
    nodes: int


class _Master(BranchAndCut):
    def __init__(
        self, lp: LinearProgram, start: Array | None, budget: Budget, options: dict[str, Any]
    ) -> None:
        is_integer = integer_mask(lp)
        self._subproblem = Subproblem(lp, is_integer)
        own = ~self._subproblem.has_row
        matrix = lp.matrix.part(own, is_integer)
        self._lp = LinearProgram(
            np.append(lp.cost[is_integer], 1.0),
            matrix._replace(start=np.append(matrix.start, matrix.start[-1])),
            lp.row_lower[own],
            lp.row_upper[own],
            np.append(lp.lower[is_integer], -inf),
            np.append(lp.upper[is_integer], inf),
            constant=lp.constant,
            integer_columns=range(is_integer.sum()),
        )
        super().__init__(self._lp, budget, options)
        self._start = start
        self._root_rounds = 0
        self.best_subproblem: LpResult | None = None
        self.iterations: list[Iteration] = []

    def prepare(self) -> None:
        loosest = self.solve(self._subproblem.loosest, None)
        if loosest.fun is None:
            raise Stopped("infeasible", "")
        self._subproblem.basis = loosest.basis
        cost, lower, upper = (part[:-1] for part in (self._lp.cost, self._lp.lower, self._lp.upper))
        cheapest = float(np.minimum(cost * lower, cost * upper).sum())
        self.raise_bound(self._lp.constant + cheapest + loosest.fun)
        self.set_lower_bound(len(cost), loosest.fun)
        cuts = [] if self._start is None else self.judge_once(np.append(self._start, 0.0))
        floors = []
        with suppress(LostToRounding):
            for floor in self._subproblem.floors(loosest, self.solve):
                floors.append(floor)
                self._report()
        self.learn_knapsacks(floors)
        self.add_cuts(cuts + floors)

    def enter_node(self) -> None:
        self.stop_if_late()
        self._report()

    def _report(self) -> None:
        bounds = {"lower": self.lower_bound, "upper": self.best}
        self.budget.report("Benders iterations", self.budget.iterations, **bounds)

    def _iterate(self, y: Array, is_integer: bool) -> Cut:
        self.stop_if_spent()
        result, cut = self._subproblem.answer(y, self.solve)
        self.budget.iterations += 1
        if result.fun is None:
            self.learn_knapsacks([cut])
        elif is_integer:
            x = np.append(y, result.fun)
            terms = self._lp.cost * x
            self.offer(x, float(terms.sum()) + self._lp.constant, float(np.abs(terms).sum()))
            if self.best_x is x:
                self.best_subproblem = result
        kind = "feasibility" if result.fun is None else "optimality"
        details = (y.copy(), cut) if len(self.iterations) < _MOST_DETAILED else (None, None)
        self.iterations.append(Iteration(self.lower_bound, self.best, kind, is_integer, *details))
        self._report()
        return cut

    def judge(self, x: Array) -> list[Cut]:
        lp, y = self._lp, x[:-1]
        activity = lp.matrix.times(x)
        slack = np.minimum(activity - lp.row_lower, lp.row_upper - activity)
        is_allowed = (slack >= -1e-9 * (1 + np.abs(activity))).all()
        if not (is_allowed and (lp.lower[:-1] <= y).all() and (y <= lp.upper[:-1]).all()):
            return []
        return [self._iterate(y, True)]

    def separate(self, x: Array, at_root: bool) -> list[Cut]:
        cuts = super().separate(x, at_root)
        try:
            cut = self._iterate(x[:-1], False)
        except LostToRounding:
            return cuts
        terms = cut.values * x[cut.columns]
        size = abs(cut.least) + np.abs(terms).sum()
        if cut.least - terms.sum() > (_WORTHWHILE_AT_ROOT if at_root else _WORTHWHILE) * size:
            cuts.append(cut)
        self._root_rounds += at_root
        if at_root and self._root_rounds % _ROUND_UP_EVERY == 0:
            # A long root would otherwise have no good point to show at a limit.
            cuts += self.judge_once(np.ceil(x - 1e-6))
        return cuts


def benders(
    lp: LinearProgram,
    *,
    start: ArrayLike | None = None,
    maxiter: int | None = None,
    time_limit: float | None = None,
    progress: Observer | None = None,
    **simplex_options: Any,
) -> BendersResult:
    """Solve a program with bounded integer columns. An iteration is one subproblem.

    `start` gives values of the integer columns to try first.
    """
    minimum, is_integer = as_minimum(lp), integer_mask(lp)
    is_open = np.maximum(-lp.lower, lp.upper) >= INFINITE_BOUND
    for column in np.flatnonzero(is_integer & is_open).tolist():
        raise InputError(f"column {lp.column_name(column)}: Benders needs bounds on each integer")
    first = None if start is None else as_vector("start", start, is_integer.sum())
    budget = Budget(maxiter, time_limit, 10**6, progress)
    master = _Master(minimum, first, budget, simplex_options)
    status, message = master.search()
    least = inf if status == "infeasible" else master.lower_bound
    if status == "unbounded":
        master = _Master(without_costs(minimum), first, budget, simplex_options)
        status, message = master.search()
        status, least = status.replace("optimal", "unbounded"), -inf

    x = None
    if master.best_x is not None and master.best_subproblem is not None:
        x = np.zeros(len(is_integer))
        x[is_integer], x[~is_integer] = master.best_x[:-1], master.best_subproblem.x
    steps = master.iterations
    if status == "optimal":
        # The nodes that were still open after the last cut closed without another.
        steps[-1] = steps[-1]._replace(lower_bound=least)
    if lp.maximize:
        steps = [Iteration(-step.upper_bound, -step.lower_bound, *step[2:]) for step in steps]
    result = audited_result(lp, status, message, x, least, budget.iterations, tuple(steps))
    return BendersResult(**vars(result), subproblem=master.best_subproblem, nodes=master.nodes)
