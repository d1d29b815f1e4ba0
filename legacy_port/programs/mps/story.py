"""A plain program step by step, by whichever solver it went to."""

from dataclasses import replace

from legacy_port.programs.mps.result import LinearResult, QuadraticResult
from legacy_port.programs.options import Options
from legacy_port.reports.explain import integer, nonlinear
from legacy_port.reports.explain.simplex import names_of, simplex_story
from legacy_port.reports.explain.story import Story
from legacy_port.solvers.integer.additive import Node
from legacy_port.solvers.integer.decomposition import Iteration
from legacy_port.solvers.simplex.solve import Pivot, solve_lp


def linear_story(result: LinearResult, options: Options, most: int) -> Story:
    lp = result.problem
    if nodes := [step for step in result.trace if isinstance(step, Node)]:
        return integer.balas_story(lp, nodes, result.nit, most)
    if cuts := [step for step in result.trace if isinstance(step, Iteration)]:
        names = [lp.column_name(column) for column in sorted(lp.integer_columns)]
        return integer.benders_story(cuts, names, most)
    is_continuous = result.basis is not None
    if is_continuous:
        pivots = [step for step in result.trace if isinstance(step, Pivot)]
    else:
        pivots = list(solve_lp(lp, **replace(options, relax_integers=True).for_simplex()).trace)
    story = simplex_story(
        lp, pivots, names_of(lp), most, method=options.method, update=options.update
    )
    if is_continuous:
        return story
    return replace(story, method="the LP relaxation, from which branch and cut starts")


def quadratic_story(result: QuadraticResult, options: Options, most: int) -> Story:
    lp = result.problem.linear
    is_vertex_only = result.status == "infeasible"
    return nonlinear.wolfe_story(() if is_vertex_only else result.trace, names_of(lp), most, lp)
