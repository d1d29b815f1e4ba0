"""The two kinds of row that SUPERVISOR wrote for its master problem in 1973, in REALs."""

from collections.abc import Collection
from typing import NamedTuple

from legacy_port.arithmetic.machines import Arithmetic, single
from legacy_port.arrays import Array, Scalar
from legacy_port.programs.master.network import Network
from legacy_port.programs.supervisor.problem import Build, CapacityExpansion

Plan = Collection[Build]


class Violation(NamedTuple):
    """The storage limit that an LP missed by most."""

    reservoir: int
    period: int
    amount: Scalar


class EstimatedRow(NamedTuple):
    """One entry for each build, and a constant."""

    entries: Array
    constant: Scalar


class Estimator:
    """Holds the segments in the arithmetic of the run. `x` and `prices` are LPSIM's last."""

    def __init__(self, problem: CapacityExpansion, net: Network, arithmetic: Arithmetic) -> None:
        self.builds = problem.builds()
        self.column = {build: j for j, build in enumerate(self.builds)}
        self.size = arithmetic.reals([problem.segment_of(build).size for build in self.builds])
        self.cost = arithmetic.reals([problem.cost_of(build) for build in self.builds])
        self._net = net
        self._flows = problem.system.flows
        self._arithmetic = arithmetic
        self._sources = [site.releases_from for site in problem.system.reservoirs]
        self.zero, self._very_dear = arithmetic.reals([0.0, 1e28])

    def capacity_rows(self, build: Build) -> range:
        """The LP's rows that a build eases."""
        reservoirs, periods = self._net.demand.shape
        first = 2 * ((build.period - 1) * reservoirs + build.reservoir - 1)
        return range(first, 2 * reservoirs * periods, 2 * reservoirs)

    def objective(self, prices: Array, profit: Scalar, plan: Plan) -> EstimatedRow:
        """Each build's cost less what the LP's duals say it earns. The constant is subtracted."""
        entries = self._arithmetic.real_zeros(len(self.builds))
        for j, build in enumerate(self.builds):
            unit_cost = self.zero
            for row in self.capacity_rows(build):
                if prices[row]:
                    unit_cost -= abs(single(prices[row]))
            if build in plan:
                profit += unit_cost * self.size[j]
            entries[j] = unit_cost * self.size[j] + self.cost[j]
        return EstimatedRow(entries, profit)

    def worst_violation(self, x: Array) -> Violation | None:
        """The largest artificial above zero; the first of equal ones."""
        artificials = list(x[self._net.profit.size + 1 :: 2])
        row = max(range(len(artificials)), key=artificials.__getitem__)
        period, reservoir = divmod(row // 2, len(self._sources))
        is_violated = artificials[row] > self.zero
        return Violation(reservoir + 1, period + 1, artificials[row]) if is_violated else None

    def feasibility_cut(
        self, x: Array, worst: Violation, plan: Plan, net_cost: Array
    ) -> EstimatedRow:
        """Demand that the violated reservoir grow, or those that feed it. The entries must add up
        to the constant.

        1973 defect: this is an estimate and no Farkas ray, so it can cut off the optimum.
        """
        entries = self._arithmetic.real_zeros(len(self.builds))
        need = worst.amount
        for j in self._in_time(worst.reservoir, worst.period):
            entries[j] = self.size[j]
            if self.builds[j] in plan:
                need += self.size[j]

        pumps = [at for at, flow in enumerate(self._flows) if flow.to == worst.reservoir]
        for flow in (*pumps, *(source - 1 for source in self._sources[worst.reservoir - 1])):
            amount = x[(worst.period - 1) * len(self._flows) + flow]
            least = self._net.lower[flow, worst.period - 1]
            most = self._net.upper[flow, worst.period - 1]
            if amount <= least:
                continue
            feeder = self._flows[flow].reservoir
            is_pump = flow in pumps
            columns = self._in_time(feeder, worst.period)
            built = [j for j in columns if self.builds[j] in plan]
            entries[columns] = self.zero
            if built:
                # The feeder's segments are credited with the flow that it does not send.
                entries[built] = (most - amount) / self._arithmetic.reals([len(built)])[0]
                need = need - amount + most if is_pump else need + most - amount
            open_columns = [
                j
                for j in columns
                if j not in built and (self.builds[j].period == worst.period or not is_pump)
            ]
            if open_columns and self._is_strained(x, feeder, worst.period):
                cheapest = min(open_columns, key=net_cost.__getitem__)
                if net_cost[cheapest] <= self._very_dear:
                    entries[cheapest] = min(amount - least, self.size[cheapest])
        return EstimatedRow(entries, need)

    def _in_time(self, reservoir: int, period: int) -> list[int]:
        """The columns that build at a reservoir no later than a period."""
        return [
            j for j, b in enumerate(self.builds) if b.reservoir == reservoir and b.period <= period
        ]

    def _is_strained(self, x: Array, reservoir: int, period: int) -> bool:
        """Whether it is full, or past either of its limits."""
        first = self._net.profit.size + 4 * ((period - 1) * len(self._sources) + reservoir - 1)
        room, over_capacity, _, under_pool = x[first : first + 4]
        return bool(over_capacity or not room or under_pool)
