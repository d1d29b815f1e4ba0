"""Original mode: replay SUPERVISOR, hold it against the optimum, and explain a wrong one."""

from dataclasses import replace
from math import inf

import numpy as np

from legacy_port.conventions import ORIGINAL
from legacy_port.programs.master import corrected as operation
from legacy_port.programs.master.audit import REPLAY_TOLERANCE
from legacy_port.programs.master.network import Network
from legacy_port.programs.master.original import diagnose
from legacy_port.programs.options import Options
from legacy_port.programs.remedy import remedy
from legacy_port.programs.supervisor import replay as driver
from legacy_port.programs.supervisor.corrected import solve_corrected
from legacy_port.programs.supervisor.problem import CapacityExpansion
from legacy_port.programs.supervisor.replay import SupervisorReplay
from legacy_port.programs.supervisor.result import (
    ExpansionAudit,
    ExpansionPlan,
    audit_plan,
    expanded,
)

_STATUSES = {
    driver.CONVERGED: "optimal",
    driver.NO_PLAN: "infeasible",
    driver.UNBOUNDED: "unbounded",
}
_MOST_1973, _COLUMNS_1973, _ROWS_1973 = 10, 100, 25


def solve_original(problem: CapacityExpansion, net: Network, options: Options) -> ExpansionPlan:
    run = driver.replay(problem, options)
    plan = ExpansionPlan(
        problem=problem,
        mode=ORIGINAL,
        status=_STATUSES.get(run.ending, "limit"),
        message=run.message,
        fun=None,
        flows=np.zeros(net.profit.size),
        nit=len(run.rounds),
        audit=ExpansionAudit(False, REPLAY_TOLERANCE),
        warnings=_size_notes(problem, run),
        trace=tuple(run.rounds),
        replay=run,
    )
    checking = Options(time_limit=options.time_limit, progress=options.progress)
    corrected = solve_corrected(problem, net, checking)
    if run.ending == driver.CONVERGED:
        last = run.rounds[-1]
        plan = replace(plan, fun=float(last.cost), flows=last.solution.x, schedule=last.plan)
        policy = operation.solve_corrected(
            problem.system, expanded(net, problem, last.plan), checking
        )
        prices = np.zeros(2 * net.demand.size) if policy.duals is None else policy.duals
        least = -inf if corrected.lower_bound is None else corrected.lower_bound
        plan = replace(plan, lower_bound=corrected.lower_bound)
        plan = replace(plan, audit=audit_plan(plan, net, prices, least, REPLAY_TOLERANCE))
    if plan.audit.passed:
        return plan
    return _held_against(corrected, plan, net, run)


def _size_notes(problem: CapacityExpansion, run: SupervisorReplay) -> tuple[str, ...]:
    counts, periods = list(map(len, problem.segments)), problem.system.periods
    rows, columns = sum(counts) + len(run.cuts), sum(counts) * periods
    most = max(periods, len(counts), *counts)
    if most <= _MOST_1973 and columns <= _COLUMNS_1973 and rows <= _ROWS_1973:
        return ()
    return (
        f"the master problem (rows: {rows}, columns: {columns}, most periods, reservoirs or "
        f"segments: {most}) is past the 1973 array sizes ({_ROWS_1973}, {_COLUMNS_1973}, "
        f"{_MOST_1973}); it is replayed as if the arrays had been larger",
    )


def _held_against(
    corrected: ExpansionPlan, plan: ExpansionPlan, net: Network, run: SupervisorReplay
) -> ExpansionPlan:
    audit = plan.audit
    if corrected.status == "infeasible" or corrected.status == plan.status == "unbounded":
        warning = corrected.message
        if corrected.status == plan.status:
            audit = audit._replace(passed=corrected.audit.passed)
        else:
            audit = audit._replace(cause="infeasible")
            warning = f"the 1973 program does not see that the deck is {warning}"
        return replace(
            plan,
            status=corrected.status,
            message=corrected.message,
            fun=None,
            audit=audit,
            shortfalls=corrected.shortfalls,
            warnings=(*plan.warnings, warning),
        )

    if corrected.status == "limit" and plan.fun is not None:
        cause = "unproved"
        warning = f"the 1973 answer could not be checked, as corrected mode {corrected.message}"
    else:
        cause, explanation = _diagnose(corrected, plan, net, run)
        verdict = "the 1973 program gives no answer"
        if plan.fun is not None:
            verdict = f"the 1973 answer, with its cost of {plan.fun:.7g}, is wrong"
        advice = remedy(corrected.message, corrected.fun if corrected.success else None)
        warning = f"{verdict}: {explanation}. {advice}"
    audit = audit._replace(cause=cause)
    if corrected.success:
        audit = audit._replace(corrected_objective=corrected.fun, corrected_x=corrected.x)
    return replace(plan, audit=audit, warnings=(*plan.warnings, warning))


def _first_wrong_cut(corrected: ExpansionPlan, run: SupervisorReplay) -> int | None:
    """The iteration whose feasibility cut first excluded the optimal schedule."""
    optimum = corrected.x[len(corrected.flows) :]
    for number, step in enumerate(run.rounds, 1):
        if step.violation is not None and step.objective is not None and corrected.success:
            entries, need = run.cuts[step.cuts - 1]
            if entries.astype(np.float64) @ optimum < float(need) * (1 - 1e-9):
                return number
    return None


def _diagnose(
    corrected: ExpansionPlan, plan: ExpansionPlan, net: Network, run: SupervisorReplay
) -> tuple[str, str]:
    if run.ending == driver.OVERFLOW:
        return "overflow", "a number is too large for a REAL"
    if run.ending == driver.STOPPED:
        return "limit", f"it was {run.message}"
    last, audit = run.rounds[-1], plan.audit
    policy_is_wrong = max(filter(None, audit[2:6]), default=0.0) > audit.tolerance
    if run.ending == driver.UNBOUNDED or policy_is_wrong:
        return diagnose(plan.problem.system, net, last.solution)
    wrong_cut = _first_wrong_cut(corrected, run)
    lost = f"its estimated feasibility cut of iteration {wrong_cut} cut off the optimum"
    if run.ending == driver.ITERATION_LIMIT:
        explanation = f"it failed to converge, and {run.message}"
        repeats = (n for n, step in enumerate(run.rounds[:-1], 1) if step.plan == last.plan)
        if repeated := next(repeats, None):
            explanation += f", back at the plan of iteration {repeated}"
        return "no-convergence", explanation + (f"; besides, {lost}" if wrong_cut else "")
    if wrong_cut:
        return "feasibility-cut", lost + ("" if plan.fun is not None else ", and no plan is left")
    if (plan.fun or inf) - (corrected.fun or 0.0) <= driver.TOLERANCE:
        return "stopping-tolerance", "it stops once a plan is within 1.0 of the master's estimate"
    return "optimality-cut", "its master took wrong duals or a wrong profit from LPSIM"
