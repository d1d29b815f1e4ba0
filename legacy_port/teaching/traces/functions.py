"""A nonlinear solver's run on a user's own function, with its path over the contours."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.methods.brent import Point
from legacy_port.methods.polak_ribiere import Iteration
from legacy_port.methods.pslp import Trial
from legacy_port.reports.figures.charts import Chart, by_step
from legacy_port.reports.figures.diagrams import Picture
from legacy_port.solvers.nonlinear.result import Course, NonlinearResult
from legacy_port.solvers.sqp.method import Step
from legacy_port.teaching.geometry.regions import picture
from legacy_port.teaching.geometry.shapes import Curves, Side, Space, View
from legacy_port.teaching.stages import Move, moves_table, stage_scenes
from legacy_port.teaching.story import Scene, Story, point_in_words, shown
from legacy_port.teaching.traces import nonlinear

_CONJUGATE = (
    "Each step of the conjugate gradient method searches along one line for its lowest point. The "
    "line points downhill, but keeps a share of the last direction. That stops the search from "
    "zigzagging across a narrow valley."
)
_LINE = (
    "The search first steps downhill until the function rises again, which brackets a minimum. "
    "Brent's method then closes in on it, by fitting parabolas."
)
_NO_STEPS = "The result holds no steps. polak_ribiere keeps them only if it is given trace=True."
_FINISH = "The solver finishes with Newton's method and a check of the point, which are not shown."
_MOST_FRAMES = 1500

AnyResult = NonlinearResult[object]


class _Run(NamedTuple):
    method: str
    opening: Sequence[str]
    moves: Sequence[Move] = ()
    scenes: Sequence[Scene] = ()


def _pslp(trials: Sequence[Trial], names: Sequence[str], last: Array | None, most: int) -> _Run:
    scenes = []
    for trial in trials[:most]:
        title = f"PSLP {'takes' if trial.ratio >= 0 else 'rejects'} a step"
        text = nonlinear.pslp_step(trial, "the objective")
        scenes.append(Scene(title, [text], [moves_table(names, last, trial.x)]))
        last = trial.x if trial.ratio >= 0 else last
    moves = [Move(t.objective, nonlinear.penalty_in_words(t), t.ratio >= 0, t.x) for t in trials]
    return _Run("PSLP", [nonlinear.PSLP], moves, scenes)


def _conjugate(
    steps: Sequence[Iteration], names: Sequence[str], path: Sequence[Array], most: int
) -> _Run:
    """`path` has the start, and the point after each step."""
    scenes = []
    for step, before, after in zip(steps[:most], path, path[1:], strict=False):
        scene = nonlinear.line_search_scene(step, f"the objective falls to {shown(step.value)}")
        scenes.append(scene._replace(tables=[moves_table(names, before, after), *scene.tables]))
    moves = [Move(step.value, x=x) for step, x in zip(steps, path[1:], strict=False)]
    return _Run("conjugate gradients", [_CONJUGATE], moves, scenes)


def _line(points: Sequence[Point], most: int) -> _Run:
    moves = []
    scenes = []
    least = np.inf
    for step, value in points:
        moves.append(Move(value, is_taken=value < least, x=np.array([step])))
        verdict = "the lowest so far" if value < least else "no lower than the best so far"
        text = f"The function is {shown(value)} there, which is {verdict}."
        scenes.append(Scene(f"try x = {step:.10g}", [text]))
        least = min(least, value)
    return _Run("bracketing and Brent's method", [_LINE], moves, scenes[:most])


def _run_of(result: AnyResult, names: Sequence[str], most: int) -> _Run:
    course = result.course
    start = None if course is None else course.start
    if trials := [step for step in result.trace if isinstance(step, Trial)]:
        return _pslp(trials, names, start, most)
    if steps := [step for step in result.trace if isinstance(step, Step)]:
        scenes = list(nonlinear.sqp_scenes(steps[:most], names, start))
        return _Run("feasible SQP", [nonlinear.SQP], nonlinear.sqp_moves(steps), scenes)
    if points := [step for step in result.trace if isinstance(step, Point)]:
        return _line(points, most)
    if course and (searches := [step for step in result.trace if isinstance(step, Iteration)]):
        return _conjugate(searches, names, [course.start, *course.points], most)
    return _Run("a local search", [_NO_STEPS])


def _heights(result: AnyResult) -> Callable[[Array], Array] | None:
    """The user's functions, if they are still there and still give what they gave the solver."""
    course = result.course
    if course is None or (values := course.values) is None:
        return None

    def heights(x: Array) -> Array:
        unknown = np.full(course.count, np.nan)
        if (x < course.lower).any() or (x > course.upper).any():
            return unknown
        # The picture asks for points that the solver never tried, where anything may be raised.
        try:
            return values(x)
        except Exception:
            return unknown

    return heights if np.isclose(heights(result.x)[0], result.fun, 1e-6, 1e-12) else None


def _bounds(course: Course, columns: Sequence[int], names: Sequence[str]) -> list[Side]:
    sides = []
    for axis, j in zip(np.eye(2), columns, strict=True):
        for way, sign, bound in ((-1, "≥", course.lower[j]), (1, "≤", course.upper[j])):
            if np.isfinite(bound):
                sides.append(Side(way * axis, way * bound, formula=f"{names[j]} {sign} {bound:g}"))
    return sides


def _contours(result: AnyResult, course: Course, run: _Run, names: Sequence[str]) -> list[Picture]:
    """Of more than two variables, the two that moved most are drawn."""
    path = np.array([course.start, *(m.x for m in run.moves if m.is_taken), result.x])
    columns = sorted(np.argsort(-np.ptp(path, axis=0), kind="stable")[:2].tolist())
    curves = None
    if heights := _heights(result):

        def in_the_plane(point: Array) -> Array:
            x = result.x.copy()
            x[columns] = point
            return heights(x)

        curves = Curves(in_the_plane, course.equalities)
    views = [View(course.start[columns], is_joined=True)]
    for move in run.moves[:_MOST_FRAMES]:
        assert move.x is not None
        tried = View(views[-1].point, ahead=move.x[columns])
        views.append(View(move.x[columns], is_joined=True) if move.is_taken else tried)
    space = Space([names[j] for j in columns], _bounds(course, columns, names), curves)
    end = View(result.x[columns], ahead=views[-1].point)
    notes = [] if curves else ["The function is gone or has changed, so there are no contours."]
    notes.append("A dashed line is a rejected step, or at the end the move by Newton's method.")
    if len(names) > 2:
        notes.append("These two variables moved most. The others are held at their last values.")
    return [
        drawing._replace(note=" ".join([drawing.note if curves else "", *notes]).strip())
        for drawing in picture(space, views, end)
    ]


def _graph(result: AnyResult, run: _Run) -> list[Picture]:
    """A function of one variable, through the points that were tried."""
    tried = sorted((move.x[0], move.value) for move in run.moves if move.x is not None)
    if not tried:
        return []
    x, values = np.array(tried).T
    if heights := _heights(result):
        x = np.linspace(x[0] - 0.2 * np.ptp(x), x[-1] + 0.2 * np.ptp(x), 200)
        values = np.array([heights(np.array([at]))[0] for at in x])
    return [Chart("The function", "x", x, {"Objective": values})]


def function_story(result: AnyResult, most: int) -> Story:
    names = [f"x[{j}]" for j in range(len(result.x))]
    run = _run_of(result, names, most)
    opening = list(run.opening)
    ending = [f"The last point is {point_in_words(names, result.x)}."]
    start = None
    figures = _graph(result, run) if len(names) == 1 else []
    if course := result.course:
        opening.append(f"The start is {point_in_words(names, course.start)}.")
        if heights := _heights(result):
            start = Move(heights(course.start)[0], x=course.start)
            opening[-1] += f" The objective there is {shown(start.value)}."
        ending.insert(0, _FINISH)
        figures = figures if len(names) == 1 else _contours(result, course, run, names)
    taken = [move.value if move.is_taken else np.nan for move in run.moves]
    return Story(
        run.method,
        Scene("Start", opening),
        run.scenes,
        len(run.moves),
        [*figures, by_step("The objective at each step that is taken", {"Objective": taken})],
        Scene("End", ending),
        stages=stage_scenes(run.moves, "the objective", names, start),
    )
