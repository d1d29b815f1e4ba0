"""The search itself. It always opens the box with the least bound, once it has a design."""

from collections.abc import Callable
from functools import partial
from heapq import heapify, heappop, heappush
from math import inf, isfinite
from typing import Generic, NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.solvers.concave.branching import DOWN, UP, Brancher, Split
from legacy_port.solvers.concave.effort import DEFAULT_EFFORT, Effort
from legacy_port.solvers.concave.problem import Box, Design, Nonconvex, WorkingDesign
from legacy_port.solvers.concave.relaxation import Relaxer, Solved, Start
from legacy_port.solvers.concave.scoreboard import NODES
from legacy_port.solvers.concave.tightening import by_optimising, by_reduced_costs
from legacy_port.solvers.limits import Budget
from legacy_port.solvers.simplex.solve import Basis

__all__ = ["branch_and_bound"]

DEFAULT_GAP = 1e-5
# Why a search ended.
CLOSED, INFEASIBLE, UNBOUNDED = "closed", "infeasible", "unbounded"
STALLED, EFFORT, LIMIT = "stalled", "effort", "limit"
_POSTPONED = "postponed"

# A difference under this share of the cost is rounding.
_ROUNDING = 1e-9
# A box is not split if all that splitting can remove is under this share of its gap.
_WORTH_SPLITTING = 0.03
_MOST_FAILURES_IN_A_ROW = 3
# A box is narrowed again while a round closes this share of the gap.
_WORTH_NARROWING = 0.1
_MOST_ROUNDS_OF_NARROWING = 12
# From this effort on, each doubling of the work should close this share of the gap.
_FIRST_CHECK, _LEAST_PROGRESS = 0.25, 0.05
# While its bound can still rise, a search has this share of its effort before it is judged so.
_FAIR_TRIAL = 0.125


class BoundedDesign(NamedTuple, Generic[Design]):
    """No design costs less than `bound`, which is -inf if no LP was solved, and inf if none exists.

    `ending` is CLOSED at the gap asked for, STALLED where branching has stopped closing the gap,
    EFFORT at the limit of effort, LIMIT at that of the budget, INFEASIBLE, or UNBOUNDED if the
    first relaxation is.
    """

    best: WorkingDesign[Design] | None
    bound: float
    ending: str
    nodes: int


class _WaitingBox(NamedTuple):
    """A box that waits, by its watched columns alone. `origin` is the split and side it is from."""

    bound: float
    number: int
    lower: Array
    upper: Array
    start: Start
    origin: tuple[Split, int] | None = None
    failures: int = 0


def branch_and_bound(
    problem: Nonconvex[Design],
    effort: Effort | None = None,
    *,
    gap: float | None = None,
    start: WorkingDesign[Design] | None = None,
    basis: Basis | None = None,
    narrows_root: bool = True,
    until: Callable[[float], bool] | None = None,
) -> BoundedDesign[Design]:
    """Search until the best design is within the share `gap` of the bound.

    Parameters
    ----------
    problem : Separable
        What to minimise.
    effort : Effort, optional
        The limits of work and time. The default is 40 units of work, or no limit if `gap` is
        given. Its budget's iterations are left to the program: the search only stops once they
        are spent.
    gap : float, optional
        The share by which the answer may exceed the bound. The default is 1e-5.
    start : Found, optional
        A design that is known to work, such as the `best` of an earlier search.
    basis : Basis, optional
        Where the first LP starts.
    narrows_root : bool
        Whether to narrow the first box by two further LPs for each size that is worth it.
    until : callable, optional
        Told the bound after each step. True ends the search, as if its effort were spent.

    Returns
    -------
    Outcome
        `best` has the `cost` and the `design` of the cheapest design found, or is None. No design
        costs less than `bound`. `ending` says why the search stopped, and `nodes` counts its boxes.

    Examples
    --------
    >>> from legacy_port import LinearProgram
    >>> from legacy_port.solvers.concave.curves import Powers
    >>> from legacy_port.solvers.concave.problem import Separable
    >>> from legacy_port.solvers.concave.tree import branch_and_bound
    >>> lp = LinearProgram([0, 0.8], [[1, 1]], row_lower=9, upper=[25, 9])
    >>> outcome = branch_and_bound(Separable(lp, {0: Powers((3, 0.5))}))
    >>> outcome.ending, round(outcome.best.cost, 6)
    ('closed', 7.2)
    """
    effort = effort or Effort.unless_lifted(Budget(), gap)
    tree = _BoxTree(problem, effort, DEFAULT_GAP if gap is None else gap, start, until)
    return tree.search(basis, narrows_root)


class _BoxTree(Generic[Design]):
    def __init__(
        self,
        problem: Nonconvex[Design],
        effort: Effort,
        gap: float,
        best: WorkingDesign[Design] | None,
        until: Callable[[float], bool] | None = None,
    ) -> None:
        self._until = until
        self._problem = problem
        self._effort = effort
        self._gap = max(gap, _ROUNDING)
        self._best = best
        self._relaxer = Relaxer(problem, effort)
        self._brancher = Brancher(problem)
        self._watched = np.concatenate((problem.sizes, problem.integers))
        # A stack until there is a design, and a heap from then on.
        self._waiting: list[_WaitingBox] = []
        self._made = 0
        self._opened = 0
        # The least bound of the boxes that were dropped, though not proved empty.
        self._dropped = inf
        # Boxes that are not worth splitting until a better design narrows their gap.
        self._shelved: list[_WaitingBox] = []
        self._next_check = effort.spent + _FIRST_CHECK
        self._gap_at_check = inf

    @property
    def _cost(self) -> float:
        return inf if self._best is None else self._best.cost

    @property
    def _cutoff(self) -> float:
        """A box with this bound or more needs no search."""
        return self._cost - self._gap * abs(self._cost) if self._best else inf

    @property
    def _set_aside(self) -> float:
        """The least bound of the boxes that are not to be split."""
        return min(self._dropped, self._shelved[0].bound if self._shelved else inf)

    @property
    def _bound(self) -> float:
        lowest = self._waiting[:1] if self._best else self._waiting
        return min(self._cost, self._set_aside, *(node.bound for node in lowest))

    def search(self, basis: Basis | None, narrows_root: bool) -> BoundedDesign[Design]:
        lp, integers = self._problem.lp, self._problem.integers
        box = Box(lp.lower.copy(), lp.upper.copy())
        box.lower[integers] = np.ceil(box.lower[integers])
        box.upper[integers] = np.floor(box.upper[integers])
        root = self._node(-inf, box, self._relaxer.first_start(basis))
        solved = self._solve(root)
        if solved == "unbounded":
            return BoundedDesign(self._best, -inf, UNBOUNDED, 1)
        if narrows_root:
            root, solved = self._narrowed(root, solved, is_root=True)
        self._settle(root, solved)
        self._open_nodes()
        ending = STALLED
        if self._bound == inf:
            ending = INFEASIBLE
        elif self._bound >= self._cutoff:
            ending = CLOSED
        elif self._effort.is_spent():
            ending = LIMIT if self._effort.budget.is_spent() else EFFORT
        return BoundedDesign(self._best, self._bound, ending, self._opened)

    def _open_nodes(self) -> None:
        while self._waiting and not self._effort.is_spent() and not self._has_stalled():
            if self._best and self._waiting[0].bound >= self._cutoff:
                break
            node = heappop(self._waiting) if self._best else self._waiting.pop()
            self._settle(*self._narrowed(node, self._solve(node), is_root=False))

    def _has_stalled(self) -> bool:
        """Whether the last doubling of the work has closed too little of the gap.

        That ends a search of limited effort, and any search whose bound can rise no further.
        """
        spent = self._effort.spent
        if self._best is None:
            # Whole points that give no design could go on without end.
            return bool(self._shelved) and spent >= DEFAULT_EFFORT
        if spent < self._next_check:
            return False
        gap = self._cost - self._bound
        is_slow = gap > (1 - _LEAST_PROGRESS) * self._gap_at_check
        self._next_check = 2 * spent
        self._gap_at_check = gap
        is_pinned = self._set_aside <= self._bound
        return is_slow and (is_pinned or spent >= _FAIR_TRIAL * self._effort.limit)

    def _node(self, bound: float, box: Box, start: Start) -> _WaitingBox:
        self._made += 1
        return _WaitingBox(
            bound, -self._made, box.lower[self._watched], box.upper[self._watched], start
        )

    def _box(self, node: _WaitingBox) -> Box:
        box = Box(self._problem.lp.lower.copy(), self._problem.lp.upper.copy())
        box.lower[self._watched] = node.lower
        box.upper[self._watched] = node.upper
        return box

    def _solve(self, node: _WaitingBox) -> Solved | str:
        """Solve a box's relaxation, ask for a design, and go on while the program refines it."""
        self._opened += 1
        box = self._box(node)
        solved = self._relax(box, node.start)
        if node.origin and isfinite(node.bound):
            self._brancher.learn(*node.origin, self._rise(node.bound, solved))
        while isinstance(solved, Solved) and solved.relaxed.bound < self._cost:
            is_open = solved.relaxed.bound < self._cutoff and not self._effort.is_spent()
            is_refined = is_open and self._problem.refine(solved.relaxed, self._cost)
            self._offer(self._problem.design(solved.relaxed, self._cost))
            if is_refined and self._until:
                self._report(min(max(node.bound, solved.relaxed.bound), self._bound))
            if not is_refined or self._effort.is_spent():
                break
            again = self._relax(box, solved.start)
            if again == "limit":
                break
            solved = again
            if isinstance(solved, Solved) and self._has_lower_than(solved.relaxed.bound):
                # Other boxes hold the bound down, so this one waits for its turn again.
                self._add(self._node(max(node.bound, solved.relaxed.bound), box, solved.start))
                return _POSTPONED
        return solved

    def _relax(self, box: Box, start: Start) -> Solved | str:
        tolerance = 0.1 * self._gap * abs(self._cost) if self._best else 0.0
        return self._relaxer.solve(box, start, self._cutoff, tolerance)

    def _has_lower_than(self, bound: float) -> bool:
        if self._best is None or not self._waiting:
            return False
        return self._waiting[0].bound < bound - _ROUNDING * abs(bound)

    def _offer(self, found: WorkingDesign[Design] | None) -> None:
        if found is not None and found.cost < self._cost:
            self._best = found
            self._waiting += self._shelved
            self._shelved = []
            heapify(self._waiting)

    def _narrowed(
        self, node: _WaitingBox, solved: Solved | str, is_root: bool
    ) -> tuple[_WaitingBox, Solved | str]:
        """Narrower ranges give higher chords, which narrow the ranges again."""
        gap = inf
        for _ in range(_MOST_ROUNDS_OF_NARROWING):
            if self._best is None or isinstance(solved, str) or self._effort.is_spent():
                break
            bound = max(node.bound, solved.relaxed.bound)
            if bound >= self._cutoff or self._cost - bound > (1 - _WORTH_NARROWING) * gap:
                break
            columns = self._problem.to_narrow(solved.relaxed, is_root)
            if not len(columns):
                break
            if self._has_lower_than(bound):
                # Narrowing is dear, and a better design may yet drop this box.
                self._add(self._node(bound, solved.relaxed.box, solved.start))
                return node, _POSTPONED
            self._report(min(bound, self._bound))
            gap = self._cost - bound
            box = by_optimising(solved, self._cost, columns, self._effort)
            node = self._node(bound, box, solved.start)
            solved = self._solve(node)
        return node, solved

    def _settle(self, node: _WaitingBox, solved: Solved | str) -> None:
        """Drop a box that has been solved, or put its two parts in the queue."""
        if isinstance(solved, Solved):
            # Bounds that differ only by rounding tie, so that the search goes deep among them.
            bound = solved.relaxed.bound
            has_risen = bound - node.bound > _ROUNDING * abs(bound) or bound >= self._cutoff
            self._branch(bound if has_risen else node.bound, solved)
        elif solved not in ("infeasible", _POSTPONED):
            self._after_failure(node)
        self._report(self._bound)

    def _branch(self, bound: float, solved: Solved) -> None:
        if bound >= self._cutoff:
            self._dropped = min(self._dropped, bound)
            return
        problem = self._problem
        box = by_reduced_costs(solved, self._cost, problem.sizes, problem.integers)
        least_error = self._gap * abs(bound)
        if self._best:
            least_error = _WORTH_SPLITTING * (self._cost - bound)
        split = self._brancher.choose(solved, least_error, partial(self._probe, solved, box))
        if split is None:
            heappush(self._shelved, self._node(bound, box, solved.start))
            return
        # The part that is added last is opened first.
        for side in (DOWN, UP) if split.faults[UP] <= split.faults[DOWN] else (UP, DOWN):
            part = split.part(box, side)
            if part.lower[split.column] <= part.upper[split.column]:
                self._add(self._node(bound, part, solved.start)._replace(origin=(split, side)))

    def _probe(self, solved: Solved, box: Box, split: Split, side: int) -> float:
        """Solve one part of a box, to see how far a split would raise the bound."""
        bound = solved.relaxed.bound
        part = split.part(box, side)
        if (part.lower > part.upper).any():
            return self._rise(bound, "infeasible")
        if self._effort.is_spent():
            return 0.0
        return self._rise(bound, self._relax(part, solved.start))

    def _rise(self, bound: float, solved: Solved | str) -> float:
        """How far a part's bound is above that of its box. It counts only up to the best cost."""
        room = self._cost - bound if self._best else abs(bound)
        if isinstance(solved, str):
            return room if solved == "infeasible" else 0.0
        return min(solved.relaxed.bound - bound, room)

    def _after_failure(self, node: _WaitingBox) -> None:
        """An LP without an answer proves nothing, so its box keeps the bound that it had."""
        box = self._box(node)
        split = self._brancher.halve(box)
        if split is None or node.failures >= _MOST_FAILURES_IN_A_ROW:
            self._dropped = min(self._dropped, node.bound)
            return
        for side in (DOWN, UP):
            part = self._node(node.bound, split.part(box, side), node.start)
            self._add(part._replace(failures=node.failures + 1))

    def _add(self, node: _WaitingBox) -> None:
        if self._best:
            heappush(self._waiting, node)
        else:
            self._waiting.append(node)

    def _report(self, bound: float) -> None:
        figures = {"bound": bound, "best": self._cost}
        known = {name: value for name, value in figures.items() if isfinite(value)}
        self._effort.budget.report(NODES, self._opened, **known)
        if self._until and not self._effort.is_spent() and self._until(bound):
            self._effort.limit = self._effort.spent
