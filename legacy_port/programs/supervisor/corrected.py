"""Capacity expansion in float64, by true Benders decomposition.

The 0-1 variables here say that a segment *stands* in a period, not that it is built then. It is the
same problem, but each capacity row holds one variable a segment, and a branch splits the periods
into two halves instead of peeling one off.
"""

from dataclasses import replace
from math import inf

import numpy as np

from legacy_port.arrays import Array
from legacy_port.conventions import CORRECTED
from legacy_port.programs.base.options import Options
from legacy_port.programs.base.remedy import FAILED_AUDIT, unfinished
from legacy_port.programs.master import corrected as operation
from legacy_port.programs.master.audit import CORRECTED_TOLERANCE
from legacy_port.programs.master.network import Network, NetworkTable
from legacy_port.programs.supervisor.audit import (
    Claim,
    ExpansionAudit,
    audit_plan,
    expanded,
    of_policy,
    with_opinion,
)
from legacy_port.programs.supervisor.problem import Build, CapacityExpansion, Segment
from legacy_port.programs.supervisor.result import ExpansionPlan
from legacy_port.solvers.assembly import Assembly
from legacy_port.solvers.integer.benders import benders
from legacy_port.solvers.reasons import reworded
from legacy_port.solvers.simplex.problem import LinearProgram


def formulate(problem: CapacityExpansion, net: Network) -> LinearProgram:
    """MASTER's columns and rows, then the standing segments; the capacity rows; and their order."""
    model = Assembly(keeps_zeros=True)
    lowest, highest = operation.level_limits(net)
    levels = operation.add_operation(model, net, 0.0 - net.profit.T, lowest, inf)
    allowed = problem.building_periods
    segments = problem.builds(allowed[:1])
    cost = np.array([problem.cost_of(build) for build in problem.builds(allowed)])
    cost = cost.reshape(len(segments), len(allowed))
    # A segment that stood in the period before has paid part of (4.11).
    cost[:, :-1] -= cost[:, 1:]
    stands = model.columns(cost.shape, upper=1.0, cost=cost)
    # (4.6): a level, less the sizes of the segments that stand (4.1), is under the first capacity.
    capacity = model.rows(levels.shape, upper=highest)
    latest = np.searchsorted(allowed, np.arange(1, len(levels) + 1), "right") - 1
    reservoirs = [build.reservoir - 1 for build in segments]
    sizes = [-problem.segment_of(build).size for build in segments]
    model.add(
        (capacity, levels, 1.0),
        (capacity[latest >= 0][:, reservoirs], stands.T[latest[latest >= 0]], sizes),
    )
    # (4.12): what stood in the period before stands now.
    order = model.rows(stands[:, 1:].shape, upper=0.0)
    model.add((order, stands[:, :-1], 1.0), (order, stands[:, 1:], -1.0))
    return model.program(integer_columns=stands.ravel().tolist())


def named_program(problem: CapacityExpansion) -> LinearProgram:
    """With MASTER's names; Z and O are followed by reservoir, segment and period."""
    lp = operation.named_program(problem.system)
    allowed = problem.building_periods
    builds = {b: f"{b.reservoir}_{b.segment}_{b.period}" for b in problem.builds(allowed)}
    orders = [f"O{name}" for build, name in builds.items() if build.period != allowed[0]]
    return replace(
        formulate(problem, NetworkTable(problem.system).network()),
        name="SUPERVISOR",
        row_names=[*lp.row_names, *(f"C{name[1:]}" for name in lp.row_names), *orders],
        column_names=[*lp.column_names, *(f"Z{name}" for name in builds.values())],
        notes=problem.notes,
    )


def solve_corrected(
    problem: CapacityExpansion, net: Network, options: Options, second_opinion: bool = True
) -> ExpansionPlan:
    lp = formulate(problem, net)
    levels = net.demand.size
    flows = net.profit.size
    # With every segment standing from the first, the reservoirs work if they ever can.
    found = benders(
        lp, start=1, gap=options.gap, second_opinion=second_opinion, **options.for_simplex()
    )
    plan = ExpansionPlan(
        problem=problem,
        mode=CORRECTED,
        status=found.status,
        message=found.message,
        fun=found.fun,
        flows=found.x[:flows],
        nit=found.nit,
        audit=ExpansionAudit(False, CORRECTED_TOLERANCE, second_opinion=found.audit.second_opinion),
        bound=found.bound,
        lower_bound=found.bound,
        trace=found.trace,
    )
    if found.status in ("infeasible", "unbounded"):
        return _with_everything_built(plan, net, options)
    if found.subproblem is None or found.fun is None:
        message = f"{found.message}, before it had a plan"
        return unfinished(plan, reworded(found.message, message))

    schedule = _schedule(problem, found.x[flows + levels :])
    at_capacity = -found.subproblem.duals[levels:]
    at_pool = found.subproblem.reduced_costs[flows:]
    prices = np.stack([at_capacity, at_pool], axis=1).ravel()
    claim = Claim(schedule, plan.flows, found.fun)
    least = found.bound
    if least is not None and options.gap:
        # The audit holds against the plan only what is past the gap that the user allows.
        least += options.gap * max(abs(found.fun), 1.0)
    audit = audit_plan(problem, net, claim, prices, least, CORRECTED_TOLERANCE)
    plan = replace(plan, schedule=schedule, audit=with_opinion(audit, found.audit.second_opinion))
    if found.status == "limit":
        message = f"{found.message}: this is the best plan so far"
        if plan.gap is not None:
            message += f", at most {plan.gap:.6g} too dear"
        return unfinished(plan, reworded(found.message, message))
    if not audit.passed:
        return unfinished(plan, FAILED_AUDIT)
    if plan.gap:
        return replace(plan, message=f"optimal within the gap: at most {plan.gap:.6g} too dear")
    return replace(plan, message="optimal: the lower bound has reached the cost of this plan")


def _schedule(problem: CapacityExpansion, stands: Array) -> tuple[Build, ...]:
    """A segment is built in the first period in which it stands."""
    allowed = problem.building_periods
    by_segment = _with_twins_in_order(problem, stands.reshape(-1, len(allowed) or 1))
    is_built = np.diff(by_segment, prepend=0.0).ravel() > 0.5
    builds = problem.builds(allowed)
    return tuple(sorted(builds[j] for j in np.flatnonzero(is_built)))


def _with_twins_in_order(problem: CapacityExpansion, stands: Array) -> Array:
    """Of a reservoir's equal segments the last is built first, so that no search decides a tie."""
    twins: dict[tuple[int, Segment], list[int]] = {}
    for place, build in enumerate(problem.builds(problem.building_periods[:1])):
        twins.setdefault((build.reservoir, problem.segment_of(build)), []).append(place)
    ordered = stands.copy()
    for places in twins.values():
        ordered[places] = np.sort(stands[places], axis=0)
    return ordered


def _with_everything_built(plan: ExpansionPlan, net: Network, options: Options) -> ExpansionPlan:
    """Let MASTER prove the verdict, and name the limits that no building can meet."""
    problem = plan.problem
    schedule = tuple(sorted(problem.builds(problem.building_periods[:1])))
    fullest = operation.solve_corrected(
        problem.system, expanded(net, problem, schedule), replace(options, maxiter=None)
    )
    plan = replace(plan, flows=fullest.x, schedule=schedule, audit=of_policy(fullest.audit, True))
    if fullest.status != plan.status:
        plan = replace(plan, bound=None, lower_bound=None)
        return unfinished(plan, fullest.message if fullest.status == "limit" else FAILED_AUDIT)
    message = f"{fullest.message} (with every segment built as early as it may be)"
    return replace(plan, message=message, warnings=(message,), shortfalls=fullest.shortfalls)
