"""How a basin is built and run, and what the true equations make of that."""

from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.programs.basin import curves
from legacy_port.programs.basin.discounting import PresentValues, account, factors, thermal_factor
from legacy_port.programs.basin.formulation import Decisions, Formulation, WorkKey
from legacy_port.programs.basin.labels import when
from legacy_port.programs.basin.problem import Basin
from legacy_port.programs.basin.works import Plant


class Operation(NamedTuple):
    """The arrays are indexed [node, period], but for the last three. A volume is at the start."""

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


def read_operation(model: Formulation, x: Array) -> Operation:
    """The levels are the true ones of the LP's volumes."""
    basin = model.basin

    def by_node(columns: dict[int, Array], periods: int = basin.periods) -> Array:
        values = np.zeros((len(basin.nodes), periods))
        for k, block in columns.items():
            values[k] = x[block]
        return values

    volume = by_node(model.volume)
    thermal_mwh, thermal_mw = np.zeros(basin.periods), np.zeros(1)
    if model.thermal:
        thermal_mwh, thermal_mw = (x[block] for block in model.thermal)
    return Operation(
        sizes={key: x[column].item() for key, column in model.size.items()},
        built=model.decisions,
        volume_hm3=volume,
        elevation_m=true_levels(basin, volume),
        outflow_m3s=x[model.outflow],
        diverted_m3s=by_node(model.diverted),
        energy_mwh=by_node(model.energy),
        firm_mw=by_node(model.firm, 1).ravel(),
        thermal_mwh=thermal_mwh,
        thermal_mw=thermal_mw.item(),
    )


def true_levels(basin: Basin, volume: Array) -> Array:
    levels = np.zeros(volume.shape)
    for k, node in enumerate(basin.nodes):
        if node.dam and node.has_curve:
            levels[k] = curves.level_m(node.dam, volume[k])
        elif node.plant:
            levels[k] = node.plant.elevation_m
    return levels


def irrigating(basin: Basin, operation: Operation, k: int) -> Array:
    """What a node's district takes, in m³/s."""
    work = basin.nodes[k].irrigation
    if work is None:
        return np.zeros(basin.periods)
    return operation.sizes[k, "irrigation"] * basin.intake_per_ha(work)


def flow_and_head(basin: Basin, operation: Operation, levels: Array, k: int) -> tuple[Array, Array]:
    """What passes through a plant, and the greatest head that (15) and (17) allow it."""
    node = basin.nodes[k]
    plant = node.plant
    assert plant is not None
    flow = operation.outflow_m3s[k]
    if plant.turbines_channel:
        flow = flow + operation.diverted_m3s[k]
    if plant.turbines_irrigation:
        flow = flow + irrigating(basin, operation, k)
    tailwater = basin.series(plant.tailwater_m) + curves.tailwater_rise_m(plant, flow)
    head = levels[k] - tailwater + operation.sizes.get((k, "excavation"), 0.0)
    below = (node.drains_to or 0) - 1
    if plant.has_backwater and operation.built[below, "dam"]:
        backwater = curves.backed_up_level_m(plant, levels[below]) + basin.backwater_m(plant)
        head = np.minimum(head, levels[k] - backwater)
    return flow, head


def possible_energy(basin: Basin, operation: Operation) -> Array:
    """The MWh that (13) allows, with the true levels."""
    levels = true_levels(basin, operation.volume_hm3)
    possible = np.zeros(levels.shape)
    for k, node in enumerate(basin.nodes):
        if node.plant:
            flow, head = flow_and_head(basin, operation, levels, k)
            product = curves.useful_flow(node.plant, flow) * curves.useful_head(node.plant, head)
            possible[k] = basin.mwh_per_m3s_and_m(node.plant) * product
    return possible


def _firm_limit_mw(basin: Basin, k: int, plant: Plant, energy_mwh: Array) -> float:
    """(18)"""
    return float((basin.firm_ratio(k) * energy_mwh / basin.full_output(plant)).min())


def with_all_firm_power(basin: Basin, operation: Operation) -> Operation:
    """An LP leaves firm power at 0 unless it has a price or a demand. It is there all the same."""
    firm = operation.firm_mw.copy()
    for k, node in enumerate(basin.nodes):
        if node.plant and not node.plant.firm_price_per_mw_year and not basin.firm_demand_mw:
            firm[k] = _firm_limit_mw(basin, k, node.plant, operation.energy_mwh[k])
    return operation._replace(firm_mw=firm)


def made_true(basin: Basin, operation: Operation) -> Operation:
    """The same water, with no more power than it truly gives. The substitute makes up the rest."""
    energy = np.minimum(operation.energy_mwh, possible_energy(basin, operation))
    firm = operation.firm_mw.copy()
    for k, node in enumerate(basin.nodes):
        if node.plant:
            firm[k] = min(firm[k], _firm_limit_mw(basin, k, node.plant, energy[k]))
    return operation._replace(
        energy_mwh=energy,
        firm_mw=firm,
        thermal_mwh=(basin.series(basin.energy_demand_mwh) - energy.sum(axis=0)).clip(0),
        thermal_mw=max(basin.firm_demand_mw - float(firm.sum()), 0.0),
    )


def accounts(
    basin: Basin, operation: Operation, with_fixed_costs: bool = True
) -> dict[WorkKey, PresentValues]:
    found = {}
    for k, node in enumerate(basin.nodes):
        for work in node.works:
            key = k, work.kind
            sales = _sales(basin, operation, k, work) if isinstance(work, Plant) else 0.0
            built = 1.0 if with_fixed_costs and operation.built[key] else 0.0
            found[key] = account(work, factors(work, basin), operation.sizes[key], sales, built)
    return found


def _sales(basin: Basin, operation: Operation, k: int, plant: Plant) -> float:
    """A plant's income in a year."""
    energy = float(basin.series(plant.price_per_mwh) @ operation.energy_mwh[k]) / basin.years
    return energy + plant.firm_price_per_mw_year * float(operation.firm_mw[k])


def thermal_cost(basin: Basin, operation: Operation) -> float:
    a_year = (basin.thermal_price_per_mwh or 0.0) * operation.thermal_mwh.sum() / basin.years
    return float(
        thermal_factor(basin)
        * (a_year + (basin.thermal_price_per_mw_year or 0.0) * operation.thermal_mw)
    )


def net_cost(basin: Basin, operation: Operation) -> float:
    """The negative of (22), with the substitute's cost."""
    books = accounts(basin, operation).values()
    return thermal_cost(basin, operation) - sum(book.net for book in books)


def benefits_and_costs(basin: Basin, operation: Operation) -> tuple[float, float]:
    """The two sides of (22), so residual values count as benefits."""
    books = accounts(basin, operation).values()
    benefits = sum(book.benefit + book.residual for book in books)
    costs = sum(book.construction + book.operation + book.reconstruction for book in books)
    return float(benefits), float(costs)


def variable_money(basin: Basin, operation: Operation) -> float:
    """All costs and benefits that change with the design. A fixed cost must not hide them."""
    books = list(accounts(basin, operation, with_fixed_costs=False).values())
    return float(np.abs(books).sum()) + thermal_cost(basin, operation)


def shortage(basin: Basin, operation: Operation) -> str:
    """In words, the power that is neither made nor has a substitute. Empty if there is none."""
    mwh = operation.thermal_mwh if basin.thermal_price_per_mwh is None else np.zeros(basin.periods)
    mw = operation.thermal_mw if basin.thermal_price_per_mw_year is None else 0.0
    lacks_energy = (mwh > 1e-7 * (1 + basin.series(basin.energy_demand_mwh))).any()
    if not lacks_energy and mw <= 1e-7 * (1 + basin.firm_demand_mw):
        return ""
    return (
        f"with no thermal substitute, firm power is short by {mw:.6g} MW, and "
        f"energy by {mwh.max():.6g} MWh in {when(basin, int(mwh.argmax()) + 1)}"
    )
