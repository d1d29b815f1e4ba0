"""Designs that take no search: the SQP's starts, and each site sized alone."""

from math import inf

import numpy as np

from legacy_port.arrays import Array
from legacy_port.programs.screening.formulation import Formulation
from legacy_port.programs.screening.problem import Screening
from legacy_port.programs.screening.result import Alone, BuildingPlan, cost_of
from legacy_port.programs.screening.simulation import System
from legacy_port.programs.storage_yield.behaviour import operate, pool_of
from legacy_port.programs.storage_yield.failures import Lone, demands, least_storage, trough
from legacy_port.solvers.limits import Budget

# Choosing a site's failure years cannot be interrupted, so it is begun only if it should end in
# time. It takes about this long for each period and each failure allowed.
_SECONDS_A_CHOICE = 1.5e-5
_GRACE_SECONDS = 0.4


def _shared_yields(s: System, weights: Array) -> Array:
    """Each area's target, shared among its sites by weight, and raised to the system's target."""
    own = np.maximum(weights, 1e-6 * np.abs(weights).max() + 1e-300)[s.link_site]
    targets = s.targets[:-1] if s.targets[:-1].any() else np.ones(len(s.targets) - 1)
    yields: Array = targets[s.link_area] * own / np.bincount(s.link_area, own)[s.link_area]
    return yields * float(max(s.targets[-1], s.targets[:-1].sum()) / yields.sum())


def start(program: Formulation, rng: np.random.Generator | None) -> tuple[Array, float]:
    """Shares by mean inflow, and failure in the driest years; both are jolted if `rng` is given.

    Return the decisions and their cost. The search seldom changes which years fail.
    """
    s = program.system
    x = program.lower.copy()
    chosen = program.decisions(x)
    weights = s.inflow.mean(axis=1)
    wetness = s.inflow.sum(axis=0).reshape(program.problem.years, -1).sum(axis=1)
    if rng is not None:
        weights = weights * rng.lognormal(0, 0.5, len(weights))
        wetness = wetness + rng.normal(0, 0.25 * wetness.std(), len(wetness))
    chosen.yields[:] = _shared_yields(s, weights)
    chosen.share[:] = 1.0
    chosen.failure[:, wetness.argsort(kind="stable")[: s.failures]] = 1 - s.failure_share
    return with_sizes(program.problem, x)


def with_sizes(problem: Screening, x: Array) -> tuple[Array, float]:
    """Fill in the capacities and firm powers that the decisions imply. Return their cost too."""
    published = Formulation(problem)
    published.simulate(x)
    chosen = published.decisions(x)
    chosen.capacity[:] = published.run.capacity.real
    chosen.firm[:] = published.run.firm.real
    return x, float(published.run.cost[0].real)


def each_alone(problem: Screening, s: System, dead: Array) -> tuple[Alone, bool]:
    """As the agency did: each site meets its share at the stated reliability, in its own years.

    Return too whether there was time to find the best years for every site.
    """
    is_exact = True
    seconds_left = Budget().seconds_left
    spare_seconds = inf if seconds_left is None else seconds_left + _GRACE_SECONDS
    sites = len(dead)
    inflow = s.inflow.copy()
    yields = _shared_yields(s, inflow.mean(axis=1))
    plan = BuildingPlan(dead, yields, np.zeros((sites, problem.years)), *np.zeros((2, sites)))
    releases = plan.releases(s)
    for k in s.order:
        site = problem.sites[k]
        lake = 2 * s.half_loss[k], s.shapes[k], float(dead[k])
        inflow[k] -= s.environmental[k]
        lone = Lone(inflow[k], releases[k], *lake, problem.per_year, s.failures, s.failure_share)
        spare_seconds -= _SECONDS_A_CHOICE * problem.periods * s.failures
        if spare_seconds > 0:
            fails = least_storage(lone, 1.0)
        else:
            wetness = inflow[k].reshape(problem.years, -1).sum(axis=1)
            fails = wetness.argsort(kind="stable").argsort() < s.failures
            is_exact = False
        plan.failure[k] = np.where(fails, 1 - s.failure_share, 0.0)
        release = demands(lone, 1.0, fails)
        full = trough(lone, 1.0, fails)[0].max()
        if lone.may_have_no_lake and (release <= inflow[k]).all():
            full = 0.0
        plan.capacity[k] = full
        if site.drains_to:
            spill = operate(pool_of(*lake, full), inflow[k] - release, full).spill
            river = spill + s.environmental[k]
            inflow[site.drains_to - 1] += site.spill_passed * river + site.release_passed * release
    reliability = float(plan.reliability(s)[-1])
    return Alone(plan.capacity, cost_of(problem, plan.capacity), reliability), is_exact
