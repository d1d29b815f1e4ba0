"""A picture as plain marks, which a page sets as SVG and a handout as LaTeX.

A picture changes as the reader steps. Each scene of a walk shows one *frame* of it.
"""

from collections.abc import Iterator, Sequence
from math import ceil, cos, floor, log10, sin
from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array

# The frame that shows the answer.
END = 10**6
# Where a solid is first seen from: turned about its third axis, and tilted. In radians.
TURN, TILT = -2.1, 0.4
LINE, AREA, DOT, TEXT = "line", "area", "dot", "text"

# Places on an axis, each with what is written there.
Ticks = list[tuple[float, str]]


class Mark(NamedTuple):
    """A `shape` through `points`, which count pixels from the top left. A row of NaN lifts the pen.

    In a solid the points have three coordinates, from its middle. There a mark that `faces` a
    direction fades when that is turned away. A mark shows from the first of `frames` to the last.
    `dashes` are the lengths of a line's dash and gap.
    """

    shape: str
    points: Array
    style: str = ""
    text: str = ""
    frames: tuple[int, int] = (0, END)
    colour: str = ""
    radius: float = 0.0
    angle: float = 0.0
    faces: Array | None = None
    dashes: tuple[float, float] | None = None


class Scale(NamedTuple):
    """The two opposite corners of a `window` of values are drawn at those of a `box`."""

    window: Array
    box: Array

    def shares(self, values: Array) -> Array:
        """From values to the window's own coordinates, which run from 0 to 1."""
        shares: Array = (values - self.window[0]) / (self.window[1] - self.window[0])
        return shares

    def at(self, shares: Array) -> Array:
        places: Array = self.box[0] + shares * (self.box[1] - self.box[0])
        return places

    def place(self, values: Array) -> Array:
        return self.at(self.shares(values))


class Drawing(NamedTuple):
    """`key` pairs colours with what they mean. With its `scale`, a page can add points to it."""

    title: str
    size: tuple[float, float]
    marks: Sequence[Mark]
    key: Sequence[tuple[str, str]] = ()
    note: str = ""
    scale: Scale | None = None

    @property
    def is_solid(self) -> bool:
        return self.scale is not None and self.scale.box.shape[1] == 3

    def flat(self, points: Array) -> Array:
        """Rows of two coordinates. A solid's points are projected."""
        points = np.atleast_2d(points)
        if points.shape[1] == 2:
            return points
        projected: Array = np.array(self.size) / 2 + points @ _VIEW[:2].T
        return projected


# Its rows are the directions to the right, downward, and towards the reader.
_VIEW = np.array(
    [
        [cos(TURN), -sin(TURN), 0.0],
        [-sin(TURN) * sin(TILT), -cos(TURN) * sin(TILT), -cos(TILT)],
        [-sin(TURN) * cos(TILT), -cos(TURN) * cos(TILT), sin(TILT)],
    ]
)


def is_turned_away(mark: Mark) -> bool:
    return mark.faces is not None and bool(mark.faces @ _VIEW[2] < 0)


def ticks(low: float, high: float, least_stride: float = 0.0, most: int = 6) -> list[float]:
    """At most so many strides of 1, 2 or 5 times a power of ten."""
    unit = 10.0 ** floor(log10((high - low) / most))
    stride = next(unit * size for size in (1, 2, 5, 10, 20) if (high - low) / (unit * size) <= most)
    stride = max(stride, least_stride)
    return [stride * k + 0.0 for k in range(ceil(low / stride), floor(high / stride) + 1)]


def numbered(values: Sequence[float]) -> Ticks:
    return [(value, f"{value:.6g}") for value in values]


def axes(
    scale: Scale,
    labels: Sequence[str],
    least_strides: Sequence[float] = (0, 0),
    most: int = 6,
    x_ticks: Ticks | None = None,
    y_ticks: Ticks | None = None,
) -> Iterator[Mark]:
    """The grid of a flat picture, with its numbers and the names of its axes."""
    (left, bottom), (right, top) = scale.box.tolist()
    x_numbers, y_numbers = (
        numbered(ticks(low, high, least, most))
        for low, high, least in zip(*scale.window, least_strides, strict=True)
    )
    for value, text in x_numbers if x_ticks is None else x_ticks:
        x = scale.place(np.full(2, value))[0]
        yield Mark(LINE, np.array([[x, top], [x, bottom]]), "grid")
        yield Mark(TEXT, np.array([x, bottom + 11]), text=text)
    for value, text in y_numbers if y_ticks is None else y_ticks:
        y = scale.place(np.full(2, value))[1]
        yield Mark(LINE, np.array([[left, y], [right, y]]), "grid")
        yield Mark(TEXT, np.array([left - 5, y]), "end", text)
    yield Mark(TEXT, np.array([(left + right) / 2, bottom + 28]), text=labels[0])
    if labels[1]:
        yield Mark(TEXT, np.array([9, (top + bottom) / 2]), text=labels[1], angle=-90)
