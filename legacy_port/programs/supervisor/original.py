"""Original mode: replay SUPERVISOR, hold it against the optimum, and explain a wrong one."""

from dataclasses import replace

import numpy as np

from legacy_port.conventions import ORIGINAL
from legacy_port.programs.base.options import Options
from legacy_port.programs.base.remedy import remedy, unfinished, with_cause
from legacy_port.programs.master import corrected as operation
from legacy_port.programs.master.audit import REPLAY_TOLERANCE
from legacy_port.programs.master.network import Network
from legacy_port.programs.master.original import diagnose
from legacy_port.programs.supervisor import replay as driver
from legacy_port.programs.supervisor.audit import (
    Claim,
    ExpansionAudit,
    audit_plan,
    expanded,
    with_opinion,
)
from legacy_port.programs.supervisor.corrected import solve_corrected
from legacy_port.programs.supervisor.problem import CapacityExpansion
from legacy_port.programs.supervisor.replay import SupervisorReplay
from legacy_port.programs.supervisor.result import ExpansionPlan

_STATUSES = {
    driver.CONVERGED: "optimal",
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
    checking = Options(progress=options.progress)
    # The replay is itself a second search, and an exact one would slow a stack of small decks.
    corrected = solve_corrected(problem, net, checking, second_opinion=False)
    unchecked = corrected.message if corrected.status == "limit" else None
    if run.ending == driver.CONVERGED:
        last = run.rounds[-1]
        claim = Claim(last.plan, last.solution.x, float(last.cost))
        as_built = expanded(net, problem, last.plan)
        policy = operation.solve_corrected(problem.system, as_built, checking)
        if policy.status == "limit":
            unchecked = policy.message
        prices = np.zeros(2 * net.demand.size) if policy.duals is None else policy.duals
        rival = corrected.fun if corrected.success else None
        audit = audit_plan(problem, net, claim, prices, corrected.bound, REPLAY_TOLERANCE, rival)
        plan = replace(
            plan,
            fun=claim.cost,
            flows=claim.flows,
            schedule=last.plan,
            bound=corrected.bound,
            lower_bound=corrected.bound,
            audit=with_opinion(audit, corrected.audit.second_opinion),
        )
    if plan.audit.passed:
        return plan
    if unchecked and plan.status != "limit":
        warning = f"the 1973 answer could not be checked, as corrected mode {unchecked}"
        return unfinished(replace(plan, audit=plan.audit._replace(cause="unproved")), warning)
    return _held_against(corrected, plan, net, run)


def _size_notes(problem: CapacityExpansion, run: SupervisorReplay) -> tuple[str, ...]:
    counts = list(map(len, problem.segments))
    periods = problem.system.periods
    rows = sum(counts) + len(run.cuts)
    columns = sum(counts) * periods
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
        if corrected.status == plan.status or run.ending == driver.NO_PLAN:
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

    cause, explanation = _diagnose(corrected, plan, net, run)
    verdict = "the 1973 program gives no answer"
    if plan.fun is not None:
        verdict = f"the 1973 answer, with its cost of {plan.fun:.7g}, is wrong"
    return with_cause(plan, corrected, cause, f"{verdict}: {explanation}. {remedy(corrected)}")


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
    last = run.rounds[-1]
    audit = plan.audit
    residuals = (
        audit.storage_residual,
        audit.bound_residual,
        audit.objective_residual,
        audit.duality_gap,
    )
    policy_is_wrong = max(filter(None, residuals), default=0.0) > audit.tolerance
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
    if plan.fun is None:
        return "feasibility-cut", "its estimated feasibility cuts leave no plan"
    dearer_by = plan.fun - (corrected.fun or 0.0)
    if REPLAY_TOLERANCE * abs(plan.fun) > max(dearer_by, driver.TOLERANCE):
        return "rounding", "beside a very large cost, single precision lost the others"
    if dearer_by <= driver.TOLERANCE:
        return "stopping-tolerance", "it stops once a plan is within 1.0 of the master's estimate"
    return "optimality-cut", "its master took wrong duals or a wrong profit from LPSIM"
