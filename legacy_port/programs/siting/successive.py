"""All sites sized for all areas together, by successive LPs with no weights and no step bound.

Demand and refilling are constraints. Evaporation is concave in storage, so its tangent overstates
it, and so does the tangent of a concave cost: each LP's design works, and is no dearer than the
last. A convex cost is held up by all its tangents so far.

Evaporation is infinitely steep at zero storage, which would hold an empty site empty. So below a
*knee* its chord stands in. The knee starts high, where the problem is nearly linear, and falls.
"""

from collections.abc import Callable
from dataclasses import replace
from math import inf
from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.programs.base.residuals import relative
from legacy_port.programs.base.river import upstream_first
from legacy_port.programs.siting.audit import channel_flows
from legacy_port.programs.siting.evaporation import is_curved
from legacy_port.programs.siting.formulation import (
    NO_TIME_FOR_LP,
    FloodCut,
    Formulation,
    has_time_for_lp,
)
from legacy_port.programs.siting.problem import Siting
from legacy_port.programs.siting.system import (
    Operation,
    System,
    cost_of,
    largest_flow,
    mean_storages,
)
from legacy_port.solvers.limits import Budget
from legacy_port.solvers.reasons import reworded
from legacy_port.solvers.simplex.problem import LinearProgram
from legacy_port.solvers.simplex.solve import Basis, LpResult

TOLERANCE = 1e-6
_KNEES = (1.0, 0.1, 1e-2, 1e-4, 1e-9)
# A start's first knee: one without storages, one near a design, and one that must stay as it is.
FAR, NEAR, CLOSE = 0, 2, 4
_SETTLED = 1e-7
# Most floods end by themselves within this many rounds.
_PATIENCE = 12
# The total cost counts for no more than this many times the cost of the sites in question.
_MOST_OWN_COSTS = 100.0

Solver = Callable[[LinearProgram, Basis | None], LpResult]


class SizingRound(NamedTuple):
    """One LP's design."""

    cost: float
    capacities: Array
    knee: float


class SizingPoint(NamedTuple):
    """An LP's solution. `understated` is by how much its tangents fell short of each true cost."""

    operation: Operation
    mean_storage: Array
    # What the LP took for evaporation, beyond the true loss.
    surplus: Array
    deficit: float
    # The share by which all demands are cut back.
    cutback: float
    understated: Array
    # The LP's own cost of building.
    linear_cost: float


def is_convex(system: System) -> bool:
    """Whether evaporation is linear in storage, and no cost is concave."""
    return bool(not is_curved(system).any() and (system.quadratic_cost >= 0).all())


class SuccessiveLps:
    """Successive LPs from one start. `point` is the last solution."""

    def __init__(
        self, problem: Siting, system: System, model: Formulation, solver: Solver, budget: Budget
    ) -> None:
        self._problem = problem
        self._system = system
        self.model = model
        self._solver = solver
        self._budget = budget
        self._unit = largest_flow(system)
        self._tangents = [(k, 0.0) for k in np.flatnonzero(system.quadratic_cost > 0).tolist()]
        self._bases: dict[str, Basis] = {}
        self._falls_short = False
        self._cuts: list[FloodCut] = []
        self.rounds: list[SizingRound] = []
        self.point: SizingPoint | None = None

    def again(self, solver: Solver, budget: Budget) -> "SuccessiveLps":
        """Another start, which has this one's bases and its tangents of the convex costs."""
        other = SuccessiveLps(self._problem, self._system, self.model, solver, budget)
        other._tangents = list(self._tangents)
        other._bases = dict(self._bases)
        return other

    @property
    def basis(self) -> Basis | None:
        return self._bases.get("cost")

    def _solve(self, lp: LinearProgram, aim: str = "cost") -> LpResult:
        basis = self._bases.get(aim) or self._bases.get("cost")
        found = self._solver(lp, basis)
        self._bases[aim] = found.basis
        return found

    def _cheapest(self, lp: LinearProgram) -> LpResult:
        """With no deficit if that can be, and otherwise with the least."""
        model = self.model
        if not self._falls_short:
            lp.upper[model.deficit] = 0.0
            if (found := self._solve(lp)).status != "infeasible":
                return found
            lp.upper[model.deficit] = inf
        cost = np.zeros(lp.shape[1])
        cost[model.deficit] = 1.0
        if (least := self._solve(replace(lp, cost=cost), "deficit")).fun is None:
            return least
        self._bases["cost"] = least.basis
        self._falls_short = least.fun > 0
        lp.row_upper[model.total_deficit] = least.fun * (1 + 1e-10)
        return self._solve(lp)

    def _step(self, sizes: Array, mean: Array, knee: float) -> SizingPoint | LpResult:
        """The solution of the LP at these sizes and mean storages, or how that LP failed."""
        system = self._system
        model = self.model
        chord = system.loss * np.maximum(mean, knee) ** (system.exponent - 1)
        slope = np.where(mean > knee, system.exponent * chord, chord)
        intercept = (chord - slope) * mean
        lp = model.program(intercept, slope, sizes, self._tangents, self._cuts)
        found = self._cheapest(lp)
        if found.fun is None:
            return found
        x = found.x.clip(0)
        sizes = x[model.size]
        mean = mean_storages(x[model.storage])
        surplus = intercept + slope * mean - system.loss * mean**system.exponent
        releases = x[model.releases] + self._passing(surplus)
        curved_cost = x[model.curved_cost]
        return SizingPoint(
            operation=Operation(sizes, x[model.yields], releases, x[model.storage]),
            mean_storage=mean,
            surplus=surplus,
            deficit=float(x[model.deficit].sum()),
            cutback=float(x[model.cutback].sum()),
            understated=system.quadratic_cost * sizes**2 - curved_cost,
            linear_cost=float(lp.cost[model.size] @ sizes + curved_cost.sum()),
        )

    def _passing(self, surplus: Array) -> Array:
        """What the LP wrote off as evaporation, beyond the true loss, goes down the river."""
        passing = surplus.clip(0)
        below = self._system.below
        for k in upstream_first(self._problem.downstream, "drains_to"):
            if below[k] >= 0:
                passing[:, below[k]] += passing[:, k]
        return passing

    def _site_costs(self, sizes: Array) -> Array:
        costs: Array = sizes * (self._system.cost + self._system.quadratic_cost * sizes)
        return costs

    def _change(self, old: SizingPoint, new: SizingPoint) -> float:
        """The change of cost, with what the tangents understate, by the cost of the sites that
        moved. One huge site that stays as it is must not hide the progress of the rest.
        """
        before = self._site_costs(old.operation.capacities)
        after = self._site_costs(new.operation.capacities)
        understated = new.understated.clip(0)
        moved = np.abs(after - before) + understated > 1e-12 * after
        change = abs((after - before)[moved].sum()) + understated[moved].sum()
        own = np.maximum(before, after)[moved].sum()
        scale = max(min(after.sum(), _MOST_OWN_COSTS * own), 1e-6 * after.sum())
        deficit_change = abs(new.deficit - old.deficit) / (self._system.demand.sum() or 1.0)
        return max(relative(change, scale), deficit_change)

    def _keep(self, point: SizingPoint, knee: float) -> None:
        sizes = point.operation.capacities
        cost = cost_of(self._system, sizes)
        self.point = point
        self.rounds.append(SizingRound(cost, sizes, knee))
        self._budget.report("LPs", self._budget.iterations, cost=cost)
        scale = np.minimum(cost, _MOST_OWN_COSTS * self._site_costs(sizes))
        wanting = np.flatnonzero(point.understated > 0.01 * _SETTLED * scale).tolist()
        self._tangents += [(k, sizes[k]) for k in wanting]

    def _flooded(self, point: SizingPoint) -> Array:
        """Indexed [period, site]."""
        limit = self._system.max_flow
        excess = channel_flows(self._system, point.operation) - limit
        flooded: Array = excess > _SETTLED * np.minimum(self._unit, limit + 1e-7 * self._unit)
        return flooded

    def _cut_off(self, point: SizingPoint) -> None:
        """A long step can lose a flood as evaporation that is not there, and the next undoes it."""
        is_flooded = self._flooded(point).any(axis=1, keepdims=True)
        periods, sites = np.nonzero(is_flooded & (point.surplus > 1e-12 * self._unit))
        mean = point.mean_storage[periods, sites].clip(_KNEES[-1] * self._unit)
        self._cuts.append(FloodCut(periods, sites, mean))

    def run(self, sizes: Array, mean: Array, first_knee: int = FAR) -> tuple[str, str]:
        """Return the status and a message. Infeasible is only the verdict on one LP.

        Concave costs are first linearised at `sizes`, and evaporation at the `mean` storages.
        """
        budget = self._budget
        shares = _KNEES[first_knee:] if self._system.loss.any() else _KNEES[-1:]
        knees = [self._unit * share for share in shares]
        # Whether the last point is to be returned, if the LP at that very point gains nothing.
        is_candidate = False
        while not (budget.time_is_up() if is_candidate else budget.is_spent()):
            if not has_time_for_lp(self._system):
                return "limit", NO_TIME_FOR_LP
            old = self.point
            new = self._step(sizes, mean, knees[0])
            change = self._change(old, new) if old and isinstance(new, SizingPoint) else inf
            if is_candidate and change <= TOLERANCE:
                return "optimal", "a local optimum: the cost has stopped falling"
            budget.iterations += 1
            if not isinstance(new, SizingPoint):
                return new.status, new.message
            self._keep(new, knees[0])
            floods = bool(self._flooded(new).any())
            if floods and len(self.rounds) > _PATIENCE:
                self._cut_off(new)
            sizes = new.operation.capacities
            mean = new.mean_storage
            is_candidate = len(knees) == 1 and change <= _SETTLED and not floods
            if len(knees) > 1 and change <= 1e-3:
                knees.pop(0)
            if is_candidate and is_convex(self._system):
                return "optimal", "optimal: the problem is convex, and no design is cheaper"
        if self._cuts:
            words = f"{budget.message}, going round at a flood limit; ease max_flow"
            return "limit", reworded(budget.message, words)
        return "limit", budget.message
