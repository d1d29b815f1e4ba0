"""The gaps of basins with large plants, beside SCIP on the manual's equations."""

from statistics import median
from time import process_time

import numpy as np
from pyscipopt import Model, quicksum

from legacy_port import solve
from tests.benchmarks.measuring import report, require
from tests.support.basins import hydropower_basin, random_basin

SEEDS = range(8)
SCIP_SECONDS = 10
# SCIP keeps its rows to 1e-6.
SLACK = 1e-5


class Scip:
    """What a `hydropower_basin` uses of the manual's equations. Money is in millions."""

    def __init__(self, basin):
        self.model = model = Model()
        model.hideOutput()
        model.setParams({"limits/time": SCIP_SECONDS, "timing/clocktype": 1})
        self._hours = 24 * np.array(basin.period_days)
        self._periods = range(len(self._hours))
        v = 1 / (1 + basin.discount_rate)
        self._building = 1e-6 * v
        self._running = 1e-6 * sum(v**n for n in range(2, basin.horizon_years + 1))
        self._money = []
        arriving = [list(node.inflow_m3s) for node in basin.nodes]
        for node, inflow in zip(basin.nodes, arriving, strict=True):
            river = self._add_node(node, inflow)
            if node.drains_to:
                below = arriving[node.drains_to - 1]
                below[:] = [flow + own for flow, own in zip(river, below, strict=True)]  # (2)
        model.setObjective(quicksum(self._money), "maximize")

    def _add_work(self, work, greatest):
        size = self.model.addVar(ub=greatest)
        built = self.model.addVar(vtype="B", lb=0 if work.optional else 1)
        self.model.addCons(size <= greatest * built)
        self._money.append(-self._building * (work.fixed_cost * built + work.unit_cost * size))
        self._money.append(-self._running * work.operation_cost * size)  # (23) and (24)
        return size, built

    def _add_node(self, node, inflow):
        model, dam = self.model, node.dam
        size, has_dam = self._add_work(dam, dam.max_volume_hm3)
        volume = [model.addVar() for _ in self._periods]
        river = [model.addVar(lb=node.min_flow_m3s[0]) for _ in self._periods]  # (21)
        taken = [0.0 for _ in self._periods]
        if farm := node.irrigation:
            area, _ = self._add_work(farm, farm.max_area_ha)
            self._money.append(self._running * farm.crops[0].income_per_ha_year * area)  # (26)
            arrives = 1 - farm.conveyance_loss[0]
            taken = [0.001 * duty / arrives * area for duty in farm.duty_ls_per_ha]  # (6)
        for t in self._periods:
            gain = 0.0036 * self._hours[t] * (inflow[t] - river[t] - taken[t])
            kept = (1 - dam.loss[0]) * volume[t]
            model.addCons(volume[(t + 1) % len(volume)] == kept + gain)  # (1) and (3)
            model.addCons(volume[t] <= size)  # (5)
        model.addCons(self._add_plant(node, volume, river) <= has_dam)
        return river

    def _add_plant(self, node, volume, river):
        """The dam's curve is concave, so the level is the least of its lines. Power is in MW."""
        model, dam, plant = self.model, node.dam, node.plant
        size, built = self._add_work(plant, plant.max_power_mw)
        drops = np.subtract(dam.elevations_m, plant.tailwater_m[0])
        slopes = np.diff(drops) / np.diff(dam.volumes_hm3)
        firm = model.addVar()
        sales = plant.firm_price_per_mw_year * firm
        for t in self._periods:
            head, power = model.addVar(lb=drops[0], ub=drops[-1]), model.addVar()
            for start, drop, slope in zip(dam.volumes_hm3, drops, slopes, strict=False):
                model.addCons(head <= drop + slope * (volume[t] - start))  # (15)
            model.addCons(power <= size)  # (11)
            model.addCons(power <= 0.00981 * plant.efficiency * river[t] * head)  # (13)
            model.addCons(firm <= power)  # (18)
            sales = sales + plant.price_per_mwh[t] * self._hours[t] * power
        self._money.append(self._running * sales)  # (26)
        return built

    def best_and_bound(self):
        self.model.optimize()
        return 1e6 * self.model.getPrimalbound(), 1e6 * self.model.getDualbound()


def _gap_beside_scip(seed, periods):
    """The percentages by which each side's bound is above its own design."""
    basin = hydropower_basin(seed, periods)
    started = process_time()
    design = solve(basin)
    seconds = process_time() - started
    best, bound = Scip(basin).best_and_bound()
    name = f"  {periods} periods, seed {seed}, {len(basin.nodes)} nodes"
    require(design.success and design.audit.passed, f"{name}: the design")
    require(design.bound >= (1 - SLACK) * max(design.fun, best), f"{name}: our bound")
    require(bound >= (1 - SLACK) * design.fun, f"{name}: SCIP's bound")
    theirs = 100 * (bound - best) / abs(best)
    detail = (
        f"{design.fun / 1e6:.1f} million in {seconds:.0f} s; "
        f"SCIP {best / 1e6:.1f} million, gap {theirs:.1f}"
    )
    report(f"{name}: gap, percent", 100 * design.gap, None, detail)
    return 100 * design.gap, theirs


def basin_plants(scratch):
    solve(random_basin(0), gap=1)
    for periods, name, summary, target in ((6, "worst", max, 4), (12, "median", median, 8)):
        ours, theirs = zip(*(_gap_beside_scip(seed, periods) for seed in SEEDS), strict=True)
        detail = f"SCIP in {SCIP_SECONDS} s: {summary(theirs):.1f}"
        report(f"plants with {periods} periods: {name} gap, percent", summary(ours), target, detail)
