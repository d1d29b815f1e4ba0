"""Original mode: the paper's passes with every work built, held against corrected mode."""

from dataclasses import replace

import numpy as np

from legacy_port.arrays import Array
from legacy_port.conventions import ORIGINAL
from legacy_port.errors import ModelError
from legacy_port.programs.base.options import Options
from legacy_port.programs.base.remedy import remedy, with_advice
from legacy_port.programs.basin.approximation import program
from legacy_port.programs.basin.corrected import design_of, sense_of, solve_corrected
from legacy_port.programs.basin.curves import level_m
from legacy_port.programs.basin.formulation import Formulation
from legacy_port.programs.basin.linearisation import (
    Passes,
    PassOutcome,
    Point,
    first_approximation,
    greatest_point,
    not_started,
    papers_approximation,
    point_of,
)
from legacy_port.programs.basin.operation import shortage, variable_money
from legacy_port.programs.basin.problem import NET_BENEFIT, Basin
from legacy_port.programs.basin.result import BasinDesign, Pass
from legacy_port.programs.basin.substitution import Substitution
from legacy_port.programs.basin.tables import nonlinear_key
from legacy_port.solvers.limits import Budget
from legacy_port.solvers.separable.entry import solve_separable
from legacy_port.solvers.simplex.problem import LinearProgram

# The paper compares a solution's values with those assumed, but gives no tolerance and no limit.
TOLERANCE = 1e-4
MOST_PASSES = 20


def _all_built(basin: Basin) -> Formulation:
    built = {(k, work.kind): True for k, node in enumerate(basin.nodes) for work in node.works}
    return Formulation(basin, built)


def first_program(basin: Basin) -> LinearProgram:
    """The paper's first LP, with every work built, in the sense of the basin's goal."""
    model = _all_built(basin)
    lp = Substitution(model).applied_to(program(model, first_approximation(model)))
    notes = list(basin.notes)
    if model.head:
        notes.append("only the first pass is written, with flows and heads at their greatest")
    if model.weights:
        notes.append("the rule that only two consecutive weights may be positive is not written")
    lp = replace(lp, notes=tuple(notes))
    if basin.goal != NET_BENEFIT:
        return lp
    return replace(lp, cost=0.0 - lp.cost, constant=0.0 - lp.constant, maximize=True)


class _PapersPasses(Passes):
    """Section 6: separable programs, on the product form of the inverse (section 9)."""

    def solve_at(self, assumed: Point) -> tuple[PassOutcome, Point]:
        """One pass with Qo and So as assumed. Its own Q and S are returned too."""
        model = self.model
        substitution = Substitution(model)
        lp = substitution.applied_to(program(model, papers_approximation(model, assumed)))
        if self.budget.time_is_up():
            found = not_started(lp, self.budget.message)
        else:
            found = solve_separable(
                lp,
                substitution.sets(),
                basis=self._basis,
                method=self._options.method,
                update="product-form",
            )
        x = substitution.undone(found.x)
        outcome = self._recorded(lp, found, x)
        if found.fun is not None:
            figures = {"net_cost": found.fun, "energy_residual": self.trace[-1].energy_residual}
            self.budget.report("LPs", self.budget.iterations, **figures)
        # The audit is to see the levels that the weights give (9).
        for (k, quantity), weights in model.weights.items():
            if dam := model.basin.nodes[k].dam:
                levels = level_m(dam, model.relations[k, quantity].points)
                outcome.operation.elevation_m[k] = x[weights] @ levels
        flows = point_of(model, outcome.operation)
        return outcome, {k: (flow, x[model.head[k]]) for k, (flow, _) in flows.items()}


def _is_near(found: Array, assumed: Array) -> bool:
    return bool(np.abs(found - assumed).max() <= TOLERANCE * np.abs(assumed).max())


def _has_settled(found: Point, assumed: Point) -> bool:
    pairs = (pair for k in found for pair in zip(found[k], assumed[k], strict=True))
    return all(_is_near(*pair) for pair in pairs)


def _as_in_the_paper(passes: _PapersPasses) -> PassOutcome:
    """Qo and So start at their greatest, and are then those of the last solution."""
    assumed = greatest_point(passes.model)
    now, found = passes.solve_at(assumed)
    while now.cost is not None:
        if _has_settled(found, assumed):
            message = f"the flows and heads have settled in pass {len(passes.trace)}"
            return now._replace(message=message)
        if passes.budget.is_spent():
            return now._replace(status="limit", message=passes.budget.message)
        assumed = found
        after, found = passes.solve_at(assumed)
        if after.status == "limit":
            return now._replace(status="limit", message=after.message)
        now = after
    return now


def _refuse_what_it_only_sketches(basin: Basin) -> None:
    for node in basin.nodes:
        for work in node.works:
            if key := nonlinear_key(work):
                cause = "the LP of 1989 has no such term; leave it out, or use corrected mode"
                raise ModelError(f"node {node.name!r}, {work.kind}", key, 0, cause)


def solve_original(basin: Basin, options: Options) -> BasinDesign:
    _refuse_what_it_only_sketches(basin)
    model = _all_built(basin)
    trace: list[Pass] = []
    budget = Budget(options.maxiter, options.time_limit, MOST_PASSES, options.progress)
    outcome = _as_in_the_paper(_PapersPasses(model, options, budget, trace))
    # These are verdicts on one LP with every work built, and not yet on the basin.
    if outcome.status == "infeasible":
        outcome = outcome._replace(status="limit", message="a pass has no feasible design")
    elif outcome.cost is not None and (lacking := shortage(basin, outcome.operation)):
        outcome = outcome._replace(status="limit", message=lacking, cost=None)
    design = design_of(model, outcome, ORIGINAL, TOLERANCE, trace)
    if budget.time_is_up():
        fault = f"is not checked: it {with_advice(budget.message)}"
        return _with_fault(design, None, "unproved", fault)
    check = replace(options, maxiter=None, trace=False)
    return _held_against(solve_corrected(basin, check, is_a_check=True), design)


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
    if corrected:
        warning = f"{warning}. {remedy(corrected)}"
    if cause == "unproved":
        design = replace(design, status="limit", message=warning)
    audit = design.audit._replace(passed=False, cause=cause, corrected_objective=best)
    return replace(design, audit=audit, warnings=(warning,))
