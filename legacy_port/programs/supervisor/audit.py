"""Checks a schedule with its policy: MASTER's audit in the reservoirs as built, and the cost."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.programs.base.residuals import ordinary_size, relative
from legacy_port.programs.master.audit import Findings, examine, judge
from legacy_port.programs.master.network import Network
from legacy_port.programs.master.result import OperatingAudit
from legacy_port.programs.supervisor.problem import Build, CapacityExpansion
from legacy_port.solvers.integer.audit import Opinion

# Beside a known plan, the total cost counts for no more than this many ordinary segments.
_MOST_SEGMENT_COSTS = 100.0
# The error of an exact optimum, as a share of its terms.
_NOISE = 1e-13
_LEAST_COST: dict[str | None, str] = {
    Opinion.AGREES: "an exact search confirms the bound",
    Opinion.DISAGREES: "an exact search found a plan that beats the bound",
}


class ExpansionAudit(NamedTuple):
    """As MASTER's. `duality_gap` is the policy's under its schedule, and `schedule_gap` how far
    the total cost lies above the least that is proven possible. `second_opinion` is what an
    exact search says of that least cost, and `checked` says in words what the audit covers.
    """

    passed: bool
    tolerance: float
    storage_residual: float | None = None
    bound_residual: float | None = None
    objective_residual: float | None = None
    duality_gap: float | None = None
    schedule_gap: float | None = None
    cause: str | None = None
    corrected_objective: float | None = None
    corrected_x: Array | None = None
    second_opinion: str | None = None
    checked: str | None = None


class Claim(NamedTuple):
    """A schedule, the releases and pumping under it, and the total cost that is claimed."""

    schedule: Sequence[Build]
    flows: Array
    cost: float


def expanded(net: Network, problem: CapacityExpansion, schedule: Sequence[Build]) -> Network:
    return net._replace(capacity=net.capacity + problem.added_capacity(schedule))


def of_policy(
    policy: OperatingAudit, passed: bool, schedule_gap: float | None = None
) -> ExpansionAudit:
    return ExpansionAudit(
        passed=passed and policy.passed,
        tolerance=policy.tolerance,
        storage_residual=policy.storage_residual,
        bound_residual=policy.bound_residual,
        objective_residual=policy.objective_residual,
        duality_gap=policy.duality_gap,
        schedule_gap=schedule_gap,
    )


def with_opinion(audit: ExpansionAudit, opinion: str | None) -> ExpansionAudit:
    """Record an exact search's opinion of the least cost, against which the plan was held."""
    least = _LEAST_COST.get(opinion, "that no schedule is cheaper rests on the search alone")
    return audit._replace(second_opinion=opinion, checked=f"the plan and its cost; {least}")


def audit_plan(
    problem: CapacityExpansion,
    net: Network,
    claim: Claim,
    prices: Array,
    least: float | None,
    tolerance: float,
    rival: float | None = None,
) -> ExpansionAudit:
    """Simulate the policy, and hold the total cost against the `least` that is proved possible.

    `rival` is the cost of a plan that is known to work.
    """
    findings = examine(expanded(net, problem, claim.schedule), claim.flows, prices)
    costs = [problem.cost_of(build) for build in claim.schedule]
    building = sum(costs)
    findings = findings._replace(turnover=findings.turnover + sum(map(abs, costs)))
    policy = judge(findings, building - claim.cost, tolerance, trusted_prices=True)
    if least is None:
        return of_policy(policy, passed=False)
    excess = max(building - findings.profit - least, 0.0)
    gap = relative(excess, findings.turnover + findings.priced_volume)
    if rival is not None and gap <= tolerance:
        lost = _lost_to_rival(problem, findings, building, rival)
        gap = lost if lost > tolerance else gap
    is_once_each = len({build.which for build in claim.schedule}) == len(claim.schedule)
    return of_policy(policy, gap <= tolerance and is_once_each, gap)


def _lost_to_rival(
    problem: CapacityExpansion, findings: Findings, building: float, rival: float
) -> float:
    """What the schedule loses even if it is operated at its best, by the cost of a segment.

    No rounding of the 1973 program enters this, so one huge cost or site is no excuse for it.
    """
    noise = _NOISE * (findings.turnover + findings.priced_volume)
    loss = max(building - findings.ceiling - rival - noise, 0.0)
    costs = np.array([segment.cost for site in problem.segments for segment in site])
    ordinary = ordinary_size(costs)
    return relative(loss, _MOST_SEGMENT_COSTS * ordinary) if ordinary else 0.0
