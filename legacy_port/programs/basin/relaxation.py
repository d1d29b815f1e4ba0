"""An LP that every design within a box of volumes, flows, heads and choices of works meets.

With a flow Q from Ql to Qh and a head S from Sl to Sh, both (Qh - Q)(S - Sl) and (Q - Ql)(Sh - S)
are 0 or more. So QS lies under its tangent planes at (Qh, Sl) and at (Ql, Sh): McCormick's planes.
Each curve becomes the convex hull of its part within the box.
"""

from dataclasses import replace
from math import inf

import numpy as np

from legacy_port.arrays import Array
from legacy_port.conventions import LARGEST
from legacy_port.programs.basin import relations
from legacy_port.programs.basin.approximation import Approximation, Completion, EnergyPlane, Leeway
from legacy_port.programs.basin.choice import NEEDS, first_decisions
from legacy_port.programs.basin.curves import useful_flow, useful_head
from legacy_port.programs.basin.formulation import Formulation, WorkKey
from legacy_port.programs.basin.problem import Basin
from legacy_port.programs.basin.ranges import Range, flow_ranges
from legacy_port.programs.basin.relations import FLOW, HEAD, Key, PointTable
from legacy_port.solvers.concave.problem import Box, Relaxed
from legacy_port.solvers.simplex.problem import LinearProgram

# The ends of a range that cross by less than this are taken to touch.
_ROUNDING_M = 1e-7


class Relaxation:
    """`root` is the LP of the widest box. It has a 0-1 column for each work that is optional."""

    def __init__(self, basin: Basin) -> None:
        self.model = model = Formulation(basin, first_decisions(basin))
        self._assembly = model.assembly.copy()
        self._flow = {k: self._flow_columns(k) for k in model.plants}
        self._add_conditions()
        plain = self._assembly.program()
        widest = Box(plain.lower, plain.upper)
        flows = flow_ranges(basin)
        for k, columns in self._flow.items():
            widest.lower[columns], widest.upper[columns] = flows[k]
        integers = [column.item() for column in model.built.values()]
        self.root = replace(self.over(widest), integer_columns=integers)

    def _flow_columns(self, k: int) -> Array:
        """A box can bound only columns, so a flow that is a sum gets its own."""
        terms = self.model.turbined(k)
        if len(terms) == 1:
            return terms[0][0]
        lp = self._assembly
        flow = lp.columns(self.model.basin.periods)
        rows = lp.rows(len(flow), 0, 0)
        lp.add((rows, flow, -1), *((rows, columns, value) for columns, value in terms))
        return flow

    def _add_conditions(self) -> None:
        """A work that is built has the work that it needs, and a plant its least head (14)."""
        lp = self._assembly
        model = self.model
        for (k, kind), built in model.built.items():
            if (needed := (k, NEEDS.get(kind, ""))) in model.built:
                row = lp.rows(1, upper=0)
                lp.add((row, built, 1), (row, model.built[needed], -1))
            if kind == "plant":
                rows = lp.rows(model.basin.periods, lower=0)
                lp.add((rows, model.head[k], 1), (rows, built, -model.plants[k].min_head_m))

    def _columns(self, key: Key) -> Array:
        k, name = key
        return self._flow[k] if name == FLOW else self.model.quantity(key)[0][0]

    def _range(self, box: Box, key: Key) -> Range:
        columns = self._columns(key)
        return Range(box.lower[columns], box.upper[columns])

    def _is_built(self, box: Box, work: WorkKey) -> bool | None:
        """None if the box leaves it open."""
        if work not in self.model.built:
            return self.model.decisions[work]
        column = self.model.built[work].item()
        return bool(box.lower[column]) if box.lower[column] == box.upper[column] else None

    def over(self, box: Box) -> LinearProgram:
        model = self.model
        tables = {
            key: relation.hull(self._range(box, key))
            for key, relation in model.relations.items()
            if key[1] != HEAD
        }
        spans = _spans(tables)
        leeway: Leeway = {}
        heads = {k: self._head_range(box, k, spans, leeway) for k in model.plants}
        planes = {}
        for k, head in heads.items():
            planes[k] = self._planes(k, self._range(box, (k, FLOW)), head)
            if (k, HEAD) in model.relations:
                tables[k, HEAD] = model.relations[k, HEAD].hull(head)
        approximation = Approximation(planes, heads, tables, leeway=leeway)
        completion = Completion(model, approximation, self._assembly.copy())
        lp = completion.program()
        for columns in self._flow.values():
            lp.lower[columns] = box.lower[columns]
            lp.upper[columns] = box.upper[columns]
        for columns in model.shortage:
            lp.upper[columns] = lp.cost[columns] = 0.0
        self._latest = box, completion, tables
        return lp

    def _allowed_heads(self, box: Box, k: int, spans: dict[Key, Range]) -> tuple[Range, Range]:
        """What (15) allows within the box, and what (17) does if the dam below is built."""
        model = self.model
        basin = model.basin
        plant = model.plants[k]
        zero = np.zeros(basin.periods)
        fixed = zero + (plant.elevation_m or 0.0)
        level = spans.get((k, relations.LEVEL), Range(fixed, fixed))
        rise = spans.get((k, relations.TAILWATER), Range(zero, zero))
        dug = Range(zero, zero)
        if (column := model.size.get((k, "excavation"))) is not None:
            dug = Range(box.lower[column], box.upper[column])
        tailwater = basin.series(plant.tailwater_m)
        natural = Range(
            level.low - tailwater - rise.high + dug.low,
            level.high - tailwater - rise.low + dug.high,
        )
        if not plant.has_backwater:
            return natural, natural
        below = spans[k, relations.BACKWATER]
        backwater = basin.backwater_m(plant)
        backed_up = Range(level.low - below.high - backwater, level.high - below.low - backwater)
        return natural, backed_up

    def _head_range(self, box: Box, k: int, spans: dict[Key, Range], leeway: Leeway) -> Range:
        """No design loses by using all its head, so S is taken as that, or as 0 if it is negative.

        The `leeway` of the plant's open works is filled in.
        """
        model = self.model
        natural, backed_up = self._allowed_heads(box, k, spans)
        low, high = natural
        if (dam := model.dam_below(k)) and (is_built := self._is_built(box, dam)) is not False:
            low = np.minimum(low, backed_up.low)
            high = np.minimum(high, backed_up.high) if is_built else high
        if dam and not self._is_built(box, dam):
            leeway[k, dam] = (natural.high - backed_up.low).clip(0)
        if self._is_built(box, (k, "plant")):
            low = np.maximum(low, model.plants[k].min_head_m)
        else:
            leeway[k, (k, "plant")] = (-low).clip(0)
            high = high.clip(0)
        own = self._range(box, (k, HEAD))
        low = np.maximum(low, own.low)
        high = np.minimum(high, own.high)
        return Range(np.where(low <= high + _ROUNDING_M, np.minimum(low, high), low), high)

    def _planes(self, k: int, flow: Range, head: Range) -> tuple[EnergyPlane, EnergyPlane]:
        """The useful flow and head never fall, so their ranges are those of their ends."""
        plant = self.model.plants[k]
        first = EnergyPlane.through(useful_flow(plant, flow.high), useful_head(plant, head.low))
        if head.high.max() >= LARGEST:
            zero = np.zeros(len(head.high))
            return first, EnergyPlane(zero, zero, zero + inf)
        return first, EnergyPlane.through(
            useful_flow(plant, flow.low), useful_head(plant, head.high)
        )

    def columns_to_split(self) -> Array:
        """Those on whose ranges the relaxation depends, if the range is finite and not a point."""
        keys = set(self.model.weights)
        for k, head in self.model.head.items():
            if (self.root.lower[head] < self.root.upper[head]).any():
                keys |= {(k, FLOW), (k, HEAD)}
        columns = np.concatenate([np.zeros(0, np.int64), *map(self._columns, sorted(keys))])
        width = (self.root.upper - self.root.lower)[columns]
        splittable: Array = columns[(width > 0) & (width < LARGEST)]
        return splittable

    def errors(self, relaxed: Relaxed) -> Array:
        """For each column, about how much money the LP gains from that column's range."""
        if self._latest[0] is not relaxed.box:
            self.over(relaxed.box)
        _, completion, tables = self._latest
        errors = np.zeros(len(relaxed.x))
        for k in self.model.plants:
            self._add_product_errors(errors, relaxed, k)
        for key, weights in self.model.weights.items():
            columns = self._columns(key)
            for name, curve in self.model.relations[key].curves.items():
                claimed = (relaxed.x[weights] * tables[key].values[name]).sum(axis=1)
                miss = curve(relaxed.x[columns]) - claimed
                errors[columns] += (completion.price_of(name, relaxed.duals) * miss).clip(0)
        return errors

    def _add_product_errors(self, errors: Array, relaxed: Relaxed, k: int) -> None:
        """The energy beyond (13), at its price. The wider of the two ranges takes more blame."""
        model = self.model
        plant = model.plants[k]
        flow, head = self._flow[k], model.head[k]
        x = relaxed.x
        product = useful_flow(plant, x[flow]) * useful_head(plant, x[head])
        excess = x[model.energy[k]] - model.basin.mwh_per_m3s_and_m(plant) * product
        price = np.abs(relaxed.duals[model.plant_rows[k].energy]).sum(axis=0)
        both = np.array([flow, head])
        widest = (self.root.upper - self.root.lower)[both]
        is_splittable = (widest > 0) & (widest < LARGEST)
        width = (relaxed.box.upper - relaxed.box.lower)[both]
        left = np.divide(width, widest, out=np.zeros(both.shape), where=is_splittable)
        errors[both] += price * excess.clip(0) * left / np.maximum(left.sum(axis=0), 1e-300)


def _spans(tables: dict[Key, PointTable]) -> dict[Key, Range]:
    """The least and the greatest value of each curve."""
    return {
        name: Range(values.min(axis=1), values.max(axis=1))
        for table in tables.values()
        for name, values in table.values.items()
    }
