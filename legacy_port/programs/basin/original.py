"""Original mode: the paper's passes with every work built, held against corrected mode."""

from dataclasses import replace
from math import inf

from legacy_port.conventions import ORIGINAL
from legacy_port.programs.basin.corrected import design_of, sense_of, solve_corrected
from legacy_port.programs.basin.formulation import Formulation
from legacy_port.programs.basin.linearisation import (
    Outcome,
    Passes,
    first_approximation,
    papers_approximation,
    point_of,
)
from legacy_port.programs.basin.operation import shortage, variable_money
from legacy_port.programs.basin.problem import NET_BENEFIT, Basin
from legacy_port.programs.basin.result import BasinDesign, Pass
from legacy_port.programs.options import Options
from legacy_port.programs.remedy import remedy, with_advice
from legacy_port.solvers.limits import Budget
from legacy_port.solvers.simplex.problem import LinearProgram

# The paper gives no test of convergence. Its passes end when the objective is this settled.
TOLERANCE = 1e-4
MOST_PASSES = 20


def _all_built(basin: Basin) -> Formulation:
    built = {(k, work.kind): True for k, node in enumerate(basin.nodes) for work in node.works}
    return Formulation(basin, built)


def first_program(basin: Basin) -> LinearProgram:
    """The paper's first LP, with every work built, in the sense of the basin's goal."""
    model = _all_built(basin)
    lp = replace(model.program(first_approximation(model)), notes=basin.notes)
    if model.head:
        note = "only the first pass is written, with flows and heads at their greatest"
        lp = replace(lp, notes=(*lp.notes, note))
    if basin.goal != NET_BENEFIT:
        return lp
    return replace(lp, cost=0.0 - lp.cost, constant=0.0 - lp.constant, maximize=True)


def _as_in_the_paper(passes: Passes) -> Outcome:
    """Each pass takes the flows and heads of the last."""
    model = passes.model
    now = passes.solve(first_approximation(model))
    before = inf
    while now.cost is not None:
        if not model.head or abs(now.cost - before) <= TOLERANCE * abs(now.cost):
            message = f"the objective has settled after {len(passes.trace)} passes"
            return now._replace(message=message)
        if passes.budget.is_spent():
            return now._replace(status="limit", message=passes.budget.message)
        before = now.cost
        point = point_of(model, now.operation, now.operation.elevation_m)
        after = passes.solve(papers_approximation(model, point))
        if after.status == "limit":
            return now._replace(status="limit", message=after.message)
        now = after
    return now


def solve_original(basin: Basin, options: Options) -> BasinDesign:
    """The paper solves on the product form of the inverse."""
    model = _all_built(basin)
    trace: list[Pass] = []
    budget = Budget(options.maxiter, options.time_limit, MOST_PASSES, options.progress)
    outcome = _as_in_the_paper(
        Passes(model, replace(options, update="product-form"), budget, trace)
    )
    # These are verdicts on one LP with every work built, and not yet on the basin.
    if outcome.status == "infeasible":
        outcome = outcome._replace(status="limit", message="a pass has no feasible design")
    elif outcome.cost is not None and (lacking := shortage(basin, outcome.operation)):
        outcome = outcome._replace(status="limit", message=lacking, cost=None)
    design = design_of(model, outcome, ORIGINAL, TOLERANCE, trace)
    if budget.time_is_up():
        return _with_fault(design, None, "unproved", f"is not checked: it {budget.message}")
    return _held_against(
        solve_corrected(basin, replace(options, maxiter=None, trace=False)), design
    )


def _held_against(corrected: BasinDesign, design: BasinDesign) -> BasinDesign:
    if corrected.status == "infeasible" or corrected.status == design.status == "unbounded":
        return replace(
            design,
            status=corrected.status,
            message=corrected.message,
            fun=None,
            audit=design.audit._replace(passed=design.fun is None and corrected.audit.passed),
            warnings=corrected.warnings,
        )
    design = replace(design, bound=corrected.bound)
    fault = _fault(design, corrected)
    return design if fault is None else _with_fault(design, corrected, *fault)


def _fault(design: BasinDesign, corrected: BasinDesign) -> tuple[str, str] | None:
    """The cause, and what the method does wrong."""
    audit = design.audit
    if design.status != "optimal" or design.fun is None:
        return "no-convergence", f"gives no settled design: {design.message}"
    if (audit.energy_residual or 0.0) > audit.tolerance:
        excess = f"{audit.energy_residual:.2%}"
        return "energy", f"claims {excess} more energy than flow times head gives"
    if not audit.passed:
        return "adjacency", f"has a water level {audit.adjacency_m:.3g} m off its dam's curve"
    if not corrected.success or corrected.fun is None:
        return "unproved", "gives a design that works, but it is not checked against the best"
    basin = design.problem
    loss = sense_of(basin) * (design.fun - corrected.fun)
    money = variable_money(basin, corrected.operation)
    scale = max(min(abs(corrected.fun), money), 1e-5 * money, 1e-9 * abs(corrected.fun))
    if loss <= TOLERANCE * scale:
        return None
    fault = "gives a design that works, but not the best"
    if not all(corrected.operation.built.values()):
        fault += ", as it builds every work"
    return "not-optimal", fault


def _with_fault(
    design: BasinDesign, corrected: BasinDesign | None, cause: str, fault: str
) -> BasinDesign:
    warning = f"the 1989 method {fault}"
    best = corrected.fun if corrected and corrected.success else None
    warning = f"{warning}. {remedy(corrected.message, best)}" if corrected else with_advice(warning)
    if cause == "unproved":
        design = replace(design, status="limit", message=warning)
    audit = design.audit._replace(passed=False, cause=cause, corrected_objective=best)
    return replace(design, audit=audit, warnings=(warning,))
