"""Branch and cut on the sparse simplex.

Each node is the LP relaxation with tighter bounds on integer columns, warm-started from its parent.
The search dives until a node is closed, and then goes on from the node with the lowest bound.
"""

from collections.abc import Iterable
from dataclasses import replace
from heapq import heappop, heappush
from itertools import count
from math import inf
from typing import Any, NamedTuple

import numpy as np

from legacy_port.arithmetic.machines import Array
from legacy_port.solvers.integer.covers import Cut, Knapsack, rows_as_cuts, with_cuts
from legacy_port.solvers.integer.result import (
    IntegerResult,
    as_minimum,
    audited_result,
    integer_mask,
)
from legacy_port.solvers.limits import Budget, Observer
from legacy_port.solvers.simplex.problem import LinearProgram
from legacy_port.solvers.simplex.solve import Basis, LpResult, solve_lp

_INTEGRAL = 1e-6
_GAP = 1e-8
# Cuts at the root stop when this many rounds have raised the bound by less than this share.
_PATIENCE, _TAILING_OFF = 10, 1e-4


class Stopped(Exception):
    """The search cannot go on. Its arguments are a status and a message."""


class LostToRounding(Stopped):
    """An LP had no answer that passed its check. If it was only to give a cut, do without."""


class _Node(NamedTuple):
    """`step` is the branch that made it: down 0 or up 1, which integer, and how far it moved."""

    bound: float
    serial: int
    lower: Array
    upper: Array
    basis: Basis | None
    step: tuple[int, int, float] | None


class BranchAndCut:
    """Minimises a program. A subclass may judge integer points, and cut, in its own way."""

    def __init__(self, lp: LinearProgram, budget: Budget, simplex_options: dict[str, Any]) -> None:
        self.budget = budget
        self.best = inf
        self.best_x: Array | None = None
        self.nodes = 0
        self.is_integer = integer_mask(lp)
        self._simplex_options = simplex_options
        self._original = replace(lp, integer_columns=(), row_names=())
        # A copy, into which each node writes its bounds.
        self._relaxation = replace(self._original)
        self._integers = np.flatnonzero(self.is_integer)
        self._is_binary = self.is_integer & (lp.lower >= 0) & (lp.upper <= 1)
        self._cutoff = inf
        self._cost_step = float(
            not lp.cost[~self.is_integer].any() and (lp.cost == lp.cost.round()).all()
        )
        self._tried: set[bytes] = set()
        self._knapsacks: list[Knapsack] = []
        self._open: list[_Node] = []
        self._serials = count()
        self._current_bound = -inf
        # What the branches on each integer have cost for a unit of movement, and their number.
        self._rises, self._branches = np.zeros((2, 2, len(self._integers)))
        self.learn_knapsacks(rows_as_cuts(lp))

    @property
    def lower_bound(self) -> float:
        return min(self.best, self._current_bound, self._open[0].bound if self._open else inf)

    def solve(self, lp: LinearProgram, basis: Basis | None) -> LpResult:
        """Solve one LP of the search, to optimality or a proof of infeasibility."""
        for start in ({"basis": basis}, {"method": "dual"}, {"method": "primal"}):
            options = self._simplex_options | start
            result = solve_lp(lp, time_limit=self.budget.seconds_left, **options)
            if result.status == "unbounded":
                raise Stopped("unbounded", "")
            if result.status != "limit":
                return result
            self.stop_if_late()
        raise LostToRounding("limit", result.message)

    def stop_if_late(self) -> None:
        if self.budget.time_is_up():
            raise Stopped("limit", self.budget.message)

    def stop_if_spent(self) -> None:
        if self.budget.is_spent():
            raise Stopped("limit", self.budget.message)

    def offer(self, x: Array, value: float, size: float) -> None:
        """Keep a feasible point if it is the best. `size` is that of its objective's terms."""
        if value < self.best:
            self.best, self.best_x = value, x
            margin = _GAP * max(abs(value), 1e-2 * size)
            self._cutoff = value - max(margin, self._cost_step - 1e-6 - margin)

    def raise_bound(self, bound: float) -> None:
        """Take note that no point of the current node is better than this."""
        self._current_bound = max(self._current_bound, bound)

    def set_lower_bound(self, column: int, bound: float) -> None:
        self._relaxation.lower[column] = bound

    def learn_knapsacks(self, rows: Iterable[Cut]) -> None:
        knapsacks = (Knapsack(row) for row in rows if self._is_binary[row.columns].all())
        self._knapsacks += [knapsack for knapsack in knapsacks if knapsack.can_give_cuts]

    def add_cuts(self, cuts: list[Cut]) -> None:
        if cuts:
            self._relaxation = with_cuts(self._relaxation, cuts)

    def enter_node(self) -> None:
        self.stop_if_spent()
        self.budget.iterations += 1
        self.budget.report("nodes", self.nodes, gap=self.best - self.lower_bound)

    def judge(self, x: Array) -> list[Cut]:
        """Offer the best point that has these integer values. Return any cuts that it suggests."""
        lp = self._original
        lower, upper = (np.where(self.is_integer, x, bounds) for bounds in (lp.lower, lp.upper))
        result = self.solve(replace(lp, lower=lower, upper=upper), None)
        if result.fun is not None:
            self.offer(result.x, result.fun, float(np.abs(lp.cost) @ np.abs(result.x)))
        return []

    def separate(self, x: Array, at_root: bool) -> list[Cut]:
        """Cuts that a fractional point violates."""
        found = (knapsack.most_violated(x) for knapsack in self._knapsacks if at_root)
        return [cut for cut in found if cut is not None]

    def judge_once(self, x: Array) -> list[Cut]:
        point = np.where(self.is_integer, x.round() + 0.0, x)
        key = point[self._integers].tobytes()
        if key in self._tried:
            return []
        self._tried.add(key)
        return self.judge(point)

    def prepare(self) -> None:
        """What is to be done before the root."""

    def search(self) -> tuple[str, str]:
        """Return the status, and at a limit the message."""
        lower, upper = self._original.lower[self._integers], self._original.upper[self._integers]
        try:
            self.prepare()
            node: _Node | None = _Node(self._current_bound, -1, lower, upper, None, None)
            while node or self._open:
                node = node or heappop(self._open)
                self._current_bound = node.bound
                node = self._explore(node) if node.bound < self._cutoff else None
        except Stopped as stop:
            return stop.args[0], stop.args[1]
        self._current_bound = inf
        return "infeasible" if self.best_x is None else "optimal", ""

    def _explore(self, node: _Node) -> _Node | None:
        """Solve a node, cutting while that pays. Return the child to dive into, if it branches."""
        self.enter_node()
        self.nodes += 1
        basis, bounds = node.basis, list[float]()
        while True:
            self._relaxation.lower[self._integers] = node.lower
            self._relaxation.upper[self._integers] = node.upper
            result = self.solve(self._relaxation, basis)
            value = inf if result.fun is None else result.fun
            if not bounds:
                self._learn_rise(node, value)
            bounds.append(value)
            self.raise_bound(value)
            if value >= self._cutoff:
                return None
            cuts = self._cuts_at(result.x, bounds, at_root=node.step is None)
            if value >= self._cutoff:
                self.add_cuts(cuts)
                return None
            basis = result.basis
            if node.step is None:
                basis = self._drop_slack_cuts(basis, len(bounds), is_last=not cuts)
            if not cuts:
                return self._branch(node._replace(bound=self._current_bound, basis=basis), result)
            self.add_cuts(cuts)

    def _cuts_at(self, x: Array, bounds: list[float], at_root: bool) -> list[Cut]:
        values = x[self._integers]
        if np.abs(values - values.round()).max(initial=0.0) <= _INTEGRAL:
            return self.judge_once(x)
        if not at_root:
            return self.separate(x, False) if len(bounds) == 1 else []
        has_tailed_off = len(bounds) > _PATIENCE and (
            bounds[-1] - bounds[-1 - _PATIENCE] <= _TAILING_OFF * (bounds[-1] - bounds[0])
        )
        return [] if has_tailed_off else self.separate(x, True)

    def _drop_slack_cuts(self, basis: Basis, rounds: int, is_last: bool) -> Basis:
        """Now and then at the root, where no other node's basis refers to them."""
        if not is_last and rounds % (2 * _PATIENCE):
            return basis
        lp, kept = self._relaxation, basis.rows != 0
        kept[: self._original.shape[0]] = True
        matrix = lp.matrix.part(kept, np.ones(lp.shape[1], bool))
        self._relaxation = replace(
            lp, matrix=matrix, row_lower=lp.row_lower[kept], row_upper=lp.row_upper[kept]
        )
        # The cut that a judged point gave may be gone, so it must be judged again if it returns.
        self._tried.clear()
        return Basis(basis.columns, basis.rows[kept])

    def _learn_rise(self, node: _Node, value: float) -> None:
        if node.step is not None and min(value, self.best) < inf:
            side, which, distance = node.step
            rise = max(min(value, self.best) - node.bound, 0.0)
            self._rises[side, which] += rise / max(distance, 0.01)
            self._branches[side, which] += 1

    def _branch(self, node: _Node, result: LpResult) -> _Node | None:
        x = result.x[self._integers].clip(node.lower, node.upper)
        # A step off a bound costs at least the reduced cost, which may be more than is allowed.
        allowance = self._cutoff - (result.fun or 0.0)
        reduced_cost = result.reduced_costs[self._integers]
        lower = np.where((-reduced_cost > allowance) & (x == node.upper), x, node.lower)
        upper = np.where((reduced_cost > allowance) & (x == node.lower), x, node.upper)
        if (lower == upper).all():
            return None

        # Split where both sides promise to rise most, by the branches so far (pseudo-costs).
        below = np.minimum(np.floor(x), upper - 1)
        distance = np.array([x - below, below + 1 - x])
        typical = (self._rises.sum() + 1e-9) / (self._branches.sum() + 1e-9)
        rate = np.where(self._branches > 0, self._rises / np.maximum(self._branches, 1), typical)
        promise = ((rate + 1e-6 * typical) * distance).prod(axis=0)
        # With nothing fractional, rounding has hidden a fault: the least exact value is split.
        is_fractional = distance.min(axis=0) > _INTEGRAL
        score = promise * is_fractional if is_fractional.any() else distance.min(axis=0)
        which = int(np.where(lower < upper, score, -1.0).argmax())

        children = []
        for side in (0, 1):
            least, most = lower.copy(), upper.copy()
            (most, least)[side][which] = below[which] + side
            step = (side, which, float(distance[side, which]))
            children.append(_Node(node.bound, next(self._serials), least, most, node.basis, step))
        nearer = int(distance[1, which] <= 0.5)
        heappush(self._open, children[1 - nearer])
        return children[nearer]


def without_costs(lp: LinearProgram) -> LinearProgram:
    """An unbounded relaxation means an unbounded program, if this one has any point at all."""
    return replace(lp, cost=0.0)


def branch_and_cut(
    lp: LinearProgram,
    *,
    maxiter: int | None = None,
    time_limit: float | None = None,
    progress: Observer | None = None,
    **simplex_options: Any,
) -> IntegerResult:
    """Solve a program with integer columns. An iteration is a node, and the default limit 1e6."""
    budget = Budget(maxiter, time_limit, 10**6, progress)
    minimum = as_minimum(lp)
    tree = BranchAndCut(minimum, budget, simplex_options)
    status, message = tree.search()
    least = tree.lower_bound
    if status == "unbounded":
        tree = BranchAndCut(without_costs(minimum), budget, simplex_options)
        status, message = tree.search()
        status, least = status.replace("optimal", "unbounded"), -inf
    return audited_result(lp, status, message, tree.best_x, least, budget.iterations)
