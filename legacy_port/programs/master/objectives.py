"""MASTER with a quadratic objective (chapter III), or one with a parameter (chapter VI)."""

from dataclasses import replace

import numpy as np

from legacy_port.conventions import CORRECTED
from legacy_port.programs.continuous import check_path, solve_continuous
from legacy_port.programs.master import corrected
from legacy_port.programs.master.audit import CORRECTED_TOLERANCE, examine, judge
from legacy_port.programs.master.network import Network
from legacy_port.programs.master.problem import LinkedReservoirs
from legacy_port.programs.master.result import Audit, OperatingPlan
from legacy_port.programs.options import Options
from legacy_port.solvers.parametric import parametric_cost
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


def _slope(problem: LinkedReservoirs, lp: LinearProgram) -> np.ndarray:
    slope = problem.parameter.profit_slope if problem.parameter else ()
    return np.append(slope, np.zeros(lp.shape[1] - len(slope)))


def _with_penalties(
    lp: LinearProgram, problem: LinkedReservoirs
) -> LinearProgram | QuadraticProgram:
    """Minimise the penalties less the profit."""
    if not problem.penalties:
        return lp
    first, second, weight, target = map(np.array, zip(*problem.penalties, strict=True))
    row, column, columns = np.append(first, second), np.append(second, first), lp.shape[1]
    hessian = SparseColumns.from_entries(row, column, np.tile(weight, 2), (columns, columns))
    cost = 0.0 - lp.cost - np.bincount(row, np.tile(weight * target, 2), columns)
    linear = replace(lp, cost=cost, constant=float(weight @ target**2), maximize=False)
    return QuadraticProgram(linear, hessian)


def _solve_quadratic(problem: LinkedReservoirs, net: Network, options: Options) -> OperatingPlan:
    qp = _with_penalties(corrected.formulate(net), problem)
    assert isinstance(qp, QuadraticProgram)
    names = [problem.describe_variable(j) for j in range(net.profit.size)] + [""] * net.demand.size
    solution = solve_continuous(replace(qp, linear=replace(qp.linear, column_names=names)), options)
    if solution.status == "infeasible":
        return corrected.solve_corrected(problem, net, options)
    flows = net.profit.size
    x, duals = solution.x[:flows], None
    audit = Audit(solution.audit.passed, CORRECTED_TOLERANCE)
    if solution.fun is not None:
        # A convex cost is least where the plan is also best for the cost's tangent.
        curving = qp.hessian.times(solution.x)[:flows]
        tangent = -(qp.linear.cost[:flows] + curving)
        noise = 1e-10 * (np.abs(curving) + np.abs(qp.linear.cost[:flows]))
        profit = np.where(np.abs(tangent) > noise, tangent, 0.0).reshape(problem.periods, -1).T
        duals = corrected.limit_prices(-solution.reduced_costs[flows:])
        findings = examine(net._replace(profit=profit.copy()), x, duals)
        findings = findings._replace(
            turnover=findings.turnover + float(np.abs(curving) @ np.abs(x))
        )
        cost = sum(w * (x[a] - at) * (x[b] - at) for a, b, w, at in problem.penalties)
        error = solution.fun - (cost - float(net.profit.T.ravel() @ x))
        findings = findings._replace(turnover=findings.turnover + qp.linear.constant)
        audit = judge(findings, findings.profit + error, CORRECTED_TOLERANCE, trusted_prices=True)
    warnings = [] if solution.success else [solution.message]
    return OperatingPlan(
        problem=problem,
        mode=CORRECTED,
        status=solution.status,
        message=solution.message,
        fun=solution.fun,
        x=x,
        nit=solution.nit,
        audit=audit,
        warnings=(*warnings, *[corrected.FAILED_AUDIT] * (solution.success and not audit.passed)),
        duals=duals,
        trace=solution.trace,
    )


def solve_with_objective(
    problem: LinkedReservoirs, net: Network, options: Options
) -> OperatingPlan:
    """With a parameter, the plan is that at its start, and `path` has the rest."""
    parameter, at_start = problem.parameter, net
    if parameter is not None:
        slope = np.reshape(parameter.profit_slope, (problem.periods, -1)).T
        at_start = net._replace(profit=net.profit + parameter.start * slope)
    solve = _solve_quadratic if problem.penalties else corrected.solve_corrected
    plan = solve(problem, at_start, options)
    if parameter is None or plan.fun is None:
        return plan
    lp = corrected.formulate(net)
    direction = _slope(problem, lp) * (-1 if problem.penalties else 1)
    path = parametric_cost(_with_penalties(lp, problem), direction, parameter.start, parameter.stop)
    is_whole, warnings = check_path(path)
    return replace(
        plan,
        path=path.of_first(net.profit.size),
        audit=plan.audit._replace(passed=plan.audit.passed and is_whole),
        warnings=(*plan.warnings, *warnings),
    )
