"""Checks a plan against the reservoirs themselves, in float64 and apart from any LP.

Storage is simulated forward with the continuity equation (3.11). Optimality is proved by weak
duality: any prices on the storage limits give a ceiling on the profit, whoever supplied them.

A miss is weighed against the terms that gave it, and also against its own reservoir's working
size, so that nothing huge elsewhere in the sum can divide it away.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.compiling.entries import Entry, kernel
from legacy_port.conventions import INFINITE_BOUND
from legacy_port.programs.base.residuals import ordinary_size, relative
from legacy_port.programs.master.network import Network
from legacy_port.programs.master.result import LIMITS, OperatingAudit, Shortfall

# Ten units in the last place of a System/360 REAL, whose first digit may carry a single bit.
REPLAY_TOLERANCE = 10 * 2.0**-20
CORRECTED_TOLERANCE = 1e-7
_NOISE = 1e-11
# A volume counts for no more than this many times its reservoir's working size.
_MOST_WORKING_SIZES = 300.0
_LEAST_COUNTED = 1e-7
# One decision may be this many times further from its best than the whole plan may.
_LEEWAY = 10.0


class Simulation(NamedTuple):
    """`excess` and `volume` are indexed [period, reservoir, limit], like the 1973 rows.

    `excess` is how far storage is past a limit, and `volume` is the size of the sum that gave it.
    """

    excess: Array
    volume: Array
    # Scratch: one value a reservoir, and one a flow.
    working_size: Array
    level: Array
    moved: Array
    margin: Array
    margin_size: Array


class Findings(NamedTuple):
    simulation: Simulation
    storage_residual: float
    bound_residual: float
    profit: float
    turnover: float
    ceiling: float
    priced_volume: float
    # The worst failure of complementary slackness, by the size of the one limit or flow.
    slackness: float


@kernel
def _working_size(net: Network, k: int) -> float:
    """The lower median of those that it has of a demand, a range of release and one of storage."""
    demand = release = storage = 0.0
    for t in range(net.demand.shape[1]):
        demand = max(demand, abs(net.demand[k, t]))
        if net.upper[k, t] - net.lower[k, t] < INFINITE_BOUND:
            release = max(release, net.upper[k, t] - net.lower[k, t])
        if net.capacity[k, t] - net.min_pool[k, t] < INFINITE_BOUND:
            storage = max(storage, net.capacity[k, t] - net.min_pool[k, t])
    median = max(min(demand, release), min(max(demand, release), storage))
    return median or max(demand, release, storage) or inf


@kernel
def _counted(volume: float, working_size: float) -> float:
    """How much of a volume may excuse a miss. Enough is left for the rounding of float64."""
    return min(volume, max(_MOST_WORKING_SIZES * working_size, _LEAST_COUNTED * volume))


@kernel
def _share(miss: float, volume: float, working_size: float) -> float:
    """A miss, from 0 to 1."""
    return miss / max(_counted(volume, working_size), miss) if miss > 0.0 else 0.0


@kernel
def simulate(net: Network, x: Array, sim: Simulation) -> tuple[float, float]:
    """Fill in the simulation. Return the worst relative excess of storage, and of a flow."""
    reservoirs, periods = net.demand.shape
    flows = len(net.profit)
    storage_residual = bound_residual = 0.0
    for k in range(reservoirs):
        sim.working_size[k] = _working_size(net, k)
        sim.level[k] = net.initial_storage[k]
        sim.moved[k] = abs(net.initial_storage[k])
    for t in range(periods):
        # `level` is storage without the random inflow, which the two quantiles stand for.
        for k in range(reservoirs):
            sim.level[k] = net.retention[k, t] * sim.level[k] - net.demand[k, t]
            sim.moved[k] = net.retention[k, t] * sim.moved[k] + abs(net.demand[k, t])
        for link in range(len(net.links)):
            k = net.links[link, 0]
            amount = x[t * flows + net.links[link, 1]]
            sim.level[k] += net.links[link, 2] * amount
            sim.moved[k] += abs(amount)
        for k in range(reservoirs):
            sim.excess[t, k, 0] = sim.level[k] + net.inflow_high[k, t] - net.capacity[k, t]
            sim.excess[t, k, 1] = net.min_pool[k, t] - sim.level[k] - net.inflow_low[k, t]
            sim.volume[t, k, 0] = sim.moved[k] + abs(net.inflow_high[k, t])
            sim.volume[t, k, 1] = sim.moved[k] + abs(net.inflow_low[k, t])
            for limit in range(2):
                miss = _share(sim.excess[t, k, limit], sim.volume[t, k, limit], sim.working_size[k])
                storage_residual = max(storage_residual, miss)
        for link in range(len(net.links)):
            k, flow = net.links[link, 0], net.links[link, 1]
            amount = x[t * flows + flow]
            outside = max(net.lower[flow, t] - amount, amount - net.upper[flow, t])
            if outside > 0.0 and net.links[link, 2] < 0:
                miss = _share(outside, sim.volume[t, k, 0], sim.working_size[k])
                bound_residual = max(bound_residual, miss)
    return storage_residual, bound_residual


@kernel
def profit_ceiling(
    net: Network, x: Array, prices: Array, ordinary_price: float, sim: Simulation
) -> tuple[float, float, float]:
    """How much more than at x the Lagrangian can reach within the flows' bounds, and its scale.

    Each term of that gain is a price times a distance. The third value is the worst of them,
    with the price as a share of an ordinary one, and the distance as one of its own volume.
    """
    reservoirs, periods = net.demand.shape
    flows = len(net.profit)
    storage_charge = sim.level
    gain = priced_volume = slackness = 0.0
    for k in range(reservoirs):
        storage_charge[k] = 0.0
    for t in range(periods - 1, -1, -1):
        for k in range(reservoirs):
            if t + 1 < periods:
                storage_charge[k] *= net.retention[k, t + 1]
            for limit in range(2):
                price = max(prices[2 * (t * reservoirs + k) + limit], 0.0)
                if price > 0.0:
                    storage_charge[k] += price if limit == 0 else -price
                    gain -= price * sim.excess[t, k, limit]
                    priced_volume += price * _counted(sim.volume[t, k, limit], sim.working_size[k])
                    spare = -sim.excess[t, k, limit]
                    unused = _share(spare, sim.volume[t, k, limit], sim.working_size[k])
                    slackness = max(slackness, unused * min(price / ordinary_price, 1.0))
        for flow in range(flows):
            sim.margin[flow] = net.profit[flow, t]
            sim.margin_size[flow] = abs(net.profit[flow, t])
        for link in range(len(net.links)):
            k, flow = net.links[link, 0], net.links[link, 1]
            sim.margin[flow] -= net.links[link, 2] * storage_charge[k]
            sim.margin_size[flow] += abs(storage_charge[k])
        for link in range(len(net.links)):
            k, flow = net.links[link, 0], net.links[link, 1]
            margin = sim.margin[flow]
            if net.links[link, 2] > 0 or abs(margin) <= _NOISE * sim.margin_size[flow]:
                continue
            best = net.upper[flow, t] if margin > 0.0 else net.lower[flow, t]
            if abs(best) >= INFINITE_BOUND:
                return inf, priced_volume, slackness
            distance = best - x[t * flows + flow]
            gain += margin * distance
            unused = _share(abs(distance), sim.volume[t, k, 0], sim.working_size[k])
            slackness = max(slackness, unused * min(abs(margin) / ordinary_price, 1.0))
    return gain, priced_volume, slackness


@kernel
def _measure(
    net: Network, x: Array, prices: Array, ordinary_price: float, sim: Simulation
) -> tuple[float, float, float, float, float, float, float]:
    storage_residual, bound_residual = simulate(net, x, sim)
    flows, periods = net.profit.shape
    profit = turnover = 0.0
    for t in range(periods):
        for link in range(len(net.links)):
            k, flow = net.links[link, 0], net.links[link, 1]
            amount = x[t * flows + flow]
            if net.links[link, 2] < 0 and amount != 0.0:
                profit += net.profit[flow, t] * amount
                # A small flow is the difference of large volumes, and has their rounding error.
                volume = _counted(sim.volume[t, k, 0], sim.working_size[k])
                turnover += abs(net.profit[flow, t]) * max(abs(amount), volume / 20)
    gain, priced_volume, slackness = profit_ceiling(net, x, prices, ordinary_price, sim)
    return (
        storage_residual,
        bound_residual,
        profit,
        turnover,
        profit + gain,
        priced_volume,
        slackness,
    )


MEASURE = Entry(_measure, compile_seconds=2.5)


def examine(net: Network, x: Array, prices: Array, ordinary_price: float = 0.0) -> Findings:
    """Simulate a plan, and bound the profit with a price for each of the 1973 rows.

    A price far below the `ordinary_price` counts for little. By default that is a middling profit.
    """
    reservoirs, periods = net.demand.shape
    simulation = Simulation(
        excess=np.empty((periods, reservoirs, 2)),
        volume=np.empty((periods, reservoirs, 2)),
        working_size=np.empty(reservoirs),
        level=np.empty(reservoirs),
        moved=np.empty(reservoirs),
        margin=np.empty(len(net.profit)),
        margin_size=np.empty(len(net.profit)),
    )
    ordinary_price = ordinary_price or ordinary_size(net.profit) or inf
    measure = MEASURE.for_work(3e-5 * len(x))
    return Findings(simulation, *map(float, measure(net, x, prices, ordinary_price, simulation)))


def simulation_of(net: Network, x: Array) -> Simulation:
    return examine(net, x, np.zeros(2 * net.demand.size)).simulation


def proven_ceiling(findings: Findings) -> float | None:
    """The profit that no plan can pass, if the prices give one."""
    return findings.ceiling if abs(findings.ceiling) < INFINITE_BOUND else None


def judge(
    findings: Findings, objective: float, tolerance: float, trusted_prices: bool
) -> OperatingAudit:
    """Hold a claimed optimum against the findings.

    Rounding in a binding limit moves the profit by the limit's price, so the priced volume belongs
    in the scale. It is left out for prices that may be wild, such as the big M's.
    """
    scale = findings.turnover + (findings.priced_volume if trusted_prices else 0.0)
    gap = relative(findings.ceiling - findings.profit, scale)
    if gap <= tolerance < findings.slackness / _LEEWAY:
        gap = findings.slackness / _LEEWAY
    residuals = (
        findings.storage_residual,
        findings.bound_residual,
        relative(objective - findings.profit, scale),
        gap,
    )
    return OperatingAudit(
        all(residual <= tolerance for residual in residuals), tolerance, *residuals
    )


def shortfalls(simulation: Simulation) -> tuple[Shortfall, ...]:
    """The limits that the simulated plan misses by more than rounding."""
    missed = np.argwhere(simulation.excess > _NOISE * simulation.volume).tolist()
    return tuple(
        Shortfall(k + 1, t + 1, LIMITS[limit], float(simulation.excess[t, k, limit]))
        for t, k, limit in missed
    )
