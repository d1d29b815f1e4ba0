"""The result of SUPERVISOR in either mode, and the audit of a schedule with its policy."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from legacy_port.arithmetic.machines import Array
from legacy_port.programs.master.audit import examine, judge
from legacy_port.programs.master.network import Network
from legacy_port.programs.master.result import Shortfall
from legacy_port.programs.result import Result
from legacy_port.programs.supervisor.problem import Build, CapacityExpansion
from legacy_port.programs.supervisor.replay import SupervisorReplay


class ExpansionAudit(NamedTuple):
    """As MASTER's. `duality_gap` is the policy's under its schedule, and `schedule_gap` how far
    the total cost lies above the least that is proven possible.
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


@dataclass(frozen=True, eq=False, kw_only=True)
class ExpansionPlan(Result):
    """A build schedule, and the releases and pumping under it (`flows`, in MASTER's order).

    `fun` is the total cost: that of building, less the profit of operating.
    """

    problem: CapacityExpansion
    flows: Array
    audit: ExpansionAudit
    schedule: tuple[Build, ...] = ()
    lower_bound: float | None = None
    shortfalls: tuple[Shortfall, ...] = ()
    trace: tuple[Any, ...] = ()
    replay: SupervisorReplay | None = None

    @property
    def x(self) -> Array:
        """The flows, and then a 0 or 1 for each of ``problem.builds()``."""
        built = set(self.schedule)
        return np.append(self.flows, [float(build in built) for build in self.problem.builds()])

    @property
    def building_cost(self) -> float:
        return float(sum(map(self.problem.cost_of, self.schedule)))

    @property
    def gap(self) -> float | None:
        """The most by which the total cost can lie above the optimum."""
        if self.fun is None or self.lower_bound is None:
            return None
        return max(self.fun - self.lower_bound, 0.0)


def expanded(net: Network, problem: CapacityExpansion, schedule: Sequence[Build]) -> Network:
    return net._replace(capacity=net.capacity + problem.added_capacity(schedule))


def audit_plan(
    plan: ExpansionPlan, net: Network, prices: Array, least: float, tolerance: float
) -> ExpansionAudit:
    """Simulate the policy in the reservoirs as built, and hold the total cost against `least`."""
    findings = examine(expanded(net, plan.problem, plan.schedule), plan.flows, prices)
    costs = [plan.problem.cost_of(build) for build in plan.schedule]
    findings = findings._replace(turnover=findings.turnover + sum(map(abs, costs)))
    total = sum(costs) - findings.profit
    policy = judge(findings, sum(costs) - (plan.fun or 0.0), tolerance, trusted_prices=True)
    excess = max(total - least, 0.0)
    scale = findings.turnover + findings.priced_volume
    gap = excess / max(scale, excess) if excess else 0.0
    is_once_each = len({build[1:] for build in plan.schedule}) == len(plan.schedule)
    passed = policy.passed and gap <= tolerance and is_once_each
    return ExpansionAudit(passed, *policy[1:6], gap)
