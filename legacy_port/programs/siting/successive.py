"""All sites sized for all areas together, by successive LPs with no weights and no step bound.

Demand and refilling are constraints. Evaporation is concave in storage, so its tangent overstates
it, and so does the tangent of a concave cost: each LP's design works, and is no dearer than the
last. A convex cost is held up by all its tangents so far. So is the convex part of a loss, which
comes from rain or from a table whose slope rises.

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
from legacy_port.programs.base.river import path_down, upstream_first
from legacy_port.programs.siting.audit import channel_flows
from legacy_port.programs.siting.formulation import (
    NO_TIME_FOR_LP,
    Formulation,
    Linearisation,
    LossCut,
    has_time_for_lp,
)
from legacy_port.programs.siting.problem import Siting
from legacy_port.programs.siting.system import (
    Operation,
    System,
    cost_of,
    largest_flow,
)
from legacy_port.solvers.limits import Budget
from legacy_port.solvers.reasons import reworded
from legacy_port.solvers.simplex.problem import LinearProgram
from legacy_port.solvers.simplex.solve import Basis, LpResult

TOLERANCE = 1e-6
LOCAL_OPTIMUM = "a local optimum: the cost has stopped falling"
_KNEES = (1.0, 0.1, 1e-2, 1e-4, 1e-9)
# A start's first knee: one without storages, one near a design, and one that must stay as it is.
FAR, NEAR, CLOSE = 0, 2, 4
_SETTLED = 1e-7
_ROUNDING = 1e-12
# Most floods end by themselves within this many rounds.
_PATIENCE = 12
_MOST_LPS_TO_KEEP_WATER = 30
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
    # What it left out of the convex part of the loss.
    uncounted: Array
    deficits: Array
    # The share by which all demands are cut back.
    cutback: float
    understated: Array
    # The LP's own cost of building.
    linear_cost: float

    @property
    def deficit(self) -> float:
        return float(self.deficits.sum())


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
        self._may_fall_short = True
        self._falls_short = False
        self._loss_cuts: list[LossCut] = []
        self._flood_cuts: list[LossCut] = []
        self._built = model.may_be_built
        self.rounds: list[SizingRound] = []
        self.point: SizingPoint | None = None

    def again(self, solver: Solver, budget: Budget, may_fall_short: bool) -> "SuccessiveLps":
        """Another start, which has this one's bases and its tangents of what is convex."""
        other = SuccessiveLps(self._problem, self._system, self.model, solver, budget)
        other._tangents = list(self._tangents)
        other._loss_cuts = list(self._loss_cuts)
        other._may_fall_short = may_fall_short
        other._bases = dict(self._bases)
        return other

    @property
    def basis(self) -> Basis | None:
        return self._bases.get("cost")

    @property
    def mean_storage(self) -> Array:
        """That of the last solution, or empty lakes if there is none."""
        return self.point.mean_storage if self.point else np.zeros(self._system.inflow.shape)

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
            found = self._solve(lp)
            if found.status != "infeasible" or not self._may_fall_short:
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

    def _at(self, sizes: Array, mean: Array, knee: Array | float) -> Linearisation:
        cuts = self._tangents, self._loss_cuts, self._flood_cuts
        return Linearisation(sizes, mean, knee, self._built, *cuts)

    def _step(self, at: Linearisation) -> SizingPoint | LpResult:
        """The solution of the LP, or how it failed."""
        found = self._cheapest(self.model.program(at))
        return found if found.fun is None else self._read(at, found.x)

    def _read(self, at: Linearisation, x: Array) -> SizingPoint:
        system = self._system
        model = self.model
        evaporation = model.evaporation
        x = x.clip(0)
        # A size that is only rounding must not be charged a fixed cost.
        sizes = np.where(x[model.size] > _ROUNDING * self._unit, x[model.size], 0.0)
        sizes = np.maximum(sizes, model.smallest)
        mean = model.mean_storage(x)
        whole, convex = evaporation.tangents(at.mean_storage, at.knee)
        beyond = model.lost_beyond(x)
        surplus = whole.at(mean, at.built) + beyond - evaporation.lost(mean, sizes > 0)
        uncounted = evaporation.tangents(mean, at.knee)[1].less(convex).at(mean, at.built) - beyond
        releases = x[model.releases] + self._passing(surplus)
        understated = system.quadratic_cost * sizes**2 - x[model.curved_cost]
        return SizingPoint(
            operation=Operation(sizes, x[model.yields], releases, x[model.storage]),
            mean_storage=mean,
            surplus=surplus,
            uncounted=uncounted.clip(0),
            deficits=x[model.deficit],
            cutback=float(x[model.cutback].sum()),
            understated=understated,
            linear_cost=cost_of(system, sizes) - float(understated.sum()),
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
        self._budget.report("LPs", self._budget.iterations)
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
        is_used = is_flooded & (point.surplus > _ROUNDING * self._unit)
        self._flood_cuts.append(LossCut(is_used, point.mean_storage))

    def _is_short_of_water(self, at: Linearisation, point: SizingPoint) -> bool:
        """Whether the LP counted too small a loss. If so, later ones are cut at both points."""
        volumes = np.maximum(point.operation.capacities, np.abs(self._system.inflow).max(axis=0))
        allowed = _SETTLED * volumes.clip(_SETTLED * self._unit, self._unit)
        is_short = point.uncounted.sum(axis=0) > allowed
        if is_short.any():
            is_used = is_short & (point.uncounted > allowed / len(point.uncounted))
            self._loss_cuts += (
                LossCut(is_used, mean) for mean in (at.mean_storage, point.mean_storage)
            )
        return bool(is_short.any())

    def run(self, sizes: Array, mean: Array, built: Array, first_knee: int) -> tuple[str, str]:
        """Return the status and a message. Infeasible is only the verdict on one LP.

        Concave costs are first linearised at `sizes`, and evaporation at the `mean` storages. Of
        the optional sites, only those that are `built` may have a size.
        """
        self._built = np.where(self.model.is_optional, built, self.model.may_be_built)
        budget = self._budget
        shares = _KNEES[first_knee:] if self._system.loss.any() else _KNEES[-1:]
        knees = [self._unit * share for share in shares]
        # Whether the last point is to be returned, if the LP at that very point gains nothing.
        is_candidate = False
        while not (budget.time_is_up() if is_candidate else budget.is_spent()):
            if not has_time_for_lp(self._system):
                return "limit", NO_TIME_FOR_LP
            old = self.point
            at = self._at(sizes, mean, knees[0])
            new = self._step(at)
            change = self._change(old, new) if old and isinstance(new, SizingPoint) else inf
            if is_candidate and change <= TOLERANCE:
                return "optimal", LOCAL_OPTIMUM
            budget.iterations += 1
            if not isinstance(new, SizingPoint):
                return new.status, new.message
            self._keep(new, knees[0])
            floods = bool(self._flooded(new).any())
            if floods and len(self.rounds) > _PATIENCE:
                self._cut_off(new)
            sizes = new.operation.capacities
            mean = new.mean_storage
            works = not self._is_short_of_water(at, new) and not floods
            is_candidate = len(knees) == 1 and change <= _SETTLED and works
            if len(knees) > 1 and change <= 1e-3:
                knees.pop(0)
            if is_candidate and self.model.is_convex:
                return "optimal", "optimal: the problem is convex, and no design is cheaper"
        if self._flood_cuts:
            words = f"{budget.message}, going round at a flood limit; ease max_flow"
            return "limit", reworded(budget.message, words)
        return "limit", budget.message

    def operations_that_keep_water(self, solver: Solver, first_knee: int) -> list[Operation]:
        """Operations of the last point's design, each holding more water than the one before.

        Many operations suit one design, and the LP of least cost may release water long before it
        has to. These LPs maximise the sum of the storages instead. Water counts for more the higher
        up it is, so that none is sent down merely to be stored.
        """
        model = self.model
        design = self.point
        assert design is not None
        sizes = design.operation.capacities
        heights = [len(path_down(self._problem.downstream, k)) for k in range(len(sizes))]
        last_knee = _KNEES[-1] * self._unit
        # The last knee would hold an empty lake empty. A chord from 0 is just as true there.
        knees = np.where(
            design.mean_storage <= last_knee, _KNEES[first_knee] * self._unit, last_knee
        )
        self._flood_cuts = []
        at = self._at(sizes, design.mean_storage, knees)
        # The design has no water to spare, so what it misses by rounding is allowed again.
        lacking = (-design.surplus).clip(0)
        flows = channel_flows(self._system, design.operation)
        basis = self.basis
        operations = []
        for _ in range(_MOST_LPS_TO_KEEP_WATER):
            lp = model.program(at)
            lp.cost[:] = 0.0
            lp.cost[model.storage] = np.negative(heights)
            lp.lower[model.size] = lp.upper[model.size] = sizes
            lp.lower[model.cutback] = lp.upper[model.cutback] = design.cutback
            lp.upper[model.deficit] = design.deficits
            lp.row_upper[model.balance] += lacking
            for k, rows in model.channels.items():
                lp.row_upper[rows] = np.maximum(lp.row_upper[rows], flows[:, k])
            if (found := solver(lp, basis)).fun is None:
                break
            basis = found.basis
            point = self._read(at, found.x)
            if self._flooded(point).any():
                self._cut_off(point)
            elif not self._is_short_of_water(at, point):
                operations.append(point.operation._replace(capacities=sizes))
                moved = np.abs(point.mean_storage - at.mean_storage).max()
                if min(moved, np.abs(point.surplus).max()) <= last_knee:
                    break
            at = self._at(sizes, point.mean_storage, last_knee)
        return operations
