"""The basin's equations written out again, for HiGHS and for SciPy. All numbers are invented.

Those two take only the discount factors from the product, which a test holds against cash flows.
"""

from collections import defaultdict
from dataclasses import replace
from itertools import pairwise, product

import numpy as np
from scipy import optimize

from legacy_port import Basin, Dam, Node, Plant, solve
from legacy_port.programs.base.options import Options
from legacy_port.programs.basin.discounting import factors
from legacy_port.programs.basin.formulation import Formulation
from legacy_port.programs.basin.linearisation import Passes
from legacy_port.programs.basin.operation import true_levels
from legacy_port.programs.basin.problem import KINDS
from legacy_port.programs.basin.search import Design, works
from legacy_port.programs.basin.tangents import TangentPasses
from legacy_port.solvers.limits import Budget
from tests.support.basins import random_basin
from tests.support.oracles import new_highs


class Milp:
    """Sections 3 to 8 for the greatest net benefit. Binaries keep the weights consecutive.

    `assumed` has Qo and So for each plant. Without it the basin's plants are left out.
    """

    def __init__(self, basin, assumed=None):
        self.basin = basin
        self.highs = new_highs()
        self.highs.setOptionValue("solver", "choose")
        self.highs.setOptionValue("mip_rel_gap", 1e-9)
        # In millions, which suits the tolerances of HiGHS.
        self.benefit = 0.0
        self.size, self.level, self.flow, self.head, self.energy = {}, {}, {}, {}, {}
        self._gain = defaultdict(float)
        self._periods = range(basin.periods)
        self._hm3 = 0.0864 * np.resize(basin.period_days, basin.periods)
        for k, node in enumerate(basin.nodes):
            for work in node.works:
                self._add_work(k, work)
            self._add_water(k, node)
        for gain in self._gain.values():
            self.highs.addConstr(gain == 0)
        for k, (flows, heads) in (assumed or {}).items():
            self._add_plant(k, flows, heads)

    def _on_table(self, x, points, values):
        highs = self.highs
        weights = [highs.addVariable(0, 1) for _ in points]
        segments = [highs.addBinary() for _ in points[1:]]
        highs.addConstr(sum(weights) == 1)
        highs.addConstr(sum(segments) == 1)
        highs.addConstr(sum(w * point for w, point in zip(weights, points, strict=True)) == x)
        for i, weight in enumerate(weights):
            highs.addConstr(weight <= sum(segments[max(i - 1, 0) : i + 1]))
        return sum(w * value for w, value in zip(weights, values, strict=True))

    def _add_work(self, k, work):
        least, most = work.size_range
        size = self.size[k, work.kind] = self.highs.addVariable(0, most)
        built = self.highs.addBinary() if work.optional else self.highs.addVariable(1, 1)
        self.highs.addConstr(size <= most * built)
        self.highs.addConstr(size >= least * built)
        outlay = work.fixed_cost * built + work.unit_cost * size
        if work.kind == "dam" and work.costs:
            outlay = outlay + self._on_table(size, work.cost_volumes_hm3, work.costs)
        worth = factors(work, self.basin)
        for_a_unit = (worth.operation + worth.late_operation) * work.operation_cost
        for_a_unit += worth.reconstruction * work.rebuild_cost
        if work.kind == "irrigation":
            for_a_unit -= worth.income + worth.late_income
        net = (worth.salvage - worth.construction) * outlay - for_a_unit * size
        self.benefit = self.benefit + 1e-6 * net

    def _send(self, k, t, m3s, to, arriving, lag=0):
        self._gain[k, t] = self._gain[k, t] - self._hm3[t] * m3s
        if to:
            place = to - 1, (t + lag) % self.basin.periods
            self._gain[place] = self._gain[place] + arriving * self._hm3[t] * m3s

    def _add_water(self, k, node):
        highs = self.highs
        volumes = [highs.addVariable(0) for _ in self._periods]
        for t in self._periods:
            self._gain[k, t] = self._gain[k, t] + self._hm3[t] * at(node.inflow_m3s, t)
            flow = highs.addVariable(at(node.min_flow_m3s, t))
            self._send(k, t, flow, node.drains_to, 1 - at(node.reach_loss, t))
            if farm := node.irrigation:
                duty = 1e-3 * at(farm.duty_ls_per_ha, t) / (1 - at(farm.conveyance_loss, t))
                taken = duty * self.size[k, "irrigation"]
                returning = at(farm.return_fraction, t)
                self._send(k, t, taken, farm.returns_to, returning, farm.return_lag)
                if node.plant and node.plant.turbines_irrigation:
                    flow = flow + taken
            if channel := node.channel:
                diverted = highs.addVariable(0)
                highs.addConstr(diverted <= self.size[k, "channel"])
                self._send(k, t, diverted, channel.to, 1 - at(channel.loss, t))
            self.flow[k, t] = 1.0 * flow
            if dam := node.dam:
                highs.addConstr(volumes[t] <= self.size[k, "dam"])
                change = volumes[(t + 1) % len(volumes)] - (1 - at(dam.loss, t)) * volumes[t]
                self._gain[k, t] = self._gain[k, t] - change
                if any(other.plant for other in self.basin.nodes):
                    rises = np.subtract(dam.elevations_m, dam.elevations_m[0])
                    rise = self._on_table(volumes[t], dam.volumes_hm3, rises)
                    self.level[k, t] = rise + dam.elevations_m[0]

    def head_limits(self, k, t):
        """(15) and (17)."""
        node = self.basin.nodes[k]
        dug = self.size.get((k, "excavation"), 0.0)
        yield self.level[k, t] - at(node.plant.tailwater_m, t) + dug
        if node.plant.backwater_m:
            below = self.level[node.drains_to - 1, t]
            yield self.level[k, t] - below - at(node.plant.backwater_m, t)

    def _add_plant(self, k, flows, heads):
        """Energy is in mean MW."""
        highs = self.highs
        plant = self.basin.nodes[k].plant
        worth = factors(plant, self.basin)
        firm = highs.addVariable(0)
        sales = plant.firm_price_per_mw_year * firm
        for t in self._periods:
            head = self.head[k, t] = highs.addVariable(plant.min_head_m)
            power = self.energy[k, t] = highs.addVariable(0)
            for limit in self.head_limits(k, t):
                highs.addConstr(head <= limit)
            available = at(plant.load_factor, t) * plant.power_factor
            highs.addConstr(power <= available * self.size[k, "plant"])
            highs.addConstr(available * firm <= at(plant.firm_ratio or [1.0], t) * power)
            highs.addConstr(power <= 9.81e-3 * plant.efficiency * flows[t] * head)
            highs.addConstr(power <= 9.81e-3 * plant.efficiency * heads[t] * self.flow[k, t])
            sales = sales + at(plant.price_per_mwh, t) * 24 * at(self.basin.period_days, t) * power
        self.benefit = self.benefit + 1e-6 * (worth.income + worth.late_income) * sales

    def most(self, expression):
        """None if it is infeasible."""
        self.highs.maximize(expression)
        is_solved = self.highs.modelStatusToString(self.highs.getModelStatus()) == "Optimal"
        return self.highs.getObjectiveValue() if is_solved else None

    def net_benefit(self):
        millions = self.most(self.benefit)
        return None if millions is None else 1e6 * millions


def at(series, t):
    return float(series[t % len(series)])


def farming_basin(seed):
    """No power and no evaporation. Some works are optional, and costs bend either way."""
    rng = np.random.default_rng([seed, 1])
    basin = random_basin(seed, optional=True)
    nodes = []
    for node in basin.nodes:
        costs = np.cumsum([0, *rng.uniform(0, 6e6, 4)])
        dam = replace(
            node.dam,
            loss=[0],
            fixed_cost=node.dam.fixed_cost / 5,
            cost_volumes_hm3=[0, 40, 120, 250, 400],
            costs=costs,
        )
        farm = node.irrigation and replace(node.irrigation, max_area_ha=3e5, min_area_ha=500)
        nodes.append(replace(node, dam=dam, irrigation=farm, plant=None, excavation=None))
    return replace(basin, nodes=nodes)


def each_choice(basin):
    """The basin with each set of its optional works built. An unbuilt dam has no size or cost."""
    optional = [(k, w) for k, node in enumerate(basin.nodes) for w in node.works if w.optional]
    for chosen in product((True, False), repeat=len(optional)):
        nodes = [{kind: getattr(node, kind) for kind in KINDS} for node in basin.nodes]
        for (k, work), is_built in zip(optional, chosen, strict=True):
            nodes[k][work.kind] = replace(work, optional=False) if is_built else None
        if any(
            (n["plant"] and not n["dam"]) or (n["excavation"] and not n["plant"]) for n in nodes
        ):
            continue
        for above, below in pairwise(nodes):
            if above["plant"] and not below["dam"]:
                unfelt = {"backwater_m": (), "backwater_levels_m": (), "backwater_rises_m": ()}
                above["plant"] = replace(above["plant"], **unfelt)
        yield replace(
            basin, nodes=[replace(n, **w) for n, w in zip(basin.nodes, nodes, strict=True)]
        )


VARIANTS = ("evaporation", "tailwater", "backwater", "by flow", "by head", "table", "polynomial")


def variant_keys(rng, variants, base, has_dam_below):
    """The keys of a dam of 400 hm³ whose empty level is `base`, and those of its plant."""
    of_dam = {
        "evaporation": {
            "areas_km2": np.cumsum(rng.uniform(0, 12, 4)),
            "evaporation_mm": [rng.uniform(100, 700)],
        },
        "table": {
            "cost_volumes_hm3": [0, 100, 250, 400],
            "costs": np.cumsum([0, *rng.uniform(0, 2e7, 3)]),
        },
        "polynomial": {
            "quadratic_cost": rng.uniform(-60, 200),
            "cubic_cost": rng.uniform(0.2, 0.6),
        },
    }
    of_plant = {
        "tailwater": {
            "tailwater_flows_m3s": [0, 30, 90, 200],
            "tailwater_rises_m": np.cumsum([0, *rng.uniform(0, 3, 3)]),
        },
        "by flow": {
            "efficiency_flows_m3s": [15, 40, 80, 160],
            "efficiency_by_flow": rng.uniform(0.7, 1, 4),
        },
        "by head": {
            "efficiency_heads_m": [30, 45, 65],
            "efficiency_by_head": rng.uniform(0.75, 1, 3),
        },
    }
    if has_dam_below:
        of_plant["backwater"] = {
            "backwater_levels_m": base - np.array([55, 45, 30]),
            "backwater_rises_m": rng.uniform(12, 20, 3),
        }
    return [
        {key: value for name in variants for key, value in tables.get(name, {}).items()}
        for tables in (of_dam, of_plant)
    ]


def with_variants(basin, seed, variants=VARIANTS):
    """A `random_basin`, or a `two_dams`, with the terms that the paper only sketches."""
    rng = np.random.default_rng([seed, 2])
    nodes = []
    for node in basin.nodes:
        of_dam, of_plant = variant_keys(rng, variants, node.dam.elevations_m[0], node.drains_to)
        plant = node.plant and replace(node.plant, **of_plant)
        nodes.append(replace(node, dam=replace(node.dam, **of_dam), plant=plant))
    return replace(basin, nodes=nodes)


def two_dams(seed):
    """Two dams with plants, and two periods. Four volumes decide everything else."""
    rng = np.random.default_rng(seed)
    nodes = []
    for base, drains_to in ((500, 2), (440, None)):
        elevations = base + np.cumsum([0, *rng.uniform(2, 12, 3)])
        curve = {"volumes_hm3": [0, 80, 200, 400], "elevations_m": elevations}
        plant = Plant(
            max_power_mw=500,
            tailwater_m=[base - 40],
            backwater_m=[2] if drains_to else [],
            unit_cost=5e5,
            price_per_mwh=rng.uniform(20, 60, 2),
        )
        dam = Dam(max_volume_hm3=400, unit_cost=rng.uniform(1e4, 8e4), **curve)
        inflow = rng.uniform(10, 80, 2)
        nodes.append(
            Node(name=str(base), drains_to=drains_to, inflow_m3s=inflow, dam=dam, plant=plant)
        )
    return Basin(nodes, period_days=[182.5, 182.5], discount_rate=0, horizon_years=11)


def _times_share(x, points, shares):
    if not points:
        return x
    far = 1e6
    return np.interp(x, [0, *points, far], [0, *np.multiply(points, shares), far * shares[-1]])


def two_dams_benefit(basin, volumes):
    """The net benefit of `two_dams`, for volumes indexed [node, period, trial]."""
    levels = [
        np.interp(volume, node.dam.volumes_hm3, node.dam.elevations_m)
        for volume, node in zip(volumes, basin.nodes, strict=True)
    ]
    benefit = flow = 0.0
    for node, volume, level in zip(basin.nodes, volumes, levels, strict=True):
        dam, plant = node.dam, node.plant
        area = np.interp(volume, dam.volumes_hm3, dam.areas_km2 or [0] * 4)
        released = volume - volume[::-1] - 1e-3 * dam.evaporation_mm[0] * area
        flow = flow + np.array(node.inflow_m3s)[:, None] + released / 15.768
        head = level - plant.tailwater_m[0]
        if plant.tailwater_flows_m3s:
            flows, rises = plant.tailwater_flows_m3s, plant.tailwater_rises_m
            further = [*flows, 11 * flows[-1] - 10 * flows[-2]]
            head -= np.interp(flow, further, [*rises, 11 * rises[-1] - 10 * rises[-2]])
        if node.drains_to:
            table = plant.backwater_levels_m or [0], plant.backwater_rises_m or [0]
            head = np.minimum(head, level - levels[1] - 2 - np.interp(levels[1], *table))
        power = 9.81e-3 * 0.85
        power *= _times_share(flow, plant.efficiency_flows_m3s, plant.efficiency_by_flow)
        power *= _times_share(head, plant.efficiency_heads_m, plant.efficiency_by_head)
        sales = 10 * 4380 * np.array(plant.price_per_mwh) @ power
        # Any period's price repays a MW, so the plant takes all the power there is.
        benefit += sales - plant.unit_cost * power.max(axis=0)
        size = volume.max(axis=0)
        benefit -= np.polyval([dam.cubic_cost, dam.quadratic_cost, dam.unit_cost, 0], size)
        benefit -= np.interp(size, dam.cost_volumes_hm3 or [0], dam.costs or [0])
        benefit += 1e9 * np.minimum(flow, 0).sum(axis=0)
    return benefit


def two_dams_best(basin):
    """By SciPy's differential evolution."""
    found = optimize.differential_evolution(
        lambda x: -two_dams_benefit(basin, x.reshape(2, 2, -1)),
        [(0, 400)] * 4,
        strategy="rand1bin",
        popsize=25,
        tol=1e-7,
        seed=0,
        polish=False,
        vectorized=True,
        updating="deferred",
    )
    return -found.fun


def best_of_starts(basin, starts=10):
    """The best local optimum of every choice of works, and of random starts on the best choice."""
    designs = [solve(choice, gap=1e9) for choice in each_choice(basin)]
    best = max((design for design in designs if design.success), key=lambda design: design.fun)
    choice, run = best.problem, best.operation
    model = Formulation(choice, run.built)
    rng = np.random.default_rng(0)
    benefits = [best.fun]
    for _ in range(starts):
        volumes = rng.uniform(0, 400, run.volume_hm3.shape)
        start = run._replace(
            volume_hm3=volumes,
            elevation_m=true_levels(choice, volumes),
            outflow_m3s=run.outflow_m3s * rng.uniform(0.5, 1.5, volumes.shape),
        )
        outcome = TangentPasses(Passes(model, Options(), Budget(), [])).run_from(start)
        if works(Design(model, outcome)):
            benefits.append(-outcome.cost)
    return max(benefits)
