"""Benders' decomposition (Meier, Helm and Curry 1973, chapter IV).

The master has the integer columns, and one more for the cost of the rest. Each iteration solves the
subproblem at a point of the master, and adds a cut. The master is not solved afresh for each cut:
one branch-and-cut search runs throughout, and its open nodes give the lower bound.

The subproblem is also solved at fractional points, which are quicker to find and whose cuts are
just as valid. Before the search, each linking row gets a feasibility cut of its own. For a
reservoir, that states the least capacity that it needs in one period, however large the others are.

Rounding cannot make a cut remove a true solution. Its constant is computed again by weak duality,
which holds for inexact duals, and it is loosened by the error of its own sums.
"""

from contextlib import suppress
from dataclasses import dataclass
from math import frexp, fsum, inf
from typing import NamedTuple, Unpack

import numpy as np
from numpy.typing import ArrayLike

from legacy_port.arrays import Array
from legacy_port.errors import InputError
from legacy_port.solvers.arguments import flag
from legacy_port.solvers.integer.branch_and_cut import checked_gap, checked_start, search
from legacy_port.solvers.integer.cuts.implied_bounds import room_for_implications
from legacy_port.solvers.integer.cuts.rows import BENDERS, Cut, Cuts, gathered
from legacy_port.solvers.integer.incumbent import Incumbent
from legacy_port.solvers.integer.problem import IntegerProgram, as_minimum, integer_mask
from legacy_port.solvers.integer.relaxations import (
    LostToRounding,
    RelaxationSolver,
    SimplexOptions,
    Stopped,
    proven_least,
)
from legacy_port.solvers.integer.result import IntegerResult, audited_result
from legacy_port.solvers.integer.subproblem import Subproblem
from legacy_port.solvers.integer.tightening import least_terms, tightened
from legacy_port.solvers.integer.tree import BranchAndCut, Part, SearchPlan
from legacy_port.solvers.integer.views import INTEGRAL
from legacy_port.solvers.limits import Budget, Observer
from legacy_port.solvers.simplex.problem import LinearProgram, SparseColumns
from legacy_port.solvers.simplex.solve import LpResult

MOST_ITERATIONS = 10**6
# The master knows only part of the cost, so a dive's point would seldom be worth its subproblem.
_PLAN = SearchPlan(
    cut_rounds=1000, patience=10, first_trial_effort=2000, dives=False, counts_nodes=False
)
# An entry this small beside its cut's largest would only spoil the master's scaling.
_NEGLIGIBLE = 1e-12
_LARGEST_BOUND = 1e15
# A cut at a fractional point is worth a row if it is violated by this share of its terms.
_WORTHWHILE_AT_ROOT, _WORTHWHILE = 1e-6, 1e-2
_ROUND_UP_EVERY = 10
_MOST_DETAILED = 1000


class BendersIteration(NamedTuple):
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
    """`trace` has each iteration. `subproblem` is the solve at the best point, as a minimum."""

    trace: tuple[BendersIteration, ...]
    subproblem: LpResult | None
    nodes: int


def _master_program(program: IntegerProgram) -> LinearProgram:
    """The integer columns with the rows that have no others, and a column for the rest's cost."""
    lp, is_integer, own = program.relaxed, program.is_integer, program.is_pure_row
    matrix = lp.matrix.part(own, is_integer)
    return LinearProgram(
        np.append(lp.cost[is_integer], 1.0),
        matrix._replace(start=np.append(matrix.start, matrix.start[-1])),
        lp.row_lower[own],
        lp.row_upper[own],
        np.append(lp.lower[is_integer], -inf),
        np.append(lp.upper[is_integer], inf),
        integer_columns=range(len(matrix.start) - 1),
    )


class _Master(BranchAndCut):
    """Its work is counted in subproblems. Each point that it reaches may give a cut."""

    pauses_at_each_node = True

    def __init__(self, lp: LinearProgram, benders: "_Benders", least: float) -> None:
        part = Part(lp, lambda x: x[:-1], room_for_implications(0))
        super().__init__(part, benders.incumbent, benders.simplex, _PLAN, least)
        self.report = benders.report
        self._benders = benders
        self._root_rounds = 0

    def judge(self, x: Array) -> None:
        self.add_cuts(gathered(self._benders.judge(x[:-1]), BENDERS))

    def cut_at_node(self) -> None:
        self.add_cuts(gathered(self._benders.cut_off(self.loop.x, _WORTHWHILE), BENDERS))

    def find_cuts(self, x: Array) -> Cuts:
        cuts = self._benders.cut_off(x, _WORTHWHILE_AT_ROOT)
        self._root_rounds += 1
        if self._root_rounds % _ROUND_UP_EVERY == 0:
            # A long root would otherwise have no good point to show at a limit.
            cuts += self._benders.judge(np.ceil(x[:-1] - INTEGRAL))
        return super().find_cuts(x).joined(gathered(cuts, BENDERS))


class _Benders:
    def __init__(
        self, incumbent: Incumbent, start: Array | None, simplex: RelaxationSolver
    ) -> None:
        self.incumbent = incumbent
        self.simplex = simplex
        self.iterations: list[BendersIteration] = []
        self.master: _Master | None = None
        self._program = program = incumbent.program
        self._lp = _master_program(program)
        self._rest = self._lp.shape[1] - 1
        # Tightened rows give stronger cuts, but a point is kept with the user's own.
        self._cutter = incumbent.subproblem
        if program.is_tightened:
            self._cutter = Subproblem(program, program.tight, simplex)
        self._start = start
        self._least = -inf

    @property
    def lower_bound(self) -> float:
        if self.master is None:
            return min(self._least, self.incumbent.value)
        return self.master.lower_bound

    def search(self) -> None:
        lp, loosest = self._lp, self._cutter.loosest()
        point = self.simplex.solve_relaxation(loosest, None)
        if point.fun is None:
            raise Stopped("infeasible")
        self._cutter.basis = point.basis
        lp.lower[self._rest], _ = proven_least(loosest, point, self.incumbent.leeway)
        self._least = fsum(least_terms(lp.cost, lp.lower, lp.upper))
        cuts = [] if self._start is None else self.judge(self._start)
        with suppress(LostToRounding):
            for floor in self._cutter.floors(point):
                self.simplex.stop_if_late()
                cuts.append(self._conditioned(floor))
                self.report()
        self.master = _Master(_with_rows(lp, gathered(cuts, BENDERS)), self, self._least)
        self.master.work_at_root()
        self.master.run()

    def _bounds(self) -> tuple[float, float]:
        constant = self._program.constant
        return self.lower_bound + constant, self.incumbent.value + constant

    def report(self) -> None:
        lower, upper = self._bounds()
        budget = self.simplex.budget
        budget.report("Benders iterations", budget.iterations, lower=lower, upper=upper)

    def _conditioned(self, cut: Cut) -> Cut:
        """Shrink the huge entries. Drop the negligible, allowing for the most that they give."""
        lp = self._lp
        columns, values, least = tightened(cut, lp.lower, lp.upper, np.isfinite(lp.upper))
        is_integer = columns != self._rest
        largest = np.abs(values[is_integer]).max(initial=0.0)
        is_dropped = is_integer & (np.abs(values) <= _NEGLIGIBLE * largest)
        dropped = columns[is_dropped]
        least += least_terms(-values[is_dropped], lp.lower[dropped], lp.upper[dropped]).sum()
        # A huge bound would be taken for a missing one.
        unit = 2.0 ** max(frexp(least / _LARGEST_BOUND)[1], 0)
        return Cut(columns[~is_dropped], values[~is_dropped] / unit, float(least / unit))

    def _iterate(self, y: Array, is_integer: bool) -> Cut:
        self.simplex.stop_if_spent()
        result = self._cutter.solve_at(y)
        cut = self._conditioned(self._cutter.cut_from(result))
        self.simplex.budget.iterations += 1
        if is_integer and result.fun is not None:
            if self._program.is_tightened:
                self.incumbent.offer(y, self.incumbent.subproblem.solve_at(y))
            else:
                self.incumbent.offer(y, result)
        kind = "feasibility" if result.fun is None else "optimality"
        iteration = BendersIteration(*self._bounds(), kind, is_integer)
        if len(self.iterations) < _MOST_DETAILED:
            iteration = iteration._replace(point=y.copy(), row=cut)
        self.iterations.append(iteration)
        self.report()
        return cut

    def judge(self, values: Array) -> list[Cut]:
        """Offer the best point that has these integer values, and return its cut if it is new."""
        y = values.round() + 0.0
        return [self._iterate(y, True)] if self.incumbent.is_worth_judging(y) else []

    def cut_off(self, x: Array, least_share: float) -> list[Cut]:
        """The cut at a fractional point, if the point breaks it by this share of its terms."""
        try:
            cut = self._iterate(x[: self._rest], False)
        except LostToRounding:
            # A cut at a fractional point only saves time.
            return []
        terms = cut.values * x[cut.columns]
        size = abs(cut.least) + np.abs(terms).sum()
        return [cut] if cut.least - terms.sum() > least_share * size else []


def _with_rows(lp: LinearProgram, cuts: Cuts) -> LinearProgram:
    by_row = SparseColumns(cuts.start, cuts.column, cuts.value, lp.shape[1])
    return lp.with_rows(by_row.transposed(), cuts.least)


def benders(
    lp: LinearProgram,
    *,
    start: ArrayLike | None = None,
    gap: float | None = None,
    maxiter: int | None = None,
    time_limit: float | None = None,
    progress: Observer | None = None,
    second_opinion: bool = True,
    **simplex_options: Unpack[SimplexOptions],
) -> BendersResult:
    """Solve a program with bounded integer columns, by Benders' decomposition.

    The least ``f @ y + c @ x`` is the least ``f @ y + z(y)`` over the integers y, where ``z(y)`` is
    the optimum of the LP in x. Each solve of that LP gives a plane that lies under z.

    Parameters
    ----------
    lp : LinearProgram
        Each of its `integer_columns` needs both bounds.
    start : array_like, optional
        Values of the integer columns to try first, in the order of the columns.
    gap : float, optional
        Stop once the best point is proved to be within this share of the optimum.
    maxiter : int, optional
        The most subproblems; by default a million.
    time_limit : float, optional
        In seconds.
    progress : callable, optional
        Called with the lower and the upper bound as they move.
    second_opinion : bool
        Have an exact search check a small program's verdict. On by default.
    **simplex_options
        `method`, `update` and `presolve`, as for `solve_lp`.

    Returns
    -------
    BendersResult
        As from `branch_and_cut`. `trace` has the bounds after each subproblem, `subproblem` is the
        LP's result at the best point, and `nodes` counts those of the master.

    Examples
    --------
    A plant that costs 10 can make up to 8 units at 1 each. Otherwise the 6 needed cost 3 each.

    >>> from legacy_port import LinearProgram
    >>> from legacy_port.solvers.integer import benders
    >>> rows = [[0, 1, 1], [8, -1, 0]]
    >>> lp = LinearProgram([10, 1, 3], rows, [6, 0], upper=[1, 9, 9], integer_columns=[0])
    >>> benders(lp).x.tolist()
    [1.0, 6.0, 0.0]
    """
    budget = Budget(maxiter, time_limit, MOST_ITERATIONS, progress)
    simplex = RelaxationSolver(budget, simplex_options)
    minimum = as_minimum(lp)
    is_open = integer_mask(lp) & np.isinf(minimum.upper - minimum.lower)
    if is_open.any():
        name = lp.column_name(int(is_open.argmax()))
        raise InputError(f"column {name}: Benders needs bounds on each integer")
    first = checked_start(start, len(lp.integer_columns))
    share = checked_gap(gap)
    second_opinion = flag("second_opinion", second_opinion)

    def new_search(program: IntegerProgram) -> _Benders:
        return _Benders(Incumbent(program, simplex, share), first, simplex)

    done, ending = search(minimum, new_search, budget)
    steps = done.iterations
    if ending.status == "optimal":
        # The nodes that were still open after the last cut closed without another.
        steps[-1] = steps[-1]._replace(lower_bound=ending.least)
    if lp.maximize:
        steps = [s._replace(lower_bound=-s.upper_bound, upper_bound=-s.lower_bound) for s in steps]
    result = audited_result(lp, ending, budget.iterations, second_opinion)
    nodes = done.master.loop.nodes if done.master else 0
    return BendersResult(
        **vars(result), trace=tuple(steps), subproblem=done.incumbent.rest, nodes=nodes
    )
