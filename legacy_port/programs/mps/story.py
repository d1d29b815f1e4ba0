"""A plain program step by step, by whichever solver it went to."""

from dataclasses import replace

from legacy_port.programs.mps.result import LinearResult, QuadraticResult
from legacy_port.programs.options import Options
from legacy_port.reports.explain import branching, integer
from legacy_port.reports.explain.quadratic import wolfe_story
from legacy_port.reports.explain.simplex import names_of, simplex_story
from legacy_port.reports.explain.story import Story
from legacy_port.reports.geometry.regions import drawable
from legacy_port.solvers.integer.additive import Node
from legacy_port.solvers.integer.decomposition import Iteration
from legacy_port.solvers.integer.trace import TreeStep
from legacy_port.solvers.simplex.solve import Pivot


def _integer_story(result: LinearResult, most: int) -> Story:
    lp = result.problem
    best = None if result.fun is None else branching.Best(result.x, result.fun)
    closing = branching.best_point_scenes(lp, best, result.success)
    if nodes := [step for step in result.trace if isinstance(step, Node)]:
        story = integer.balas_story(lp, nodes, result.nit, most)
    elif cuts := [step for step in result.trace if isinstance(step, Iteration)]:
        names = [lp.column_name(column) for column in sorted(lp.integer_columns)]
        story = integer.benders_story(cuts, names, most)
    else:
        steps = [step for step in result.trace if isinstance(step, TreeStep)]
        story = branching.branch_and_cut_story(lp, steps, best, most)
    return replace(story, closing=closing)


def linear_story(result: LinearResult, options: Options, most: int) -> Story:
    lp = result.problem
    if len(lp.integer_columns) and not options.relax_integers:
        return _integer_story(result, most)
    pivots = [step for step in result.trace if isinstance(step, Pivot)]
    space = drawable(replace(lp, integer_columns=()))
    return simplex_story(
        lp, pivots, names_of(lp), most, space, method=options.method, update=options.update
    )


def quadratic_story(result: QuadraticResult, options: Options, most: int) -> Story:
    lp = replace(result.problem.linear, integer_columns=())
    trace = () if result.status == "infeasible" else result.trace
    return wolfe_story(result.problem, trace, names_of(lp), most, drawable(lp))
