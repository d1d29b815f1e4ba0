"""The LP of the siting model (chapter 3), for a given linear stand-in for evaporation."""

from collections.abc import Sequence
from math import inf
from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.conventions import INFINITE_BOUND
from legacy_port.programs.base.river import path_down, upstream_first
from legacy_port.programs.siting.evaporation import Evaporation, LossLines
from legacy_port.programs.siting.problem import CYCLIC, FREE, FULL, Siting
from legacy_port.programs.siting.system import (
    System,
    largest_flow,
    mean_storages,
    net_inflows,
    yield_limits,
)
from legacy_port.solvers.assembly import Assembly
from legacy_port.solvers.concave.problem import Box
from legacy_port.solvers.limits import Budget
from legacy_port.solvers.reasons import Message, Reason
from legacy_port.solvers.simplex.problem import LinearProgram

# Assembling an LP and handing it to the simplex cannot be interrupted, so that is begun only if it
# should end in time. It takes about this long for each coefficient.
_SECONDS_AN_ENTRY = 5e-7
_GRACE_SECONDS = 0.5
# A dam whose lake has an area however small it is holds at least this share of the largest flow.
_LEAST_DAM = 1e-6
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


class LossCut(NamedTuple):
    """A tangent of the loss at these mean storages, to be used where `is_used`."""

    is_used: Array
    mean_storage: Array


class Linearisation(NamedTuple):
    """Where an LP takes the tangents of the curves, and which sites it may build."""

    sizes: Array
    mean_storage: Array
    knee: Array | float
    built: Array
    # Earlier tangents: of the convex costs, each a site and a size; of the convex part of the loss;
    # and of its concave part, where an LP wrote off a flood as evaporation.
    cost_cuts: Sequence[tuple[int, float]]
    loss_cuts: Sequence[LossCut]
    flood_cuts: Sequence[LossCut]


class Formulation:
    """The attributes are the indices of its columns and rows."""

    def __init__(self, problem: Siting, system: System) -> None:
        self._problem = problem
        self._system = system
        self._lp = lp = Assembly()
        periods, sites = system.inflow.shape
        self.smallest, self._largest = np.array([site.capacity_range for site in problem.sites]).T
        self.evaporation = evaporation = Evaporation(problem, system)
        self.size = lp.columns(sites, self.smallest, self._largest)
        self.storage = self._add_storages()
        # (3.5b)
        self.yields = lp.columns((periods, len(system.link_site)), *yield_limits(problem, system))
        self.releases = lp.columns((periods, sites), system.environmental_flow)
        self.deficit = lp.columns((periods, len(problem.areas)))
        self.cutback = lp.columns(1, 0.0, 0.0 if problem.supply_value is None else 1.0)
        self.curved_cost = lp.columns(sites)
        # Whether building a site at all is a choice, with a cost or a loss of its own.
        is_open = (self.smallest == 0) & (self._largest > 0)
        self.is_optional: Array = is_open & ((system.fixed_cost > 0) | evaporation.jumps)
        self.may_be_built: Array = self._largest > 0
        self.least_dam: Array = _LEAST_DAM * largest_flow(system) * (is_open & evaporation.jumps)
        self.built = lp.columns(sites, self.may_be_built & ~self.is_optional, self.may_be_built)
        self.balance = self._add_continuity()
        self._flood_limited = np.flatnonzero(system.max_flow < INFINITE_BOUND).tolist()
        self._may_flood = np.isin(range(sites), list(problem.above(set(self._flood_limited))))
        # These sites have a column for what they lose beyond the line in their balance.
        self._has_beyond = evaporation.bends_up | (evaporation.is_curved & self._may_flood)
        self._beyond = np.zeros((periods, sites), np.int64)
        added = lp.columns((periods, int(self._has_beyond.sum())), 0.0, 0.0)
        self._beyond[:, self._has_beyond] = added
        lp.add((self.balance[:, self._has_beyond], added, 1))
        self._add_supply()
        self._add_storage_limits()
        self.channels = self._add_channels()
        self.total_deficit = lp.rows(1)
        lp.add((self.total_deficit, self.deficit, 1))

    @property
    def is_convex(self) -> bool:
        """Whether evaporation is linear in storage, no cost is concave, and no site is optional."""
        is_concave = self._system.quadratic_cost < 0
        return not (self.evaporation.is_curved | is_concave | self.is_optional).any()

    def mean_storage(self, x: Array) -> Array:
        return mean_storages(x[self.storage].clip(0))

    def lost_beyond(self, x: Array) -> Array:
        return np.where(self._has_beyond, x[self._beyond], 0.0)

    def counted_loss(self, x: Array) -> Array:
        """What the balance (3.3) of an LP's solution leaves for evaporation."""
        gains = net_inflows(self._system, x[self.yields], x[self.releases])
        losses: Array = gains - np.diff(x[self.storage], axis=0)
        return losses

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

    def _add_lines(self, lp: Assembly, rows: Array, cells: Array, lines: LossLines) -> None:
        """Add its line to the row of each period and site that `cells` marks."""
        t, k = np.nonzero(cells)
        half = lines.slope[t, k] / 2
        lp.add((rows, self.storage[t, k], half), (rows, self.storage[t + 1, k], half))
        lp.add((rows, self.built[k], lines.intercept[t, k] * self.is_optional[k]))

    def _constant(self, lines: LossLines) -> Array:
        """An intercept counts if its site is built, so that of an optional site is no constant."""
        constant: Array = lines.intercept * (self.may_be_built & ~self.is_optional)
        return constant

    def _add_row_for_each(
        self, lp: Assembly, cells: Array, columns: Array, sign: int, lines: LossLines
    ) -> None:
        """``column >= line`` if `sign` is 1, and ``column <= line`` if it is -1."""
        rows = lp.rows(int(cells.sum()), upper=-sign * self._constant(lines)[cells])
        lp.add((rows, columns[cells], -sign))
        self._add_lines(lp, rows, cells, LossLines(sign * lines.intercept, sign * lines.slope))

    def _finished(self, lp: Assembly, loss: LossLines, may_lose_more: Array) -> LinearProgram:
        """With these lines for the loss in (3.3), and the linear part of (3.2)."""
        self._add_lines(lp, self.balance.ravel(), np.ones(self.balance.shape, bool), loss)
        program = lp.program()
        program.row_lower[self.balance] -= self._constant(loss)
        program.row_upper[self.balance] -= self._constant(loss)
        program.upper[self._beyond[may_lose_more]] = inf
        program.cost[self.size] = self._system.cost
        program.cost[self.built] = self._system.fixed_cost
        supply_value = self._problem.supply_value or 0.0
        program.cost[self.cutback] = supply_value * self._problem.annual_demand
        return program

    def program(self, at: Linearisation) -> LinearProgram:
        """A concave cost or loss is its tangent, and a convex one is held up by its cuts too."""
        system = self._system
        lp = self._lp.copy()
        whole, convex = self.evaporation.tangents(at.mean_storage, at.knee)
        is_cut = np.zeros(self.balance.shape, bool)
        for cut in at.loss_cuts:
            # A convex function lies over all its tangents: beyond >= (earlier) - (present).
            earlier = self.evaporation.tangents(cut.mean_storage, at.knee)[1]
            self._add_row_for_each(lp, cut.is_used, self._beyond, 1, earlier.past_tangent(convex))
            is_cut |= cut.is_used
        for k, size in at.cost_cuts:
            curvature = system.quadratic_cost[k]
            row = lp.rows(1, lower=-curvature * size * size)
            lp.add((row, self.curved_cost[k], 1), (row, self.size[k], -2 * curvature * size))
        if at.flood_cuts or (at.loss_cuts and self._flood_limited):
            self._add_flood_cuts(lp, at, whole.less(convex))
        program = self._finished(lp, whole, is_cut)
        program.cost[self.size] += 2 * system.quadratic_cost.clip(max=0) * at.sizes
        program.cost[self.curved_cost] = 1.0
        program.lower[self.built] = program.upper[self.built] = at.built
        program.upper[self.size] *= at.built
        least = np.maximum(self.smallest, self.least_dam)
        program.lower[self.size] = np.minimum(least, program.upper[self.size])
        return program

    def _add_flood_cuts(self, lp: Assembly, at: Linearisation, concave: LossLines) -> None:
        """The upper limit of (3.4) again, with the surplus that the LP takes for evaporation.

        That surplus is a line less a concave loss, so it is convex, and each cut bounds it below:
        surplus >= (the present tangent) - (the tangent at the cut).
        """
        surplus = lp.columns(self.balance.shape)
        paths = [path_down(self._problem.downstream, k) for k in range(len(self.size))]
        for k in self._flood_limited:
            rows = self._add_channel(lp, k, -inf)[:, None]
            above = np.array([k in path for path in paths])
            lp.add((rows, surplus[:, above], 1))
            lp.add((rows, self._beyond[:, above & self._has_beyond], 1))
        for cut in at.flood_cuts:
            whole, convex = self.evaporation.tangents(cut.mean_storage, at.knee)
            least = concave.past_tangent(whole.less(convex))
            self._add_row_for_each(lp, cut.is_used, surplus, 1, least)

    def ranges_for(self, low: Array, high: Array) -> Box:
        """The bounds of every column, if the sizes are in these ranges."""
        program = self._lp.program()
        program.lower[self.storage] = self._system.dead_ratio * low
        program.upper[self.storage] = high
        program.lower[self.size] = low
        program.upper[self.size] = high
        return Box(program.lower, program.upper)

    def storage_ranges(self, box: Box) -> tuple[Array, Array]:
        """Indexed [edge of a period, site]. Each is within its own range and that of its size."""
        dead = self._system.dead_ratio * box.lower[self.size]
        largest = box.upper[self.size] * box.upper[self.built]
        least = np.maximum(box.lower[self.storage], dead)
        return least, np.minimum(box.upper[self.storage], largest)

    def relaxation(self, box: Box, near: Array, most_deficit: float = inf) -> LinearProgram:
        """An LP that every true design in the box meets.

        Each period has its own line, under the loss on the range of its own mean storage. What a
        true design loses beyond the line, the LP can release down the river. Above a flood limit
        that release may not fit, so the LP may lose it instead, up to a line over the loss. The
        lines are closest at the mean storages `near`. The cost leaves out the quadratic terms.
        """
        lp = self._lp.copy()
        low, high = box.lower[self.size], box.upper[self.size] * box.upper[self.built]
        least, most = self.storage_ranges(box)
        ranges = mean_storages(least), mean_storages(most), near
        under = self.evaporation.bounding_lines(*ranges, side=-1)
        may_lose_more = np.broadcast_to(self._has_beyond & self._may_flood, self.balance.shape)
        if may_lose_more.any():
            over = self.evaporation.bounding_lines(*ranges, side=1)
            self._add_row_for_each(lp, may_lose_more, self._beyond, -1, over.less(under))
        # size <= high * built, since a site that is not built has no size.
        optional = np.flatnonzero(self.is_optional)
        is_tied = high[optional] < INFINITE_BOUND
        rows = lp.rows(len(optional), upper=0)
        lp.add((rows, self.size[optional], is_tied))
        lp.add((rows, self.built[optional], np.where(is_tied, -high[optional], 0.0)))
        program = self._finished(lp, under, may_lose_more)
        program.lower[self.size] = low
        program.upper[self.size] = high
        holds_water = (low > 0) | (least > 0).any(axis=0)
        program.lower[self.built[holds_water]] = 1.0
        if most_deficit == 0:
            program.upper[self.deficit] = 0.0
        else:
            program.row_upper[self.total_deficit] = most_deficit * (1 + 1e-9)
        return program

    def _water_through_sites(self) -> Array:
        """The most that can reach each site over the whole record.

        Two areas may drain to each other's rivers, and the same water then passes a site many
        times. So a return flow is limited by its area's demand, and not by the inflows.
        """
        system = self._system
        water: Array = system.inflow.clip(0).sum(axis=0)
        returned = system.demand.sum(axis=0) * system.returned.sum(axis=1)
        np.add.at(water, system.returns_to[returned > 0], returned[returned > 0])
        for k in upstream_first(self._problem.downstream, "drains_to"):
            if system.below[k] >= 0:
                water[system.below[k]] += water[k]
        return water

    def useful_sizes(self) -> tuple[Array, Array]:
        """Each site's least size, and the largest that can be of any use.

        A reservoir that must refill cannot draw down more than all the water that reaches it.
        Storage that is never drawn only evaporates, which helps nothing but a flood limit, unless
        it catches rain.
        """
        has_rain = self.evaporation.has_rain.any()
        if self._flood_limited or has_rain or self._problem.final_storage == FREE:
            return self.smallest, self._largest
        useful: Array = self._water_through_sites() / (1 - self._system.dead_ratio)
        return self.smallest, useful.clip(self.smallest, self._largest)
