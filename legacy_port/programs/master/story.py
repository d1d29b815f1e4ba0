"""MASTER step by step: LPSIM, the simplex, Wolfe's method or Lemke's, in the model's words."""

from dataclasses import replace
from itertools import product
from typing import TYPE_CHECKING

import numpy as np

from legacy_port.arithmetic.machines import IEEE
from legacy_port.conventions import ORIGINAL
from legacy_port.programs.base.options import Options
from legacy_port.programs.master import corrected
from legacy_port.programs.master.inflows import is_put_off
from legacy_port.programs.master.network import NetworkTable
from legacy_port.programs.master.objectives import named_program
from legacy_port.programs.master.problem import LinkedReservoirs, when
from legacy_port.programs.master.replay import build_program
from legacy_port.programs.master.result import OperatingPlan
from legacy_port.solvers.quadratic.problem import QuadraticProgram
from legacy_port.solvers.simplex.problem import LinearProgram

if TYPE_CHECKING:
    from legacy_port.teaching.geometry.shapes import Space
    from legacy_port.teaching.story import Story


def _places(problem: LinkedReservoirs) -> list[str]:
    pairs = product(range(1, problem.periods + 1), range(1, len(problem.reservoirs) + 1))
    return [f"reservoir {k} in {when(problem, t)}" for t, k in pairs]


def _names(problem: LinkedReservoirs) -> list[str]:
    """Corrected mode's columns and rows."""
    flows = [
        f"{flow} in {when(problem, t)}"
        for t, flow in product(range(1, problem.periods + 1), problem.flows)
    ]
    kinds = ("storage without inflow", "balance")
    return flows + [f"{kind} of {place}" for kind in kinds for place in _places(problem)]


def _in_words(lp: LinearProgram, problem: LinkedReservoirs) -> LinearProgram:
    names = _names(problem)
    return replace(lp, column_names=names[: lp.shape[1]], row_names=names[lp.shape[1] :])


def textbook_program(problem: LinkedReservoirs) -> LinearProgram | None:
    if any(map(is_put_off, problem.reservoirs)):
        return None
    lp = named_program(problem)
    return _in_words(lp, problem) if isinstance(lp, LinearProgram) else None


def _limits(problem: LinkedReservoirs) -> list[str]:
    """The rows of the 1973 LP."""
    kinds = ("capacity", "minimum pool")
    return [f"{limit} of {place}" for place in _places(problem) for limit in kinds]


def _space(problem: LinkedReservoirs, flows: list[str]) -> "Space | None":
    """The 1973 LP has the flows alone, so two or three of them can be drawn."""
    from legacy_port.teaching.geometry.regions import drawable

    if len(flows) not in (2, 3):
        return None
    dense = build_program(NetworkTable(problem).network(IEEE.reals), IEEE)
    parts = dense.cost, dense.matrix, -np.inf, dense.rhs, dense.lower, dense.upper
    return drawable(LinearProgram(*parts, maximize=True, row_names=_limits(problem)), flows)


def story(plan: OperatingPlan, options: Options, most: int) -> "Story":
    # These bring in every solver and the drawing of pages, which a deck's run must not wait for.
    from legacy_port.teaching.choices import Choices
    from legacy_port.teaching.methods.wolfe import wolfe_lesson
    from legacy_port.teaching.story import Scene, Story
    from legacy_port.teaching.traces.lpsim import lpsim_story
    from legacy_port.teaching.traces.quadratic import lemke_story
    from legacy_port.teaching.traces.simplex import simplex_story

    problem = plan.problem
    if any(map(is_put_off, problem.reservoirs)):
        return Story("MASTER", Scene("Start", [f"There is no LP: {plan.message}."]), (), 0)
    names = _names(problem)
    flows = len(plan.x)
    space = _space(problem, names[:flows])
    if run := plan.replay:
        if run.program is None or run.solution is None:
            return Story("LPSIM", Scene("Start", ["The LP could not be set up."]), (), 0)
        return lpsim_story(run.program, run.solution, names[:flows], _limits(problem), most, space)
    lp = named_program(problem)
    if isinstance(lp, QuadraticProgram):
        if plan.mode == ORIGINAL:
            choices = Choices(max_steps=most, wolfe_form=options.wolfe_form)
            return wolfe_lesson(replace(lp, linear=_in_words(lp.linear, problem)), choices).story
        if plan.status != "infeasible":
            return lemke_story(lp, plan.trace, names, most, space)
        lp = corrected.named_program(problem)
    return simplex_story(
        lp, plan.trace, names, most, space, method=options.method, update=options.update
    )
