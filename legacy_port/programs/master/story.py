"""MASTER step by step: LPSIM, the simplex or Wolfe's method, in the model's words."""

from dataclasses import replace
from itertools import product
from typing import TYPE_CHECKING

import numpy as np

from legacy_port.arithmetic.machines import IEEE
from legacy_port.programs.master import corrected
from legacy_port.programs.master.inflows import is_put_off
from legacy_port.programs.master.network import NetworkTable
from legacy_port.programs.master.objectives import named_program
from legacy_port.programs.master.problem import LinkedReservoirs, when
from legacy_port.programs.master.replay import build_program
from legacy_port.programs.master.result import OperatingPlan
from legacy_port.programs.options import Options
from legacy_port.solvers.quadratic.problem import QuadraticProgram
from legacy_port.solvers.simplex.problem import LinearProgram

if TYPE_CHECKING:
    from legacy_port.reports.explain.story import Story


def _places(problem: LinkedReservoirs) -> list[str]:
    pairs = product(range(1, problem.periods + 1), range(1, len(problem.reservoirs) + 1))
    return [f"reservoir {k}, {when(problem, t)}" for t, k in pairs]


def _names(problem: LinkedReservoirs) -> list[str]:
    """Corrected mode's columns and rows."""
    flows = [
        f"{flow}, {when(problem, t)}"
        for t, flow in product(range(1, problem.periods + 1), problem.flows)
    ]
    return flows + [
        f"{kind} of {place}" for kind in ("storage", "balance") for place in _places(problem)
    ]


def textbook_program(problem: LinkedReservoirs) -> LinearProgram | None:
    lp = named_program(problem)
    if not isinstance(lp, LinearProgram):
        return None
    names = _names(problem)
    return replace(lp, column_names=names[: lp.shape[1]], row_names=names[lp.shape[1] :])


def story(plan: OperatingPlan, options: Options, most: int) -> "Story":
    # These bring in every solver and the drawing of pages, which a deck's run must not wait for.
    from legacy_port.reports.explain import nonlinear
    from legacy_port.reports.explain.simplex import simplex_story
    from legacy_port.reports.explain.story import Scene, Story
    from legacy_port.reports.explain.tableau import lpsim_story

    problem = plan.problem
    if any(map(is_put_off, problem.reservoirs)):
        return Story("MASTER", Scene("Start", [f"There is no LP: {plan.message}."]), (), 0)
    names = _names(problem)
    flows = len(plan.x)
    if run := plan.replay:
        if run.program is None or run.solution is None:
            return Story("LPSIM", Scene("Start", ["The LP could not be set up."]), (), 0)
        rows = [
            f"{limit} of {place}"
            for place in _places(problem)
            for limit in ("capacity", "minimum pool")
        ]
        return lpsim_story(run.program, run.solution, names[:flows], rows, most)
    lp = named_program(problem)
    plane = lp.linear if isinstance(lp, QuadraticProgram) else lp
    if flows == 2:
        dense = build_program(NetworkTable(problem).network(IEEE.reals), IEEE)
        plane = LinearProgram(
            dense.cost, dense.matrix, -np.inf, dense.rhs, dense.lower, dense.upper
        )
    if isinstance(lp, QuadraticProgram):
        if plan.status != "infeasible":
            return nonlinear.wolfe_story(plan.trace, names, most, plane)
        lp = corrected.named_program(problem)
    return simplex_story(
        lp, plan.trace, names, most, plane, method=options.method, update=options.update
    )
