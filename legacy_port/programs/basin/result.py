"""A basin's design in its own terms, and the audit of that against the true equations."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from legacy_port.arithmetic.machines import Array
from legacy_port.programs.basin.discounting import Account, account, factors, thermal_factor
from legacy_port.programs.basin.formulation import (
    MW_PER_M3S_AND_M,
    Decisions,
    Formulation,
    WorkKey,
    full_output,
    intake_per_ha,
)
from legacy_port.programs.basin.problem import Basin
from legacy_port.programs.result import Result

UNITS = {"dam": "hm3", "plant": "MW", "irrigation": "ha", "channel": "m3/s", "excavation": "m"}


class Operation(NamedTuple):
    """The arrays are indexed [node, period], but for the last three. A volume is a period's
    first.
    """

    sizes: dict[WorkKey, float]
    built: Decisions
    volume_hm3: Array
    elevation_m: Array
    outflow_m3s: Array
    diverted_m3s: Array
    energy_mwh: Array
    firm_mw: Array
    thermal_mwh: Array
    thermal_mw: float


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


class Pass(NamedTuple):
    """One LP: its objective, and how far its energy is past the true flow times head."""

    objective: float
    energy_residual: float
    iterations: int
    program: Any = None


@dataclass(frozen=True, eq=False, kw_only=True)
class BasinDesign(Result):
    """`water_value` is the present value of one more hm³, [node, period], in every cycle."""

    problem: Basin
    operation: Operation
    water_value: Array
    audit: BasinAudit
    lp_shape: tuple[int, int]
    trace: tuple[Pass, ...] = ()

    @property
    def x(self) -> Array:
        """The size of each work, node by node."""
        return np.array(list(self.operation.sizes.values()))

    @property
    def capacities(self) -> Array:
        return np.array(
            [self.operation.sizes.get((k, "dam"), 0.0) for k in range(len(self.problem.nodes))]
        )


def read_operation(model: Formulation, x: Array) -> Operation:
    """Levels are the LP's own: from its weights, where it has them."""
    basin = model.basin
    volume, elevation, diverted, energy = np.zeros((4, len(basin.nodes), basin.periods))
    firm = np.zeros(len(basin.nodes))
    for values, columns in (
        (volume, model.volume),
        (diverted, model.diverted),
        (energy, model.energy),
        (firm[:, None], model.firm),
    ):
        for k, block in columns.items():
            values[k] = x[block]
    elevation[:] = true_levels(basin, volume)
    for k, weights in model.weights.items():
        elevation[k] = x[weights] @ np.array(getattr(basin.nodes[k].dam, "elevations_m", ()))
    thermal = [x[block] for block in model.thermal] or [np.zeros(basin.periods), np.zeros(1)]
    sizes = {key: float(x[column[0]]) for key, column in model.size.items()}
    return Operation(
        sizes,
        model.decisions,
        volume,
        elevation,
        x[model.outflow],
        diverted,
        energy,
        firm,
        thermal[0],
        float(thermal[1][0]),
    )


def true_levels(basin: Basin, volume: Array) -> Array:
    levels = np.zeros(volume.shape)
    for k, node in enumerate(basin.nodes):
        if node.dam and node.has_curve:
            levels[k] = np.interp(volume[k], node.dam.volumes_hm3, node.dam.elevations_m)
        elif node.plant:
            levels[k] = node.plant.elevation_m
    return levels


def _irrigating(basin: Basin, operation: Operation, k: int) -> Array:
    work = basin.nodes[k].irrigation
    return (
        operation.sizes[k, "irrigation"] * intake_per_ha(basin, work)
        if work
        else np.zeros(basin.periods)
    )


def flow_and_head(basin: Basin, operation: Operation, levels: Array, k: int) -> tuple[Array, Array]:
    """What passes through a plant, and the greatest head that (15) and (17) allow it."""
    node = basin.nodes[k]
    plant, below = node.plant, (node.drains_to or 0) - 1
    assert plant is not None
    flow = operation.outflow_m3s[k] + plant.turbines_channel * operation.diverted_m3s[k]
    head = levels[k] - basin.series(plant.tailwater_m) + operation.sizes.get((k, "excavation"), 0.0)
    if plant.backwater_m and operation.built[below, "dam"]:
        head = np.minimum(head, levels[k] - levels[below] - basin.series(plant.backwater_m))
    return flow + plant.turbines_irrigation * _irrigating(basin, operation, k), head


def energy_residual(basin: Basin, operation: Operation) -> float:
    """The energy claimed beyond equation 13, as a share of all the energy."""
    levels, excess = true_levels(basin, operation.volume_hm3), 0.0
    for k, node in enumerate(basin.nodes):
        if node.plant:
            flow, head = flow_and_head(basin, operation, levels, k)
            possible = MW_PER_M3S_AND_M * node.plant.efficiency * basin.hours * flow * head.clip(0)
            excess += (operation.energy_mwh[k] - possible).clip(0).sum()
    return float(excess / max(operation.energy_mwh.sum(), 1.0))


def accounts(basin: Basin, operation: Operation) -> dict[WorkKey, Account]:
    found = {}
    for k, node in enumerate(basin.nodes):
        sales = 0.0
        if node.plant:
            sales = (
                float(basin.series(node.plant.price_per_mwh) @ operation.energy_mwh[k])
                / basin.years
            )
            sales += node.plant.firm_price_per_mw_year * float(operation.firm_mw[k])
        for work in node.works:
            key = k, work.kind
            found[key] = account(
                work,
                factors(work, basin),
                operation.sizes[key],
                sales * (work is node.plant),
                bool(operation.built[key]),
            )
    return found


def thermal_cost(basin: Basin, operation: Operation) -> float:
    a_year = (basin.thermal_price_per_mwh or 0.0) * operation.thermal_mwh.sum() / basin.years
    return float(
        thermal_factor(basin)
        * (a_year + (basin.thermal_price_per_mw_year or 0.0) * operation.thermal_mw)
    )


def _imbalance(basin: Basin, operation: Operation) -> float:
    """Equation 1, node by node."""
    per_m3s, volume = basin.hm3_per_m3s, operation.volume_hm3
    gain = np.array([basin.series(node.inflow_m3s) for node in basin.nodes]) * per_m3s
    scale = max(np.abs(gain).max(), volume.max(), 1e-300)
    for k, node in enumerate(basin.nodes):
        released, diverted, taken = (
            per_m3s * flow
            for flow in (
                operation.outflow_m3s[k],
                operation.diverted_m3s[k],
                _irrigating(basin, operation, k),
            )
        )
        gain[k] -= released + diverted + taken
        if node.dam:
            gain[k] -= np.roll(volume[k], -1) - (1 - basin.series(node.dam.loss)) * volume[k]
        if node.drains_to:
            gain[node.drains_to - 1] += (1 - basin.series(node.reach_loss)) * released
        if node.channel and node.channel.to:
            gain[node.channel.to - 1] += (1 - basin.series(node.channel.loss)) * diverted
        if (work := node.irrigation) and work.returns_to:
            gain[work.returns_to - 1] += np.roll(
                basin.series(work.return_fraction) * taken, work.return_lag
            )
    return float(np.abs(gain).max() / scale)


def _worst_limit(basin: Basin, operation: Operation, levels: Array) -> float:
    """Each pair is something, and what it may not exceed."""
    pairs: list[tuple[Any, Any]] = [
        (
            basin.series(basin.energy_demand_mwh),
            operation.energy_mwh.sum(axis=0) + operation.thermal_mwh,
        ),
        (basin.firm_demand_mw, operation.firm_mw.sum() + operation.thermal_mw),
        (0.0, np.minimum(operation.volume_hm3, operation.diverted_m3s)),
    ]
    for k, node in enumerate(basin.nodes):
        pairs.append((basin.series(node.min_flow_m3s), operation.outflow_m3s[k]))
        pairs.append((operation.volume_hm3[k], operation.sizes.get((k, "dam"), 0.0)))
        pairs.append((operation.diverted_m3s[k], operation.sizes.get((k, "channel"), 0.0)))
        for work in node.works:
            least, most = (limit * bool(operation.built[k, work.kind]) for limit in work.size_range)
            pairs += (least, operation.sizes[k, work.kind]), (operation.sizes[k, work.kind], most)
        if node.plant and operation.built[k, "plant"]:
            power = operation.energy_mwh[k] / full_output(basin, node.plant)
            pairs += (
                (power, operation.sizes[k, "plant"]),
                (operation.firm_mw[k], basin.firm_ratio(k) * power),
            )
            pairs.append((node.plant.min_head_m, flow_and_head(basin, operation, levels, k)[1]))
    return float(
        max(
            np.max((low - high) / (1 + np.abs(low) + np.abs(high)), initial=0.0)
            for low, high in pairs
        )
    )


def audit_basin(
    basin: Basin, operation: Operation, net_cost: float, tolerance: float
) -> BasinAudit:
    levels = true_levels(basin, operation.volume_hm3)
    books = list(accounts(basin, operation).values())
    recomputed = thermal_cost(basin, operation) - sum(book.net for book in books)
    turnover = max(float(np.abs(books).sum()), abs(recomputed), 1e-300)
    balance, limits, energy = (
        _imbalance(basin, operation),
        _worst_limit(basin, operation, levels),
        energy_residual(basin, operation),
    )
    adjacency, objective = (
        float(np.abs(operation.elevation_m - levels).max()),
        abs(net_cost - recomputed) / turnover,
    )
    passed = max(balance, limits, energy, objective, adjacency / 100) <= tolerance
    return BasinAudit(passed, tolerance, balance, limits, energy, adjacency, objective)
