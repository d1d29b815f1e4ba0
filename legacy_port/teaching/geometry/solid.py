"""A problem in three variables: a polytope that the page can turn."""

from collections.abc import Iterator, Sequence

import numpy as np

from legacy_port.arrays import Array
from legacy_port.reports.figures.charts import GREY
from legacy_port.reports.figures.drawing import (
    AREA,
    DOT,
    END,
    LINE,
    TEXT,
    Drawing,
    Mark,
    Scale,
    ticks,
)
from legacy_port.teaching.geometry import shapes
from legacy_port.teaching.geometry.plane import SIDE_COLOURS
from legacy_port.teaching.geometry.shapes import Frames, Side, Space

_SIZE = (420, 400)
# However it is turned, the solid stays within so many pixels of the middle.
_RADIUS = 190
_MOST_LATTICE_POINTS = 1500
_LONGEST_NAME = 14


def _faces(sides: Sequence[Side]) -> Iterator[tuple[Side, Array]]:
    for side in sides:
        if len(corners := shapes.face(side, sides)):
            yield side, corners


def _axis_ends(window: Array) -> Array:
    """Where the axes start, and where each ends, in the window's coordinates."""
    start = (-window[0] / (window[1] - window[0])).clip(0, 1)
    start = np.where(start < 0.7, start, 0.0)
    return np.vstack([start, np.where(np.eye(3), 0.97, start)])


def _axes(scale: Scale, labels: Sequence[str]) -> Iterator[Mark]:
    start, *ends = _axis_ends(scale.window)
    for j, end in enumerate(ends):
        yield Mark(LINE, scale.at(np.array([start, end])), "axis")
        yield Mark(TEXT, scale.at(end + 0.05 * np.eye(3)[j]), "name", labels[j][:_LONGEST_NAME])
        for value in ticks(scale.window[0, j], scale.window[1, j], most=4):
            share = scale.shares(np.full(3, value))[j]
            if start[j] + 0.05 < share < 0.9:
                at = np.where(np.eye(3)[j], share, start)
                yield Mark(DOT, scale.at(at), "lattice", radius=1.5)
                yield Mark(TEXT, scale.at(at - 0.04 * (1 - np.eye(3)[j])), "tick", f"{value:.6g}")


def _fitted(window: Array, points: Array) -> Scale:
    middle = (points.min(axis=0) + points.max(axis=0)) / 2
    pixels = _RADIUS / np.linalg.norm(points - middle, axis=1).max()
    return Scale(window, pixels * np.array([-middle, 1 - middle]))


def solid(space: Space, frames: Frames, window: Array) -> Drawing:
    sides = [side.in_window(window) for side in space.sides]
    faces = list(_faces(sides))
    unit = Scale(window, np.array([np.zeros(3), np.ones(3)]))
    path = [unit.shares(view.point) for _, view in frames if view.point is not None]
    scale = _fitted(window, np.vstack([_axis_ends(window), *path, *(part for _, part in faces)]))
    marks = list(_axes(scale, space.labels))
    labels = []
    key: list[tuple[str, str]] = []
    for side, corners in faces:
        colour = SIDE_COLOURS[len(key) % len(SIDE_COLOURS)] if side.in_full else GREY
        normal = None if side.is_equation else side.normal
        marks.append(Mark(AREA, scale.at(corners), "face", colour=colour, faces=normal))
        if side.in_full and shapes.has_area(corners):
            is_short = 0 < len(side.name) <= _LONGEST_NAME
            name = side.name if is_short else f"({len(key) + 1})"
            key.append((colour, side.in_full if is_short else f"{name} {side.in_full}"))
            middle = scale.at(corners.mean(axis=0))
            labels.append(Mark(TEXT, middle, "side", name, colour=colour, faces=normal))
    for frame, view in frames:
        if view.sides:
            more = [side.in_window(window) for side in view.sides]
            for _, corners in _faces([*sides, *more]):
                marks.append(Mark(AREA, scale.at(corners), "part", frames=(frame, frame)))
    note = (
        "Each face is a constraint that holds with equality." if faces else "No point is feasible."
    )
    if len(space.integers) == 3:
        points = shapes.lattice(window, space.integers, _MOST_LATTICE_POINTS)
        points = points[shapes.are_within(points, space.sides)]
        marks += (Mark(DOT, scale.place(point), "lattice", radius=2) for point in points)
        note += " The dots are the feasible integer points." if len(points) else ""
    note = " ".join([note, *shapes.search_notes(frames)])
    marks += shapes.path_marks(scale, frames)
    for frame, view in frames:
        if view.flip and view.destination is not None:
            above = scale.at(scale.shares(view.destination) + np.array([0, 0, 0.08]))
            labels.append(Mark(TEXT, above, "path name", view.flip, (frame, END)))
    return Drawing("The feasible region", _SIZE, marks + labels, key, note, scale)
