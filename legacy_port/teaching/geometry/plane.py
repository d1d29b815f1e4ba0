"""A problem in two variables: its region, its labelled constraints, and its objective's levels."""

from collections.abc import Sequence
from math import atan2, degrees

import numpy as np

from legacy_port.arrays import Array
from legacy_port.reports.figures.charts import COLOURS
from legacy_port.reports.figures.drawing import (
    AREA,
    DOT,
    END,
    LINE,
    TEXT,
    Drawing,
    Mark,
    Scale,
    axes,
)
from legacy_port.teaching.geometry import contours, shapes
from legacy_port.teaching.geometry.shapes import Curves, Frames, Level, Side, Space, View

_SIZE = (420, 380)
_BOX = np.array([[52, 342], [412, 8]])
_SQUARE = np.array([[0.0, 0], [1, 0], [1, 1], [0, 1]])
# The path has the second colour to itself.
SIDE_COLOURS = (COLOURS[0], COLOURS[2], COLOURS[3], "#b8860b", "#8a6fd1", "#2aa1b3")
_MOST_LABELLED = 12
_MOST_LATTICE_POINTS = 900
_HALF_LETTER = 3.2
# How many pixels a label keeps from other labels and points, and from lines.
_LABEL_ROOM, _LINE_ROOM = 17, 10
# Where a label may stand on its line, from the middle outward.
_PLACES_ALONG = np.array(sorted(np.linspace(0.2, 0.92, 19), key=lambda share: abs(share - 0.5)))


class _Canvas:
    """Collects the marks, and keeps the labels apart. Sides are in the window's coordinates."""

    def __init__(self, space: Space, window: Array) -> None:
        self.scale = Scale(window, _BOX)
        self.sides = [side.in_window(window) for side in space.sides]
        self.marks: list[Mark] = []
        self.labels: list[Mark] = []
        self.key: list[tuple[str, str]] = []
        # Points that a label should keep clear of, each with the room that it needs.
        self.taken = np.zeros((0, 3))
        # The same, of the label that was last written in one frame alone.
        self._taken_in: dict[tuple[int, int], Array] = {}

    def region(self, more: Sequence[Side] = ()) -> Array:
        return shapes.clipped(_SQUARE, [*self.sides, *more])

    def outward(self, side: Side) -> Array:
        """The direction on the page, of length 1, in which a side is broken."""
        direction: Array = side.normal / (_BOX[1] - _BOX[0])
        return direction / float(np.linalg.norm(direction))

    def keep_clear(self, points: Array, room: float) -> None:
        self.taken = np.vstack([self.taken, np.column_stack([points, np.full(len(points), room)])])

    def label(self, mark: Mark, places: Array, along: Array) -> None:
        """Write at the one of some places that is on the sheet, and clearest of everything else."""
        along = along / (np.linalg.norm(along) or 1.0) * (1 if along[0] > 1e-9 else -1)
        half = _HALF_LETTER * len(mark.text)
        covered = places[:, None] + np.linspace(-half, half, 2 + len(mark.text))[:, None] * along
        taken = np.vstack([self.taken, self._taken_in.get(mark.frames, self.taken[:0])])
        distances = np.linalg.norm(covered[:, :, None] - taken[:, :2], axis=3)
        crowding = (taken[:, 2] - distances).clip(0).max(axis=2, initial=0)
        inner = _BOX.min(axis=0) + 6, _BOX.max(axis=0) - 6
        overhang = np.abs(covered - covered.clip(*inner)).sum(axis=2)
        best = (crowding + 2 * overhang).sum(axis=1).round().argmin()
        if mark.frames == (0, END):
            self.keep_clear(covered[best], _LABEL_ROOM)
        else:
            self._taken_in[mark.frames] = np.insert(covered[best], 2, _LABEL_ROOM, axis=1)
        angle = degrees(atan2(along[1], along[0]))
        self.labels.append(mark._replace(points=places[best], angle=-90 if angle > 89 else angle))

    def line(self, side: Side, mark: Mark) -> Array:
        """Draw a side with a mark's text beside it. Return its ends, if it is in the window."""
        ends = self.scale.at(shapes.face(side, ()))
        if len(ends):
            self.marks.append(mark._replace(shape=LINE, points=ends, text=""))
        if len(ends) and mark.text:
            shares = _PLACES_ALONG[:, None]
            places = ends[0] + shares * (ends[1] - ends[0]) + 11 * self.outward(side)
            self.label(mark._replace(shape=TEXT), places, ends[1] - ends[0])
        return ends


def _blank(
    style: str, text: str = "", frames: tuple[int, int] = (0, END), colour: str = ""
) -> Mark:
    return Mark(LINE, np.zeros(2), style, text, frames, colour)


def _draw_sides(sheet: _Canvas) -> None:
    """A band lies along each constraint, on the side that it forbids."""
    named = [side for side in sheet.sides if side.in_full]
    if len(named) > _MOST_LABELLED:
        named = [side for side in named if len(shapes.face(side, sheet.sides))][:_MOST_LABELLED]
    for side in sheet.sides:
        if not side.in_full:
            sheet.line(side, _blank("axis"))
    for side in named:
        ends = sheet.scale.at(shapes.face(side, ()))
        if len(ends):
            sheet.keep_clear(np.linspace(ends[0], ends[1], 80), _LINE_ROOM)
    for k, side in enumerate(named):
        colour = SIDE_COLOURS[k % len(SIDE_COLOURS)]
        label = side.label(k + 1)
        ends = sheet.line(side, _blank("side", label, colour=colour))
        if len(ends) and not side.is_equation:
            sheet.marks.append(Mark(LINE, ends + 3 * sheet.outward(side), "band", colour=colour))
        if label != side.in_full or not len(ends):
            number = "" if label in side.in_full else f"{label} "
            sheet.key.append((colour, number + side.in_full))


def _draw_lattice(sheet: _Canvas, space: Space) -> str:
    """Return a sentence about it."""
    points = shapes.lattice(sheet.scale.window, space.integers, _MOST_LATTICE_POINTS)
    if not len(points):
        return ""
    if len(space.integers) == 1:
        for value in points[:, 0]:
            side = Side(np.eye(2)[space.integers[0]], value).in_window(sheet.scale.window)
            ends = sheet.scale.at(shapes.face(side, sheet.sides))
            sheet.marks.append(Mark(LINE, ends, "lattice"))
        return f"On the dark strokes {space.labels[space.integers[0]]} is whole."
    for point, is_feasible in zip(points, shapes.are_within(points, space.sides), strict=True):
        style = "lattice" if is_feasible else "lattice outside"
        radius = 2.6 if is_feasible else 1.5
        sheet.marks.append(Mark(DOT, sheet.scale.place(point), style, radius=radius))
    return "The dark dots are the feasible integer points."


def _draw_level(sheet: _Canvas, level: Level, height: float, text: str, frame: int) -> None:
    """The line on which ``slope @ x = height``, with an arrow towards better values."""
    side = Side(level.sense * level.slope, level.sense * height).in_window(sheet.scale.window)
    ends = sheet.line(side, _blank("level", text, (frame, frame)))
    if len(ends):
        ahead = sheet.outward(side)
        across = np.array([-ahead[1], ahead[0]])
        shape = np.array([[0, 0], [18, 0], [12, 4], [18, 0], [12, -4]])
        arrow = 0.92 * ends[0] + 0.08 * ends[1] + shape @ np.array([ahead, across])
        sheet.marks.append(Mark(LINE, arrow, "arrow", frames=(frame, frame)))


def _draw_levels(sheet: _Canvas, level: Level, frames: Frames) -> None:
    """The opening frame has no point, so its line goes through the region, at a round value."""
    low, high = sheet.scale.window
    corners = sheet.region()
    for frame, view in frames:
        if view.point is not None:
            _draw_level(sheet, level, float(level.slope @ view.point), view.label, frame)
        elif frame == 0 and len(corners):
            middle = low + corners.mean(axis=0) * (high - low)
            value = float(f"{level.slope @ middle + level.constant:.2g}")
            _draw_level(sheet, level, value - level.constant, f"{level.name} = {value:g}", frame)


def _draw_curve(sheet: _Canvas, heights: Array, mark: Mark) -> None:
    strokes = sheet.scale.at(contours.contour(heights))
    if len(strokes):
        sheet.marks.append(mark._replace(points=strokes, text=""))
        places = strokes[::3][:: 1 + len(strokes) // 90]
        sheet.label(mark._replace(shape=TEXT), places, np.array([1.0, 0.0]))


def _draw_curves(sheet: _Canvas, curves: Curves, grids: Array) -> None:
    objective, *constraints = grids
    for k, heights in enumerate(constraints[:_MOST_LABELLED]):
        number = k + 1 - curves.equalities
        name = f"inequality {number}" if number > 0 else f"equality {k + 1}"
        colour = SIDE_COLOURS[(k + 1) % len(SIDE_COLOURS)]
        _draw_curve(sheet, heights, _blank("side", name, colour=colour))
    if curves.best is not None:
        _draw_curve(sheet, objective - curves.best, _blank("contour", f"{curves.best:.6g}"))
    for level in contours.levels(-curves.sense * objective):
        height = -curves.sense * level + 0.0
        _draw_curve(sheet, objective - height, _blank("contour", f"{height:.10g}"))


def _draw_part(sheet: _Canvas, frame: int, view: View) -> None:
    """What is left of the region under a frame's own sides."""
    sides = [side.in_window(sheet.scale.window) for side in view.sides]
    alone = (frame, frame)
    sheet.marks.append(Mark(AREA, sheet.scale.at(sheet.region(sides)), "part", frames=alone))
    for side in sides[-_MOST_LABELLED:]:
        text = side.label(len(sides)) if side is sides[-1] else ""
        sheet.line(side, _blank("cut", text, alone))


def _label_flips(sheet: _Canvas, frames: Frames) -> None:
    """A label stays from its own frame on, as the path does."""
    around = np.array([[across, up] for up in (-18, 18, -34, 34) for across in (0, 48, -48)])
    for frame, view in frames:
        if view.flip and view.destination is not None:
            places = sheet.scale.place(view.destination) + around
            sheet.label(Mark(TEXT, places[0], "path name", view.flip), places, np.eye(2)[0])
            sheet.labels[-1] = sheet.labels[-1]._replace(frames=(frame, END))


def _in_proportion(window: Array) -> Array:
    """The same scale on both axes, so that a circle is round, unless they differ greatly."""
    pixels = np.abs(_BOX[1] - _BOX[0])
    units = (window[1] - window[0]) / pixels
    if units.max() > 6 * units.min():
        return window
    widened: Array = window.mean(axis=0) + np.array([[-0.5], [0.5]]) * units.max() * pixels
    return widened


def plane(space: Space, frames: Frames, window: Array) -> Drawing:
    is_curved = isinstance(space.objective, Curves)
    window = _in_proportion(window) if is_curved else window
    sheet = _Canvas(space, window)
    points = [view.point for _, view in frames if view.point is not None]
    sheet.keep_clear(sheet.scale.place(np.reshape(points[:200], (-1, 2))), _LABEL_ROOM)
    strides = [1 if j in space.integers else 0 for j in range(2)]
    sheet.marks += axes(sheet.scale, space.labels, strides, 8)
    shaded = sheet.region()
    notes = ["The shaded points are feasible." if len(shaded) else "No point here is feasible."]
    _draw_sides(sheet)
    _label_flips(sheet, frames)
    if isinstance(space.objective, Curves):
        grids = contours.sampled(space.objective, window)
        if len(inequalities := grids[1 + space.objective.equalities :]):
            shaded = contours.low_ground(inequalities.max(axis=0))
            notes = ["The shaded points meet the inequalities."]
        elif space.objective.equalities or not space.sides:
            shaded = shaded[:0]
            notes = []
        _draw_curves(sheet, space.objective, grids)
        notes.append("Each thin curve joins points with the same objective.")
    elif space.objective and space.objective.slope.any() and len(shaded):
        _draw_levels(sheet, space.objective, frames)
        notes.append(
            "The objective is the same all along the black dashed line, and improves towards its "
            "arrow."
        )
    style = "region" if shapes.has_area(shaded) else "region thin"
    sheet.marks.insert(0, Mark(AREA, sheet.scale.at(shaded), style))
    for frame, view in frames:
        if view.sides:
            _draw_part(sheet, frame, view)
        if view.box is not None:
            corners = sheet.scale.place(view.box[0] + _SQUARE * (view.box[1] - view.box[0]))
            sheet.marks.append(Mark(AREA, corners, "trust", frames=(frame, frame)))
    if space.integers:
        notes.append(_draw_lattice(sheet, space))
    notes += shapes.search_notes(frames)
    marks = [*sheet.marks, *shapes.path_marks(sheet.scale, frames), *sheet.labels]
    title = "The contours and the path" if is_curved else "The feasible region"
    return Drawing(title, _SIZE, marks, sheet.key, " ".join(notes).strip(), sheet.scale)
