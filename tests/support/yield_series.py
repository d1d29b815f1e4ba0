"""Seeded yield models of dams in series, and the same written for SCIP from the manual.

All numbers are invented. The rivers are like those that melting snow feeds.
"""

from math import ceil, inf
from typing import NamedTuple

import numpy as np

from legacy_port import Candidate, Screening, Zone
from legacy_port.programs.screening.audit import audit_plan, operate_plan
from legacy_port.programs.screening.formulation import as_system
from legacy_port.programs.screening.result import BuildingPlan, cost_of

# Shares of a year, by month from October.
_FLOW = np.array([4, 3.5, 3, 3, 3, 4.5, 9, 22, 26, 12, 6, 4]) / 100
_DEMAND = np.array([6, 3, 3, 3, 3, 4, 8, 12, 16, 17, 15, 10]) / 100
_EVAPORATION = np.array([8, 4, 3, 3, 3, 6, 9, 12, 14, 15, 13, 10]) / 100


def in_series(seed, sites=None, years=None, per_year=None):
    """Two to four sites with evaporation, for 7 to 11 years. One in four rivers has a fork."""
    rng = np.random.default_rng([seed, 2])
    sites = sites or 2 + seed % 3
    years = years or int(rng.integers(7, 12))
    per_year = per_year or (12 if seed % 4 == 3 else 4)

    def by_period(months):
        return months.reshape(*months.shape[:-1], per_year, -1).sum(axis=-1)

    wetness = np.exp(0.25 * np.convolve(rng.normal(size=years + 1), [1, 0.4], "valid"))[:, None]
    candidates = []
    for k in range(sites):
        season = _FLOW ** rng.uniform(0.7, 1.2)
        flows = wetness * rng.lognormal(0, 0.15, (years, 1)) * rng.lognormal(0, 0.25, (years, 12))
        flows *= rng.uniform(600, 1800) * season / season.sum()
        site = Candidate(
            name=f"site {k + 1}",
            inflow=by_period(flows).ravel().round(1),
            drains_to=None if k == sites - 1 else k + 2 + (k == 0 and sites > 2 and seed % 4 == 1),
            cost=rng.uniform(3, 8),
            cost_exponent=rng.uniform(0.7, 0.9),
            land_cost=rng.uniform(0.005, 0.02),
            max_capacity=rng.uniform(2000, 4000),
            min_dead=rng.choice([0, 0, 0, 30]),
            evaporation=by_period(rng.uniform(1, 1.7) * _EVAPORATION),
            area_coefficient=rng.uniform(15, 45),
            area_exponent=rng.uniform(0.62, 0.8),
        )
        candidates.append(site)
    area = Zone(
        name="valley",
        target=rng.uniform(0.6, 0.85) * sum(sum(site.inflow) for site in candidates) / years,
        served_by=range(1, sites + 1),
        demand_fractions=by_period(_DEMAND),
    )
    return Screening(candidates, [area], periods_per_year=per_year, failure_share=0.7)


class ScipAnswer(NamedTuple):
    """`cost` is infinite unless one of SCIP's designs works in the simulation."""

    cost: float
    bound: float


def _operate(model, site, capacity, arriving, released, most_arriving):
    """Add a lake that starts full and spills only when it is full. Return its spills.

    To ease SCIP's work, a lake may lose more than it must, and the last may spill at any level.
    Neither makes a design cheaper.
    """

    def with_area(volume):
        area = model.addVar(ub=site.area_coefficient * site.max_capacity**site.area_exponent)
        model.addCons(area >= site.area_coefficient * volume**site.area_exponent)
        return volume, area

    volume, area = with_area(capacity)
    spills = []
    for t, (inflow, release) in enumerate(zip(arriving, released, strict=True)):
        after, area_after = with_area(model.addVar(lb=site.min_dead, ub=site.max_capacity))
        spill = model.addVar()
        model.addCons(after <= capacity)
        if site.drains_to:
            is_full = model.addVar(vtype="B")
            model.addCons(spill <= most_arriving[t] * is_full)
            model.addCons(capacity - after <= site.max_capacity * (1 - is_full))
        lost = 0.01 * site.evaporation[t % len(site.evaporation)] * (area + area_after) / 2
        model.addCons(after == volume + inflow - release - spill - lost)
        spills.append(spill)
        volume, area = after, area_after
    return spills


def scip_answer(problem, seconds):
    """For a problem that `in_series` gives. `seconds` are the processor's.

    Refilling (8) is left out, which can only lower the bound. The simulation checks it.
    """
    from pyscipopt import Model, quicksum

    model = Model()
    model.hideOutput()
    model.setParams({"limits/time": seconds, "timing/clocktype": 1, "limits/gap": 1e-4})
    (area,) = problem.areas
    arriving = [list(site.inflow) for site in problem.sites]
    natural = np.array(arriving)
    capacities, supplies = [], []
    for site, inflow, most in zip(problem.sites, arriving, natural, strict=True):
        capacity = model.addVar(lb=max(site.min_dead, site.min_capacity), ub=site.max_capacity)
        supply = [model.addVar() for _ in range(problem.years)]
        released = [share * annual for annual in supply for share in area.demand_fractions]
        spills = _operate(model, site, capacity, inflow, released, most)
        if site.drains_to:
            natural[site.drains_to - 1] += most
            for t, spill in enumerate(spills):
                arriving[site.drains_to - 1][t] += spill
        # (6)
        cost = model.addVar(obj=1)
        land = site.land_cost * site.area_coefficient * capacity**site.area_exponent
        model.addCons(cost >= site.cost * capacity**site.cost_exponent + land)
        capacities.append(capacity)
        supplies.append(supply)
    # (10) to (12)
    fails = [model.addVar(vtype="B") for _ in range(problem.years)]
    for failed, *given in zip(fails, *supplies, strict=True):
        model.addCons(quicksum(given) >= area.target * (1 - (1 - problem.failure_share) * failed))
    served = ceil(problem.reliability * (problem.years + 1))
    model.addCons(quicksum(fails) <= max(problem.years - served, 0))
    model.optimize()

    for found in model.getSols():
        built = np.array([found[capacity] for capacity in capacities]).clip(0)
        annual = np.array([[found[given] for given in supply] for supply in supplies]).clip(0)
        if works(problem, built, annual):
            return ScipAnswer(cost_of(problem, built), model.getDualbound())
    return ScipAnswer(inf, model.getDualbound())


def works(problem, capacities, annual):
    """Whether the audit's simulation passes these capacities, and supplies by site and year."""
    system = as_system(problem, True, False)
    yields = annual.max(axis=1)
    failure = 1 - annual / np.maximum(yields, 1e-300)[:, None]
    dead = system.sites["min_dead"]
    plan = BuildingPlan(dead, yields, failure, capacities, np.zeros(len(dead)))
    operation = operate_plan(problem, system, plan)
    return audit_plan(problem, system, plan, operation, cost_of(problem, capacities)).passed
