"""An LP that every design within a box of sizes, volumes, flows, heads and choices of works meets.

With a flow Q from Ql to Qh and a head S from Sl to Sh, both (Qh - Q)(S - Sl) and (Q - Ql)(Sh - S)
are 0 or more. So QS lies under its tangent planes at (Qh, Sl) and at (Ql, Sh): McCormick's planes.
Each curve becomes the convex hull of its part within the box. `hulls` adds what the sizes imply.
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
from legacy_port.programs.basin.hulls import (
    EnergyRows,
    PlantInBox,
    add_cycle_hull,
    add_period_hulls,
)
from legacy_port.programs.basin.problem import Basin
from legacy_port.programs.basin.ranges import Range, flow_ranges, greatest_head, most_in_a_cycle
from legacy_port.programs.basin.relations import FLOW, HEAD, Key, PointTable
from legacy_port.solvers.assembly import Assembly
from legacy_port.solvers.concave.problem import Box, Relaxed
from legacy_port.solvers.simplex.problem import LinearProgram

# The ends of a range that cross by less than this are taken to touch.
_ROUNDING_M = 1e-7


class Relaxation:
    """`root` is the LP of the widest box. It has a 0-1 column for each work that is optional.

    With `has_period_hulls`, `errors` also blames the sizes, as those hulls pay only once sizes are
    split. Their rows and columns come last, so a basis from without them still serves.
    """

    def __init__(self, basin: Basin, has_period_hulls: bool = False) -> None:
        self.model = model = Formulation(basin, first_decisions(basin))
        self._assembly = model.assembly.copy()
        self._flow = {k: self._flow_columns(k) for k in model.plants}
        self._water = {k: self._water_column(k) for k in model.plants if self._needs_hulls(k)}
        # The nodes of the plants whose periods have hulls.
        self.hulled = list(self._water) if has_period_hulls else []
        self._add_conditions()
        integers = [column.item() for column in model.built.values()]
        self.root = replace(self.over(self._widest_box()), integer_columns=integers)

    def _needs_hulls(self, k: int) -> bool:
        """Whether a plant's head can vary, and has a limit."""
        basin = self.model.basin
        node, plant = basin.nodes[k], self.model.plants[k]
        has_moving_tailwater = plant.has_backwater or plant.tailwater_flows_m3s or node.excavation
        can_vary = bool(node.has_curve or has_moving_tailwater)
        return can_vary and greatest_head(basin, k).max() < LARGEST

    def _widest_box(self) -> Box:
        model = self.model
        basin = model.basin
        plain = self._assembly.program()
        widest = Box(plain.lower, plain.upper)
        flows = flow_ranges(basin)
        for k, columns in self._flow.items():
            widest.lower[columns], widest.upper[columns] = flows[k]
        in_a_cycle = most_in_a_cycle(basin)
        for k, water in self._water.items():
            least = flows[k].low @ basin.hm3_per_m3s
            widest.lower[water], widest.upper[water] = least, max(in_a_cycle[k], least)
            # A plant gains nothing from being larger than its greatest flow and head can fill.
            plant, size = model.plants[k], model.size[k, "plant"]
            energy = basin.mwh_per_m3s_and_m(plant) * flows[k].high * greatest_head(basin, k)
            if plain.cost[size] >= 0:
                filled = (energy / basin.full_output(plant)).max(initial=0.0)
                widest.upper[size] = np.minimum(widest.upper[size], filled)
        return widest

    def _water_column(self, k: int) -> Array:
        """The hm³ that pass a plant in a cycle."""
        lp = self._assembly
        water = lp.columns(1)
        row = lp.rows(1, 0, 0)
        lp.add((row, water, -1), (row, self._flow[k], self.model.basin.hm3_per_m3s))
        return water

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

    def over(self, given: Box) -> LinearProgram:
        model = self.model
        box = self._implied(given)
        tables = {
            key: relation.hull(self._range(box, key))
            for key, relation in model.relations.items()
            if key[1] != HEAD
        }
        spans = _spans(tables)
        leeway: Leeway = {}
        heads = {}
        planes = {}
        in_box = []
        for k in model.plants:
            heads[k], tailwater = self._head_and_tailwater(box, k, spans, leeway)
            planes[k] = self._planes(k, self._range(box, (k, FLOW)), heads[k])
            if (k, HEAD) in model.relations:
                tables[k, HEAD] = model.relations[k, HEAD].hull(heads[k])
            if k in self._water:
                in_box.append(PlantInBox(k, self._flow[k], self._water[k], heads[k], tailwater))
        approximation = Approximation(planes, heads, tables, leeway=leeway)
        completion = Completion(model, approximation, self._with_hulls(box, in_box))
        lp = completion.program()
        for blocks in (self._flow, self._water, model.size, model.built, model.volume):
            for columns in blocks.values():
                lp.lower[columns] = box.lower[columns]
                lp.upper[columns] = box.upper[columns]
        for columns in model.shortage:
            lp.upper[columns] = lp.cost[columns] = 0.0
        self._latest = given, completion, tables
        return lp

    def _implied(self, given: Box) -> Box:
        """A work with a size is built, one that is unbuilt has none, and a lake fits its dam."""
        model = self.model
        lower, upper = given.lower.copy(), given.upper.copy()
        for work, built in model.built.items():
            size = model.size[work]
            if upper[built] == 0:
                upper[size] = 0.0
            elif lower[size] > 0:
                lower[built] = 1.0
        for k, volume in model.volume.items():
            upper[volume] = np.minimum(upper[volume], upper[model.size[k, "dam"]])
        return Box(lower, upper)

    def _with_hulls(self, box: Box, plants: list[PlantInBox]) -> Assembly:
        model = self.model
        lp = self._assembly.copy()
        self._hull_rows: dict[int, list[EnergyRows]] = {k: [] for k in model.plants}
        for at in plants:
            node = model.basin.nodes[at.k]
            if node.dam and node.has_curve:
                self._hull_rows[at.k].append(add_cycle_hull(lp, model, box, at, node.dam))
        for at in plants:
            if at.k in self.hulled:
                self._hull_rows[at.k].append(add_period_hulls(lp, model, box, at))
        return lp

    def _tailwaters(self, box: Box, k: int, spans: dict[Key, Range]) -> tuple[Range, Range]:
        """The level below a plant by (15), and by (17) if the dam below is built."""
        model = self.model
        basin = model.basin
        plant = model.plants[k]
        zero = np.zeros(basin.periods)
        rise = spans.get((k, relations.TAILWATER), Range(zero, zero))
        dug = Range(zero, zero)
        if (column := model.size.get((k, "excavation"))) is not None:
            dug = Range(box.lower[column], box.upper[column])
        tailwater = basin.series(plant.tailwater_m)
        natural = Range(tailwater + rise.low - dug.high, tailwater + rise.high - dug.low)
        if not plant.has_backwater:
            return natural, natural
        below = spans[k, relations.BACKWATER]
        backwater = basin.backwater_m(plant)
        return natural, Range(below.low + backwater, below.high + backwater)

    def _head_and_tailwater(
        self, box: Box, k: int, spans: dict[Key, Range], leeway: Leeway
    ) -> tuple[Range, Array]:
        """The head's range, and the lowest tailwater. The plant's `leeway` is filled in.

        No design loses by using all its head, so S is taken as that, or as 0 if it is negative.
        """
        model = self.model
        fixed = np.full(model.basin.periods, model.plants[k].elevation_m or 0.0)
        level = spans.get((k, relations.LEVEL), Range(fixed, fixed))
        natural, backed_up = self._tailwaters(box, k, spans)
        lowest, highest = natural
        if (dam := model.dam_below(k)) and (is_built := self._is_built(box, dam)) is not False:
            highest = np.maximum(highest, backed_up.high)
            lowest = np.maximum(lowest, backed_up.low) if is_built else lowest
        if dam and not self._is_built(box, dam):
            leeway[k, dam] = (level.high - natural.low - level.low + backed_up.high).clip(0)
        low, high = level.low - highest, level.high - lowest
        if self._is_built(box, (k, "plant")):
            low = np.maximum(low, model.plants[k].min_head_m)
        else:
            leeway[k, (k, "plant")] = (-low).clip(0)
            high = high.clip(0)
        own = self._range(box, (k, HEAD))
        low = np.maximum(low, own.low)
        high = np.minimum(high, own.high)
        return Range(np.where(low <= high + _ROUNDING_M, np.minimum(low, high), low), high), lowest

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

    def sizes_to_split(self) -> Array:
        """The columns whose ranges bear on every period: sizes, and the water of a cycle."""
        return self._splittable([self._sizes_of(k) for k in self._water])

    def _sizes_of(self, k: int) -> Array:
        node = self.model.basin.nodes[k]
        kinds = ("dam", "plant", "excavation") if node.has_curve else ("plant", "excavation")
        sizes = [self.model.size[k, kind] for kind in kinds if getattr(node, kind)]
        return self._splittable([*sizes, self._water[k]])

    def columns_to_split(self) -> Array:
        """All those on whose ranges the relaxation depends."""
        keys = set(self.model.weights)
        for k, head in self.model.head.items():
            if (self.root.lower[head] < self.root.upper[head]).any():
                keys |= {(k, FLOW), (k, HEAD)}
        return self._splittable([self.sizes_to_split(), *map(self._columns, sorted(keys))])

    def _splittable(self, blocks: list[Array]) -> Array:
        """Those whose range is finite, and not a point."""
        columns = np.concatenate([np.zeros(0, np.int64), *blocks])
        width = self.root.upper[columns] - self.root.lower[columns]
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
        """The energy beyond (13), at its price. The wider of the two ranges takes more blame.

        A size bears on every period, so it takes the blame of all, as far as its range is wide.
        """
        model = self.model
        plant = model.plants[k]
        flow, head = self._flow[k], model.head[k]
        x = relaxed.x
        product = useful_flow(plant, x[flow]) * useful_head(plant, x[head])
        excess = x[model.energy[k]] - model.basin.mwh_per_m3s_and_m(plant) * product
        price = self._price_of_energy(relaxed, k)
        both = np.array([flow, head])
        widest = (self.root.upper - self.root.lower)[both]
        is_splittable = (widest > 0) & (widest < LARGEST)
        width = (relaxed.box.upper - relaxed.box.lower)[both]
        left = np.divide(width, widest, out=np.zeros(both.shape), where=is_splittable)
        errors[both] += price * excess.clip(0) * left / np.maximum(left.sum(axis=0), 1e-300)
        if k in self.hulled:
            sizes = self._sizes_of(k)
            low, high = relaxed.box.lower[sizes], relaxed.box.upper[sizes]
            spread = np.divide(high - low, high, out=np.zeros(len(sizes)), where=high > 0)
            errors[sizes] += price @ excess.clip(0) * spread

    def _price_of_energy(self, relaxed: Relaxed, k: int) -> Array:
        """What the LP would gain from one more MWh in all the rows that stand for (13)."""
        price: Array = np.abs(relaxed.duals[self.model.plant_rows[k].energy]).sum(axis=0)
        for rows, per_mwh in self._hull_rows[k]:
            price += np.abs(relaxed.duals[rows]) * per_mwh
        return price


def _spans(tables: dict[Key, PointTable]) -> dict[Key, Range]:
    """The least and the greatest value of each curve."""
    return {
        name: Range(values.min(axis=1), values.max(axis=1))
        for table in tables.values()
        for name, values in table.values.items()
    }
