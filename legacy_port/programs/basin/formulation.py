"""The basin's LP (sections 3 to 8), for given linear stand-ins for its nonlinear parts.

Those are energy, which is flow times head, and the curves of `relations`.
"""

from collections.abc import Mapping
from math import inf
from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.programs.basin.curves import curved_cost
from legacy_port.programs.basin.discounting import account, factors, thermal_factor
from legacy_port.programs.basin.problem import LEAST_COST, Basin, Node
from legacy_port.programs.basin.relations import FLOW, HEAD, SIZE, VOLUME, Key, relations_of
from legacy_port.programs.basin.works import Dam, Plant, Work
from legacy_port.solvers.assembly import Assembly

# A node's index and a kind of work.
WorkKey = tuple[int, str]
# Whether each work is built. None leaves it open: a column from 0 to 1 then says how far it is.
Decisions = Mapping[WorkKey, bool | None]
# Columns and their coefficients, which are added up for each period.
Sum = list[tuple[Array, Array | float]]


class PlantRows(NamedTuple):
    """`energy` is (13') and (13''), indexed [which, period]. `backwater` may be empty."""

    energy: Array
    tailwater: Array
    backwater: Array


class Formulation:
    """The LP's columns and rows, whose indices are the attributes, and its fixed coefficients.

    It minimises cost less benefit. `dearness` multiplies the price that marks a shortage of power.
    """

    def __init__(self, basin: Basin, decisions: Decisions, dearness: float = 1.0) -> None:
        self.basin = basin
        self.decisions = decisions
        self.dearness = dearness
        self.relations = relations_of(basin)
        self.plants = {k: node.plant for k, node in enumerate(basin.nodes) if node.plant}
        self.assembly = Assembly()
        self.constant = 0.0
        self.built: dict[WorkKey, Array] = {}
        self.size: dict[WorkKey, Array] = {}
        self.volume: dict[int, Array] = {}
        self.weights: dict[Key, Array] = {}
        self.mixed: dict[Key, Array] = {}
        self.plant_rows: dict[int, PlantRows] = {}
        self.diverted: dict[int, Array] = {}
        self.energy: dict[int, Array] = {}
        self.head: dict[int, Array] = {}
        self.firm: dict[int, Array] = {}
        self.thermal: list[Array] = []
        # The thermal columns that have no price, and so mark a shortage.
        self.shortage: list[Array] = []
        nodes = basin.nodes
        # (21)
        self.outflow = self.assembly.columns(
            (len(nodes), basin.periods), [basin.series(n.min_flow_m3s) for n in nodes]
        )
        inflow = np.array([basin.series(node.inflow_m3s) for node in nodes]) * basin.hm3_per_m3s
        # (1)
        self.balance = self.assembly.rows(inflow.shape, inflow, inflow)
        for k, node in enumerate(nodes):
            self._add_sizes(k, node)
            self._add_water(k, node)
            if node.plant:
                self._add_plant(k, node.plant)
        if basin.goal == LEAST_COST:
            self._add_demands(dearness)
        for key, relation in self.relations.items():
            if relation.weights > 2:
                self._add_weights(key, relation.weights)

    def _add_sizes(self, k: int, node: Node) -> None:
        """Their bounds are (4), (7), (12), (16) and (20), and their costs (23) to (26)."""
        lp = self.assembly
        for work in node.works:
            key = k, work.kind
            worth = factors(work, self.basin)
            fixed = -account(work, worth, 0).net
            cost = -account(work, worth, 1, built=0, is_linear=True).net
            least, most = work.size_range
            if self.decisions[key] is None:
                self.size[key] = size = lp.columns(1, 0, most, cost)
                self.built[key] = built = lp.columns(1, 0, 1, fixed)
                rows = lp.rows(2, [0, -inf], [inf, 0])
                lp.add((rows, size, 1), (rows, built, [-least, -most]))
            elif self.decisions[key]:
                self.size[key] = lp.columns(1, least, most, cost)
                self.constant += fixed
            else:
                self.size[key] = lp.columns(1, 0, 0, cost)

    def _send(
        self, k: int, to: int | None, flow: Array, m3s: Array | float, arriving: Array, lag: int = 0
    ) -> None:
        """Water leaves a node, and a share of it arrives at another (1 to 3)."""
        volume = m3s * self.basin.hm3_per_m3s
        self.assembly.add((self.balance[k], flow, volume))
        if to is not None:
            self.assembly.add((np.roll(self.balance[to - 1], -lag), flow, -arriving * volume))

    def _add_water(self, k: int, node: Node) -> None:
        basin = self.basin
        lp = self.assembly
        self._send(k, node.drains_to, self.outflow[k], 1.0, 1 - basin.series(node.reach_loss))
        if irrigation := node.irrigation:
            intake = basin.intake_per_ha(irrigation)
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

    def _add_weights(self, key: Key, points: int) -> None:
        lp = self.assembly
        periods = self.periods_of(key)
        self.weights[key] = weights = lp.columns((periods, points), 0, 1)
        self.mixed[key] = mixed = lp.rows(periods)  # (8)
        lp.add(*((mixed, columns, value) for columns, value in self.quantity(key)))
        whole = lp.rows((periods, 1), 1, 1)  # (10)
        lp.add((whole, weights, 1))

    def _within(
        self, k: int, kind: str, per_unit: Array | float = 1.0, cost: Array | float = 0.0
    ) -> Array:
        """A column for each period, held under the work's size (5, 11, 19)."""
        lp = self.assembly
        periods = self.basin.periods
        most = np.minimum(getattr(self.basin.nodes[k], kind).size_range[1] * per_unit, 1e30)
        columns = lp.columns(periods, 0, most, cost)
        rows = lp.rows(periods, upper=0)
        lp.add((rows, columns, 1), (rows, self.size[k, kind], -per_unit))
        return columns

    def _add_plant(self, k: int, plant: Plant) -> None:
        basin = self.basin
        lp = self.assembly
        sales = account(plant, factors(plant, basin), 0, 1, built=0).net
        full = basin.full_output(plant)
        self.energy[k] = self._within(
            k, "plant", full, -sales * basin.series(plant.price_per_mwh) / basin.years
        )
        self.head[k] = lp.columns(basin.periods)
        self.firm[k] = lp.columns(1, cost=-sales * plant.firm_price_per_mw_year)
        rows = lp.rows(basin.periods, upper=0)  # (18)
        lp.add((rows, self.firm[k], 1), (rows, self.energy[k], -basin.firm_ratio(k) / full))
        self.plant_rows[k] = rows_of = PlantRows(
            energy=lp.rows((2, basin.periods)),  # (13)
            tailwater=lp.rows(basin.periods),  # (15)
            backwater=lp.rows(basin.periods if plant.has_backwater else 0),  # (17)
        )
        lp.add((rows_of.energy, self.energy[k], 1), (rows_of.tailwater, self.head[k], 1))
        if plant.has_backwater:
            lp.add((rows_of.backwater, self.head[k], 1))
        if (k, "excavation") in self.size:
            lp.add((rows_of.tailwater, self.size[k, "excavation"], -1))

    def _add_demands(self, dearness: float) -> None:
        """Without a price, the substitute is so dear that it only marks a shortage."""
        basin = self.basin
        works = [work for node in basin.nodes for work in node.works]
        dearest = dearness * max([1.0, *map(_cost_of_a_unit, works)])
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
        thermal = self.assembly.columns(len(demand), cost=cost)
        rows = self.assembly.rows(len(demand), lower=demand)
        self.assembly.add(*((rows, columns, 1) for columns in (*supplies.values(), thermal)))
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
            terms.append((self.size[k, "irrigation"], self.basin.intake_per_ha(node.irrigation)))
        return terms

    def quantity(self, key: Key) -> Sum:
        """What the curves of a relation depend on."""
        k, name = key
        if name == FLOW:
            return self.turbined(k)
        if name == SIZE:
            return [(self.size[k, "dam"], 1.0)]
        return [({VOLUME: self.volume, HEAD: self.head}[name][k], 1.0)]

    def periods_of(self, key: Key) -> int:
        """How many values a quantity has."""
        return 1 if key[1] == SIZE else self.basin.periods

    def dam_below(self, k: int) -> WorkKey | None:
        """The dam that raises a plant's tailwater if it is built (17)."""
        below = self.basin.nodes[k].drains_to
        return (below - 1, "dam") if below and self.plants[k].has_backwater else None

    def is_backed_up(self, k: int) -> bool:
        below = self.dam_below(k)
        return below is not None and bool(self.decisions[below])

    def least_head(self, k: int) -> Array:
        """(14), which only a plant that is built has to keep."""
        least = self.plants[k].min_head_m if self.decisions[k, "plant"] else 0.0
        return np.full(self.basin.periods, least)


def _cost_of_a_unit(work: Work) -> float:
    """For a curved cost, it is the mean over the whole range of sizes."""
    cost = work.unit_cost + work.operation_cost
    if isinstance(work, Dam) and work.has_curved_cost and work.max_volume_hm3:
        cost += float(curved_cost(work, np.array(work.max_volume_hm3))) / work.max_volume_hm3
    return cost
