"""A nonlinear solver's run on a user's own function, with its path over the contours."""

from collections.abc import Callable, Sequence

import numpy as np

from legacy_port.arrays import Array
from legacy_port.reports.document import Block
from legacy_port.reports.figures.charts import Chart, by_step
from legacy_port.reports.figures.diagrams import Picture
from legacy_port.solvers.descent.control import ControlResult
from legacy_port.solvers.nonlinear.result import Course
from legacy_port.teaching.geometry.regions import picture
from legacy_port.teaching.geometry.shapes import Curves, Side, Space, View
from legacy_port.teaching.stages import Move, stage_scenes
from legacy_port.teaching.story import Scene, Story, point_in_words, shown
from legacy_port.teaching.traces import descent, trust_region
from legacy_port.teaching.traces.control import control_story
from legacy_port.teaching.traces.nonlinear import AnyResult, Run, close_looks, shares_of_the_work
from legacy_port.teaching.traces.working import BOX_NOTE, views_of

_NO_STEPS = (
    "The result holds no steps. Either the method took none, or it was not given trace=True."
)
_MOST_FRAMES = 1500


def _run_of(result: AnyResult, names: Sequence[str], most: int) -> Run:
    run = trust_region.run_of(result, names, most) or descent.run_of(result, names, most)
    return run or Run("a local search", [_NO_STEPS])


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


def _contours(result: AnyResult, course: Course, run: Run, names: Sequence[str]) -> list[Picture]:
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
    views = views_of(course.start, run.moves[:_MOST_FRAMES], columns)
    space = Space([names[j] for j in columns], _bounds(course, columns, names), curves)
    end = View(result.x[columns], ahead=views[-1].point)
    notes = [] if curves else ["The function is gone or has changed, so there are no contours."]
    if run.has_boxes:
        notes.append(BOX_NOTE)
    elif not all(move.is_taken for move in run.moves):
        notes.append("A dashed line is a rejected step.")
    if result.handover is not None:
        notes.append("At the end, a dashed line is the move by Newton's method.")
    if len(names) > 2:
        notes.append("These two variables moved most. The others are held at their last values.")
    return [
        drawing._replace(note=" ".join([drawing.note if curves else "", *notes]).strip())
        for drawing in picture(space, views, end)
    ]


def _graph(result: AnyResult, run: Run) -> list[Picture]:
    """A function of one variable, through the points that were tried."""
    tried = sorted((move.x[0], move.value) for move in run.moves if move.x is not None)
    if not tried:
        return []
    x, values = np.array(tried).T
    if heights := _heights(result):
        x = np.linspace(x[0] - 0.2 * np.ptp(x), x[-1] + 0.2 * np.ptp(x), 200)
        values = np.array([heights(np.array([at]))[0] for at in x])
    return [Chart("The function", "x", x, {"Objective": values})]


def _stages(run: Run, names: Sequence[str], start: Move | None) -> list[Scene]:
    """Steps that are written out in full give way to stages only if they cannot all be shown."""
    if run.has_boxes or (run.is_in_full and len(run.scenes) == len(run.moves)):
        return []
    stages = stage_scenes(run.moves, "the objective", names, start)
    return [*stages, *close_looks(run.scenes)] if run.is_in_full else stages


def function_story(result: AnyResult, most: int) -> Story:
    if isinstance(result, ControlResult):
        return control_story(result, most)
    names = [f"x[{j}]" for j in range(len(result.x))]
    run = _run_of(result, names, most)
    opening: list[Block] = list(run.opening)
    ending = [f"The last point is {point_in_words(names, result.x)}."]
    start = None
    figures = _graph(result, run) if len(names) == 1 else []
    if course := result.course:
        beginning = f"The start is {point_in_words(names, course.start)}."
        if heights := _heights(result):
            start = Move(heights(course.start)[0], x=course.start)
            beginning += f" The objective there is {shown(start.value)}."
        opening.append(beginning)
        ending.insert(0, shares_of_the_work(result))
        figures = figures if len(names) == 1 else _contours(result, course, run, names)
    taken = [move.value if move.is_taken else np.nan for move in run.moves]
    return Story(
        run.method,
        Scene("Start", opening),
        run.scenes,
        len(run.moves),
        [*figures, by_step("The objective at each step that is taken", {"Objective": taken})],
        Scene("End", ending),
        stages=_stages(run, names, start),
    )
