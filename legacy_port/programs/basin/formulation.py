"""The basin's LP (sections 3 to 8), for given linear stand-ins for its two nonlinear parts.

Those are energy, which is flow times head, and a dam's level, which follows its curve.
"""

from collections.abc import Mapping, Sequence
from math import inf
from typing import NamedTuple

import numpy as np

from legacy_port.arithmetic.machines import Array
from legacy_port.programs.basin.discounting import account, factors, thermal_factor
from legacy_port.programs.basin.problem import LEAST_COST, Basin, Node
from legacy_port.programs.basin.works import Dam, Irrigation, Plant
from legacy_port.solvers.assembly import Assembly
from legacy_port.solvers.simplex.problem import LinearProgram

MW_PER_M3S_AND_M = 9.81e-3
# A node's index and a kind of work.
WorkKey = tuple[int, str]
# Whether each work is built; None leaves it open, with its fixed cost spread over its size.
Decisions = Mapping[WorkKey, bool | None]
# Columns and their coefficients, which are added up along the last axis.
Sum = list[tuple[Array, Array | float]]


class Plane(NamedTuple):
    """A stand-in for flow times head: ``per_flow * flow + per_head * head + constant``."""

    per_flow: Array
    per_head: Array
    constant: Array


class Approximation(NamedTuple):
    """By node. Energy stays under each of the `planes`, and the head within `head_range`.

    `levels` are the elevations at the curve's points, [period, point]: as the node's own plant sees
    them, and as the plant above does. With `keeps_least_volume`, each dam holds at least what its
    plant's least head needs.
    """

    planes: dict[int, Sequence[Plane]]
    head_range: dict[int, tuple[Array, Array]]
    levels: dict[int, tuple[Array, Array]]
    keeps_least_volume: bool = False


def intake_per_ha(basin: Basin, work: Irrigation) -> Array:
    """In m³/s (6)."""
    intake: Array = (
        1e-3 * basin.series(work.duty_ls_per_ha) / (1 - basin.series(work.conveyance_loss))
    )
    return intake


def full_output(basin: Basin, plant: Plant) -> Array:
    """The MWh that one installed MW can give in each period (11)."""
    hours: Array = basin.hours * basin.series(plant.load_factor) * plant.power_factor
    return hours


class Formulation:
    """It minimises cost less benefit. The attributes are the indices of its columns and rows.

    `dearness` multiplies the price that marks a shortage of power.
    """

    def __init__(self, basin: Basin, decisions: Decisions, dearness: float = 1.0) -> None:
        self.basin = basin
        self.decisions = decisions
        self._lp = Assembly()
        self._constant = 0.0
        self.size: dict[WorkKey, Array] = {}
        self.volume: dict[int, Array] = {}
        self.weights: dict[int, Array] = {}
        self.diverted: dict[int, Array] = {}
        self.energy: dict[int, Array] = {}
        self.head: dict[int, Array] = {}
        self.firm: dict[int, Array] = {}
        self.thermal: list[Array] = []
        # The thermal columns that have no price, and so mark a shortage.
        self.shortage: list[Array] = []
        nodes = basin.nodes
        # (21)
        self.outflow = self._lp.columns(
            (len(nodes), basin.periods), [basin.series(n.min_flow_m3s) for n in nodes]
        )
        inflow = np.array([basin.series(node.inflow_m3s) for node in nodes]) * basin.hm3_per_m3s
        # (1)
        self.balance = self._lp.rows(inflow.shape, inflow, inflow)
        for k, node in enumerate(nodes):
            self._add_sizes(k, node)
            self._add_water(k, node)
            if node.plant:
                self._add_plant(k, node.plant)
        if basin.goal == LEAST_COST:
            self._add_demands(dearness)

    def _add_sizes(self, k: int, node: Node) -> None:
        """Their bounds are (4), (7), (12), (16) and (20), and their costs (23) to (26)."""
        for work in node.works:
            worth = factors(work, self.basin)
            built = self.decisions[k, work.kind]
            fixed = -account(work, worth, 0).net
            cost = -account(work, worth, 1, built=0).net
            least, most = work.size_range
            if built is None:
                least = 0.0
                self._constant += min(fixed, 0.0)
                if most and fixed > 0:
                    cost += fixed / most
            elif built:
                self._constant += fixed
            else:
                least = most = 0.0
            self.size[k, work.kind] = self._lp.columns(1, least, most, cost)

    def _send(
        self, k: int, to: int | None, flow: Array, m3s: Array | float, arriving: Array, lag: int = 0
    ) -> None:
        """Water leaves a node, and a share of it arrives at another (1 to 3)."""
        volume = m3s * self.basin.hm3_per_m3s
        self._lp.add((self.balance[k], flow, volume))
        if to is not None:
            self._lp.add((np.roll(self.balance[to - 1], -lag), flow, -arriving * volume))

    def _add_water(self, k: int, node: Node) -> None:
        basin = self.basin
        lp = self._lp
        periods = basin.periods
        self._send(k, node.drains_to, self.outflow[k], 1.0, 1 - basin.series(node.reach_loss))
        if irrigation := node.irrigation:
            intake = intake_per_ha(basin, irrigation)
            returning = basin.series(irrigation.return_fraction)
            self._send(
                k,
                irrigation.returns_to,
                self.size[k, "irrigation"],
                intake,
                returning,
                irrigation.return_lag,
            )
        if channel := node.channel:
            self.diverted[k] = self._within(k, "channel")
            self._send(k, channel.to, self.diverted[k], 1.0, 1 - basin.series(channel.loss))
        if dam := node.dam:
            self.volume[k] = volume = self._within(k, "dam")
            lp.add(
                (self.balance[k], np.roll(volume, -1), 1),
                (self.balance[k], volume, basin.series(dam.loss) - 1),
            )
            if len(dam.volumes_hm3) > 2:
                self.weights[k] = weights = lp.columns((periods, len(dam.volumes_hm3)), 0, 1)
                mixed = lp.rows((periods, 1), 0, 0)  # (8)
                whole = lp.rows((periods, 1), 1, 1)  # (10)
                lp.add(
                    (mixed, weights, dam.volumes_hm3),
                    (mixed, volume[:, None], -1),
                    (whole, weights, 1),
                )

    def _within(
        self, k: int, kind: str, per_unit: Array | float = 1.0, cost: Array | float = 0.0
    ) -> Array:
        """A column for each period, held under the work's size (5, 11, 19)."""
        lp = self._lp
        periods = self.basin.periods
        most = np.minimum(getattr(self.basin.nodes[k], kind).size_range[1] * per_unit, 1e30)
        columns = lp.columns(periods, 0, most, cost)
        rows = lp.rows(periods, upper=0)
        lp.add((rows, columns, 1), (rows, self.size[k, kind], -per_unit))
        return columns

    def _add_plant(self, k: int, plant: Plant) -> None:
        basin = self.basin
        lp = self._lp
        sales = account(plant, factors(plant, basin), 0, 1, built=0).net
        full = full_output(basin, plant)
        self.energy[k] = self._within(
            k, "plant", full, -sales * basin.series(plant.price_per_mwh) / basin.years
        )
        self.head[k] = lp.columns(basin.periods)
        self.firm[k] = lp.columns(1, cost=-sales * plant.firm_price_per_mw_year)
        rows = lp.rows(basin.periods, upper=0)  # (18)
        lp.add((rows, self.firm[k], 1), (rows, self.energy[k], -basin.firm_ratio(k) / full))

    def _add_demands(self, dearness: float) -> None:
        """Without a price, the substitute is so dear that it only marks a shortage."""
        basin = self.basin
        works = [work for node in basin.nodes for work in node.works]
        dearest = dearness * max([1.0, *(work.unit_cost + work.operation_cost for work in works)])
        worth = thermal_factor(basin)
        # (28)
        price = basin.thermal_price_per_mwh
        cost = 1e2 * dearest if price is None else worth * price / basin.years
        self._add_demand(basin.series(basin.energy_demand_mwh), self.energy, cost, price)
        # (27)
        price = basin.thermal_price_per_mw_year
        cost = 1e6 * dearest if price is None else worth * price
        self._add_demand(np.array([basin.firm_demand_mw]), self.firm, cost, price)

    def _add_demand(
        self, demand: Array, supplies: dict[int, Array], cost: float, price: float | None
    ) -> None:
        thermal = self._lp.columns(len(demand), cost=cost)
        rows = self._lp.rows(len(demand), lower=demand)
        self._lp.add(*((rows, columns, 1) for columns in (*supplies.values(), thermal)))
        self.thermal.append(thermal)
        if price is None:
            self.shortage.append(thermal)

    def turbined(self, k: int) -> Sum:
        """The flow through a plant."""
        node = self.basin.nodes[k]
        terms: Sum = [(self.outflow[k], 1.0)]
        if node.plant and node.plant.turbines_channel and node.channel:
            terms.append((self.diverted[k], 1.0))
        if node.plant and node.plant.turbines_irrigation and node.irrigation:
            terms.append((self.size[k, "irrigation"], intake_per_ha(self.basin, node.irrigation)))
        return terms

    def backed_up_by(self, k: int) -> int | None:
        """The node whose dam raises this plant's tailwater (17)."""
        node = self.basin.nodes[k]
        if not (node.plant and node.plant.backwater_m and node.drains_to):
            return None
        below = node.drains_to - 1
        return below if self.decisions[below, "dam"] else None

    def _level(self, k: int, points: Array | None) -> tuple[Sum, Array | float]:
        """A water level as columns and a constant."""
        node = self.basin.nodes[k]
        if points is None or not node.dam:
            return [], (node.plant.elevation_m or 0.0) if node.plant else 0.0
        empty = points[:, 0]
        rises = points - empty[:, None]
        if k in self.weights:
            # (9)
            return list(zip(self.weights[k].T, rises.T, strict=True)), empty
        # (8')
        return [(self.volume[k], rises[:, 1] / node.dam.volumes_hm3[1])], empty

    def _add_energy(self, lp: Assembly, k: int, plant: Plant, planes: Sequence[Plane]) -> None:
        """(13), with each plane in place of flow times head."""
        output = MW_PER_M3S_AND_M * plant.efficiency * self.basin.hours
        for plane in planes:
            rows = lp.rows(self.basin.periods, upper=output * plane.constant)
            lp.add((rows, self.energy[k], 1), (rows, self.head[k], -output * plane.per_head))
            for flow, share in self.turbined(k):
                lp.add((rows, flow, -output * plane.per_flow * share))

    def _add_heads(self, lp: Assembly, k: int, plant: Plant, approximation: Approximation) -> None:
        basin = self.basin
        own_points = approximation.levels[k][0] if k in approximation.levels else None
        level, base = self._level(k, own_points)
        dug: Sum = [(self.size[k, "excavation"], 1.0)] if (k, "excavation") in self.size else []
        # (15)
        limits = [([*level, *dug], base - basin.series(plant.tailwater_m))]
        if (below := self.backed_up_by(k)) is not None:
            # (17)
            pool, pool_base = self._level(below, approximation.levels[below][1])
            rise: Sum = [(columns, -value) for columns, value in pool]
            limits.append(([*level, *rise], base - pool_base - basin.series(plant.backwater_m)))
        is_unbuilt = self.decisions[k, "plant"] is False
        for terms, constant in limits:
            rows = lp.rows(basin.periods, upper=inf if is_unbuilt else constant)
            lp.add((rows, self.head[k], 1), *((rows, columns, -value) for columns, value in terms))

    def _least_volume(self, k: int, plant: Plant, dam: Dam) -> Array:
        """Below this no true level gives the least head, whatever else is done."""
        basin = self.basin
        excavation = basin.nodes[k].excavation
        depth = excavation.max_depth_m if excavation else 0.0
        tailwater = basin.series(plant.tailwater_m) - depth
        if (below := self.backed_up_by(k)) is not None and (pool := basin.nodes[below].dam):
            tailwater = np.maximum(
                tailwater, pool.elevations_m[0] + basin.series(plant.backwater_m)
            )
        # Just under the level, so that a flat stretch of the curve counts from its start.
        level = tailwater + plant.min_head_m - 1e-9
        volume: Array = np.interp(level, dam.elevations_m, dam.volumes_hm3)
        return volume

    def program(self, approximation: Approximation) -> LinearProgram:
        lp = self._lp.copy()
        plants = {k: node.plant for k, node in enumerate(self.basin.nodes) if node.plant}
        for k, plant in plants.items():
            self._add_energy(lp, k, plant, approximation.planes[k])
            self._add_heads(lp, k, plant, approximation)
        program = lp.program(constant=self._constant, name="BASIN")
        for k, plant in plants.items():
            # The lower end is (14), or above it.
            program.lower[self.head[k]], program.upper[self.head[k]] = approximation.head_range[k]
            dam = self.basin.nodes[k].dam
            is_built = self.decisions[k, "plant"]
            if approximation.keeps_least_volume and is_built and dam and dam.volumes_hm3:
                program.lower[self.volume[k]] = self._least_volume(k, plant, dam)
        return program
