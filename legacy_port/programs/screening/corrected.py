"""Corrected mode: a constraint for each year, free sizes, and the best generator of all."""

from dataclasses import replace
from math import inf, isfinite

import numpy as np

from legacy_port.conventions import CORRECTED
from legacy_port.programs.base.optimality import LEAST_COST, PROVED_GAP
from legacy_port.programs.base.options import Options
from legacy_port.programs.base.result import ROUNDING
from legacy_port.programs.base.study import study_keys_in
from legacy_port.programs.screening.bound import improved, is_exact
from legacy_port.programs.screening.formulation import Formulation
from legacy_port.programs.screening.problem import Screening
from legacy_port.programs.screening.proposals import unchecked
from legacy_port.programs.screening.result import ScreeningDesign
from legacy_port.programs.screening.search import (
    SearchBudget,
    SearchEnd,
    best_design,
    descend,
    from_one_start,
)
from legacy_port.programs.screening.starts import start, with_sizes
from legacy_port.solvers.reasons import Message, Reason

_PROVED = f"optimal: by the integer program's bound, no design saves {PROVED_GAP:.2%} of the cost"
_PROVED_INFEASIBLE = "; the integer program proves that no design meets all limits and targets"


def local_searches(program: Formulation, options: Options, budget: SearchBudget) -> list[SearchEnd]:
    """The second start is where the paper's form stops, and the rest are seeded."""
    problem = program.problem
    rng = np.random.default_rng(options.seed)
    tries = [from_one_start(program, *start(program, None), budget)]
    while len(tries) < options.starts and not budget.is_spent():
        if len(tries) == 1:
            x, cost = start(program, None)
            published, _ = descend(Formulation(problem), x, cost or 1.0, budget)
            x, _ = with_sizes(problem, published.x)
        else:
            x, cost = start(program, rng)
        tries.append(from_one_start(program, x, cost, budget))
    return tries


def _judged(found: SearchEnd, bound: float) -> SearchEnd:
    """A bound can settle what the local check has left open."""
    rounding = ROUNDING * max(found.cost, LEAST_COST)
    if found.is_feasible and -rounding <= found.cost - bound <= PROVED_GAP * found.cost:
        return found._replace(status="optimal", message=_PROVED)
    if found.status == "infeasible" and bound == inf:
        return found._replace(message=found.message + _PROVED_INFEASIBLE)
    return found


def _with_bound(
    program: Formulation, options: Options, budget: SearchBudget
) -> tuple[list[SearchEnd], float]:
    """The integer program goes on from the best of the starts, and takes its place among them.

    Where it is exact it comes first, since it mostly leaves the one start nothing to do.
    """
    if any(study_keys_in(site, site.fixed_cost) for site in program.problem.sites):
        # The integer program knows nothing of these keys, so it proves nothing.
        tries = local_searches(program, options, budget)
        stalled = {"status": "limit", "message": "stalled with no design; try more with --starts"}
        return [t._replace(**stalled) if t.status == "infeasible" else t for t in tries], -inf  # type: ignore[arg-type]
    first = unchecked(program, start(program, None)[0])
    is_plain_run = options.starts == 1 and options.maxiter is None and not budget.is_spent()
    if is_plain_run and is_exact(program.system) and first.is_feasible:
        found, bound, is_closed = improved(program, first, options, budget)
        if not is_closed or found.status != "optimal":
            found = min(
                found, *local_searches(program, options, budget), key=lambda tried: tried.rank
            )
        return [_judged(found, bound)], bound
    tries = local_searches(program, options, budget)
    if budget.is_spent():
        return tries, -inf
    best = min(range(len(tries)), key=lambda place: tries[place].rank)
    found, bound, _ = improved(program, tries[best], options, budget)
    tries[best] = _judged(found, bound)
    return tries, bound


def solve_corrected(problem: Screening, options: Options) -> ScreeningDesign:
    program = Formulation(problem, has_free_sizes=True)
    budget = SearchBudget(problem, options)
    tries, bound = _with_bound(program, options, budget)
    design = best_design(program, tries, CORRECTED, budget.iterations, options.trace)
    if design.status == "optimal" and not design.audit.passed:
        message = "stopped at a design that fails its audit; try more starts with --starts"
        return replace(design, status="limit", message=Message(message, Reason.FAILED_AUDIT))
    if design.fun is None or not isfinite(bound):
        return design
    return replace(design, bound=max(bound, 0.0))
