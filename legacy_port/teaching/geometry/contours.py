"""Contours of a function of two variables, by marching squares."""

from collections.abc import Iterator
from itertools import pairwise
from math import floor, log10

import numpy as np

from legacy_port.arrays import Array
from legacy_port.teaching.geometry.shapes import Curves

_CELLS = 56
# The share of the picture that lies below each contour. They crowd where the function is low.
_SHARES = np.array([0.004, 0.02, 0.06, 0.13, 0.23, 0.36, 0.5, 0.65, 0.8, 0.93])
_CORNERS = np.array([[0, 0], [1, 0], [1, 1], [0, 1]])
_PEN_UP = np.full(2, np.nan)


def sampled(curves: Curves, window: Array) -> Array:
    """A grid of heights for each function, with NaN where there is no value."""
    across, up = np.linspace(window[0], window[1], _CELLS + 1).T
    values = np.array([[curves.values(np.array([x, y])) for y in up] for x in across])
    return np.moveaxis(np.where(np.abs(values) < 1e150, values, np.nan), 2, 0)


def levels(heights: Array) -> list[float]:
    """Round numbers, of which each is as short as its distance from the next allows."""
    known = heights[~np.isnan(heights)]
    found = np.quantile(known, _SHARES).tolist() if len(known) else []
    pairs = [(low, high - low) for low, high in pairwise(found) if high > low]
    return sorted({round(low, -floor(log10(gap / 2))) + 0.0 for low, gap in pairs})


def _at_corners(heights: Array) -> Array:
    """For each cell, the heights at its four corners in turn."""
    return np.stack([heights[i : i + _CELLS, j : j + _CELLS] for i, j in _CORNERS], axis=-1)


def _crossed_cells(heights: Array) -> Iterator[tuple[list[Array], list[Array]]]:
    """For each cell in which the height passes 0: where it does, and the low part's outline."""
    corners = _at_corners(heights)
    is_crossed = (corners.min(axis=2) <= 0) & (corners.max(axis=2) > 0)
    for cell in np.argwhere(is_crossed):
        points = (cell + _CORNERS) / _CELLS
        values = corners[tuple(cell)]
        crossings = []
        outline = []
        for a, b in pairwise((0, 1, 2, 3, 0)):
            if values[a] <= 0:
                outline.append(points[a])
            if (values[a] <= 0) != (values[b] <= 0):
                share = values[a] / (values[a] - values[b])
                crossings.append(points[a] + share * (points[b] - points[a]))
                outline.append(crossings[-1])
        yield crossings, outline


def contour(heights: Array) -> Array:
    """Short strokes along the height 0, in the window's coordinates. Each takes three rows."""
    strokes = []
    for crossings, _ in _crossed_cells(heights):
        for first in range(0, len(crossings), 2):
            strokes += [*crossings[first : first + 2], _PEN_UP]
    return np.reshape(strokes, (-1, 2))


def low_ground(heights: Array) -> Array:
    """Polygons that cover where the height is 0 or less."""
    points = []
    for _, outline in _crossed_cells(heights):
        points += [*outline, _PEN_UP]
    for i, is_low in enumerate(_at_corners(heights).max(axis=2) <= 0):
        changes = np.flatnonzero(np.diff(is_low, prepend=False, append=False))
        for start, stop in changes.reshape(-1, 2):
            strip = np.array([i, start]) + _CORNERS * [1, stop - start]
            points += [*strip / _CELLS, _PEN_UP]
    return np.reshape(points, (-1, 2))
