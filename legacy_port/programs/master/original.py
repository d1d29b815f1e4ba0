"""Original mode: replay the 1973 program, audit its answer, and explain a wrong one."""

from dataclasses import replace

import numpy as np

from legacy_port.arithmetic.packed import floats
from legacy_port.conventions import ORIGINAL
from legacy_port.programs.base.options import Options
from legacy_port.programs.base.remedy import remedy, with_cause
from legacy_port.programs.base.residuals import ordinary_size
from legacy_port.programs.master.audit import REPLAY_TOLERANCE, examine, judge, proven_ceiling
from legacy_port.programs.master.network import Network, NetworkTable
from legacy_port.programs.master.problem import LinkedReservoirs
from legacy_port.programs.master.replay import replay
from legacy_port.programs.master.result import OperatingAudit, OperatingPlan
from legacy_port.solvers.lpsim.driver import LpsimResult


def solve_original(
    problem: LinkedReservoirs, options: Options, warnings: tuple[str, ...]
) -> OperatingPlan:
    table = NetworkTable(problem)
    net = table.network()
    run = replay(problem, table, options)
    solution = run.solution
    audit, bound = _audit_by_own_prices(net, solution)
    plan = OperatingPlan(
        problem=problem,
        mode=ORIGINAL,
        status=solution.status if solution else "limit",
        message=run.message,
        fun=solution.fun if solution else None,
        x=solution.x if solution else np.zeros(net.profit.size),
        nit=solution.nit if solution else 0,
        audit=audit,
        bound=bound if audit.passed else None,
        warnings=warnings,
        trace=solution.trace if solution else (),
        replay=run,
    )
    if plan.audit.passed:
        return plan
    # A right answer does not wait for the modern simplex.
    from legacy_port.programs.master.corrected import solve_corrected

    corrected = solve_corrected(problem, net, Options(progress=options.progress))
    return _held_against(corrected, plan, net, solution)


def _audit_by_own_prices(
    net: Network, solution: LpsimResult | None
) -> tuple[OperatingAudit, float | None]:
    """Most right answers are proved so by LPSIM's last prices, with no second solve."""
    if solution is None or solution.fun is None:
        return OperatingAudit(False, REPLAY_TOLERANCE), None
    slack_prices = floats(solution.held.reduced_cost[len(solution.x) :: 2])
    findings = examine(net, solution.x, slack_prices)
    audit = judge(findings, solution.fun, REPLAY_TOLERANCE, trusted_prices=False)
    return audit, proven_ceiling(findings)


def _held_against(
    corrected: OperatingPlan, plan: OperatingPlan, net: Network, solution: LpsimResult | None
) -> OperatingPlan:
    if corrected.success and corrected.duals is not None and plan.fun is not None:
        findings = examine(net, plan.x, corrected.duals)
        audit = judge(findings, plan.fun, REPLAY_TOLERANCE, trusted_prices=True)
        plan = replace(plan, audit=audit, bound=proven_ceiling(findings))
    if plan.audit.passed:
        return plan
    if corrected.status == plan.status == "unbounded":
        audit = plan.audit._replace(passed=corrected.audit.passed)
        return replace(plan, audit=audit, warnings=(*plan.warnings, corrected.message))

    if corrected.status == "infeasible":
        cause = "infeasible"
        warning = corrected.message
        if plan.fun is not None:
            warning = f"the printout's OPTIMAL SOLUTION is wrong, as the deck is {warning}"
        plan = replace(
            plan,
            status="infeasible",
            message=corrected.message,
            fun=None,
            shortfalls=corrected.shortfalls,
        )
    elif corrected.status == "limit" and plan.status != "limit":
        cause = "unproved"
        warning = f"the 1973 answer could not be confirmed, as corrected mode {corrected.message}"
        plan = replace(plan, status="limit", message=warning)
    else:
        cause, fault = _fault(plan, net, solution)
        warning = f"{fault}. {remedy(corrected)}"
    return with_cause(plan, corrected, cause, warning)


def _fault(plan: OperatingPlan, net: Network, solution: LpsimResult | None) -> tuple[str, str]:
    """The cause, and a sentence on what is wrong."""
    if plan.replay is not None and plan.replay.is_late:
        return "limit", f"the 1973 program gives no answer: it was {plan.message}"
    cause, explanation = diagnose(plan.problem, net, solution)
    if plan.status == "limit":
        verdict = "the 1973 program gives no answer"
    elif plan.fun is None:
        verdict = "the printout's UNBOUNDED SOLUTION is wrong"
    else:
        verdict = f"the 1973 answer, with its objective of {plan.fun:.7g}, is wrong"
    audit = plan.audit
    of_decisions = (audit.storage_residual, audit.bound_residual, audit.duality_gap)
    if all(value is not None and value <= audit.tolerance for value in of_decisions):
        explanation += ". The releases and pumping are right"
    return cause, f"{verdict}: {explanation}"


def diagnose(
    problem: LinkedReservoirs, net: Network, solution: LpsimResult | None
) -> tuple[str, str]:
    """Name the defect behind a wrong answer to a deck that is not infeasible."""
    if solution is None or solution.overflowed:
        return "overflow", "a number is too large for a REAL"
    if solution.status == "limit":
        return "limit", f"it has no guard against cycling and no limit, and was {solution.message}"
    tableau = solution.held
    variables = len(solution.x)
    describe = problem.describe_variable
    if len(negative := np.flatnonzero(net.lower.T < 0)):
        return "negative-lower-bound", (
            f"LPSIM adds a negative lower bound to the answer without having substituted it out "
            f"({describe(negative[0])})"
        )
    if len(lost := np.flatnonzero(tableau.flag_lost_at[:variables])):
        return "complement-flag", (
            "LPSIM lost track of a complemented variable, setting its flag where it should toggle "
            f"it ({describe(lost[0])}, at step {tableau.flag_lost_at[lost[0]]})"
        )
    if tableau.complement_flag[variables:].any() or solution.fun is None:
        return "no-bound", "LPSIM stands 1e30 in for a missing bound, and it took that for a bound"
    if artificial := float(np.abs(floats(tableau.x[variables + 1 :: 2])).max()):
        return "artificial", (
            f"an artificial variable was left at {artificial:.3g}, and is costed at -1e9 a unit"
        )
    if floats(tableau.reduced_cost).min() < -1e-6 * ordinary_size(net.profit):
        return "tolerance", "LPSIM stops once no unit of flow would gain more than 0.001"
    return "rounding", "single precision lost too many digits; a very large bound can cause this"
