"""The ranges of MASTER's LP, turned back into the numbers that the model has, and as tables."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np

from legacy_port.arrays import Array
from legacy_port.programs.base.options import Options
from legacy_port.programs.base.ranging import NO_OPTIMUM, NOT_LINEAR, range_table, without_ranges
from legacy_port.programs.master.corrected import formulate
from legacy_port.programs.master.labels import flow_names, name_of, period_cell, period_heading
from legacy_port.programs.master.network import Network, NetworkTable
from legacy_port.programs.master.objectives import at_start
from legacy_port.programs.master.problem import LinkedReservoirs
from legacy_port.programs.master.result import OperatingPlan, PlanRanging
from legacy_port.reports.document import Table
from legacy_port.solvers.limits import Budget
from legacy_port.solvers.ranging.ranges import NoRangesError, Ranges, find_ranges
from legacy_port.solvers.simplex.problem import LinearProgram
from legacy_port.solvers.simplex.solve import Basis, LpResult, solve_lp
from legacy_port.solvers.simplex.state import AT_LOWER, AT_UPPER, BASIC
from legacy_port.solvers.vectors import with_infinities

_WRONG_REPLAY = "the 1973 answer is not a confirmed optimum; try --mode corrected"
_ANOTHER_PLAN = (
    "the ranges are those of an optimal plan that differs from the 1973 one; "
    "--mode corrected shows a plan together with its own ranges"
)
# In single precision, values this close, as a share of their size, are the same.
_SAME_IN_A_REPLAY = 2e-5


def with_ranging(plan: OperatingPlan, options: Options) -> OperatingPlan:
    """A replay's ranges are found in float64 too, at the corner where the 1973 program ended."""
    if plan.problem.penalties:
        return without_ranges(plan, NOT_LINEAR)
    if not plan.success:
        is_wrong = plan.replay is not None and plan.audit.corrected_x is not None
        return without_ranges(plan, _WRONG_REPLAY if is_wrong else NO_OPTIMUM)
    net = at_start(plan.problem, NetworkTable(plan.problem).network())
    lp = formulate(net)
    try:
        basis = plan.basis
        if basis is None:
            plan, basis = _with_basis_of_replay(plan, lp, net)
        ranges = find_ranges(lp, basis, Budget(observer=options.progress))
    except NoRangesError as reason:
        return without_ranges(plan, str(reason))
    return replace(plan, ranging=_in_the_models_numbers(ranges, lp, net))


def _with_basis_of_replay(
    plan: OperatingPlan, lp: LinearProgram, net: Network
) -> tuple[OperatingPlan, Basis]:
    """The plan gets a warning if the basis is that of another corner."""
    point = _with_levels(lp, net, plan.x)
    margin = _SAME_IN_A_REPLAY * (np.abs(point) + np.abs(point).mean())
    solution = _solved_at(lp, point, margin)
    if not solution.success:
        raise NoRangesError(f"the search for the plan's basis ended as {solution.message}")
    if (np.abs(solution.x - point) > 10 * margin).any():
        plan = replace(plan, warnings=(*plan.warnings, _ANOTHER_PLAN))
    return plan, solution.basis


def _with_levels(lp: LinearProgram, net: Network, flows: Array) -> Array:
    """All columns of the LP: the flows, and the levels that continuity (3.11) gives them."""
    reservoirs, periods = net.demand.shape
    by_flows = lp.matrix.times(np.append(flows, np.zeros(net.demand.size)))
    levels = (lp.row_lower - by_flows).reshape(periods, reservoirs)
    for period in range(1, periods):
        levels[period] += net.retention[:, period] * levels[period - 1]
    return np.append(flows, levels)


def _solved_at(lp: LinearProgram, point: Array, margin: Array) -> LpResult:
    """Several corners may be optimal. Holding the point's limits first leads to its own."""
    is_at_lower = np.abs(point - lp.lower) <= margin
    is_at_upper = (np.abs(point - lp.upper) <= margin) & ~is_at_lower
    sides = np.where(is_at_upper, AT_UPPER, AT_LOWER)
    corner = solve_lp(
        replace(
            lp,
            lower=np.where(is_at_upper, lp.upper, lp.lower),
            upper=np.where(is_at_lower, lp.lower, lp.upper),
        )
    )
    columns = corner.basis.columns
    was_held = (is_at_lower | is_at_upper) & (columns != BASIC)
    return solve_lp(lp, basis=Basis(np.where(was_held, sides, columns), corner.basis.rows))


def _in_the_models_numbers(ranges: Ranges, lp: LinearProgram, net: Network) -> PlanRanging:
    flows = net.profit.size
    # (3.15) and (3.16): a level's bound is a storage limit less a quantile of the inflow.
    capacity = ranges.upper[flows:] + net.inflow_high.T.reshape(-1, 1)
    min_pool = ranges.lower[flows:] + net.inflow_low.T.reshape(-1, 1)
    # (3.11): the right-hand side falls as the demand rises.
    without_demand = lp.row_lower + net.demand.T.ravel()
    return PlanRanging(
        cost=ranges.cost[:flows],
        rhs=np.stack((capacity, min_pool), axis=1).reshape(-1, 2),
        demand=without_demand[:, None] - ranges.rhs[:, ::-1],
        lower=ranges.lower[:flows],
        upper=ranges.upper[:flows],
    )


def tables(problem: LinkedReservoirs, ranging: PlanRanging) -> Iterator[Table]:
    net = at_start(problem, NetworkTable(problem).network())
    when = period_heading(problem)
    periods = [period_cell(problem, period) for period in range(1, problem.periods + 1)]
    decisions = list(product(periods, flow_names(problem)))
    numbers = range(1, len(problem.reservoirs) + 1)
    sites = [(period, k, name_of(problem, k)) for period, k in product(periods, numbers)]
    storage_limits = np.stack((net.capacity.T, net.min_pool.T), axis=2).ravel()
    flow_limits = np.stack((net.upper.T, net.lower.T), axis=2).ravel()

    yield range_table(
        "Ranges of the profits: while one moves within its range, the plan stays the best",
        (when, "Decision", "Profit"),
        decisions,
        net.profit.T.ravel(),
        ranging.cost,
    )
    yield range_table(
        "Ranges of the storage limits: within its range, each unit of a limit is worth the same",
        (when, "Reservoir", "Name", "Limit", "Value"),
        [(*site, limit) for site, limit in product(sites, ("capacity", "minimum pool"))],
        with_infinities(storage_limits),
        ranging.rhs,
    )
    yield range_table(
        "Ranges of the demands, likewise",
        (when, "Reservoir", "Name", "Demand"),
        sites,
        net.demand.T.ravel(),
        ranging.demand,
    )
    yield range_table(
        "Ranges of the limits on releases and pumping, likewise",
        (when, "Decision", "Limit", "Value"),
        [(*decision, limit) for decision, limit in product(decisions, ("most", "least"))],
        with_infinities(flow_limits),
        np.stack((ranging.upper, ranging.lower), axis=1).reshape(-1, 2),
    )
