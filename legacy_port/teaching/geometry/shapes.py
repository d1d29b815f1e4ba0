"""What a picture of a feasible region shows, and the geometry of its flat sides."""

from collections.abc import Callable, Iterator, Sequence
from itertools import combinations, product
from math import ceil, comb, floor, prod
from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.reports.figures.charts import cut_polygon
from legacy_port.reports.figures.drawing import DOT, END, LINE, Mark, Scale

# Within this share of the window, a point counts as being on a side.
_THICKNESS = 1e-7
_MOST_CROSSINGS = 50_000
# A corner this many times farther off than the path is long is left out of the picture.
_TOO_FAR = 50
_LONGEST_LABEL = 21


class Side(NamedTuple):
    """``normal @ x <= limit``, or an equation. A side without a `formula` gets no label."""

    normal: Array
    limit: float
    name: str = ""
    formula: str = ""
    is_equation: bool = False

    @property
    def in_full(self) -> str:
        return ": ".join(filter(None, (self.name, self.formula)))

    def label(self, number: int) -> str:
        """The most that fits beside a line."""
        choices = (self.in_full, self.name, f"({number})")
        return next(text for text in choices if 0 < len(text) <= _LONGEST_LABEL)

    def in_window(self, window: Array) -> "Side":
        """In the window's own coordinates, with a normal of length 1."""
        normal = self.normal * (window[1] - window[0])
        length = float(np.linalg.norm(normal)) or 1.0
        limit = self.limit - self.normal @ window[0]
        return self._replace(normal=normal / length, limit=limit / length)


class View(NamedTuple):
    """One frame: a `point` with its `label`, the `best` one so far, and further `sides` in force.

    `is_joined` puts the point on the path. A dashed line leads to `ahead`, or along `ray`.
    `box` has the lowest and the highest corner of a trust region.
    `flip` is the substitution that is made where the step ends.
    """

    point: Array | None = None
    label: str = ""
    is_joined: bool = False
    ahead: Array | None = None
    ray: Array | None = None
    sides: Sequence[Side] = ()
    best: Array | None = None
    box: Array | None = None
    flip: str = ""

    @property
    def destination(self) -> Array | None:
        return self.point if self.ahead is None else self.ahead


class Level(NamedTuple):
    """A linear objective. It gets better along ``sense * slope``."""

    name: str
    slope: Array
    constant: float
    sense: int


class Curves(NamedTuple):
    """`values` gives the objective, the `equalities` (= 0), and then the inequalities (<= 0).

    `sense` is 1 for a maximum. The contour of the `best` value is drawn too, if that is given.
    """

    values: Callable[[Array], Array]
    equalities: int = 0
    sense: int = -1
    best: float | None = None


class Space(NamedTuple):
    labels: Sequence[str]
    sides: Sequence[Side]
    objective: Level | Curves | None = None
    integers: Sequence[int] = ()


Frames = Sequence[tuple[int, View]]


def half_spaces(sides: Sequence[Side]) -> list[Side]:
    turned = (side._replace(normal=-side.normal, limit=-side.limit) for side in sides)
    return [*sides, *(side for side in turned if side.is_equation)]


def are_within(points: Array, sides: Sequence[Side]) -> Array:
    is_within = np.ones(len(points), bool)
    for side in half_spaces(sides):
        give = 1e-9 * (np.abs(points) @ np.abs(side.normal) + abs(side.limit))
        is_within &= points @ side.normal <= side.limit + give + 1e-12
    return is_within


def _crossings(sides: Sequence[Side], size: int) -> Array:
    """The points at which `size` sides meet."""
    sides = [side for side in sides if side.normal.any()]
    if not 0 < comb(len(sides), size) <= _MOST_CROSSINGS:
        return np.zeros((0, size))
    chosen = np.array(list(combinations(range(len(sides)), size)))
    rows = np.array([np.append(s.normal, s.limit) / np.abs(s.normal).max() for s in sides])[chosen]
    rows = rows[np.abs(np.linalg.det(rows[:, :, :-1])) > 1e-12]
    return np.linalg.solve(rows[:, :, :-1], rows[:, :, -1:])[:, :, 0]


def _extent(points: Array) -> Array:
    """How far the points spread along each axis. Where they do not, a length that suits them."""
    spread = np.ptp(points, axis=0)
    sizes = np.abs(points).max(axis=0)
    fallback = np.maximum(spread.max() or 1.0, 0.1 * sizes)
    extent: Array = np.where(spread > 1e-9 * sizes, spread, fallback)
    return extent


def _landmarks(space: Space, frames: Frames) -> Array:
    """The points and the region's corners, and on a plane the near crossings of its sides too."""
    size = len(space.labels)
    marked = [p for _, view in frames for p in (view.point, view.best) if p is not None]
    marked += [corner for _, view in frames if view.box is not None for corner in view.box]
    path = np.reshape(marked, (-1, size))
    crossings = _crossings(space.sides, size)
    if len(path) and (reach := np.abs(path).max()):
        crossings = crossings[np.abs(crossings).max(axis=1) <= _TOO_FAR * reach]
    crossings = crossings[are_within(crossings, [s for s in space.sides if not s.in_full])]
    is_corner = are_within(crossings, space.sides)
    seen = np.vstack([path, crossings[is_corner] if is_corner.any() else crossings])
    if not len(seen):
        return np.zeros((1, size))
    beyond = np.maximum(crossings - seen.max(axis=0), seen.min(axis=0) - crossings)
    is_near = (beyond <= 0.5 * _extent(seen)).all(axis=1)
    return np.vstack([seen, crossings[is_near]]) if size == 2 else seen


def window_for(space: Space, frames: Frames) -> Array:
    """The lowest and the highest corner. Where the region goes on, the margin is wider."""
    seen = _landmarks(space, frames)
    tight = np.array([seen.min(axis=0), seen.max(axis=0)])
    outward = np.array([[-1], [1]]) * _extent(seen)
    wide = tight + 0.45 * outward
    sides = [side.in_window(wide) for side in space.sides]
    is_open = [len(face(wall, sides)) > 0 for wall in walls(len(space.labels))]
    is_wide = np.reshape(is_open, (-1, 2)).T | (np.abs(outward) != tight[1] - tight[0])
    return np.where(is_wide, wide, tight + np.array([[0.1], [0.15]]) * outward)


def walls(size: int) -> list[Side]:
    """The sides of a window in its own coordinates: for each axis, the low one first."""
    return [Side(way * axis, max(way, 0)) for axis in np.eye(size) for way in (-1, 1)]


def clipped(corners: Array, sides: Sequence[Side]) -> Array:
    """What is left of a polygon within some sides, in a window's coordinates."""
    kept = list(corners)
    for side in half_spaces(sides):
        kept = cut_polygon(kept, side.normal, side.limit + _THICKNESS)
    return np.reshape(kept, (-1, corners.shape[1]))


def face(side: Side, others: Sequence[Side]) -> Array:
    """The part of a side that is within the window and the others: two ends, or a polygon."""
    size = len(side.normal)
    if not side.normal.any():
        return np.zeros((0, size))
    middle = np.full(size, 0.5)
    middle += (side.limit - side.normal @ middle) * side.normal
    along = np.linalg.svd(side.normal[None])[2][1:]
    corners = clipped(middle + 2 * np.vstack([along, -along]), [*walls(size), *others])
    if size == 2 and len(corners):
        order = (corners @ along[0]).argsort()
        corners = corners[order[[0, -1]]]
    return corners


def has_area(corners: Array) -> bool:
    """False for a polygon that is only a line or a point."""
    corners = corners[~np.isnan(corners[:, 0])]
    return len(corners) > 2 and np.linalg.svd(corners - corners[0], compute_uv=False)[1] > 1e-4


def lattice(window: Array, columns: Sequence[int], most: int) -> Array:
    """The whole values of some columns within a window, or none if there are too many."""
    ends = [(ceil(window[0, j]), floor(window[1, j]) + 1) for j in columns]
    if prod(stop - start for start, stop in ends) > most:
        return np.zeros((0, len(columns)))
    points = list(product(*(range(*pair) for pair in ends)))
    return np.array(points, np.float64).reshape(-1, len(columns))


def leg(scale: Scale, start: Array, direction: Array, length: float) -> Array:
    """The two ends of a move, stopped at the edge of the window."""
    here = scale.shares(start)
    rates = direction / (scale.window[1] - scale.window[0])
    room = np.where(rates > 0, 1 - here, -here)[rates != 0] / rates[rates != 0]
    return scale.at(np.array([here, here + rates * room.min(initial=length)]))


def search_notes(frames: Frames) -> Iterator[str]:
    if any(view.sides for _, view in frames):
        yield "The darker part is what the branches and cuts leave."
    if any(view.best is not None for _, view in frames):
        yield "The green dot is the best integer point so far."


def path_marks(scale: Scale, frames: Frames) -> Iterator[Mark]:
    """The path, which stays once it is drawn, and what else each frame marks."""
    last = None
    for frame, view in frames:
        alone = (frame, frame)
        if view.best is not None:
            yield Mark(DOT, scale.place(view.best), "best", frames=alone, radius=5.5)
        if view.point is None:
            continue
        here = scale.place(view.point)
        if view.is_joined and last is not None:
            yield Mark(LINE, np.array([last, here]), "path", frames=(frame, END))
        last = here if view.is_joined else last
        if view.ahead is not None:
            ends = leg(scale, view.point, view.ahead - view.point, 1.0)
            yield Mark(LINE, ends, "ahead", frames=alone)
            yield Mark(DOT, ends[1], "ahead", frames=alone, radius=3.5)
        if view.ray is not None and view.ray.any():
            yield Mark(LINE, leg(scale, view.point, view.ray, np.inf), "ahead", frames=alone)
        stays = (frame, END) if view.is_joined else alone
        yield Mark(DOT, here, "path", frames=stays, radius=3.5)
        yield Mark(DOT, here, "now", frames=alone, radius=7.5)
