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
from legacy_port.programs.basin.works import Irrigation, Plant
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
    them, and as the plant above does.
    """

    planes: dict[int, Sequence[Plane]]
    head_range: dict[int, tuple[Array, Array]]
    levels: dict[int, tuple[Array, Array]]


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
    """It minimises cost less benefit. The attributes are the indices of its columns and rows."""

    def __init__(self, basin: Basin, decisions: Decisions) -> None:
        self.basin, self.decisions = basin, decisions
        self._lp, self._constant = Assembly(), 0.0
        self.size: dict[WorkKey, Array] = {}
        self.volume: dict[int, Array] = {}
        self.weights: dict[int, Array] = {}
        self.diverted: dict[int, Array] = {}
        self.energy: dict[int, Array] = {}
        self.head: dict[int, Array] = {}
        self.firm: dict[int, Array] = {}
        self.thermal: list[Array] = []
        nodes, per_m3s = basin.nodes, basin.hm3_per_m3s
        self.outflow = self._lp.columns(
            (len(nodes), basin.periods), [basin.series(n.min_flow_m3s) for n in nodes]
        )
        inflow = np.array([basin.series(node.inflow_m3s) * per_m3s for node in nodes])
        self.balance = self._lp.rows(inflow.shape, inflow, inflow)
        for k, node in enumerate(nodes):
            self._add_sizes(k, node)
            self._add_water(k, node)
            if node.plant:
                self._add_plant(k, node.plant)
        if basin.goal == LEAST_COST:
            self._add_demands()

    def _add_sizes(self, k: int, node: Node) -> None:
        for work in node.works:
            worth, built = factors(work, self.basin), self.decisions[k, work.kind]
            fixed, cost = -account(work, worth, 0).net, -account(work, worth, 1, built=0).net
            least, most = work.size_range
            if built is None:
                cost += fixed / most if most and fixed > 0 else 0.0
            self._constant += fixed if built or (built is None and fixed < 0) else 0.0
            self.size[k, work.kind] = self._lp.columns(
                1, least * bool(built), most * (built is not False), cost
            )

    def _send(
        self, k: int, to: int | None, flow: Array, m3s: Array | float, arriving: Array, lag: int = 0
    ) -> None:
        """Water leaves a node, and a share of it arrives at another (1 to 3)."""
        volume = m3s * self.basin.hm3_per_m3s
        self._lp.add((self.balance[k], flow, volume))
        if to is not None:
            self._lp.add((np.roll(self.balance[to - 1], -lag), flow, -arriving * volume))

    def _add_water(self, k: int, node: Node) -> None:
        basin, lp, periods = self.basin, self._lp, self.basin.periods
        self._send(k, node.drains_to, self.outflow[k], 1.0, 1 - basin.series(node.reach_loss))
        if irrigation := node.irrigation:
            intake, returning = (
                intake_per_ha(basin, irrigation),
                basin.series(irrigation.return_fraction),
            )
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
                mixed, whole = lp.rows((periods, 1), 0, 0), lp.rows((periods, 1), 1, 1)
                lp.add(
                    (mixed, weights, dam.volumes_hm3),
                    (mixed, volume[:, None], -1),
                    (whole, weights, 1),
                )

    def _within(
        self, k: int, kind: str, per_unit: Array | float = 1.0, cost: Array | float = 0.0
    ) -> Array:
        """A column for each period, held under the work's size (5, 11, 19)."""
        lp, periods = self._lp, self.basin.periods
        most = np.minimum(getattr(self.basin.nodes[k], kind).size_range[1] * per_unit, 1e30)
        columns, rows = lp.columns(periods, 0, most, cost), lp.rows(periods, upper=0)
        lp.add((rows, columns, 1), (rows, self.size[k, kind], -per_unit))
        return columns

    def _add_plant(self, k: int, plant: Plant) -> None:
        basin, lp = self.basin, self._lp
        sales = account(plant, factors(plant, basin), 0, 1, built=0).net
        full = full_output(basin, plant)
        self.energy[k] = self._within(
            k, "plant", full, -sales * basin.series(plant.price_per_mwh) / basin.years
        )
        self.head[k] = lp.columns(basin.periods)
        self.firm[k] = lp.columns(1, cost=-sales * plant.firm_price_per_mw_year)
        rows = lp.rows(basin.periods, upper=0)
        lp.add((rows, self.firm[k], 1), (rows, self.energy[k], -basin.firm_ratio(k) / full))

    def _add_demands(self) -> None:
        """(27) and (28). Without a price, the substitute is so dear that it only marks a
        shortage.
        """
        basin, lp, worth = self.basin, self._lp, thermal_factor(self.basin)
        dearest = max(
            [1.0, *(w.unit_cost + w.operation_cost for n in basin.nodes for w in n.works)]
        )
        for demand, supplies, price, years in (
            (
                basin.series(basin.energy_demand_mwh),
                self.energy,
                basin.thermal_price_per_mwh,
                basin.years,
            ),
            (np.array([basin.firm_demand_mw]), self.firm, basin.thermal_price_per_mw_year, 1),
        ):
            prohibitive = dearest * (1e2 if supplies is self.energy else 1e6)
            self.thermal.append(
                lp.columns(
                    len(demand), cost=prohibitive if price is None else worth * price / years
                )
            )
            rows = lp.rows(len(demand), lower=demand)
            lp.add(*((rows, columns, 1) for columns in (*supplies.values(), self.thermal[-1])))

    def turbined(self, k: int) -> Sum:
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
        below = (node.drains_to or 0) - 1
        return (
            below
            if node.plant and node.plant.backwater_m and self.decisions[below, "dam"]
            else None
        )

    def _level(self, k: int, points: Array | None) -> tuple[Sum, Array | float]:
        """A water level as columns and a constant (8', or 8 to 10)."""
        node = self.basin.nodes[k]
        if points is None or not node.dam:
            return [], (node.plant.elevation_m or 0.0) if node.plant else 0.0
        if k in self.weights:
            return list(zip(self.weights[k].T, (points - points[:, :1]).T, strict=True)), points[
                :, 0
            ]
        return [(self.volume[k], (points[:, 1] - points[:, 0]) / node.dam.volumes_hm3[1])], points[
            :, 0
        ]

    def program(self, approximation: Approximation) -> LinearProgram:
        basin, lp = self.basin, self._lp.copy()
        for k, head in self.head.items():
            plant = basin.nodes[k].plant
            assert plant is not None
            output = MW_PER_M3S_AND_M * plant.efficiency * basin.hours
            for plane in approximation.planes[k]:
                rows = lp.rows(basin.periods, upper=output * plane.constant)
                lp.add((rows, self.energy[k], 1), (rows, head, -output * plane.per_head))
                lp.add(
                    *((rows, q, -output * plane.per_flow * share) for q, share in self.turbined(k))
                )
            level, base = self._level(
                k, approximation.levels[k][0] if k in approximation.levels else None
            )
            dug: Sum = [(self.size[k, "excavation"], 1.0)] if (k, "excavation") in self.size else []
            limits = [([*level, *dug], base - basin.series(plant.tailwater_m))]
            if (below := self.backed_up_by(k)) is not None:
                pool, pool_base = self._level(below, approximation.levels[below][1])
                rise: Sum = [(columns, -value) for columns, value in pool]
                limits.append(([*level, *rise], base - pool_base - basin.series(plant.backwater_m)))
            for terms, constant in limits:
                rows = lp.rows(
                    basin.periods,
                    upper=constant if self.decisions[k, "plant"] is not False else inf,
                )
                lp.add((rows, head, 1), *((rows, columns, -value) for columns, value in terms))
        program = lp.program(constant=self._constant, name="BASIN")
        for k, head in self.head.items():
            program.lower[head], program.upper[head] = approximation.head_range[k]
        return program
