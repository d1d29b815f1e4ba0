"""Invented studies for the siting model, and two checks that are written from its manual page.

One is the model for SCIP, and the other a plain simulation. Neither shares code with the product.
"""

from dataclasses import replace

import numpy as np
import pyscipopt

from legacy_port import Area, Site, Siting
from tests.support.sitings import upstream_of

# From October: a river of melting snow, the demand of farms, and a lake's evaporation.
SNOWMELT = np.array([4.5, 3.5, 2.8, 2.6, 2.5, 4, 9, 22, 26, 12, 6.5, 4.6]) / 100
IRRIGATION = np.array([6, 3, 3, 3, 3, 4, 8, 12, 16, 17, 15, 10]) / 100
SUNSHINE = np.array([8, 4, 3, 3, 3, 6, 9, 12, 14, 15, 13, 10]) / 100
STUDY_KEYS = ("environmental_flow", "table", "rain", "constant_area", "fixed_cost")


def realistic_river(seed, count=None, years=None, per_year=12):
    """Two to six sites in series and side by side, with concave costs and evaporation, in hm3."""
    rng = np.random.default_rng([seed, 3])
    count = count or int(rng.integers(2, 7))
    years = years or int(rng.integers(2, 6))

    def by_period(months):
        return months.reshape(per_year, -1).sum(axis=1)

    wetness = rng.lognormal(0, 0.3, years)
    wetness[-1] = 1.3 * wetness.max()
    # The record ends with the flood, so that reservoirs can end full.
    flow, need, sun = (by_period(np.roll(one, 3)) for one in (SNOWMELT, IRRIGATION, SUNSHINE))
    shape = np.outer(wetness / wetness.mean(), flow).ravel()
    sites = []
    for k in range(1, count + 1):
        mean = rng.uniform(300, 2500)
        cost, largest = rng.uniform(0.6, 1.7), rng.uniform(1, 2.5) * mean
        site = Site(
            name=f"site {k}",
            inflow=(mean * shape * rng.lognormal(0, 0.2, len(shape))).round(1),
            cost=cost,
            quadratic_cost=-cost * rng.uniform(0.1, 0.45) / largest,
            max_capacity=largest,
            drains_to=int(rng.integers(k + 1, min(k + 3, count) + 1)) if k < count else None,
            dead_ratio=rng.choice([0, 0, 0.08, 0.15]),
            evaporation=rng.uniform(1, 2) * sun,
            area_coefficient=rng.uniform(0.15, 0.4),
            area_exponent=rng.uniform(0.62, 0.82),
        )
        sites.append(site)
    areas = []
    upper = rng.choice(np.arange(1, count), min(count - 1, 2), replace=False).tolist()
    for k in (*upper, count):
        served_by = upstream_of(sites, k)
        mean = sum(sum(sites[n - 1].inflow) for n in served_by) / years
        share = rng.uniform(0.45, 0.7) if k == count else rng.uniform(0.1, 0.25)
        area = Area(name=f"below {k}", demand=share * mean * need, served_by=served_by)
        if k < count and rng.uniform() < 0.5:
            area = replace(area, returns_to=sites[k - 1].drains_to, return_fractions=[0.1, 0.15])
        areas.append(area)
    rule = ("full", "cyclic", "free")[seed % 3]
    return Siting(sites, areas, periods_per_year=per_year, final_storage=rule)


def with_study_keys(problem, seed, keys=STUDY_KEYS):
    """Each site gets some of these keys. A table wavers about its law, and is not concave."""
    rng = np.random.default_rng([seed, 4])
    sites = []
    for site in problem.sites:
        own = [key for key in keys if len(keys) == 1 or rng.uniform() < 0.6]
        volumes = site.max_capacity * np.array([0, 0.05, 0.15, 0.3, 0.6, 1])
        areas = site.area_coefficient * volumes**site.area_exponent
        changes = {}
        if "environmental_flow" in own:
            changes["environmental_flow"] = rng.uniform(0.1, 0.3) * np.mean(site.inflow)
            changes["environmental_rule"] = str(rng.choice(["always", "natural-if-less"]))
        if "rain" in own:
            depths = np.array(site.evaporation)
            changes["evaporation"] = depths - rng.uniform(0.6, 1.3) * depths.mean()
        if "table" in own:
            rises = np.diff(areas, prepend=-rng.choice([0, 0, 2])) * rng.uniform(0.2, 1.8, 6)
            changes |= {"table_volumes": volumes, "table_areas": rises.cumsum()}
            changes |= {"area_coefficient": 0, "area_exponent": 1}
        elif "constant_area" in own:
            changes |= {"area_coefficient": areas[2], "area_exponent": 0}
        if "fixed_cost" in own:
            changes["fixed_cost"] = rng.uniform(10, 200)
        sites.append(replace(site, **changes))
    return replace(problem, sites=sites)


def required_flows(problem, n):
    """The environmental flow below site n, which has one value or one for each period."""
    site = problem.sites[n - 1]
    asked = np.resize(site.environmental_flow or 0.0, problem.periods)
    if site.environmental_rule == "always":
        return asked
    natural = np.sum([problem.sites[k - 1].inflow for k in upstream_of(problem.sites, n)], axis=0)
    return np.minimum(asked, natural.clip(0))


def gain_of(problem, n, t, yields, releases):
    """The terms of (3.3) but for storage and evaporation. The sites are numbered from 1."""
    gain = problem.sites[n - 1].inflow[t] - releases[n][t]
    for k, site in enumerate(problem.sites, 1):
        if site.drains_to == n:
            gain = gain + releases[k][t]
    for j, area in enumerate(problem.areas):
        if n in area.served_by:
            gain = gain - yields[n, j][t]
        for lag, share in enumerate(area.return_fractions if area.returns_to == n else ()):
            if lag <= t:
                gain = gain + share * sum(yields[k, j][t - lag] for k in area.served_by)
    return gain


def area_of(site, volume):
    if site.table_volumes:
        return np.interp(volume, site.table_volumes, site.table_areas)
    return site.area_coefficient * max(volume, 0) ** site.area_exponent


def worst_miss(design):
    """The largest volume by which a design's JSON breaks an equation or a limit of the manual."""
    problem = design.problem
    links = [(n, j) for j, area in enumerate(problem.areas) for n in area.served_by]
    yields = {link: one["values"] for link, one in zip(links, design.yields, strict=True)}
    releases = {n: one["release"] for n, one in enumerate(design.sites, 1)}
    misses = []
    for j, area in enumerate(problem.areas):
        lack = area.demand - np.sum([yields[n, j] for n in area.served_by], axis=0)
        misses += [*-lack] if problem.may_fall_short else [*np.abs(lack)]
    for n, (site, found) in enumerate(zip(problem.sites, design.sites, strict=True), 1):
        size, storage = found["capacity"], found["storage"]
        misses += [max(storage) - size, site.dead_ratio * size - min(storage)]
        misses += [*(required_flows(problem, n) - releases[n])]
        if problem.final_storage != "cyclic":
            misses.append(abs(storage[0] - size))
        if problem.final_storage != "free":
            misses.append(abs(storage[-1] - storage[0]))
        for t, depth in enumerate(site.evaporation or np.zeros(problem.periods)):
            lost = depth * area_of(site, (storage[t] + storage[t + 1]) / 2) if size else 0
            gain = gain_of(problem, n, t, yields, releases)
            misses.append(abs(storage[t] + gain - lost - storage[t + 1]))
    return max(misses)


def _scip_area(model, site, mean, built):
    if site.table_volumes:
        weights = [model.addVar() for _ in site.table_volumes]
        model.addCons(pyscipopt.quicksum(weights) == built)
        model.addConsSOS2(weights, list(range(len(weights))))
        model.addCons(mean == np.dot(weights, site.table_volumes))
        return np.dot(weights, site.table_areas)
    if site.area_exponent == 0:
        return site.area_coefficient * built
    volume = model.addVar(ub=site.max_capacity)
    model.addCons(volume == mean)
    return site.area_coefficient * volume**site.area_exponent


def _scip_site(model, problem, n, yields, releases):
    """Its limits, its balance, and the variable that holds its cost."""
    site = problem.sites[n - 1]
    size = model.addVar(lb=site.min_capacity, ub=site.max_capacity)
    built = 1
    if site.fixed_cost or area_of(site, 0):
        built = model.addVar(vtype="B")
        model.addCons(size <= site.max_capacity * built)
    storage = [model.addVar(ub=site.max_capacity) for _ in range(problem.periods + 1)]
    for volume in storage:
        model.addCons(volume <= size)
        model.addCons(volume >= site.dead_ratio * size)
    if problem.final_storage != "cyclic":
        model.addCons(storage[0] == size)
    if problem.final_storage != "free":
        model.addCons(storage[-1] == storage[0])
    for t, depth in enumerate(site.evaporation):
        lost = depth * _scip_area(model, site, (storage[t] + storage[t + 1]) / 2, built)
        gain = gain_of(problem, n, t, yields, releases)
        model.addCons(storage[t + 1] == storage[t] + gain - lost)
    cost = model.addVar()
    curve = site.cost * size + site.quadratic_cost * size * size
    model.addCons(cost >= site.fixed_cost * built + curve)
    return cost


def scip_answer(problem, seconds):
    """SCIP's best cost and its bound. Each is infinite if it has none, or proves that none exists.

    Every site needs a `max_capacity` and evaporation, and none may limit the flow below it.
    """
    model = pyscipopt.Model()
    model.hideOutput()
    model.setParams({"limits/time": seconds, "limits/gap": 1e-5, "timing/clocktype": 1})
    sites = range(1, len(problem.sites) + 1)
    releases = {n: [model.addVar(lb=least) for least in required_flows(problem, n)] for n in sites}
    yields = {}
    for j, area in enumerate(problem.areas):
        yields |= {(n, j): [model.addVar() for _ in area.demand] for n in area.served_by}
        for t, demand in enumerate(area.demand):
            model.addCons(pyscipopt.quicksum(yields[n, j][t] for n in area.served_by) == demand)
    costs = [_scip_site(model, problem, n, yields, releases) for n in sites]
    model.setObjective(pyscipopt.quicksum(costs))
    model.optimize()
    found = model.getPrimalbound(), model.getDualbound()
    return tuple(value if abs(value) < 1e19 else value * np.inf for value in found)
