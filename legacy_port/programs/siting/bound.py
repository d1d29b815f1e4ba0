"""The spatial branch and bound on the sizes: it finds the best design, and bounds all others.

What it minimises is the cost, plus the value of any demand that is cut back, among the designs
whose deficit is no more than that of the first design.
"""

from collections.abc import Mapping
from math import inf, sqrt
from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.conventions import INFINITE_BOUND
from legacy_port.programs.base.options import Options
from legacy_port.programs.siting.audit import audit_design
from legacy_port.programs.siting.evaporation import is_curved, plane_under
from legacy_port.programs.siting.problem import Siting
from legacy_port.programs.siting.successive import NEAR, TOLERANCE, SizingPoint, SuccessiveLps
from legacy_port.programs.siting.system import System, cost_of, cost_to_hold, mean_storages
from legacy_port.solvers.concave.curves import Powers
from legacy_port.solvers.concave.effort import Effort
from legacy_port.solvers.concave.problem import Box, Nonconvex, Relaxed, WorkingDesign
from legacy_port.solvers.concave.tree import DEFAULT_GAP, branch_and_bound
from legacy_port.solvers.limits import Budget
from legacy_port.solvers.simplex.audit import proven_bound
from legacy_port.solvers.simplex.problem import LinearProgram

# A relaxed point is followed up if it promises to save this share of the cost.
_LEAST_PROMISE = 3 * TOLERANCE
# With evaporation a promise can be false. Once such tries have had this share of the effort, a
# promise must be twice the largest of them.
_SHARE_FOR_FAILURES = 0.2
_MOST_LPS_A_TRY = 60
# Sizes are split for evaporation while that can recover this share of what its planes leave out.
_WORTH_SPLITTING = 0.1
_EFFORT_A_SITE_PERIOD = 0.02
# The effort of assembling an LP, for each coefficient.
_EFFORT_AN_ENTRY = 2e-7


class Searched(NamedTuple):
    """`best` holds the best design. `bound` is on the cost of one that supplies as much."""

    best: SuccessiveLps
    bound: float
    nodes: int
    ending: str


def _point_of(sizing: SuccessiveLps) -> SizingPoint:
    assert sizing.point is not None
    return sizing.point


def _effort_with_evaporation(system: System) -> float:
    """Its chords leave a gap that never closes, so a small model gets only a small effort."""
    return _EFFORT_A_SITE_PERIOD * max(system.loss.size, 100)


def _affordable_sizes(problem: Siting, least: Array, money: float) -> Array:
    """The size at which each site, with the others at their least, would use up all the money."""
    least_costs = cost_to_hold(problem, least)
    sizes = []
    for site, own in zip(problem.sites, least_costs, strict=True):
        spare = max((1 + TOLERANCE) * money - sum(least_costs), 0.0) + own
        discriminant = site.cost**2 + 4 * site.quadratic_cost * spare
        if discriminant > 0:
            sizes.append(2 * spare / (site.cost + sqrt(discriminant)))
        else:
            sizes.append(0.0 if site.quadratic_cost > 0 else inf)
    return np.array(sizes)


class _SizeBoxes(Nonconvex[SuccessiveLps]):
    """The curves are the costs' quadratic terms. Sizes that evaporate are split as well."""

    def __init__(
        self,
        problem: Siting,
        system: System,
        first: SuccessiveLps,
        effort: Effort,
        gap: float | None,
    ) -> None:
        self._problem = problem
        self._system = system
        self._model = model = first.model
        self._effort = effort
        self._latest = first
        self._most_deficit = _point_of(first).deficit
        self._is_curved = is_curved(system)
        self._usual_effort = min(effort.limit, _effort_with_evaporation(system))
        self._wasted = 0.0
        self._false_promise = 0.0
        self.gap = DEFAULT_GAP if gap is None else gap
        cost = cost_of(system, _point_of(first).operation.capacities)
        if 0 < cost < self.total_of(first):
            # The gap is asked of the cost, which is only a part of what the search minimises.
            self.gap *= cost / self.total_of(first)
        low, useful = model.useful_sizes()
        high = _affordable_sizes(problem, low, self.total_of(first)).clip(low, useful)
        costs = zip(model.size.tolist(), system.quadratic_cost.tolist(), strict=True)
        super().__init__(
            self._between(low, high),
            curves={column: Powers((factor, 2)) for column, factor in costs if factor},
            also_split=model.size[self._is_curved & (high < INFINITE_BOUND)],
        )

    def total_of(self, sizing: SuccessiveLps) -> float:
        point = _point_of(sizing)
        value = (self._problem.supply_value or 0.0) * self._problem.annual_demand
        return cost_of(self._system, point.operation.capacities) + value * point.cutback

    def _between(self, low: Array, high: Array) -> LinearProgram:
        lp = self._model.relaxation(low, high, self._most_deficit)
        self._model.set_linear_costs(lp)
        self._effort.spent += _EFFORT_AN_ENTRY * len(lp.matrix.value)
        return lp

    def relaxation(self, box: Box) -> LinearProgram:
        if not self._is_curved.any():
            return self.lp
        return self._between(box.lower[self._model.size], box.upper[self._model.size])

    def _worth_of_evaporation(self, relaxed: Relaxed, surfaces: Array) -> Array:
        """For each site, the cost of losing this much more than its plane, at the LP's prices.

        `surfaces` stands for ``mean**exponent``, and is indexed [period, site].
        """
        size = self._model.size
        plane = plane_under(self._system, relaxed.box.lower[size], relaxed.box.upper[size])
        counted = plane.at(self._mean(relaxed), relaxed.x[size])
        prices = np.abs(relaxed.duals[self._model.balance])
        worth: Array = (prices * self._system.loss * (surfaces - counted).clip(0)).sum(axis=0)
        return worth

    def _uncounted(self, relaxed: Relaxed) -> float:
        """The cost of all the evaporation that the planes leave out."""
        surfaces = self._mean(relaxed) ** self._system.exponent
        return float(self._worth_of_evaporation(relaxed, surfaces).sum())

    def _mean(self, relaxed: Relaxed) -> Array:
        return mean_storages(relaxed.x[self._model.storage].clip(0))

    def errors(self, relaxed: Relaxed) -> Mapping[int, float]:
        """Even at one size the chord is under the curve, and no split removes that part."""
        columns = self._model.size
        sizes = relaxed.x[columns].clip(0)
        at_one_size = plane_under(self._system, sizes, sizes).at(self._mean(relaxed), sizes)
        errors = self._worth_of_evaporation(relaxed, at_one_size)
        if errors.sum() < _WORTH_SPLITTING * self._uncounted(relaxed):
            return {}
        is_split = self._is_curved & np.isin(columns, self.sizes)
        return dict(zip(columns[is_split].tolist(), errors[is_split].tolist(), strict=True))

    def design(self, relaxed: Relaxed, best: float) -> WorkingDesign[SuccessiveLps] | None:
        """Successive LPs from the relaxed point, so that every design is a local optimum."""
        if best == 0 or relaxed.bound >= (1 - self.gap) * best:
            return None
        effort = self._effort
        promise = 1 - (relaxed.cost + self._uncounted(relaxed)) / best
        if not self._is_worth_a_try(promise):
            return None
        before = effort.spent
        sizing = self._latest.again(effort.solve, Budget(_MOST_LPS_A_TRY))
        status, _ = sizing.run(relaxed.x[self._model.size].clip(0), self._mean(relaxed), NEAR)
        is_cheaper = status == "optimal" and self.total_of(sizing) < (1 - TOLERANCE) * best
        if is_cheaper and self._works(_point_of(sizing)):
            self._latest = sizing
            return WorkingDesign(self.total_of(sizing), sizing)
        self._wasted += effort.spent - before
        self._false_promise = max(self._false_promise, promise)
        return None

    def _is_worth_a_try(self, promise: float) -> bool:
        """`promise` is the share of the best cost that a relaxed point seems to save."""
        allowed = _SHARE_FOR_FAILURES * max(self._effort.spent, self._usual_effort)
        if self._is_curved.any() and self._wasted > allowed:
            return promise > 2 * self._false_promise
        return promise > _LEAST_PROMISE

    def _works(self, point: SizingPoint) -> bool:
        audit = audit_design(self._problem, self._system, point.operation, TOLERANCE, True)
        rounding = 1e-9 * self._system.demand.sum()
        return audit.passed and point.deficit <= self._most_deficit + rounding


def search_sizes(
    problem: Siting, system: System, first: SuccessiveLps, options: Options, most_effort: float
) -> Searched:
    """`first` has ended at a design that works."""
    budget = Budget(seconds=options.time_limit, observer=options.progress)
    if is_curved(system).any():
        most_effort = min(most_effort, _effort_with_evaporation(system))
    effort = Effort.unless_lifted(budget, options.gap, most_effort)
    sizes = _SizeBoxes(problem, system, first, effort, options.gap)
    start = WorkingDesign(sizes.total_of(first), first)
    # Narrowing each size by its own LPs takes three times as long as splitting, on long records.
    outcome = branch_and_bound(
        sizes, effort, gap=sizes.gap, start=start, basis=first.basis, narrows_root=False
    )
    total, best = outcome.best or start
    cost = cost_of(system, _point_of(best).operation.capacities)
    # No design costs less than its least sizes, even if no LP was solved.
    least = cost_of(system, first.model.useful_sizes()[0])
    bound = max(cost - (total - outcome.bound), least)
    return Searched(best, bound, outcome.nodes, outcome.ending)


def least_deficit(sizing: SuccessiveLps) -> float:
    """No design of any cost leaves less than this over the record."""
    model = sizing.model
    lp = model.relaxation(*model.useful_sizes())
    lp.cost[model.deficit] = 1.0
    found = Effort(Budget()).solve(lp, sizing.basis)
    return max(proven_bound(lp, found)[0], 0.0) if found.success else 0.0
