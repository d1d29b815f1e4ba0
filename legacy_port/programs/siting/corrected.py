"""All sites sized for all areas together, by successive LPs with no weights and no step bound.

Demand and refilling are constraints. Evaporation is concave in storage, so its tangent overstates
it, and so does the tangent of a concave cost: each LP's design works, and is no dearer than the
last. A convex cost is held up by all its tangents so far.

Evaporation is infinitely steep at zero storage, which would hold an empty site empty. So below a
*knee* its chord stands in. The knee starts high, where the problem is nearly linear, and falls.
"""

from dataclasses import replace
from math import inf
from typing import NamedTuple

import numpy as np

from legacy_port.arithmetic.machines import Array
from legacy_port.conventions import CORRECTED
from legacy_port.programs.options import Options
from legacy_port.programs.river import upstream_first
from legacy_port.programs.siting.audit import DesignAudit, audit_design, channel_flows
from legacy_port.programs.siting.problem import LEAST_DEFICIT, Siting
from legacy_port.programs.siting.result import SitingDesign
from legacy_port.programs.siting.system import Operation, System, cost_of, deficits_of, yield_limits
from legacy_port.solvers.assembly import Assembly
from legacy_port.solvers.limits import Budget
from legacy_port.solvers.simplex.problem import LinearProgram
from legacy_port.solvers.simplex.solve import Basis, LpResult, solve_lp

TOLERANCE = 1e-6
_KNEES = (1.0, 0.1, 1e-2, 1e-4, 1e-9)
_SETTLED = 1e-7


class Round(NamedTuple):
    """One LP's design."""

    cost: float
    capacities: Array
    knee: float


class _Sizing:
    def __init__(self, problem: Siting, system: System, options: Options, budget: Budget) -> None:
        self._problem, self._system, self._options, self._budget = problem, system, options, budget
        self._unit = max(np.abs(system.inflow).max(), system.demand.max()) or 1.0
        self._smallest, self._largest = np.array([site.capacity_range for site in problem.sites]).T
        self._tangents = [(k, 0.0) for k in np.flatnonzero(system.quadratic_cost > 0).tolist()]
        self._bases: dict[str, Basis] = {}
        self._falls_short = False
        self.rounds: list[Round] = []
        self._assemble()

    def _assemble(self) -> None:
        """All but the terms that change from round to round."""
        problem, system, lp = self._problem, self._system, Assembly()
        (periods, sites), areas = system.inflow.shape, len(problem.areas)
        self._lp = lp
        self._size = size = lp.columns(sites, self._smallest, self._largest)
        self._storage = storage = np.vstack([size, lp.columns((periods - 1, sites)), size])
        self._yields = yields = lp.columns(
            (periods, len(system.link_site)), *yield_limits(problem, system)
        )
        self._releases = releases = lp.columns((periods, sites))
        self._deficit = lp.columns((periods, areas))
        self._cutback = lp.columns(1, 0.0, float(problem.supply_value is not None))
        self._curved_cost = lp.columns(sites)

        self._balance = balance = lp.rows((periods, sites), system.inflow, system.inflow)
        has_below = system.below >= 0
        lp.add((balance, storage[1:], 1), (balance, storage[:-1], -1), (balance, releases, 1))
        lp.add((balance[:, system.below[has_below]], releases[:, has_below], -1))
        lp.add((balance[:, system.link_site], yields, 1))
        for link, j in enumerate(system.link_area):
            for lag in np.flatnonzero(system.returned[j, :periods]):
                receiving = balance[lag:, system.returns_to[j]]
                lp.add((receiving, yields[: periods - lag, link], -system.returned[j, lag]))
        supply = lp.rows((periods, areas), system.demand, system.demand)
        lp.add((supply[:, system.link_area], yields, 1), (supply, self._deficit, 1))
        lp.add((supply, self._cutback, system.demand * (problem.supply_value is not None)))
        under = lp.rows((periods - 1, sites), upper=0)
        lp.add((under, storage[1:-1], 1), (under, size, -1))
        for k in np.flatnonzero(system.dead_ratio).tolist():
            over = lp.rows(periods - 1, lower=0)
            lp.add((over, storage[1:-1, k], 1), (over, size[k], -system.dead_ratio[k]))
        self._channels = {}
        for k in np.flatnonzero((system.min_flow > 0) | (system.max_flow < 1e20)).tolist():
            self._channels[k] = channel = lp.rows(periods, system.min_flow[k], system.max_flow[k])
            carried = system.carried[system.carried[:, 1] == k, 0]
            lp.add((channel, releases[:, k], 1), (channel[:, None], yields[:, carried], 1))
        self._total_deficit = lp.rows(1)
        lp.add((self._total_deficit, self._deficit, 1))

    def _linearised(
        self, sizes: Array, mean: Array, knee: float
    ) -> tuple[LinearProgram, Array, Array]:
        """Return the LP, and the intercept and slope that it takes for evaporation."""
        system, lp = self._system, self._lp.copy()
        chord = system.loss * np.maximum(mean, knee) ** (system.exponent - 1)
        slope = np.where(mean > knee, system.exponent * chord, chord)
        intercept = (chord - slope) * mean
        lp.add(
            (self._balance, self._storage[1:], slope / 2),
            (self._balance, self._storage[:-1], slope / 2),
        )
        for k, at in self._tangents:
            tangent = lp.rows(1, lower=-system.quadratic_cost[k] * at * at)
            lp.add(
                (tangent, self._curved_cost[k], 1),
                (tangent, self._size[k], -2 * system.quadratic_cost[k] * at),
            )
        program = lp.program()
        program.row_lower[self._balance] -= intercept
        program.row_upper[self._balance] -= intercept
        program.cost[self._size] = system.cost + 2 * system.quadratic_cost.clip(max=0) * sizes
        program.cost[self._curved_cost] = 1.0
        program.cost[self._cutback] = (
            self._problem.supply_value or 0.0
        ) * self._problem.annual_demand
        return program, intercept, slope

    def _solve(self, lp: LinearProgram, aim: str = "cost") -> LpResult:
        options = replace(
            self._options, maxiter=None, time_limit=self._budget.seconds_left, trace=False
        )
        basis = self._bases.get(aim) or self._bases.get("cost")
        found = solve_lp(lp, basis=basis, **options.for_simplex())
        self._bases[aim] = found.basis
        return found

    def _cheapest(self, lp: LinearProgram) -> LpResult:
        """With no deficit if that can be, and otherwise with the least."""
        if not self._falls_short:
            lp.upper[self._deficit] = 0.0
            if (found := self._solve(lp)).status != "infeasible":
                return found
            lp.upper[self._deficit] = inf
        cost = np.zeros(lp.shape[1])
        cost[self._deficit] = 1.0
        if (least := self._solve(replace(lp, cost=cost), "deficit")).fun is None:
            return least
        self._bases["cost"] = least.basis
        self._falls_short = least.fun > 0
        lp.row_upper[self._total_deficit] = least.fun * (1 + 1e-10)
        return self._solve(lp)

    def _operation(self, x: Array, surplus: Array) -> Operation:
        """What the LP wrote off as evaporation, beyond the true loss, goes down the river."""
        passing, below = surplus.clip(0), self._system.below
        for k in upstream_first(self._problem.downstream, "drains_to"):
            if below[k] >= 0:
                passing[:, below[k]] += passing[:, k]
        return Operation(
            x[self._size], x[self._yields], x[self._releases] + passing, x[self._storage]
        )

    def run(self, sizes: Array) -> tuple[str, str, Operation]:
        """`sizes` are where the concave costs are first linearised."""
        system, budget = self._system, self._budget
        mean, before = np.zeros(system.inflow.shape), inf
        knees = [self._unit * knee for knee in (_KNEES if system.loss.any() else _KNEES[-1:])]
        operation = self._operation(np.zeros(self._lp.shape[1]), mean)
        while not budget.is_spent():
            budget.iterations += 1
            lp, intercept, slope = self._linearised(sizes, mean, knees[0])
            found = self._cheapest(lp)
            if found.status == "infeasible":
                return found.status, self._explain(found), operation
            if found.fun is None:
                return found.status, (budget if budget.time_is_up() else found).message, operation
            x = found.x.clip(0)
            sizes, mean = x[self._size], (x[self._storage[1:]] + x[self._storage[:-1]]) / 2
            surplus = intercept + slope * mean - system.loss * mean**system.exponent
            operation, cost = self._operation(x, surplus), cost_of(system, sizes)
            self.rounds.append(Round(cost, sizes, knees[0]))
            budget.report("LPs", budget.iterations, cost=cost)
            understated = system.quadratic_cost * sizes**2 - x[self._curved_cost]
            wanting = np.flatnonzero(understated > 0.01 * _SETTLED * cost).tolist()
            self._tangents += [(k, sizes[k]) for k in wanting]
            change, before = abs(cost - before) + understated.clip(0).sum(), cost
            flooding = channel_flows(system, operation) - system.max_flow
            if len(knees) > 1 and change <= 1e-3 * cost:
                knees.pop(0)
            elif change <= _SETTLED * cost and flooding.max() <= _SETTLED * self._unit:
                return "optimal", "a local optimum: the cost has stopped falling", operation
        return "limit", budget.message, operation

    def _explain(self, found: LpResult) -> str:
        """Name where the certificate of infeasibility weighs most."""
        weights = np.abs(found.certificate if found.certificate is not None else 0 * found.duals)
        names = [site.name for site in self._problem.sites]
        for k, rows in self._channels.items():
            if weights[rows].max() > 1e-9:
                place = f"below {names[k]} in period {weights[rows].argmax() + 1}"
                return f"infeasible: the flow {place} cannot be kept within its limits"
        blame = weights[self._balance] * (1 - self._system.inflow.clip(max=0))
        t, k = divmod(int(blame.argmax()), len(names))
        return f"infeasible: even with no demand, {names[k]} does not balance around period {t + 1}"


def solve_corrected(problem: Siting, system: System, options: Options) -> SitingDesign:
    """Concave costs make local optima, so their first tangents are tried both at 0 and far out."""
    budget = Budget(options.maxiter, options.time_limit, 400, options.progress)
    largest = np.array([site.capacity_range[1] for site in problem.sites])
    starts = [0 * largest, np.minimum(largest / 2, problem.annual_demand / 2)]
    designs = []
    for sizes in starts[: 1 + ((system.quadratic_cost < 0) & (largest > 0)).any()]:
        sizing = _Sizing(problem, system, options, budget)
        status, message, operation = sizing.run(sizes)
        has_design = bool(sizing.rounds) and status != "infeasible"
        designs.append(
            SitingDesign(
                problem=problem, mode=CORRECTED, method="successive LP", status=status,
                message=message,
                fun=cost_of(system, operation.capacities) if has_design else None, nit=0,
                operation=operation, deficits=deficits_of(system, operation.yields),
                audit=DesignAudit(status == "infeasible", TOLERANCE), trace=tuple(sizing.rounds),
            )
        )  # fmt: skip
    design = replace(min(designs, key=_badness), nit=budget.iterations)
    if design.fun is None:
        return replace(design, warnings=(design.message,))
    may_fall_short = problem.goal == LEAST_DEFICIT or problem.supply_value is not None
    audit = audit_design(problem, system, design.operation, TOLERANCE, True)
    if design.status == "optimal" and not may_fall_short and (audit.shortfall or 0.0) > TOLERANCE:
        design = replace(
            design, status="infeasible", fun=None, message=f"infeasible: {describe_deficit(design)}"
        )
    design = replace(design, audit=audit._replace(passed=audit.passed and design.status != "limit"))
    if design.status == "optimal" and not audit.passed:
        return replace(design, warnings=("the design failed its audit: see its residuals",))
    return replace(design, warnings=(design.message,) * (not design.success))


def _badness(design: SitingDesign) -> tuple[bool, float, float]:
    value, demand = design.problem.supply_value, design.problem.annual_demand or 1.0
    share = 0.0 if value is not None else round(design.annual_deficit / demand, 6)
    cost = inf if design.fun is None else design.fun + (value or 0.0) * design.annual_deficit
    return design.status != "optimal", share, cost


def describe_deficit(design: SitingDesign) -> str:
    t, j = divmod(int(design.deficits.argmax()), len(design.problem.areas))
    demand, name = design.problem.annual_demand, design.problem.areas[j].name
    return (
        f"only {demand - design.annual_deficit:.7g} a year of {demand:.7g} is supplied; "
        f"the worst deficit is {design.deficits[t, j]:.6g}, at {name} in period {t + 1}"
    )
