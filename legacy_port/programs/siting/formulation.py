"""The LP of the siting model (chapter 3), for a given linear stand-in for evaporation."""

from collections.abc import Sequence
from math import inf
from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.conventions import INFINITE_BOUND
from legacy_port.programs.base.river import path_down, upstream_first
from legacy_port.programs.siting.evaporation import EvaporationPlane, is_curved, plane_under
from legacy_port.programs.siting.problem import CYCLIC, FREE, FULL, Siting
from legacy_port.programs.siting.system import System, yield_limits
from legacy_port.solvers.assembly import Assembly
from legacy_port.solvers.limits import Budget
from legacy_port.solvers.reasons import Message, Reason
from legacy_port.solvers.simplex.problem import LinearProgram

# Assembling an LP and handing it to the simplex cannot be interrupted, so that is begun only if it
# should end in time. It takes about this long for each coefficient.
_SECONDS_AN_ENTRY = 5e-7
_GRACE_SECONDS = 0.5
# A tangent at a smaller share of the water would be too steep for the simplex.
_LEAST_TANGENT = 1e-9
NO_TIME_FOR_LP = Message(
    "stopped, as the time limit leaves too little time to set up an LP of this size",
    Reason.TIME_LIMIT,
)


def _has_flow_limit(system: System) -> Array:
    has_limit: Array = (system.min_flow > 0) | (system.max_flow < INFINITE_BOUND)
    return has_limit


def has_time_for_lp(system: System) -> bool:
    seconds_left = Budget().seconds_left
    if seconds_left is None:
        return True
    periods, sites = system.inflow.shape
    in_channels = np.count_nonzero(_has_flow_limit(system)[system.carried[:, 1]])
    in_returns = np.count_nonzero(system.returned[system.link_area])
    entries = periods * (10 * sites + 2 * len(system.link_site) + in_channels + in_returns)
    return bool(_SECONDS_AN_ENTRY * entries <= seconds_left + _GRACE_SECONDS)


class FloodCut(NamedTuple):
    """Mean storages at which an LP wrote off a flood as evaporation, with their places from 0."""

    periods: Array
    sites: Array
    mean_storage: Array


class Formulation:
    """The attributes are the indices of its columns and rows."""

    def __init__(self, problem: Siting, system: System) -> None:
        self._problem = problem
        self._system = system
        self._lp = lp = Assembly()
        periods, sites = system.inflow.shape
        self._smallest, self._largest = np.array([site.capacity_range for site in problem.sites]).T
        self.size = lp.columns(sites, self._smallest, self._largest)
        self.storage = self._add_storages()
        # (3.5b)
        self.yields = lp.columns((periods, len(system.link_site)), *yield_limits(problem, system))
        self.releases = lp.columns((periods, sites))
        self.deficit = lp.columns((periods, len(problem.areas)))
        self.cutback = lp.columns(1, 0.0, 0.0 if problem.supply_value is None else 1.0)
        self.curved_cost = lp.columns(sites)
        self.balance = self._add_continuity()
        self._add_supply()
        self._add_storage_limits()
        self.channels = self._add_channels()
        self.total_deficit = lp.rows(1)
        lp.add((self.total_deficit, self.deficit, 1))

    @property
    def columns(self) -> int:
        return self._lp.shape[1]

    def _add_storages(self) -> Array:
        """Indexed [edge of a period, site]. Two volumes that must be equal are one column."""
        periods, sites = self._system.inflow.shape
        rule = self._problem.final_storage
        between = self._lp.columns((periods - 1, sites))
        last = self.size if rule == FULL else self._lp.columns(sites)
        first = last if rule == CYCLIC else self.size
        return np.vstack([first, between, last])

    def _add_continuity(self) -> Array:
        """(3.3), but for evaporation."""
        system = self._system
        lp = self._lp
        periods = len(system.inflow)
        balance = lp.rows(system.inflow.shape, system.inflow, system.inflow)
        lp.add((balance, self.storage[1:], 1), (balance, self.storage[:-1], -1))
        lp.add((balance, self.releases, 1))
        has_below = system.below >= 0
        lp.add((balance[:, system.below[has_below]], self.releases[:, has_below], -1))
        lp.add((balance[:, system.link_site], self.yields, 1))
        for link, j in enumerate(system.link_area):
            for lag in np.flatnonzero(system.returned[j, :periods]):
                receiving = balance[lag:, system.returns_to[j]]
                lp.add((receiving, self.yields[: periods - lag, link], -system.returned[j, lag]))
        return balance

    def _add_supply(self) -> None:
        """(3.5a), with the deficit as its slack."""
        demand = self._system.demand
        supply = self._lp.rows(demand.shape, demand, demand)
        self._lp.add((supply[:, self._system.link_area], self.yields, 1), (supply, self.deficit, 1))
        if self._problem.supply_value is not None:
            self._lp.add((supply, self.cutback, demand))

    def _add_storage_limits(self) -> None:
        """(3.6), with the dead storage of (3.7)."""
        lp = self._lp
        dead_ratio = self._system.dead_ratio
        chosen = self.storage[1:-1] if self._problem.final_storage == FULL else self.storage[1:]
        under = lp.rows(chosen.shape, upper=0)
        lp.add((under, chosen, 1), (under, self.size, -1))
        for k in np.flatnonzero(dead_ratio).tolist():
            over = lp.rows(len(chosen), lower=0)
            lp.add((over, chosen[:, k], 1), (over, self.size[k], -dead_ratio[k]))

    def _add_channels(self) -> dict[int, Array]:
        """(3.4), for the sites that have a limit."""
        limited = np.flatnonzero(_has_flow_limit(self._system)).tolist()
        return {k: self._add_channel(self._lp, k, self._system.min_flow[k]) for k in limited}

    def _add_channel(self, lp: Assembly, k: int, least: float) -> Array:
        system = self._system
        links, sites = system.carried.T
        rows = lp.rows(len(system.inflow), least, system.max_flow[k])
        passing = self.yields[:, links[sites == k]]
        lp.add((rows, self.releases[:, k], 1), (rows[:, None], passing, 1))
        return rows

    def _with_evaporation(self, slope: Array) -> Assembly:
        """`slope` multiplies a period's mean storage."""
        lp = self._lp.copy()
        half = slope / 2
        lp.add((self.balance, self.storage[1:], half), (self.balance, self.storage[:-1], half))
        return lp

    def _add_flood_cuts(
        self, lp: Assembly, intercept: Array, slope: Array, cuts: Sequence[FloodCut]
    ) -> None:
        """The upper limit of (3.4) again, with the surplus that the LP takes for evaporation.

        That surplus is a line less a concave loss, so it is convex, and each cut bounds it below:
        surplus >= intercept + slope * mean - (the loss's tangent at the cut).
        """
        system = self._system
        surplus = lp.columns(system.loss.shape)
        paths = [path_down(self._problem.downstream, k) for k in range(len(system.below))]
        for k in np.flatnonzero(system.max_flow < INFINITE_BOUND).tolist():
            rows = self._add_channel(lp, k, -inf)
            above = [site for site, path in enumerate(paths) if k in path]
            lp.add((rows[:, None], surplus[:, above], 1))
        for t, sites, at in cuts:
            exponent = system.exponent[sites]
            lost = system.loss[t, sites] * at**exponent
            rows = lp.rows(len(at), lower=intercept[t, sites] - (1 - exponent) * lost)
            half = (exponent * lost / at - slope[t, sites]) / 2
            lp.add((rows, surplus[t, sites], 1))
            lp.add((rows, self.storage[t, sites], half), (rows, self.storage[t + 1, sites], half))

    def program(
        self,
        intercept: Array,
        slope: Array,
        sizes: Array,
        tangents: list[tuple[int, float]],
        cuts: Sequence[FloodCut] = (),
    ) -> LinearProgram:
        """The cost is (3.2). A concave part is its tangent at `sizes`, and a convex part is held
        up by its `tangents`, each a site and a size. The `cuts` guard the flood limits.
        """
        system = self._system
        lp = self._with_evaporation(slope)
        for k, at in tangents:
            curvature = system.quadratic_cost[k]
            row = lp.rows(1, lower=-curvature * at * at)
            lp.add((row, self.curved_cost[k], 1), (row, self.size[k], -2 * curvature * at))
        if cuts:
            self._add_flood_cuts(lp, intercept, slope, cuts)
        program = lp.program()
        program.row_lower[self.balance] -= intercept
        program.row_upper[self.balance] -= intercept
        self.set_linear_costs(program)
        program.cost[self.size] += 2 * system.quadratic_cost.clip(max=0) * sizes
        program.cost[self.curved_cost] = 1.0
        return program

    def set_linear_costs(self, program: LinearProgram) -> None:
        """The linear part of (3.2), and the value of the demand that is cut back."""
        program.cost[self.size] = self._system.cost
        supply_value = self._problem.supply_value or 0.0
        program.cost[self.cutback] = supply_value * self._problem.annual_demand

    def relaxation(self, low: Array, high: Array, most_deficit: float = inf) -> LinearProgram:
        """A program without costs that is feasible at the sizes of each true design in this range.

        Evaporation is a plane that lies under it. What a true design loses beyond the plane, the
        program can release down the river.
        """
        system = self._system
        plane = plane_under(system, low, high)
        lp = self._with_evaporation(system.loss * plane.by_mean)
        lp.add((self.balance, self.size, system.loss * plane.by_size))
        self._add_loss_beyond(lp, plane, high)
        program = lp.program()
        program.row_lower[self.balance] -= system.loss * plane.constant
        program.row_upper[self.balance] -= system.loss * plane.constant
        program.lower[self.size] = low
        program.upper[self.size] = high
        if most_deficit == 0:
            program.upper[self.deficit] = 0.0
        else:
            program.row_upper[self.total_deficit] = most_deficit * (1 + 1e-9)
        return program

    def _add_loss_beyond(self, lp: Assembly, plane: EvaporationPlane, high: Array) -> None:
        """Above a flood limit that release may not fit, so the program may lose it instead.

        The whole loss is concave, and so lies under each of its tangents.
        """
        system = self._system
        limited = set(np.flatnonzero(system.max_flow < INFINITE_BOUND).tolist())
        curved = is_curved(system)
        for k in sorted(self._problem.above(limited)):
            if not curved[k]:
                continue
            loss = system.loss[:, k]
            exponent = system.exponent[k]
            beyond = lp.columns(len(loss), 0.0, inf if high[k] > 0 else 0.0)
            lp.add((self.balance[:, k], beyond, 1))
            water = self._water_through_sites().max() or 1.0
            reach = np.clip(high[k], _LEAST_TANGENT * water, water)
            for at in (reach, 0.1 * reach):
                headroom = (1 - exponent) * at**exponent - plane.constant[k]
                rows = lp.rows(len(loss), upper=loss * headroom)
                half = loss * (plane.by_mean[k] - exponent * at ** (exponent - 1)) / 2
                lp.add((rows, beyond, 1), (rows, self.size[k], loss * plane.by_size[k]))
                lp.add((rows, self.storage[1:, k], half), (rows, self.storage[:-1, k], half))

    @property
    def _has_flood_limits(self) -> bool:
        return bool((self._system.max_flow < INFINITE_BOUND).any())

    def _water_through_sites(self) -> Array:
        """The most that can reach each site over the whole record."""
        system = self._system
        water: Array = system.inflow.clip(0).sum(axis=0)
        if system.returned.any():
            return np.full(len(water), water.sum())
        for k in upstream_first(self._problem.downstream, "drains_to"):
            if system.below[k] >= 0:
                water[system.below[k]] += water[k]
        return water

    def useful_sizes(self) -> tuple[Array, Array]:
        """Each site's least size, and the largest that can be of any use.

        A reservoir that must refill cannot draw down more than all the water that reaches it.
        Storage that is never drawn only evaporates, which helps nothing but a flood limit.
        """
        if self._has_flood_limits or self._problem.final_storage == FREE:
            return self._smallest, self._largest
        useful: Array = self._water_through_sites() / (1 - self._system.dead_ratio)
        return self._smallest, useful.clip(self._smallest, self._largest)
