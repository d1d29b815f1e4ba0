"""A plain program step by step, by whichever solver it went to."""

from dataclasses import replace

from legacy_port.programs.base.options import Options
from legacy_port.programs.mps.result import LinearResult, QuadraticResult
from legacy_port.solvers.integer.balas import PartialSolution
from legacy_port.solvers.integer.benders import BendersIteration
from legacy_port.solvers.integer.trace import TreeStep
from legacy_port.solvers.simplex.solve import Pivot
from legacy_port.teaching.geometry.regions import drawable
from legacy_port.teaching.story import Story
from legacy_port.teaching.traces import branch_and_cut, integer
from legacy_port.teaching.traces.quadratic import lemke_story
from legacy_port.teaching.traces.simplex import names_of, simplex_story


def _integer_story(result: LinearResult, most: int) -> Story:
    lp = result.problem
    best = None if result.fun is None else branch_and_cut.Best(result.x, result.fun)
    closing = branch_and_cut.best_point_scenes(lp, best, result.success)
    if nodes := [step for step in result.trace if isinstance(step, PartialSolution)]:
        story = integer.balas_story(lp, nodes, result.nit, most)
    elif cuts := [step for step in result.trace if isinstance(step, BendersIteration)]:
        names = [lp.column_name(column) for column in sorted(lp.integer_columns)]
        story = integer.benders_story(cuts, names, most, maximize=lp.maximize)
    else:
        steps = [step for step in result.trace if isinstance(step, TreeStep)]
        story = branch_and_cut.branch_and_cut_story(lp, steps, best, most)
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
    return lemke_story(result.problem, trace, names_of(lp), most, drawable(lp))
