"""The search of branch and cut.

Each node is the LP relaxation with tighter bounds on integer columns, warm-started from its parent.
The search dives until a node is closed, and then goes on from the node with the lowest bound.

An LP only gives bounds. A point counts once it has been rounded and judged by the user's own rows,
and a node is closed only by its bound, never because its point looks whole.
"""

from collections.abc import Iterable
from dataclasses import replace
from heapq import heappop, heappush
from itertools import count
from math import fsum, inf, isfinite
from typing import NamedTuple

import numpy as np

from legacy_port.arithmetic.machines import Array
from legacy_port.solvers.integer.covers import Cut, Knapsack, rows_as_cuts, with_cuts
from legacy_port.solvers.integer.problem import IntegerProgram
from legacy_port.solvers.integer.pseudocosts import DOWN, INTEGRAL, UP, Branch, PseudoCosts
from legacy_port.solvers.integer.relaxations import (
    TOO_LARGE,
    LostToRounding,
    Simplex,
    Stopped,
    proven_least,
)
from legacy_port.solvers.integer.result import Ending
from legacy_port.solvers.integer.subproblem import Subproblem
from legacy_port.solvers.integer.sums import EPSILON
from legacy_port.solvers.simplex.problem import LinearProgram
from legacy_port.solvers.simplex.solve import Basis, LpResult
from legacy_port.solvers.simplex.state import BASIC

# The gap is this share of the objective, but at most so much, and so much of the smallest cost.
_GAP, _LARGEST_GAP, _SHARE_OF_A_COST = 1e-8, 1e-4, 1e-3
# Cuts at the root stop when this many rounds have raised the bound by less than this share.
_PATIENCE, _TAILING_OFF = 10, 1e-4
_MOST_NODES_LOST = 1000


class _Node(NamedTuple):
    """The integers' bounds, the basis to start from, and the `branch` that made it."""

    bound: float
    serial: int
    lower: Array
    upper: Array
    basis: Basis | None
    branch: Branch | None


class BranchAndCut:
    """Minimises a program. A subclass may judge integer points, and cut, in its own way."""

    def __init__(
        self, program: IntegerProgram, relaxation: LinearProgram, integers: Array, simplex: Simplex
    ) -> None:
        """`integers` are the places of the program's integer columns in the `relaxation`."""
        self.program = program
        self.simplex = simplex
        self.budget = simplex.budget
        self.subproblem = Subproblem(program, program.given, simplex)
        self.best = inf
        self.best_x: Array | None = None
        self.best_subproblem: LpResult | None = None
        self.nodes = 0
        self.largest_gap = _largest_gap(program.given.cost)
        self._integers = integers
        self._own_rows = relaxation.shape[0]
        # A copy, into which each node writes its bounds.
        self._relaxation = replace(relaxation)
        self._is_binary = np.zeros(relaxation.shape[1], bool)
        self._is_binary[integers] = ((relaxation.lower >= 0) & (relaxation.upper <= 1))[integers]
        self._cutoff = inf
        self._current_bound = -inf
        self._tried: set[bytes] = set()
        self._knapsacks: list[Knapsack] = []
        self._open: list[_Node] = []
        self._serials = count()
        self._nodes_lost = 0
        leverage = np.abs(program.tight.cost)
        np.maximum.at(leverage, program.tight.matrix.column, np.abs(program.tight.matrix.value))
        self._pseudocosts = PseudoCosts(leverage[program.is_integer])

    @property
    def lower_bound(self) -> float:
        return min(self.best, self._current_bound, self._open[0].bound if self._open else inf)

    def offer(self, y: Array, rest: LpResult) -> None:
        """Keep the point of these integers and their subproblem, if it is feasible and the best."""
        if rest.fun is None:
            return
        lp, is_integer = self.program.given, self.program.is_integer
        x = np.zeros(len(is_integer))
        x[is_integer], x[~is_integer] = y, rest.x
        terms = lp.cost * x
        value = fsum(terms.tolist())
        if value >= self.best:
            return
        self.best, self.best_x, self.best_subproblem = value, x, rest
        size = float(np.abs(terms).sum())
        gap = min(_GAP * max(abs(value), 1e-2 * size), self.largest_gap) + 16 * EPSILON * size
        # A better point is better by a whole step, if the objective has one.
        step = self.program.objective_step
        self._cutoff = value - max(gap, (1 - 1e-6) * step - gap - self.largest_gap)

    def raise_bound(self, bound: float) -> None:
        """Take note that no point of the current node is better than this."""
        self._current_bound = max(self._current_bound, bound)

    def set_lower_bound(self, column: int, bound: float) -> None:
        self._relaxation.lower[column] = bound

    def learn_knapsacks(self, rows: Iterable[Cut]) -> None:
        for row in rows:
            self.simplex.stop_if_late()
            if self._is_binary[row.columns].all() and (knapsack := Knapsack(row)).can_give_cuts:
                self._knapsacks.append(knapsack)

    def add_cuts(self, cuts: list[Cut]) -> None:
        if cuts:
            self._relaxation = with_cuts(self._relaxation, cuts)

    def prepare(self) -> None:
        """What is to be done before the root."""
        self.learn_knapsacks(rows_as_cuts(self._relaxation))

    def enter_node(self) -> None:
        self.simplex.stop_if_spent()
        self.budget.iterations += 1
        self.budget.report("nodes", self.nodes, gap=self.best - self.lower_bound)

    def judge(self, y: Array) -> list[Cut]:
        """Offer the best point that has these integer values. Return any cuts that it suggests."""
        self.offer(y, self.subproblem.solve_at(y))
        return []

    def judge_once(self, values: Array) -> list[Cut]:
        y = values.round() + 0.0
        if y.tobytes() in self._tried:
            return []
        self._tried.add(y.tobytes())
        return self.judge(y) if self.program.allows(y) else []

    def separate(self, x: Array, at_root: bool) -> list[Cut]:
        """Cuts that a fractional point violates."""
        if not at_root:
            return []
        found = (knapsack.most_violated(x, self.budget) for knapsack in self._knapsacks)
        return [cut for cut in found if cut is not None]

    def search(self) -> Ending:
        if self.program.has_crossed_bounds:
            return Ending("infeasible", None, inf)
        lp = self._relaxation
        lower, upper = lp.lower[self._integers], lp.upper[self._integers]
        try:
            self.prepare()
            node: _Node | None = _Node(self._current_bound, -1, lower, upper, None, None)
            while node or self._open:
                node = node or heappop(self._open)
                self._current_bound = node.bound
                node = self._explore(node) if node.bound < self._cutoff else None
        except Stopped as stop:
            least = inf if stop.status == "infeasible" else self.lower_bound + self.program.constant
            return Ending(stop.status, self.best_x, least, stop.message)
        status = "infeasible" if self.best_x is None else "optimal"
        return Ending(status, self.best_x, self.best + self.program.constant)

    def _explore(self, node: _Node) -> _Node | None:
        """Solve a node, cutting while that pays. Return the child to dive into, if it branches."""
        self.enter_node()
        self.nodes += 1
        at_root = node.branch is None
        basis = node.basis
        bounds: list[float] = []
        while True:
            lp = self._relaxation
            lp.lower[self._integers], lp.upper[self._integers] = node.lower, node.upper
            try:
                result = self.simplex.solve(lp, basis)
            except LostToRounding as lost:
                return self._branch_without_a_bound(node._replace(basis=basis), lost)
            value, reduced_costs = inf, result.reduced_costs
            if result.fun is not None:
                value, reduced_costs = proven_least(lp, result, self.largest_gap)
            rise = min(value, self.best) - node.bound
            if node.branch and not bounds and isfinite(rise):
                self._pseudocosts.learn(node.branch, rise)
            bounds.append(value)
            self.raise_bound(value)
            if value >= self._cutoff:
                return None
            cuts = self._cuts_at(result.x, bounds, at_root)
            if value >= self._cutoff:
                self.add_cuts(cuts)
                return None
            basis = result.basis
            if at_root:
                basis = self._drop_slack_cuts(basis, len(bounds), is_last=not cuts)
            if not cuts:
                x = result.x[self._integers].clip(node.lower, node.upper)
                node = self._fix_dear_integers(node, x, reduced_costs[self._integers], value)
                return self._branch(node._replace(basis=basis), x)
            self.add_cuts(cuts)

    def _cuts_at(self, x: Array, bounds: list[float], at_root: bool) -> list[Cut]:
        values = x[self._integers]
        if np.abs(values - values.round()).max(initial=0.0) <= INTEGRAL:
            return self.judge_once(values)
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
        lp = self._relaxation
        kept = basis.rows != BASIC
        kept[: self._own_rows] = True
        matrix = lp.matrix.part(kept, np.ones(lp.shape[1], bool))
        self._relaxation = replace(
            lp, matrix=matrix, row_lower=lp.row_lower[kept], row_upper=lp.row_upper[kept]
        )
        # The cut that a judged point gave may be gone, so it must be judged again if it returns.
        self._tried.clear()
        return Basis(basis.columns, basis.rows[kept])

    def _fix_dear_integers(self, node: _Node, x: Array, prices: Array, value: float) -> _Node:
        """A step off a bound costs at least the reduced cost, which may be more than is allowed."""
        allowance = self._cutoff - value
        lower = np.where((-prices > allowance) & (x == node.upper), x, node.lower)
        upper = np.where((prices > allowance) & (x == node.lower), x, node.upper)
        return node._replace(lower=lower, upper=upper)

    def _branch_without_a_bound(self, node: _Node, lost: LostToRounding) -> _Node | None:
        """The children of a node whose LP failed have fewer free integers, and so are easier."""
        self._nodes_lost += 1
        if self._nodes_lost > _MOST_NODES_LOST:
            raise lost
        x = np.nan_to_num(lost.x[self._integers], posinf=0.0, neginf=0.0)
        return self._branch(node, x.clip(node.lower, node.upper))

    def _branch(self, node: _Node, x: Array) -> _Node | None:
        if (node.lower == node.upper).all():
            self.add_cuts(self.judge_once(node.lower))
            return None
        below = np.minimum(np.floor(x), node.upper - 1)
        distance = np.array([x - below, below + 1 - x])
        which = self._pseudocosts.choose(distance, node.lower < node.upper)
        if below[which] + 1 == below[which]:
            raise Stopped("limit", TOO_LARGE)

        lower, upper = node.lower.copy(), node.upper.copy()
        upper[which], lower[which] = below[which], below[which] + 1
        down = self._child(node._replace(upper=upper), Branch(DOWN, which, distance[DOWN, which]))
        up = self._child(node._replace(lower=lower), Branch(UP, which, distance[UP, which]))
        nearer, farther = (up, down) if distance[UP, which] <= 0.5 else (down, up)
        heappush(self._open, farther)
        return nearer

    def _child(self, node: _Node, branch: Branch) -> _Node:
        return node._replace(bound=self._current_bound, serial=next(self._serials), branch=branch)


def _largest_gap(cost: Array) -> float:
    """However large the objective is, the gap hides neither a unit nor the smallest cost."""
    sizes = np.abs(cost)
    smallest = sizes[sizes > EPSILON * sizes.max(initial=0.0)].min(initial=inf)
    return min(_LARGEST_GAP, _SHARE_OF_A_COST * float(smallest))
