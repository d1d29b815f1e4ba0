"""Original mode: the paper's own constraints and generator search, held against corrected mode."""

from dataclasses import replace

import numpy as np

from legacy_port.conventions import ORIGINAL
from legacy_port.programs.base.options import Options
from legacy_port.programs.base.study import refuse_in_original_mode
from legacy_port.programs.screening.corrected import solve_corrected
from legacy_port.programs.screening.formulation import Formulation
from legacy_port.programs.screening.problem import Screening
from legacy_port.programs.screening.result import TOLERANCE, ScreeningDesign
from legacy_port.programs.screening.search import SearchBudget, best_design, from_one_start
from legacy_port.programs.screening.starts import start

# A smaller saving is common between local optima, and shows no fault.
_WORTH_TELLING = 0.01


def _fault(design: ScreeningDesign, corrected_cost: float) -> tuple[str, str] | None:
    """The cause, and what went wrong in words."""
    if design.fun is None:
        return "stalled", "finds no feasible design"
    if design.audit.generator_residual > TOLERANCE:
        return "generator", "stops at the first fall in net revenue, and misses a better generator"
    if design.fun > (1 + _WORTH_TELLING) * corrected_cost:
        return "stalled", "stops at a design that works but is not the cheapest"
    if design.status == "limit":
        return "stalled", "stalls at a kink, with a design that a small change may still improve"
    return None


def solve_original(problem: Screening, options: Options) -> ScreeningDesign:
    for site in problem.sites:
        refuse_in_original_mode(site, site.fixed_cost, f"site {site.name!r}")
    program = Formulation(problem, stops_at_first_fall=True)
    budget = SearchBudget(problem, options)
    rng = np.random.default_rng(options.seed)
    tries = [from_one_start(program, *start(program, None), budget)]
    while len(tries) < options.starts and not budget.is_spent():
        tries.append(from_one_start(program, *start(program, rng), budget))
    design = best_design(program, tries, ORIGINAL, budget.iterations, options.trace)
    if budget.time_is_up() or (design.status == "limit" and budget.is_spent()):
        return design

    corrected = solve_corrected(problem, replace(options, trace=False))
    if not corrected.success or corrected.fun is None:
        return design
    if design.fun is not None and corrected.bound is not None:
        design = replace(design, bound=corrected.bound)
    audit = design.audit._replace(corrected_objective=corrected.fun)
    fault = _fault(design, corrected.fun)
    if fault is None:
        return replace(design, audit=audit)
    cause, words = fault
    if design.status == "infeasible":
        # Corrected mode has a design, so the targets can be met after all.
        design = replace(design, status="limit", message="stalled with no design")
    warning = (
        f"the 1999 method {words}. The corrected cost is {corrected.fun:.7g}; see --mode corrected"
    )
    return replace(design, audit=audit._replace(passed=False, cause=cause), warnings=(warning,))
