"""Corrected mode: a constraint for each year, free sizes, and the best generator of all."""

from dataclasses import replace

import numpy as np

from legacy_port.conventions import CORRECTED
from legacy_port.programs.options import Options
from legacy_port.programs.screening.formulation import Formulation
from legacy_port.programs.screening.problem import Screening
from legacy_port.programs.screening.result import ScreeningDesign
from legacy_port.programs.screening.search import SearchBudget, best_design, descend, from_one_start
from legacy_port.programs.screening.starts import start, with_sizes


def solve_corrected(problem: Screening, options: Options) -> ScreeningDesign:
    """The second start is where the paper's form stops, and the rest are seeded."""
    program = Formulation(problem, has_free_sizes=True)
    budget = SearchBudget(problem, options)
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
    design = best_design(program, tries, CORRECTED, budget.iterations, options.trace)
    if design.status == "optimal" and not design.audit.passed:
        message = "stopped at a design that fails its audit; try more starts with --starts"
        return replace(design, status="limit", message=message)
    return design
