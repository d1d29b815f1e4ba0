"""MASTER with a quadratic objective (chapter III), or one with a parameter (chapter VI)."""

from dataclasses import replace

import numpy as np

from legacy_port.arrays import Array
from legacy_port.conventions import CORRECTED, ORIGINAL
from legacy_port.programs.base.continuous import check_path, cost_path, solve_qp
from legacy_port.programs.base.options import Options
from legacy_port.programs.base.remedy import FAILED_AUDIT, unfinished
from legacy_port.programs.base.residuals import ordinary_size, without_cancellation
from legacy_port.programs.master import corrected
from legacy_port.programs.master.audit import (
    CORRECTED_TOLERANCE,
    Findings,
    examine,
    judge,
    proven_ceiling,
)
from legacy_port.programs.master.network import Network
from legacy_port.programs.master.problem import LinkedReservoirs, when
from legacy_port.programs.master.result import OperatingPlan
from legacy_port.solvers.quadratic.problem import QuadraticProgram
from legacy_port.solvers.simplex.problem import LinearProgram, SparseColumns


def named_program(problem: LinkedReservoirs) -> LinearProgram | QuadraticProgram:
    """The whole program, with a parameter at its start."""
    lp = corrected.named_program(problem)
    if problem.parameter is None:
        return _with_penalties(lp, problem)
    note = f"only the objective at theta = {problem.parameter.start:g} is written"
    cost = lp.cost + problem.parameter.start * _slope(problem, lp)
    return _with_penalties(replace(lp, cost=cost, notes=(*lp.notes, note)), problem)


def _slope(problem: LinkedReservoirs, lp: LinearProgram) -> Array:
    slope = problem.parameter.profit_slope if problem.parameter else ()
    return np.append(slope, np.zeros(lp.shape[1] - len(slope)))


def _with_penalties(
    lp: LinearProgram, problem: LinkedReservoirs
) -> LinearProgram | QuadraticProgram:
    """Minimise the penalties less the profit."""
    if not problem.penalties:
        return lp
    first, second, weight, target = map(np.array, zip(*problem.penalties, strict=True))
    row, column = np.append(first, second), np.append(second, first)
    columns = len(lp.cost)
    hessian = SparseColumns.from_entries(row, column, np.tile(weight, 2), (columns, columns))
    cost = 0.0 - lp.cost - np.bincount(row, np.tile(weight * target, 2), columns)
    linear = replace(lp, cost=cost, constant=float(weight @ target**2), maximize=False)
    return QuadraticProgram(linear, hessian)


def _solve_quadratic(
    problem: LinkedReservoirs, net: Network, options: Options, mode: str
) -> OperatingPlan:
    qp = _with_penalties(corrected.formulate(net), problem)
    assert isinstance(qp, QuadraticProgram)
    flows = problem.flows
    names = [f"{flow} in {when(problem, t + 1)}" for t in range(problem.periods) for flow in flows]
    named = replace(qp.linear, column_names=names + [""] * net.demand.size)
    solution = solve_qp(replace(qp, linear=named), options, mode)
    if solution.status == "infeasible":
        linear = corrected.solve_corrected(problem, net, options)
        if linear.fun is None and linear.status != "unbounded":
            return linear
        # The two solvers disagree, so neither verdict stands.
        plan = replace(linear, fun=None, bound=None, duals=None, warnings=())
        return unfinished(plan, FAILED_AUDIT)
    if solution.fun is None:
        return corrected.plan_of(problem, net, solution, None)
    x = solution.x[: net.profit.size]
    penalty = sum(
        term.weight * (x[term.first] - term.target) * (x[term.second] - term.target)
        for term in problem.penalties
    )
    cost = float(penalty - net.profit.T.ravel() @ x)
    duals = corrected.limit_prices(-solution.reduced_costs[len(x) :])
    findings = _examine_tangent(net, qp, x, duals)
    claimed = findings.profit + (solution.fun - cost)
    audit = judge(findings, claimed, CORRECTED_TOLERANCE, trusted_prices=True)
    ceiling = proven_ceiling(findings)
    bound = None if ceiling is None else cost - (ceiling - findings.profit)
    plan = corrected.plan_of(problem, net, solution, corrected.Proof(audit, duals, bound))
    plan = replace(plan, fun=without_cancellation(solution.fun, cost))
    if mode == CORRECTED:
        return plan
    # Wolfe's method has no warning to give, unless it had to leave the program to the engine.
    mode = CORRECTED if solution.warnings else ORIGINAL
    return replace(plan, mode=mode, warnings=(*plan.warnings, *solution.warnings))


def _examine_tangent(net: Network, qp: QuadraticProgram, x: Array, duals: Array) -> Findings:
    """A convex cost is least where the plan is also best for the cost's tangent."""
    linear_cost = qp.linear.cost[: len(x)]
    curving = qp.hessian.times(np.append(x, np.zeros(net.demand.size)))[: len(x)]
    tangent = -(linear_cost + curving)
    terms = np.abs(curving) + np.abs(linear_cost)
    profit = np.where(np.abs(tangent) > 1e-10 * terms, tangent, 0.0)
    at_tangent = net._replace(profit=profit.reshape(-1, len(net.profit)).T.copy())
    findings = examine(at_tangent, x, duals, ordinary_size(terms))
    turnover = findings.turnover + float(np.abs(curving) @ np.abs(x)) + qp.linear.constant
    return findings._replace(turnover=turnover)


def at_start(problem: LinkedReservoirs, net: Network) -> Network:
    """The network with the profits that it has where its parameter, if any, starts."""
    if problem.parameter is None:
        return net
    slope = np.reshape(problem.parameter.profit_slope, (problem.periods, -1)).T
    return net._replace(profit=net.profit + problem.parameter.start * slope)


def solve_with_objective(
    problem: LinkedReservoirs, net: Network, options: Options, mode: str
) -> OperatingPlan:
    """With a parameter, the plan is that at its start, and `path` has the rest."""
    parameter = problem.parameter
    if problem.penalties:
        plan = _solve_quadratic(problem, at_start(problem, net), options, mode)
    else:
        plan = corrected.solve_corrected(problem, at_start(problem, net), options)
    if parameter is None or not plan.success:
        return plan
    lp = corrected.formulate(net)
    direction = _slope(problem, lp) * (-1 if problem.penalties else 1)
    program = _with_penalties(lp, problem)
    path = cost_path(program, direction, parameter.start, parameter.stop, plan.mode)
    plan = replace(plan, path=path.of_first(net.profit.size))
    is_whole, warnings = check_path(path)
    if not is_whole:
        return unfinished(plan, warnings[0])
    return replace(plan, warnings=(*plan.warnings, *warnings))
