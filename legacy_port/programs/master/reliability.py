"""A seeded Monte Carlo check of the reliability that a policy attains."""

from collections.abc import Iterator
from dataclasses import replace
from math import sqrt

import numpy as np

from legacy_port.programs.base.options import Options
from legacy_port.programs.base.remedy import unfinished, with_advice
from legacy_port.programs.master.audit import simulation_of
from legacy_port.programs.master.network import NetworkTable
from legacy_port.programs.master.problem import when
from legacy_port.programs.master.result import LIMITS, Attained, OperatingPlan
from legacy_port.solvers.limits import Budget

# A true reliability is flagged about once in a billion.
_STANDARD_ERRORS = 6


def _attained(plan: OperatingPlan, options: Options) -> Iterator[Attained]:
    """As in the model, storage is not held within its limits: a breach carries over."""
    problem = plan.problem
    samples = options.samples
    net = NetworkTable(problem).network()
    no_inflow = net._replace(inflow_high=0 * net.inflow_high, inflow_low=0 * net.inflow_low)
    without = simulation_of(no_inflow, plan.x)
    rng = np.random.default_rng(options.seed)
    for k, site in enumerate(problem.reservoirs):
        if site.randomness is None:
            continue
        stated = site.randomness.capacity_reliability, site.randomness.pool_reliability
        gained = np.zeros(samples)
        for t, inflow in enumerate(site.randomness.draws(problem.periods, samples, rng)):
            gained = site.retention[t] * gained + inflow
            for limit, sign in enumerate((1, -1)):
                rounding = plan.audit.tolerance * (without.volume[t, k, limit] + np.abs(gained))
                share = float(np.mean(without.excess[t, k, limit] + sign * gained <= rounding))
                error = sqrt(stated[limit] * (1 - stated[limit]) / samples)
                yield Attained(k + 1, t + 1, LIMITS[limit], stated[limit], share, error)


def with_reliability(plan: OperatingPlan, options: Options) -> OperatingPlan:
    if plan.fun is None or not options.samples:
        return plan
    budget = Budget(observer=options.progress)
    checked: list[Attained] = []
    for found in _attained(plan, options):
        if budget.time_is_up():
            stopped = with_advice(budget.message)
            message = f"the Monte Carlo check is not complete: it {stopped}, or lower --samples"
            plan = unfinished(plan, message)
            break
        checked.append(found)
        budget.report("limits checked by simulation", len(checked))
    plan = replace(plan, reliability=tuple(checked))
    for found in plan.reliability:
        allowed = _STANDARD_ERRORS * (found.standard_error + 1 / options.samples)
        if found.attained < found.stated - allowed:
            warning = (
                f"reservoir {found.reservoir}, {when(plan.problem, found.period)}: in "
                f"simulation its {found.limit} holds with probability {found.attained:.4f}, "
                f"not {found.stated:g}"
            )
            audit = plan.audit._replace(passed=False)
            return replace(plan, audit=audit, warnings=(*plan.warnings, warning))
    return plan
