"""Checks a design against the basin's true equations, and not their linear stand-ins.

A node's miss is weighed against the whole basin, but against no more than a hundred times the
node's own size, so that a huge node cannot hide a small one's.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.programs.basin.curves import surface_km2
from legacy_port.programs.basin.operation import (
    Operation,
    accounts,
    flow_and_head,
    irrigating,
    net_cost,
    possible_energy,
    true_levels,
)
from legacy_port.programs.basin.problem import Basin

# The tolerance of corrected mode.
TOLERANCE = 1e-6
_MOST_OWN_SIZES = 100.0
# A level may be off its curve by the tolerance times this many metres.
_LEVEL_SCALE_M = 100.0
Amount = Array | float


class BasinAudit(NamedTuple):
    """Relative misses, but for `adjacency_m`: the most by which a level is off its curve."""

    passed: bool
    tolerance: float
    balance_residual: float | None = None
    limit_residual: float | None = None
    energy_residual: float | None = None
    adjacency_m: float | None = None
    objective_residual: float | None = None
    cause: str | None = None
    corrected_objective: float | None = None


def energy_residual(basin: Basin, operation: Operation) -> float:
    """The energy claimed beyond (13), as a share of all the energy."""
    claimed = operation.energy_mwh
    excess = (claimed - possible_energy(basin, operation)).clip(0).sum(axis=1)
    overall = excess.sum() / max(claimed.sum(), 1.0)
    own = excess / (_MOST_OWN_SIZES * np.maximum(claimed.sum(axis=1), 1.0))
    return float(max(overall, own.max()))


def _imbalance(basin: Basin, operation: Operation) -> float:
    """(1) to (3) and (1''), node by node."""
    per_m3s = basin.hm3_per_m3s
    volume = operation.volume_hm3
    gain = np.array([basin.series(node.inflow_m3s) for node in basin.nodes]) * per_m3s
    overall = max(np.abs(gain).max(), volume.max(), 1e-300)
    own = np.abs(gain).max(axis=1)
    for k, node in enumerate(basin.nodes):
        released = per_m3s * operation.outflow_m3s[k]
        diverted = per_m3s * operation.diverted_m3s[k]
        taken = per_m3s * irrigating(basin, operation, k)
        gain[k] -= released + diverted + taken
        own[k] = max(own[k], (released + diverted + taken).max(), 1e-2 * volume[k].max())
        if node.dam:
            gain[k] -= np.roll(volume[k], -1) - (1 - basin.series(node.dam.loss)) * volume[k]
        if node.dam and operation.built[k, "dam"]:
            gain[k] -= basin.hm3_lost_per_km2(node.dam) * surface_km2(node.dam, volume[k])
        if node.drains_to:
            gain[node.drains_to - 1] += (1 - basin.series(node.reach_loss)) * released
        if node.channel and node.channel.to:
            gain[node.channel.to - 1] += (1 - basin.series(node.channel.loss)) * diverted
        if (work := node.irrigation) and work.returns_to:
            returning = basin.series(work.return_fraction) * taken
            gain[work.returns_to - 1] += np.roll(returning, work.return_lag)
    # A dry node has only the rounding of the rest.
    scale = (_MOST_OWN_SIZES * own).clip(1e-8 * overall, overall)
    return float((np.abs(gain).max(axis=1) / scale).max())


def _limits(basin: Basin, operation: Operation, levels: Array) -> Iterator[tuple[Amount, Amount]]:
    """Each pair is something, and what it may not exceed."""
    sizes = operation.sizes
    energy = operation.energy_mwh.sum(axis=0) + operation.thermal_mwh
    yield basin.series(basin.energy_demand_mwh), energy  # (28)
    yield basin.firm_demand_mw, operation.firm_mw.sum() + operation.thermal_mw  # (27)
    yield 0.0, np.minimum(operation.volume_hm3, operation.diverted_m3s)
    for k, node in enumerate(basin.nodes):
        yield basin.series(node.min_flow_m3s), operation.outflow_m3s[k]  # (21)
        yield operation.volume_hm3[k], sizes.get((k, "dam"), 0.0)  # (5)
        yield operation.diverted_m3s[k], sizes.get((k, "channel"), 0.0)  # (19)
        for work in node.works:
            least, most = work.size_range if operation.built[k, work.kind] else (0.0, 0.0)
            yield least, sizes[k, work.kind]
            yield sizes[k, work.kind], most
        if node.plant:
            power = operation.energy_mwh[k] / basin.full_output(node.plant)
            yield power, sizes[k, "plant"]  # (11)
            yield operation.firm_mw[k], basin.firm_ratio(k) * power  # (18)
            if operation.built[k, "plant"]:
                _, head = flow_and_head(basin, operation, levels, k)
                yield node.plant.min_head_m, head  # (14)


def _worst_limit(basin: Basin, operation: Operation, levels: Array) -> float:
    misses = (
        np.max((low - high) / (1 + np.abs(low) + np.abs(high)), initial=0.0)
        for low, high in _limits(basin, operation, levels)
    )
    return float(max(misses))


def audit_basin(
    basin: Basin, operation: Operation, claimed_cost: float, tolerance: float
) -> BasinAudit:
    levels = true_levels(basin, operation.volume_hm3)
    balance = _imbalance(basin, operation)
    limits = _worst_limit(basin, operation, levels)
    energy = energy_residual(basin, operation)
    adjacency = float(np.abs(operation.elevation_m - levels).max())
    recomputed = net_cost(basin, operation)
    books = list(accounts(basin, operation).values())
    turnover = max(float(np.abs(books).sum()), abs(recomputed), 1e-300)
    objective = abs(claimed_cost - recomputed) / turnover
    residuals = (balance, limits, energy, objective, adjacency / _LEVEL_SCALE_M)
    passed = all(residual <= tolerance for residual in residuals)
    return BasinAudit(passed, tolerance, balance, limits, energy, adjacency, objective)
