"""The spatial branch and bound: it finds the best design, and bounds all others.

A box gives a range to each size, and to each storage of a lake whose loss is curved. The narrower
a period's range, the closer its line lies to the loss, so the search narrows those that matter.
"""

from collections.abc import Mapping
from dataclasses import replace
from math import inf, sqrt
from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.conventions import INFINITE_BOUND
from legacy_port.programs.siting.audit import audit_design
from legacy_port.programs.siting.problem import Siting
from legacy_port.programs.siting.successive import (
    CLOSE,
    NEAR,
    TOLERANCE,
    SizingPoint,
    SuccessiveLps,
)
from legacy_port.programs.siting.system import System, cost_of, mean_storages
from legacy_port.solvers.concave.curves import Powers
from legacy_port.solvers.concave.effort import Effort
from legacy_port.solvers.concave.problem import WHOLE, Box, Nonconvex, Relaxed, WorkingDesign
from legacy_port.solvers.concave.scoreboard import Scoreboard
from legacy_port.solvers.concave.tree import DEFAULT_GAP, BoundedDesign, branch_and_bound
from legacy_port.solvers.limits import Budget
from legacy_port.solvers.simplex.problem import LinearProgram
from legacy_port.solvers.simplex.solve import Basis, LpResult

# A relaxed point is followed up if it promises to save this share of the cost.
_LEAST_PROMISE = 3 * TOLERANCE
# With evaporation a promise can be false. Once such tries have had this share of the effort, a
# promise must be twice the largest of them.
_SHARE_FOR_FAILURES = 0.2
_MOST_LPS_A_TRY, _SHARE_FOR_A_TRY = 60, 0.3
# A point is nearly true if its errors are worth less than this share of what it promises.
_NEARLY_TRUE = 0.1
# Storages are narrowed in a box if the lines' errors are worth this share of its gap, and then
# enough of them to cover this share of the errors.
_WORTH_NARROWING, _SHARE_NARROWED = 0.3, 0.95
# The effort of assembling an LP, for each coefficient.
_EFFORT_AN_ENTRY = 5e-7


def point_of(sizing: SuccessiveLps) -> SizingPoint:
    assert sizing.point is not None
    return sizing.point


def _affordable_sizes(system: System, least: Array, money: float) -> Array:
    """The size at which each site, with the others at their least, would use up all the money."""
    spare = max((1 + TOLERANCE) * money - cost_of(system, least), 0.0)
    sizes = []
    for size, a, b, fixed in zip(
        least, system.cost, system.quadratic_cost, system.fixed_cost, strict=True
    ):
        own = spare + size * (a + b * size) - (0.0 if size else fixed)
        if own < 0:
            sizes.append(0.0)
        elif (discriminant := a**2 + 4 * b * own) > 0:
            sizes.append(2 * own / (a + sqrt(discriminant)))
        else:
            sizes.append(0.0 if b > 0 else inf)
    return np.array(sizes)


class _Boxes(Nonconvex[SuccessiveLps]):
    """What the search for the least cost shares with that for the least deficit."""

    def __init__(
        self,
        problem: Siting,
        system: System,
        first: SuccessiveLps,
        effort: Effort,
        high: Array,
        most_deficit: float,
        curvatures: Array,
    ) -> None:
        self._problem = problem
        self._system = system
        self._model = model = first.model
        self._effort = effort
        self._latest = first
        self._most_deficit = most_deficit
        self._rounding = 1e-9 * system.demand.sum()
        self._best = inf
        self._highest_prices = np.full(system.loss.shape, 1e-12)
        self._wasted = 0.0
        self._false_promise = 0.0
        box = model.ranges_for(model.smallest, high)
        lp = self._relaxation_of(box)
        is_finite = high < INFINITE_BOUND
        self._is_watched = model.evaporation.is_curved & is_finite
        curves = zip(model.size.tolist(), curvatures.tolist(), strict=True)
        super().__init__(
            replace(
                lp,
                lower=np.maximum(lp.lower, box.lower),
                upper=np.minimum(lp.upper, box.upper),
                integer_columns=model.built[model.is_optional].tolist(),
            ),
            curves={column: Powers((factor, 2)) for column, factor in curves if factor},
            also_split=[
                *model.size[self._is_watched | (model.is_optional & is_finite)],
                *model.storage[:, self._is_watched].ravel(),
            ],
        )

    def total_of(self, point: SizingPoint) -> float:
        """What is minimised."""
        raise NotImplementedError

    def _relaxation_of(self, box: Box) -> LinearProgram:
        lp = self._model.relaxation(box, self._latest.mean_storage, self._most_deficit)
        self._effort.spent += _EFFORT_AN_ENTRY * len(lp.matrix.value)
        return lp

    def relaxation(self, box: Box) -> LinearProgram:
        is_linear = not (self._model.evaporation.is_curved | self._model.is_optional).any()
        return self.lp if is_linear else self._relaxation_of(box)

    def _untrue_water(self, relaxed: Relaxed) -> Array:
        """How much more each lake would lose in each period than the LP has counted."""
        model = self._model
        lost = model.evaporation.lost(model.mean_storage(relaxed.x), self._is_built(relaxed))
        untrue: Array = lost - model.counted_loss(relaxed.x)
        return untrue

    def _priced(self, relaxed: Relaxed) -> Array:
        """The worth of that water at the LP's prices."""
        worth: Array = (-relaxed.duals[self._model.balance] * self._untrue_water(relaxed)).clip(0)
        return worth

    def _estimate(self, relaxed: Relaxed) -> float:
        """About what a true design near this point would cost."""
        built = self._model.built
        unpaid = self.lp.cost[built] @ (self._is_built(relaxed) - relaxed.x[built])
        return float(relaxed.cost + unpaid + self._priced(relaxed).sum())

    def _uncounted(self, relaxed: Relaxed) -> Array:
        """How much of the gap each period's line is to blame for.

        A narrowed bound can take the price of water on itself, and so hide an error. The saving
        that a point then seems to promise is shared out by the highest prices seen so far.
        """
        hidden = self._highest_prices * np.abs(self._untrue_water(relaxed))
        promised = self._best - self._estimate(relaxed) if self._best < inf else 1.0
        worth: Array = self._priced(relaxed) + max(promised, 0.0) * hidden / (hidden.sum() or 1.0)
        return worth

    def _is_built(self, relaxed: Relaxed) -> Array:
        model = self._model
        is_built: Array = (relaxed.x[model.built] > WHOLE) | (relaxed.x[model.size] > 0)
        return is_built

    def errors(self, relaxed: Relaxed) -> Mapping[int, float]:
        """A period's error is laid to the size as far as fixing that would narrow its range, and
        otherwise to the storages at its two ends.
        """
        model = self._model
        x, box = relaxed.x, relaxed.box
        worth = self._uncounted(relaxed)
        least, most = model.storage_ranges(box)
        width = (most - least).clip(1e-300, INFINITE_BOUND)
        sizes = x[model.size]
        dead = self._system.dead_ratio * sizes
        left = (np.minimum(most, sizes) - np.maximum(least, dead)).clip(0)
        by_width = worth * self._is_watched / (2 * mean_storages(width))
        at_edges = np.pad(by_width, ((0, 1), (0, 0))) + np.pad(by_width, ((1, 0), (0, 0)))
        errors = np.zeros(len(x))
        np.add.at(errors, model.storage, at_edges * left)
        errors[model.size] += (at_edges * (width - left)).sum(axis=0)
        # With no largest size, nothing in the LP makes a site that has a size count as built.
        is_unpaid = model.is_optional & (sizes > 0) & (x[model.built] <= WHOLE)
        errors[model.built] = is_unpaid * (self._system.fixed_cost + worth.sum(axis=0))
        columns = np.flatnonzero(errors)
        return dict(zip(columns.tolist(), errors[columns].tolist(), strict=True))

    def to_narrow(self, relaxed: Relaxed, is_root: bool) -> Array:
        """The sizes, and the storages around the periods whose errors are worth most."""
        model = self._model
        worth = self._uncounted(relaxed) * self._is_watched
        if worth.sum() <= _WORTH_NARROWING * (self._best - relaxed.bound):
            return self.sizes[:0]
        ranked = np.sort(worth, axis=None)[::-1]
        matters = worth >= ranked[np.searchsorted(ranked.cumsum(), _SHARE_NARROWED * worth.sum())]
        at_edges = np.pad(matters, ((0, 1), (0, 0))) | np.pad(matters, ((1, 0), (0, 0)))
        columns = [*model.size[np.isin(model.size, self.sizes)], *model.storage.T[at_edges.T]]
        return np.array(list(dict.fromkeys(columns)))

    def design(self, relaxed: Relaxed, best: float) -> WorkingDesign[SuccessiveLps] | None:
        """Successive LPs from the relaxed point, so that every design is a local optimum."""
        self._best = best
        if best == 0 or relaxed.bound >= (1 - TOLERANCE) * best:
            return None
        model = self._model
        prices = np.abs(relaxed.duals[model.balance])
        self._highest_prices = np.maximum(self._highest_prices, prices)
        promise = 1 - self._estimate(relaxed) / best
        if not self._is_worth_a_try(promise):
            return None
        sizing, status, spent = self._descend(relaxed, promise * best)
        total = self.total_of(point_of(sizing)) if status == "optimal" else inf
        if total < (1 - TOLERANCE) * best and self._works(point_of(sizing)):
            self._latest = sizing
            self._best = total
            return WorkingDesign(total, sizing)
        self._wasted += spent
        self._false_promise = max(self._false_promise, promise)
        return None

    def _descend(self, relaxed: Relaxed, saving: float) -> tuple[SuccessiveLps, str, float]:
        """The LPs of one try, their status, and the effort that they took."""
        model, whole = self._model, self._effort
        own = Effort(whole.budget, _SHARE_FOR_A_TRY * whole.limit)

        def solve(lp: LinearProgram, basis: Basis | None) -> LpResult:
            own.spent += _EFFORT_AN_ENTRY * len(lp.matrix.value)
            return own.solve(lp, basis)

        may_fall_short = self._most_deficit > self._rounding
        sizing = self._latest.again(solve, Budget(_MOST_LPS_A_TRY), may_fall_short)
        # A point that is nearly true already must not be led away by a high knee.
        knee = CLOSE if self._priced(relaxed).sum() < _NEARLY_TRUE * saving else NEAR
        sizes = relaxed.x[model.size].clip(0)
        status, _ = sizing.run(sizes, model.mean_storage(relaxed.x), self._is_built(relaxed), knee)
        whole.spent += own.spent
        return sizing, status, own.spent

    def _is_worth_a_try(self, promise: float) -> bool:
        """`promise` is the share of the best that a relaxed point seems to save."""
        is_wasteful = self._wasted > _SHARE_FOR_FAILURES * self._effort.spent
        if is_wasteful and self._model.evaporation.is_curved.any():
            return promise > 2 * self._false_promise
        return promise > _LEAST_PROMISE

    def _works(self, point: SizingPoint) -> bool:
        audit = audit_design(self._problem, self._system, point.operation, TOLERANCE, True)
        return audit.passed and point.deficit <= self._most_deficit + self._rounding


class _CostBoxes(_Boxes):
    """It minimises the cost, plus the value of any demand that is cut back, among the designs whose
    deficit is no more than that of the first.
    """

    def __init__(
        self,
        problem: Siting,
        system: System,
        first: SuccessiveLps,
        effort: Effort,
        board: Scoreboard,
    ) -> None:
        self._board = board
        point = point_of(first)
        low, useful = first.model.useful_sizes()
        high = _affordable_sizes(system, low, total_cost(problem, system, point)).clip(low, useful)
        super().__init__(problem, system, first, effort, high, point.deficit, system.quadratic_cost)

    def total_of(self, point: SizingPoint) -> float:
        return total_cost(self._problem, self._system, point)

    def design(self, relaxed: Relaxed, best: float) -> WorkingDesign[SuccessiveLps] | None:
        if found := super().design(relaxed, best):
            self._board.offset = value_given_up(self._problem, point_of(found.design))
        return found


class _DeficitBoxes(_Boxes):
    """It minimises the deficit over the record, at any cost."""

    def __init__(
        self, problem: Siting, system: System, first: SuccessiveLps, effort: Effort
    ) -> None:
        high = first.model.useful_sizes()[1]
        super().__init__(problem, system, first, effort, high, inf, np.zeros(len(high)))

    def total_of(self, point: SizingPoint) -> float:
        return point.deficit

    def _relaxation_of(self, box: Box) -> LinearProgram:
        lp = super()._relaxation_of(box)
        lp.cost[:] = 0.0
        lp.cost[self._model.deficit] = 1.0
        return lp


def value_given_up(problem: Siting, point: SizingPoint) -> float:
    return (problem.supply_value or 0.0) * problem.annual_demand * point.cutback


def total_cost(problem: Siting, system: System, point: SizingPoint) -> float:
    return cost_of(system, point.operation.capacities) + value_given_up(problem, point)


class Searched(NamedTuple):
    """`best` holds the best design. `bound` is on the cost of one that supplies as much."""

    best: SuccessiveLps
    bound: float
    nodes: int
    ending: str


def search_sizes(
    problem: Siting,
    system: System,
    first: SuccessiveLps,
    effort: Effort,
    gap: float | None,
    board: Scoreboard,
) -> Searched:
    """`first` has ended at a design that works."""
    start = WorkingDesign(total_cost(problem, system, point_of(first)), first)
    gap = DEFAULT_GAP if gap is None else gap
    cost = cost_of(system, point_of(first).operation.capacities)
    if 0 < cost < start.cost:
        # The gap is asked of the cost, which is only a part of what the search minimises.
        gap *= cost / start.cost
    boxes = _CostBoxes(problem, system, first, effort, board)
    # Chords differ from tangents in every period, so on a long record a cold start is quicker.
    basis = None if first.model.evaporation.is_curved.any() else first.basis
    outcome = branch_and_bound(boxes, effort, gap=gap, start=start, basis=basis)
    total, best = outcome.best or start
    cost = cost_of(system, point_of(best).operation.capacities)
    # No design costs less than its least sizes, even if no LP was solved.
    bound = max(cost - (total - outcome.bound), cost_of(system, first.model.smallest))
    return Searched(best, bound, outcome.nodes, outcome.ending)


def search_deficit(
    problem: Siting, system: System, first: SuccessiveLps, works: bool, effort: Effort, gap: float
) -> BoundedDesign[SuccessiveLps]:
    """The design that leaves the least deficit. If `first` `works`, it keeps every other limit."""
    start = WorkingDesign(point_of(first).deficit, first) if works else None
    boxes = _DeficitBoxes(problem, system, first, effort)
    return branch_and_bound(boxes, effort, gap=gap, start=start, basis=first.basis)
