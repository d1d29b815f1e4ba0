"""Checks a plan against the reservoirs themselves, in float64 and apart from any LP.

Storage is simulated forward with the continuity equation (3.11). Optimality is proved by weak
duality: any prices on the storage limits give a ceiling on the profit, whoever supplied them.
"""

from math import inf, isfinite
from typing import NamedTuple

import numpy as np

from legacy_port.arithmetic.machines import Array
from legacy_port.compiling.entries import Entry, kernel
from legacy_port.programs.master.network import Network
from legacy_port.programs.master.result import LIMITS, Audit, Shortfall
from legacy_port.solvers.simplex.problem import INFINITE_BOUND

# Ten units in the last place of a System/360 REAL, whose first digit may carry a single bit.
REPLAY_TOLERANCE = 10 * 2.0**-20
CORRECTED_TOLERANCE = 1e-7
_ROUNDING = 1e-11


class Simulation(NamedTuple):
    """`excess` and `volume` are indexed [period, reservoir, limit], like the 1973 rows.

    `excess` is how far storage is past a limit, and `volume` is the size of the sum that gave it.
    """

    excess: Array
    volume: Array
    # Scratch: one value a reservoir, and one a flow.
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


@kernel
def simulate(net: Network, x: Array, sim: Simulation) -> tuple[float, float]:
    """Fill in the simulation. Return the worst relative excess of storage, and of a flow."""
    reservoirs, periods = net.demand.shape
    flows = len(net.profit)
    storage_residual = bound_residual = 0.0
    for k in range(reservoirs):
        sim.level[k], sim.moved[k] = net.initial_storage[k], abs(net.initial_storage[k])
    for t in range(periods):
        # `level` is storage without the random inflow, which the two quantiles stand for.
        for k in range(reservoirs):
            sim.level[k] = net.retention[k, t] * sim.level[k] - net.demand[k, t]
            sim.moved[k] = net.retention[k, t] * sim.moved[k] + abs(net.demand[k, t])
        for link in range(len(net.links)):
            k, amount = net.links[link, 0], x[t * flows + net.links[link, 1]]
            sim.level[k] += net.links[link, 2] * amount
            sim.moved[k] += abs(amount)
        for k in range(reservoirs):
            sim.excess[t, k, 0] = sim.level[k] + net.inflow_high[k, t] - net.capacity[k, t]
            sim.excess[t, k, 1] = net.min_pool[k, t] - sim.level[k] - net.inflow_low[k, t]
            sim.volume[t, k, 0] = sim.moved[k] + abs(net.inflow_high[k, t])
            sim.volume[t, k, 1] = sim.moved[k] + abs(net.inflow_low[k, t])
            for limit in range(2):
                if sim.excess[t, k, limit] > 0.0:
                    size = max(sim.volume[t, k, limit], sim.excess[t, k, limit])
                    storage_residual = max(storage_residual, sim.excess[t, k, limit] / size)
        for link in range(len(net.links)):
            k, flow = net.links[link, 0], net.links[link, 1]
            amount = x[t * flows + flow]
            outside = max(net.lower[flow, t] - amount, amount - net.upper[flow, t])
            if outside > 0.0 and net.links[link, 2] < 0:
                bound_residual = max(bound_residual, outside / max(sim.volume[t, k, 0], outside))
    return storage_residual, bound_residual


@kernel
def profit_ceiling(net: Network, x: Array, prices: Array, sim: Simulation) -> tuple[float, float]:
    """How much more than at x the Lagrangian can reach within the flows' bounds, and its scale."""
    reservoirs, periods = net.demand.shape
    flows = len(net.profit)
    storage_charge = sim.level
    gain = priced_volume = 0.0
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
                    priced_volume += price * sim.volume[t, k, limit]
        for flow in range(flows):
            sim.margin[flow], sim.margin_size[flow] = net.profit[flow, t], abs(net.profit[flow, t])
        for link in range(len(net.links)):
            k, flow = net.links[link, 0], net.links[link, 1]
            sim.margin[flow] -= net.links[link, 2] * storage_charge[k]
            sim.margin_size[flow] += abs(storage_charge[k])
        for flow in range(flows):
            if abs(sim.margin[flow]) > _ROUNDING * sim.margin_size[flow]:
                best = net.upper[flow, t] if sim.margin[flow] > 0.0 else net.lower[flow, t]
                if abs(best) >= INFINITE_BOUND:
                    return inf, priced_volume
                gain += sim.margin[flow] * (best - x[t * flows + flow])
    return gain, priced_volume


@kernel
def _measure(
    net: Network, x: Array, prices: Array, sim: Simulation
) -> tuple[float, float, float, float, float, float]:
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
                turnover += abs(net.profit[flow, t]) * max(abs(amount), sim.volume[t, k, 0] / 20)
    gain, priced_volume = profit_ceiling(net, x, prices, sim)
    return storage_residual, bound_residual, profit, turnover, profit + gain, priced_volume


MEASURE = Entry(_measure)


def examine(net: Network, x: Array, prices: Array) -> Findings:
    """Simulate a plan, and bound the profit with a price for each of the 1973 rows."""
    reservoirs, periods = net.demand.shape
    by_limit, flows = (periods, reservoirs, 2), len(net.profit)
    sizes = (by_limit, by_limit, reservoirs, reservoirs, flows, flows)
    simulation = Simulation(*map(np.empty, sizes))
    measure = MEASURE.for_work(2e-5 * len(x))
    return Findings(simulation, *map(float, measure(net, x, prices, simulation)))


def judge(findings: Findings, objective: float, tolerance: float, trusted_prices: bool) -> Audit:
    """Hold a claimed optimum against the findings.

    Rounding in a binding limit moves the profit by the limit's price, so the priced volume belongs
    in the scale. It is left out for prices that may be wild, such as the big M's.
    """
    scale = findings.turnover + (findings.priced_volume if trusted_prices else 0.0)
    residuals = (
        findings.storage_residual,
        findings.bound_residual,
        _relative(objective - findings.profit, scale),
        _relative(findings.ceiling - findings.profit, scale),
    )
    return Audit(all(residual <= tolerance for residual in residuals), tolerance, *residuals)


def _relative(difference: float, scale: float) -> float:
    if not isfinite(difference):
        return inf
    return abs(difference) / max(scale, abs(difference)) if difference else 0.0


def shortfalls(simulation: Simulation) -> tuple[Shortfall, ...]:
    """The limits that the simulated plan misses by more than rounding."""
    missed = np.argwhere(simulation.excess > _ROUNDING * simulation.volume).tolist()
    return tuple(
        Shortfall(k + 1, t + 1, LIMITS[limit], float(simulation.excess[t, k, limit]))
        for t, k, limit in missed
    )
