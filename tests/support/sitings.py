"""Invented rivers for the siting model, and that model written for HiGHS from Mousavi's chapter 3.

The model shares no code with the product. Its evaporation must be linear in the storage.
"""

from dataclasses import replace

import highspy
import numpy as np

from legacy_port import Area, Site, Siting
from tests.support.oracles import new_highs

INF = highspy.kHighsInf
WET_SPRING = np.array([0.9, 0.5, 0.3, 0.3, 0.25, 0.25, 0.3, 0.35, 0.6, 1.6, 3.2, 3.45])
DRY_SUMMER = np.array([0.14, 0.14, 0.12, 0.08, 0.07, 0.05, 0.03, 0.03, 0.05, 0.08, 0.1, 0.11])


def upstream_of(sites, k):
    """Site k and all above it, numbered from 1."""
    above = [n for n, site in enumerate(sites, 1) if site.drains_to == k]
    return sorted({k, *(m for n in above for m in upstream_of(sites, n))})


def concave_river(seed, count=5, years=2, tops=(300, 700)):
    """A tree of sites with economies of scale, an area at the outlet, and two further up.

    Each cost curve ends at the number of sites times a volume between the `tops`.
    """
    rng = np.random.default_rng(seed)
    wetness = rng.lognormal(0, 0.25, years)
    # The record ends in its wettest year, so that reservoirs can refill.
    wetness[-1] = 1.2 * wetness.max()
    shape = np.outer(wetness, WET_SPRING).ravel()
    sites = []
    for k in range(1, count + 1):
        cost = rng.uniform(0.9, 1.6)
        site = Site(
            name=f"site {k}",
            inflow=rng.uniform(20, 150) * shape * rng.lognormal(0, 0.2, len(shape)),
            cost=cost,
            quadratic_cost=-cost / (2 * count * rng.uniform(*tops)),
            drains_to=int(rng.integers(k + 1, min(k + 3, count) + 1)) if k < count else None,
        )
        sites.append(site)
    areas = []
    for k in (*rng.choice(np.arange(1, count), 2, replace=False).tolist(), count):
        served_by = upstream_of(sites, k)
        flow = sum(sum(sites[n - 1].inflow) for n in served_by) / years
        demand = np.tile(rng.uniform(0.18, 0.3) * flow * DRY_SUMMER, years)
        areas.append(Area(name=f"below {k}", demand=demand, served_by=served_by))
    return Siting(sites, areas)


def varied_river(seed):
    """The same, with the model's other features switched on at random."""
    rng = np.random.default_rng([seed, 1])
    problem = concave_river(seed, int(rng.integers(3, 7)), tops=(50, 130))

    def sometimes(chance, value, otherwise=0.0):
        return value if rng.uniform() < chance else otherwise

    goal = sometimes(0.25, "least-deficit", "meet-demand")
    sites = [
        replace(
            site,
            quadratic_cost=site.quadratic_cost * rng.choice([1, 1, 1, 1, 0, -1]),
            dead_ratio=sometimes(0.3, 0.15),
            min_capacity=sometimes(0.1, 40),
            max_capacity=50 if goal == "least-deficit" else sometimes(0.1, 200, 1e30),
            min_flow=sometimes(0.2, min(site.inflow)),
            max_flow=sometimes(0.15, 0.9 * peak_flow(problem.sites, k), 1e30),
        )
        for k, site in enumerate(problem.sites, 1)
    ]
    areas = list(problem.areas)
    if rng.uniform() < 0.4:
        areas[0] = replace(areas[0], returns_to=len(sites), return_fractions=[0.2, 0.1])
    if rng.uniform() < 0.3:
        most = [0.7 * max(areas[-1].demand)] * len(sites)
        areas[-1] = replace(areas[-1], min_yields=[0.5] * len(sites), max_yields=most)
    return Siting(
        sites,
        areas,
        goal=goal,
        final_storage=str(rng.choice(["full", "cyclic", "free"])),
        supply_value=sometimes(0.2, rng.uniform(0.2, 0.5), None),
    )


def peak_flow(sites, k):
    return np.sum([sites[n - 1].inflow for n in upstream_of(sites, k)], axis=0).max()


def evaporating(problem, seed):
    """A reservoir of 500 loses 2 to 10% of that a year, by an area law of its own."""
    rng = np.random.default_rng([seed, 2])
    sites = []
    for site in problem.sites:
        exponent = rng.choice([0.3, 0.5, 0.67, 0.75, 0.9, 1])
        area = rng.uniform(0.02, 0.1) * 500 ** (1 - exponent)
        law = {"area_coefficient": area, "area_exponent": exponent}
        sites.append(replace(site, evaporation=DRY_SUMMER, **law))
    return replace(problem, sites=sites)


def largest_size(problem, site):
    """The top of a concave cost curve ends it, and no reservoir needs twice all the demand."""
    top = -site.cost / (2 * site.quadratic_cost) if site.quadratic_cost < 0 else np.inf
    return min(site.max_capacity, top, 2 * sum(sum(area.demand) for area in problem.areas))


class HighsSiting:
    """Each site's cost is a line through points of its curve, or tangents if it is convex."""

    def __init__(self, problem, points):
        self.problem = problem
        self.highs = new_highs()
        self.sizes = [
            self.column(site.min_capacity, largest_size(problem, site)) for site in problem.sites
        ]
        periods = range(problem.periods)
        self.releases = [[self.column() for _ in periods] for _ in problem.sites]
        self.yields = {}
        self.deficits = []
        value = problem.supply_value
        self.cutback = self.column(
            0, 0 if value is None else 1, (value or 0) * problem.annual_demand
        )
        for j, area in enumerate(problem.areas):
            self.add_area(j, area)
        for n, site in enumerate(problem.sites, 1):
            self.add_site(n, site)
            self.add_cost(self.sizes[n - 1], site, points[n - 1])

    def column(self, least=0.0, most=INF, cost=0.0):
        self.highs.addCol(cost, least, most, 0, [], [])
        return self.highs.getNumCol() - 1

    def row(self, least, most, terms):
        merged = {}
        for column, factor in terms:
            merged[column] = merged.get(column, 0.0) + factor
        self.highs.addRow(least, most, len(merged), list(merged), list(merged.values()))

    def add_area(self, j, area):
        """(3.5)"""
        for t, demand in enumerate(area.demand):
            for at, n in enumerate(area.served_by):
                least = min(area.min_yields[at], demand) if area.min_yields else 0
                most = area.max_yields[at] if area.max_yields else INF
                self.yields[n, j, t] = self.column(least, most)
            self.deficits.append(self.column())
            terms = [(self.yields[n, j, t], 1) for n in area.served_by]
            self.row(demand, demand, [*terms, (self.deficits[-1], 1), (self.cutback, demand)])

    def add_site(self, n, site):
        problem = self.problem
        size = self.sizes[n - 1]
        storage = [self.column() for _ in range(problem.periods + 1)]
        for volume in storage:
            self.row(-INF, 0, [(volume, 1), (size, -1)])  # (3.6)
            if site.dead_ratio:
                self.row(0, INF, [(volume, 1), (size, -site.dead_ratio)])  # (3.7)
        if problem.final_storage != "cyclic":
            self.row(0, 0, [(storage[0], 1), (size, -1)])
        if problem.final_storage != "free":
            self.row(0, 0, [(storage[-1], 1), (storage[0], -1)])
        for t, inflow in enumerate(site.inflow):
            half = site.evaporation[t] * site.area_coefficient / 2 if site.evaporation else 0
            kept = [(storage[t + 1], 1 + half), (storage[t], half - 1)]
            self.row(inflow, inflow, kept + self.outflows(n, t))  # (3.3)
            if site.min_flow or site.max_flow < 1e30:
                self.row(site.min_flow, site.max_flow, self.channel(n, t))  # (3.4)

    def outflows(self, n, t):
        terms = [(self.releases[n - 1][t], 1)]
        for k, site in enumerate(self.problem.sites):
            if site.drains_to == n:
                terms.append((self.releases[k][t], -1))
        for j, area in enumerate(self.problem.areas):
            if n in area.served_by:
                terms.append((self.yields[n, j, t], 1))
            for lag, share in enumerate(area.return_fractions if area.returns_to == n else ()):
                if lag <= t:
                    terms += [(self.yields[i, j, t - lag], -share) for i in area.served_by]
        return terms

    def channel(self, n, t):
        """In these rivers an area lies below the last of its suppliers."""
        sites = self.problem.sites
        terms = [(self.releases[n - 1][t], 1)]
        for j, area in enumerate(self.problem.areas):
            if n in upstream_of(sites, max(area.served_by)):
                terms += [(self.yields[i, j, t], 1) for i in upstream_of(sites, n)]
        return terms

    def add_cost(self, size, site, points):
        """(3.2). A concave curve's segments fill in order, by a 0-1 variable between each two."""
        a, b = site.cost, site.quadratic_cost
        if b >= 0:
            cost = self.column(cost=1)
            for x in points:
                self.row(-b * x * x, INF, [(cost, 1), (size, -a - 2 * b * x)])
            return
        widths = np.diff(points)
        slopes = a + b * (points[1:] + points[:-1])
        parts = [self.column(0, width, slope) for width, slope in zip(widths, slopes, strict=True)]
        self.row(0, 0, [(size, -1), *((part, 1) for part in parts)])
        for at in range(len(parts) - 1):
            is_full = self.column(0, 1)
            self.highs.changeColIntegrality(is_full, highspy.HighsVarType.kInteger)
            self.row(0, INF, [(parts[at], 1), (is_full, -widths[at])])
            self.row(-INF, 0, [(parts[at + 1], 1), (is_full, -widths[at + 1])])

    def limit_deficit(self, most):
        self.row(0, most, [(column, 1) for column in self.deficits])

    def solve(self, gap):
        """The objective, or None if there is no design."""
        self.highs.setOptionValue("mip_rel_gap", gap)
        self.highs.run()
        if self.highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        return self.highs.getInfo().objective_function_value


def even_points(problem, segments):
    return [np.linspace(0, largest_size(problem, site), segments + 1) for site in problem.sites]


def highs_least_deficit(problem):
    model = HighsSiting(problem, even_points(problem, 1))
    columns = np.arange(model.highs.getNumCol())
    model.highs.changeColsCost(len(columns), columns, np.isin(columns, model.deficits) * 1.0)
    return model.solve(0)


def highs_best(problem):
    """The least cost, with the value of any cutback, or None. The lines lie under the curves, so
    points are added at the sizes found until the true cost there is no higher.
    """
    deficit = highs_least_deficit(problem)
    may_fall_short = problem.goal == "least-deficit" or problem.supply_value is not None
    if deficit is None or (deficit > 1e-6 and not may_fall_short):
        return None
    points = even_points(problem, 2)
    while True:
        model = HighsSiting(problem, points)
        model.limit_deficit(deficit + 1e-7)
        under = model.solve(1e-6)
        x = np.array(model.highs.getSolution().col_value)
        sizes = x[model.sizes]
        total = (problem.supply_value or 0) * problem.annual_demand * x[model.cutback]
        for site, size in zip(problem.sites, sizes, strict=True):
            total += size * (site.cost + site.quadratic_cost * size)
        if total - under <= 1e-5 * total + 1e-9:
            return total
        points = [
            own if np.abs(own - size).min() < 1e-3 else np.union1d(own, size)
            for own, size in zip(points, sizes, strict=True)
        ]


def with_cutback_valued(design, cost):
    """A design's cost or bound, as `highs_best` counts it."""
    return cost + (design.problem.supply_value or 0) * design.annual_deficit
