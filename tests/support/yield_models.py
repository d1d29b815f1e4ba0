"""Seeded yield models, and the same written for HiGHS from the equations of Sinha et al. (1999).

All numbers are invented.
"""

from dataclasses import replace
from itertools import pairwise
from math import ceil
from typing import NamedTuple

import highspy
import numpy as np

from legacy_port import Candidate, Screening, Zone
from legacy_port.programs.base.options import Options
from legacy_port.programs.screening.corrected import LocalSearches
from legacy_port.programs.screening.formulation import Formulation
from legacy_port.programs.screening.search import SearchBudget, best_design
from legacy_port.solvers.concave.scoreboard import Scoreboard


def seeded(seed, sites=3, years=10, per_year=4, exponent=None):
    """Separate rivers serve one area. They share their wet years, and flood in one season."""
    rng = np.random.default_rng(seed)
    phase = 2 * np.pi * np.arange(per_year) / per_year
    wetness = rng.lognormal(0, 0.3, (years, 1))
    exponent = exponent or rng.choice([1.0, 0.85, 0.7])
    candidates = []
    for k in range(sites):
        season = np.exp(1.3 * np.cos(phase - rng.uniform(0.5, 1.5)))
        flows = wetness * rng.lognormal(0, 0.15, (years, 1)) * season / season.sum()
        flows *= rng.uniform(100, 400) * rng.lognormal(0, 0.2, flows.shape)
        site = Candidate(
            name=f"site {k + 1}",
            inflow=flows.ravel(),
            cost=rng.uniform(0.8, 1.3),
            cost_exponent=exponent,
            min_dead=rng.choice([0, 0, 10]),
        )
        candidates.append(site)
    pattern = np.exp(0.6 * np.cos(phase - 3.5))
    area = Zone(
        name="farms",
        target=rng.uniform(0.5, 0.8) * sum(sum(site.inflow) for site in candidates) / years,
        served_by=range(1, sites + 1),
        demand_fractions=pattern / pattern.sum(),
    )
    share = rng.choice([0.5, 0.7])
    return Screening(candidates, [area], periods_per_year=per_year, failure_share=share)


def with_lakes_and_plants(problem, seed):
    """Evaporation, land and firm energy. Some have two sites in series, or a second area."""
    rng = np.random.default_rng([seed, 1])
    sites = [
        replace(
            site,
            evaporation=rng.uniform(0.5, 2.5, problem.per_year) / problem.per_year,
            area_coefficient=rng.uniform(20, 40),
            area_exponent=rng.uniform(0.6, 0.8),
            land_cost=0.01,
            level_coefficient=rng.uniform(8, 15),
            level_exponent=0.3,
            tailwater=rng.choice([0, 5]),
            generator_cost=2.5,
            price_per_mwh=0.0015,
            min_dead_ratio=rng.choice([0, 0.1]),
            max_capacity=rng.choice([1e30, 400]),
        )
        for site in problem.sites
    ]
    if seed % 3 == 0:
        sites[0] = replace(sites[0], drains_to=2, release_passed=rng.choice([0, 0.2]))
    (farms,) = areas = problem.areas
    if seed % 4 == 1:
        town = Zone(name="town", target=0.15 * farms.target, served_by=[1, 2])
        areas = [town, replace(farms, target=0.85 * farms.target)]
    return replace(
        problem, sites=sites, areas=areas, firm_energy_mwh=rng.uniform(2, 14) * farms.target
    )


def best_of_starts(problem, starts):
    """By the SQP alone, which owes nothing to the integer program."""
    program, options = Formulation(problem, has_free_sizes=True), Options(starts=starts)
    budget = SearchBudget(problem, options)
    searches = LocalSearches(program, options, budget, Scoreboard(None))
    searches.run_until(starts)
    return best_design(program, searches.ends, "corrected", budget.iterations, False)


class Peer(NamedTuple):
    """`cost` is the true one of the `capacities`, and `bound` is that of the piecewise model."""

    bound: float
    cost: float
    capacities: np.ndarray
    releases: np.ndarray


def _priced_capacity(model, site, sizes):
    """Each piece of the cost (6) is used only once the one before it is full."""
    costs = site.cost * sizes**site.cost_exponent
    filled = [model.addVariable(0, 1) for _ in sizes[1:]]
    for first, second in pairwise(filled):
        is_full = model.addBinary()
        model.addConstrs(second <= is_full, is_full <= first)
    capacity = model.addVariable()
    model.addConstr(capacity == float(sizes[0]) + model.qsum(np.diff(sizes) * filled))
    return capacity, float(costs[0]) + model.qsum(np.diff(costs) * filled)


def highs_design(problem, sizes, gap=1e-7, seconds=600.0, is_cyclic=False):
    """For a `seeded` problem, with each site's cost straight between its `sizes`.

    Storage is by the sequent peak's deficits. Refilling (8) is left to `refills`, unless the
    record `is_cyclic`, which asks more than (8) does.
    """
    model = highspy.Highs()
    model.silent()
    for option, value in (("threads", 1), ("mip_rel_gap", gap), ("time_limit", float(seconds))):
        model.setOptionValue(option, value)
    (area,) = problem.areas
    capacities, costs = zip(
        *(_priced_capacity(model, *pair) for pair in zip(problem.sites, sizes, strict=True)),
        strict=True,
    )
    releases = [[model.addVariable() for _ in range(problem.years)] for _ in problem.sites]
    for site, capacity, annual in zip(problem.sites, capacities, releases, strict=True):
        first = deficit = model.addVariable(0, np.inf if is_cyclic else 0)
        for t, inflow in enumerate(site.inflow):
            year, period = divmod(t, problem.per_year)
            drawn = deficit + area.demand_fractions[period] * annual[year] - inflow
            deficit = model.addVariable()
            model.addConstrs(deficit >= drawn, deficit + site.min_dead <= capacity)
        if is_cyclic:
            model.addConstr(deficit <= first)
    # (10) to (12)
    fails = [model.addBinary() for _ in range(problem.years)]
    for failed, *supplies in zip(fails, *releases, strict=True):
        forgiven = (1 - problem.failure_share) * area.target * failed
        model.addConstr(model.qsum(supplies) + forgiven >= area.target)
    served = ceil(problem.reliability * (problem.years + 1))
    model.addConstr(model.qsum(fails) <= problem.years - served)
    model.minimize(model.qsum(costs))
    built = np.maximum(model.vals(list(capacities)), 0.0)
    built[built < 1e-7] = 0.0
    cost = sum(s.cost * size**s.cost_exponent for s, size in zip(problem.sites, built, strict=True))
    annual = np.array([model.vals(row) for row in releases])
    return Peer(model.getInfo().mip_dual_bound, cost, built, annual)


def first_sizes(problem, pieces):
    """Closer together near the least capacity, where a concave cost bends most."""
    shares = np.linspace(0, 1, pieces + 1) ** 2
    return [
        site.min_dead
        + problem.targets[0] * (shares[[0, -1]] if site.cost_exponent == 1 else shares)
        for site in problem.sites
    ]


def highs_optimum(problem, gap=2e-4):
    """Each design's capacities become corners of the costs, until its cost meets the bound."""
    sizes = first_sizes(problem, 4)
    while (peer := highs_design(problem, sizes)).cost > (1 + gap) * peer.bound:
        sizes = [
            points if np.isclose(points, size).any() else np.sort(np.append(points, size))
            for points, size in zip(sizes, peer.capacities, strict=True)
        ]
    return peer


def refills(problem, peer):
    """Whether each reservoir, from some time at which it is lowest, fills within a record (8)."""
    fractions = problem.areas[0].demand_fractions
    for site, capacity, annual in zip(problem.sites, peer.capacities, peer.releases, strict=True):
        draws = np.outer(annual, fractions).ravel() - site.inflow
        drawn = np.cumsum(draws)
        deficits = drawn - np.minimum.accumulate(np.minimum(drawn, 0))
        lowest = np.flatnonzero(deficits >= deficits.max() - 1e-6)
        gains = [np.cumsum(np.roll(-draws, -t - 1)).max() for t in lowest]
        if max(gains) < capacity - site.min_dead - 1e-6:
            return False
    return True
