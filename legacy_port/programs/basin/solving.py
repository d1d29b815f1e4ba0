"""Solves a basin in the chosen mode, deciding which optional works to build."""

from dataclasses import replace
from math import inf

import numpy as np

from legacy_port.conventions import CORRECTED, ORIGINAL
from legacy_port.programs.basin.formulation import Decisions, Formulation, WorkKey
from legacy_port.programs.basin.linearisation import (
    PAPER_PASSES,
    PAPER_TOLERANCE,
    Outcome,
    Passes,
    first_approximation,
)
from legacy_port.programs.basin.problem import NET_BENEFIT, Basin
from legacy_port.programs.basin.result import BasinAudit, BasinDesign, Pass, audit_basin
from legacy_port.programs.options import Options
from legacy_port.programs.remedy import remedy
from legacy_port.solvers.limits import Budget
from legacy_port.solvers.simplex.problem import LinearProgram

TOLERANCE = 1e-6
_NEEDS = {"plant": "dam", "excavation": "plant"}


def _all_built(basin: Basin) -> dict[WorkKey, bool | None]:
    return {(k, work.kind): True for k, node in enumerate(basin.nodes) for work in node.works}


def first_program(basin: Basin) -> LinearProgram:
    """The paper's first LP, with every work built, in the sense of the basin's goal."""
    model = Formulation(basin, _all_built(basin))
    lp = model.program(first_approximation(model))
    notes = ("only the first pass is written, with flows and heads at their greatest",) * bool(
        model.head
    )
    if basin.goal != NET_BENEFIT:
        return replace(lp, notes=notes)
    return replace(lp, cost=0.0 - lp.cost, constant=0.0 - lp.constant, maximize=True, notes=notes)


def _implied(decisions: Decisions) -> dict[WorkKey, bool | None] | None:
    """A plant needs the dam at its node, and an excavation the plant. None if that cannot be."""
    found = dict(decisions)
    for _ in _NEEDS:
        for k, kind in found:
            needed = k, _NEEDS.get(kind, "")
            if needed in found and found[k, kind] and found[needed] is False:
                return None
            if needed in found and (found[k, kind] or found[needed] is False):
                found[k, kind] = found[needed] = bool(found[k, kind])
    return found


def _best_choice(
    basin: Basin, options: Options, budget: Budget, trace: list[Pass]
) -> tuple[Formulation, Outcome]:
    """Branch and bound, depth first. A work left open pays its fixed cost in proportion to its
    size.
    """
    works = {(k, work.kind): work for k, node in enumerate(basin.nodes) for work in node.works}
    stack = [
        (-inf, _implied({key: None if work.optional else True for key, work in works.items()}))
    ]
    best: tuple[Formulation, Outcome] | None = None
    least = inf
    while stack:
        bound, decisions = stack.pop()
        if decisions is None or bound >= least:
            continue
        if best and budget.is_spent():
            return best[0], best[1]._replace(status="limit", message=budget.message)
        if budget.is_spent():
            decisions = {key: built is not False for key, built in decisions.items()}
        model = Formulation(basin, decisions)
        outcome = Passes(model, options, budget, trace).soundly()
        cost, undecided = outcome.lp.fun, [key for key, built in decisions.items() if built is None]
        if cost is None or not undecided:
            if best is None or (cost is not None and cost < least):
                best, least = (model, outcome), inf if cost is None else cost
            continue
        used = {
            key: outcome.operation.sizes[key] / (works[key].size_range[1] or 1.0)
            for key in undecided
        }
        key = max(
            undecided, key=lambda key: (used[key] > 1e-9) * (1 - used[key]) * works[key].fixed_cost
        )
        for built in (used[key] <= 1e-9, used[key] > 1e-9):
            stack.append((cost - 10 * TOLERANCE * abs(cost), _implied(decisions | {key: built})))
    assert best is not None
    return best


def _why_infeasible(model: Formulation, outcome: Outcome) -> str:
    basin, weights = model.basin, outcome.lp.certificate
    if weights is not None and (blame := np.abs(weights[model.balance])).max() > 1e-9:
        asked = [
            basin.series(node.min_flow_m3s) - basin.series(node.inflow_m3s).clip(max=0)
            for node in basin.nodes
        ]
        k, t = divmod(int((blame * (1e-6 + np.array(asked))).argmax()), basin.periods)
        return (
            "infeasible: there is too little water for what is required at "
            f"{basin.nodes[k].name} around period {t + 1}"
        )
    names = ", ".join(basin.nodes[k].name for k in model.head)
    return f"infeasible: the least head cannot be kept at one of these plants: {names}"


def _design(model: Formulation, outcome: Outcome, mode: str, trace: list[Pass]) -> BasinDesign:
    basin, operation, cost = model.basin, outcome.operation, outcome.lp.fun
    sense, tolerance = (
        -1.0 if basin.goal == NET_BENEFIT else 1.0,
        TOLERANCE if mode == CORRECTED else PAPER_TOLERANCE,
    )
    status, message, audit = (
        outcome.status,
        outcome.message,
        BasinAudit(outcome.lp.audit.passed, tolerance),
    )
    short_mwh = operation.thermal_mwh * (basin.thermal_price_per_mwh is None)
    short_mw = operation.thermal_mw * (basin.thermal_price_per_mw_year is None)
    if status == "infeasible":
        message = _why_infeasible(model, outcome)
    elif (
        cost is not None
        and max(
            short_mwh.max() / (1 + max(basin.energy_demand_mwh)),
            short_mw / (1 + basin.firm_demand_mw),
        )
        > 1e-7
    ):
        status, cost = "infeasible", None
        message = (
            "infeasible: with no thermal substitute, firm power is short by "
            f"{short_mw:.6g} MW, and "
            f"energy by {short_mwh.max():.6g} MWh in period {short_mwh.argmax() + 1}"
        )
    elif cost is not None:
        audit = audit_basin(basin, operation, cost, tolerance)
        audit = audit._replace(passed=audit.passed and status == "optimal")
    warnings = (
        (message,) if status != "optimal" else ("the design failed its audit",) * (not audit.passed)
    )
    return BasinDesign(
        problem=basin, mode=mode, status=status, message=message,
        fun=None if cost is None else sense * cost + 0.0, nit=len(trace), operation=operation,
        water_value=0.0 - outcome.duals[model.balance], audit=audit,
        lp_shape=(len(outcome.lp.duals), len(outcome.lp.x)), warnings=warnings,
        trace=tuple(step._replace(objective=sense * step.objective) for step in trace),
    )  # fmt: skip


def _corrected(basin: Basin, options: Options) -> BasinDesign:
    trace: list[Pass] = []
    budget = Budget(options.maxiter, options.time_limit, 10**6, options.progress)
    return _design(*_best_choice(basin, options, budget, trace), CORRECTED, trace)


def _original(basin: Basin, options: Options) -> BasinDesign:
    """The paper builds every work, and solves on the product form of the inverse."""
    model, trace = Formulation(basin, _all_built(basin)), list[Pass]()
    budget = Budget(options.maxiter, options.time_limit, PAPER_PASSES, options.progress)
    outcome = Passes(
        model, replace(options, update="product-form"), budget, trace
    ).as_in_the_paper()
    design = _design(model, outcome, ORIGINAL, trace)
    corrected, audit = _corrected(basin, replace(options, maxiter=None, trace=False)), design.audit
    if corrected.status == design.status != "optimal":
        return design
    loss = ((corrected.fun or 0.0) - (design.fun or 0.0)) * (1 if basin.goal == NET_BENEFIT else -1)
    if design.status != "optimal":
        cause, fault = "no-convergence", f"gives no settled design: {design.message}"
    elif (audit.energy_residual or 0.0) > audit.tolerance:
        cause, fault = (
            "energy",
            f"claims {audit.energy_residual:.2%} more energy than flow times head gives",
        )
    elif not audit.passed:
        cause, fault = (
            "adjacency",
            f"has a water level {audit.adjacency_m:.3g} m off its dam's curve",
        )
    elif corrected.success and loss > PAPER_TOLERANCE * abs(corrected.fun or 0.0):
        cause, fault = "not-optimal", "gives a design that works, but not the best"
        if not all(corrected.operation.built.values()):
            fault += ", as it builds every work"
    else:
        return design
    advice = remedy(corrected.message, corrected.fun if corrected.success else None)
    audit = audit._replace(passed=False, cause=cause, corrected_objective=corrected.fun)
    return replace(design, audit=audit, warnings=(f"the 1989 method {fault}. {advice}",))


def solve_basin(basin: Basin, options: Options) -> BasinDesign:
    return (_original if (options.mode or basin.mode) == ORIGINAL else _corrected)(basin, options)
