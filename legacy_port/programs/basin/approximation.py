"""Completes the basin's LP with linear stand-ins for flow times head and for the curves."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.conventions import LARGEST
from legacy_port.programs.basin import relations
from legacy_port.programs.basin.discounting import factors
from legacy_port.programs.basin.formulation import Formulation, Sum, WorkKey
from legacy_port.programs.basin.ranges import Range, greatest_head
from legacy_port.programs.basin.relations import Key, PointTable
from legacy_port.programs.basin.works import Dam
from legacy_port.solvers.assembly import Assembly
from legacy_port.solvers.simplex.problem import LinearProgram

# By a plant's node and a work: how far a limit on the head eases if the work is unbuilt.
Leeway = dict[tuple[int, WorkKey], Array]


class EnergyPlane(NamedTuple):
    """A stand-in for flow times head: ``per_flow * flow + per_head * head + constant``."""

    per_flow: Array
    per_head: Array
    constant: Array

    @classmethod
    def through(cls, flow: Array, head: Array) -> "EnergyPlane":
        """The tangent there. It is exact wherever either factor has that value."""
        return cls(head, flow, -head * flow)


class Approximation(NamedTuple):
    """Each plant's energy stays under both its `planes`, and its head within `head_range`.

    `tables` stand in for the relations. With `keeps_least_volume`, each dam holds at least what its
    plant's least head needs. Without `leeway`, an open dam raises no tailwater, and an open plant
    keeps its head from falling below 0.
    """

    planes: dict[int, tuple[EnergyPlane, EnergyPlane]]
    head_range: dict[int, Range]
    tables: dict[Key, PointTable]
    keeps_least_volume: bool = False
    leeway: Leeway | None = None


class _Linear(NamedTuple):
    """``base`` plus the `terms`, in each period. `curve` is the one that it stands for, if any."""

    terms: Sum
    base: Array | float = 0.0
    curve: Key | None = None


def program(model: Formulation, approximation: Approximation) -> LinearProgram:
    return Completion(model, approximation, model.assembly.copy()).program()


class Completion:
    """Writes an approximation into `lp`, which holds the formulation and perhaps more."""

    def __init__(self, model: Formulation, approximation: Approximation, lp: Assembly) -> None:
        self._model = model
        self._approximation = approximation
        self._lp = lp
        # Rows, and the upper bounds that they are to have.
        self._limits: list[tuple[Array, Array]] = []
        self._curves: dict[Key, _Linear] = {}
        # Each use of a curve in some rows, with its factor there.
        self._uses: list[tuple[Key | None, Array, Array | float]] = []

    def program(self) -> LinearProgram:
        model = self._model
        for key, table in self._approximation.tables.items():
            self._add_table(key, table)
        for k in model.plants:
            self._add_energy(k)
            self._add_heads(k)
        dams = {k: node.dam for k, node in enumerate(model.basin.nodes) if node.dam}
        lost = {k: self._add_evaporation(k, dam) for k, dam in dams.items()}
        lp = self._lp.program(constant=model.constant, name="BASIN")
        for rows, limit in self._limits:
            lp.row_upper[rows] = limit
        for key, rows in model.mixed.items():
            lp.row_lower[rows] = lp.row_upper[rows] = self._approximation.tables[key].points[:, 0]
        for k, volume in lost.items():
            lp.row_lower[model.balance[k]] -= volume
            lp.row_upper[model.balance[k]] -= volume
        self._bound_heads(lp)
        for k in dams:
            if (k, relations.COST) in self._curves:
                lp = self._with_curved_cost(lp, k)
        return lp

    def price_of(self, curve: Key, duals: Array) -> Array | float:
        """What one more unit of a curve's value would add to the LP's cost, in each period."""
        k, name = curve
        if name == relations.COST:
            return self._cost_factor(k)
        return -sum(duals[rows] * factor for used, rows, factor in self._uses if used == curve)

    def _add(self, rows: Array, linear: _Linear, factor: Array | float) -> Array:
        """Add a multiple of the terms to the rows. Return the same multiple of the base."""
        self._lp.add(*((rows, columns, factor * value) for columns, value in linear.terms))
        self._uses.append((linear.curve, rows, factor))
        return np.multiply(factor, linear.base)

    def _add_table(self, key: Key, table: PointTable) -> None:
        """Points and values count from the table's first, so that a narrow one loses no digits."""
        model = self._model
        if key not in model.weights:
            self._add_lines(key)
            return
        weights = model.weights[key]
        self._lp.add(
            (model.mixed[key][:, None], weights, table.points[:, :1] - table.points)
        )  # (8)
        for name, values in table.values.items():
            rises = values - values[:, :1]
            terms: Sum = list(zip(weights.T, rises.T, strict=True))
            self._curves[name] = _Linear(terms, values[:, 0], name)  # (9)

    def _add_lines(self, key: Key) -> None:
        """(8'): a curve of two points needs no weights."""
        relation = self._model.relations[key]
        quantity = self._model.quantity(key)
        for name, curve in relation.curves.items():
            first, last = curve(relation.points)
            slope = (last - first) / relation.points[-1]
            terms: Sum = [(columns, slope * value) for columns, value in quantity]
            self._curves[name] = _Linear(terms, first)

    def _add_energy(self, k: int) -> None:
        """(13), with each plane in place of flow times head."""
        model = self._model
        output = model.basin.mwh_per_m3s_and_m(model.plants[k])
        flow = self._curves.get((k, relations.USEFUL_FLOW), _Linear(model.turbined(k)))
        head = self._curves.get((k, relations.USEFUL_HEAD), _Linear([(model.head[k], 1.0)]))
        planes = self._approximation.planes[k]
        for rows, plane in zip(model.plant_rows[k].energy, planes, strict=True):
            limit = output * plane.constant
            limit = limit - self._add(rows, flow, -output * plane.per_flow)
            limit = limit - self._add(rows, head, -output * plane.per_head)
            self._limits.append((rows, limit))

    def _add_heads(self, k: int) -> None:
        model = self._model
        basin = model.basin
        plant = model.plants[k]
        rows = model.plant_rows[k]
        level = self._curves.get((k, relations.LEVEL), _Linear([], plant.elevation_m or 0.0))
        # (15) and (15')
        limit = -self._add(rows.tailwater, level, -1.0) - basin.series(plant.tailwater_m)
        if rise := self._curves.get((k, relations.TAILWATER)):
            limit -= self._add(rows.tailwater, rise, 1.0)
        self._limit_head(k, rows.tailwater, limit, [(k, "plant")])
        # (17) and (17')
        if below := model.dam_below(k):
            limit = -self._add(rows.backwater, level, -1.0) - basin.backwater_m(plant)
            limit -= self._add(rows.backwater, self._curves[k, relations.BACKWATER], 1.0)
            if model.decisions[below] or self._approximation.leeway is not None:
                self._limit_head(k, rows.backwater, limit, [(k, "plant"), below])

    def _limit_head(self, k: int, rows: Array, limit: Array, works: list[WorkKey]) -> None:
        """The limit holds if all the works are built. An open one adds leeway * (1 - built)."""
        model = self._model
        if any(model.decisions[work] is False for work in works):
            return
        for work in works:
            leeway = (self._approximation.leeway or {}).get((k, work))
            if leeway is None:
                continue
            if leeway.max() >= LARGEST:
                return
            self._lp.add((rows, model.built[work], leeway))
            limit = limit + leeway
        self._limits.append((rows, limit))

    def _add_evaporation(self, k: int, dam: Dam) -> Array | float:
        """(1''). Return the hm³ that no column accounts for. Only a built dam has a dead pool."""
        model = self._model
        if (k, relations.AREA) not in self._curves:
            return 0.0
        depth = model.basin.hm3_lost_per_km2(dam)
        lost = self._add(model.balance[k], self._curves[k, relations.AREA], depth)
        if model.decisions[k, "dam"]:
            return lost
        dead_pool = depth * dam.areas_km2[0]
        if (k, "dam") in model.built:
            self._lp.add((model.balance[k], model.built[k, "dam"], dead_pool))
        return np.subtract(lost, dead_pool)

    def _cost_factor(self, k: int) -> float:
        """A dam's curved cost is paid, and depreciated, as the terms of (23) are."""
        basin = self._model.basin
        dam = basin.nodes[k].dam
        assert dam is not None
        worth = factors(dam, basin)
        return worth.construction - worth.salvage

    def _with_curved_cost(self, lp: LinearProgram, k: int) -> LinearProgram:
        factor = self._cost_factor(k)
        cost = self._curves[k, relations.COST]
        for columns, value in cost.terms:
            lp.cost[columns] += factor * value
        return replace(lp, constant=lp.constant + factor * float(np.sum(cost.base)))

    def _bound_heads(self, lp: LinearProgram) -> None:
        model = self._model
        for k, head in model.head.items():
            # The lower end is (14), or above it.
            lp.lower[head], lp.upper[head] = self._approximation.head_range[k]
            node = model.basin.nodes[k]
            is_held = self._approximation.keeps_least_volume and model.decisions[k, "plant"]
            if is_held and node.dam and node.has_curve:
                lp.lower[model.volume[k]] = self._least_volume(k, node.dam)

    def _least_volume(self, k: int, dam: Dam) -> Array:
        """Below this no true level gives the least head, whatever else is done."""
        basin = self._model.basin
        top = np.interp(dam.max_volume_hm3, dam.volumes_hm3, dam.elevations_m)
        spare = greatest_head(basin, k, self._model.is_backed_up(k)) - self._model.least_head(k)
        # Just under the level, so that a flat stretch of the curve counts from its start.
        volume: Array = np.interp(top - spare - 1e-9, dam.elevations_m, dam.volumes_hm3)
        return volume
