"""MASTER in float64, with storage kept as variables.

The 1973 LP eliminates storage, so each row holds all earlier flows and the nonzeros grow with the
square of the periods. Here one *level* for each reservoir and period, its storage without the
random inflow, obeys the continuity equation. Both chance constraints become bounds on the level.
"""

from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.conventions import CORRECTED
from legacy_port.programs.base.options import Options
from legacy_port.programs.base.remedy import FAILED_AUDIT, unfinished, with_advice
from legacy_port.programs.master.audit import (
    CORRECTED_TOLERANCE,
    examine,
    judge,
    proven_ceiling,
    shortfalls,
)
from legacy_port.programs.master.network import Network, NetworkTable
from legacy_port.programs.master.problem import LinkedReservoirs
from legacy_port.programs.master.result import OperatingAudit, OperatingPlan, Shortfall
from legacy_port.solvers.assembly import Assembly
from legacy_port.solvers.simplex.problem import LinearProgram
from legacy_port.solvers.simplex.solve import LpResult, solve_lp

if TYPE_CHECKING:
    from legacy_port.solvers.quadratic.solve import QpResult

_SHORTFALLS_NAMED = 10


class Proof(NamedTuple):
    """The audit of an optimum, the prices that it used, and the bound that they give."""

    audit: OperatingAudit
    duals: Array
    bound: float | None


def formulate(net: Network) -> LinearProgram:
    """Columns: the flows in the 1973 order, then the levels. Rows: continuity, by period."""
    model = Assembly(keeps_zeros=True)
    add_operation(model, net, net.profit.T, *level_limits(net))
    return model.program(maximize=True)


def level_limits(net: Network) -> tuple[Array, Array]:
    """(3.16) and (3.15), by period and reservoir."""
    lowest = (net.min_pool - net.inflow_low).T
    highest = (net.capacity - net.inflow_high).T
    # Limits that meet exactly in decimals may cross in binary.
    rounding = 1e-14 * (np.abs(net.min_pool) + np.abs(net.inflow_high)).T
    return np.where(np.abs(lowest - highest) <= rounding, highest, lowest), highest


def add_operation(
    model: Assembly, net: Network, cost: Array, lowest: Array, highest: Array | float
) -> Array:
    """Add the flows within their bounds (3.14), the levels and continuity. Return the levels."""
    flows = model.columns(cost.shape, net.lower.T, net.upper.T, cost)
    levels = model.columns(lowest.shape, lowest, highest)
    # (3.11): level - retention * previous level - (flows in - flows out) = -demand
    rhs = -net.demand.T
    rhs[0] += net.retention[:, 0] * net.initial_storage
    continuity = model.rows(rhs.shape, rhs, rhs)
    reservoir, flow, sign = net.links.T
    model.add(
        (continuity, levels, 1.0),
        (continuity[1:], levels[:-1], -net.retention.T[1:]),
        (continuity[:, reservoir], flows[:, flow], -sign),
    )
    return levels


def named_program(problem: LinkedReservoirs) -> LinearProgram:
    """The LP with names: X, P and S for release, pumping and level, then reservoirs and period."""
    periods = range(1, problem.periods + 1)
    sites = [f"{k}_{t}" for t in periods for k in range(1, len(problem.reservoirs) + 1)]
    labels: list[str] = []
    for flow in problem.flows:
        label = f"X{flow.reservoir}" if flow.to is None else f"P{flow.reservoir}_{flow.to}"
        while label in labels:
            label += "B"
        labels.append(label)
    return replace(
        formulate(NetworkTable(problem).network()),
        name="MASTER",
        row_names=[f"B{site}" for site in sites],
        column_names=[f"{label}_{t}" for t in periods for label in labels]
        + [f"S{site}" for site in sites],
        notes=problem.notes,
    )


def limit_prices(value_of_level: Array) -> Array:
    """A level that it would pay to raise is held by capacity, and to lower, by the minimum pool."""
    prices = np.stack([value_of_level, -value_of_level], axis=1).ravel()
    clipped: Array = np.maximum(prices, 0.0) + 0.0
    return clipped


def solve_corrected(problem: LinkedReservoirs, net: Network, options: Options) -> OperatingPlan:
    lp = formulate(net)
    solution = solve_lp(lp, **options.for_simplex())
    if solution.status == "infeasible":
        return _least_violation(problem, net, lp, solution, options)
    if solution.fun is None:
        return plan_of(problem, net, solution, None)
    flows = net.profit.size
    duals = limit_prices(solution.reduced_costs[flows:])
    findings = examine(net, solution.x[:flows], duals)
    audit = judge(findings, solution.fun, CORRECTED_TOLERANCE, trusted_prices=True)
    plan = plan_of(problem, net, solution, Proof(audit, duals, proven_ceiling(findings)))
    return replace(plan, basis=solution.basis) if plan.success else plan


def plan_of(
    problem: LinkedReservoirs, net: Network, solution: "LpResult | QpResult", proof: Proof | None
) -> OperatingPlan:
    """A solver's optimum stands only if the audit confirms it. Any other end has no `proof`."""
    message = solution.message if proof else with_advice(solution.message)
    is_certified = solution.status != "limit" and solution.audit.passed
    plan = OperatingPlan(
        problem=problem,
        mode=CORRECTED,
        status=solution.status,
        message=message,
        fun=solution.fun,
        x=solution.x[: net.profit.size],
        nit=solution.nit,
        audit=proof.audit if proof else OperatingAudit(is_certified, CORRECTED_TOLERANCE),
        bound=proof.bound if proof else None,
        duals=proof.duals if proof else None,
        warnings=() if proof else (message,),
        trace=solution.trace,
    )
    return unfinished(plan, FAILED_AUDIT) if proof and not proof.audit.passed else plan


def _elastic(lp: LinearProgram, flows: int) -> LinearProgram:
    """Let each level pass its limits at a cost of 1 a unit, and drop the profits.

    Where two limits cross, any level between them misses them by the same total.
    """
    rows, columns = lp.shape
    model = Assembly(keeps_zeros=True)
    model.rows(rows, lp.row_lower, lp.row_upper)
    model.columns(columns, np.minimum(lp.lower, lp.upper), np.maximum(lp.lower, lp.upper))
    over_and_under = model.columns((2, rows), cost=-1.0)
    row, column, value = lp.matrix.row, lp.matrix.column, lp.matrix.value
    level = column >= flows
    model.add(
        (row, column, value),
        (row[level], over_and_under[:, column[level] - flows], [value[level], -value[level]]),
    )
    return model.program(maximize=True)


def _least_violation(
    problem: LinkedReservoirs, net: Network, lp: LinearProgram, failed: LpResult, options: Options
) -> OperatingPlan:
    """Find the plan that keeps the flows' bounds and misses the storage limits by least in all."""
    flows = net.profit.size
    columns = len(lp.cost)
    nearest = solve_lp(_elastic(lp, flows), **options.for_simplex())
    x = nearest.x[:flows]
    value_of_level = nearest.reduced_costs[flows:columns]
    crossed = (lp.lower > lp.upper)[flows:]
    on_both = np.where(crossed, 1 - np.abs(value_of_level), 0.0)
    prices = limit_prices(value_of_level) + np.repeat(on_both, 2)
    # Without profits every feasible plan would earn 0, so a ceiling below 0 proves there is none.
    findings = examine(net._replace(profit=np.zeros_like(net.profit)), x, prices)
    missed = shortfalls(findings.simulation) if nearest.success else ()
    passed = findings.ceiling < 0 and findings.bound_residual <= CORRECTED_TOLERANCE

    status = "infeasible"
    message = "infeasible: no plan meets every limit"
    if not nearest.success:
        # The verdict then rests on the certificate of the first solve.
        message += f"; the search for the nearest plan {with_advice(nearest.message)}"
    elif not passed:
        status = "limit"
        message = FAILED_AUDIT
    elif missed:
        message += f"; in the plan that comes nearest, {_described(problem, missed)}"
    return OperatingPlan(
        problem=problem,
        mode=CORRECTED,
        status=status,
        message=message,
        fun=None,
        x=x,
        nit=failed.nit + nearest.nit,
        audit=OperatingAudit(
            passed, CORRECTED_TOLERANCE, findings.storage_residual, findings.bound_residual
        ),
        warnings=(message,),
        shortfalls=missed,
        trace=failed.trace,
    )


def _described(problem: LinkedReservoirs, missed: tuple[Shortfall, ...]) -> str:
    named = [shortfall.describe(problem) for shortfall in missed[:_SHORTFALLS_NAMED]]
    if len(missed) > len(named):
        named.append(f"and {len(missed) - len(named)} more")
    return "; ".join(named)
