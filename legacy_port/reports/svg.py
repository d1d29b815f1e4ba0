"""Figures as inline SVG. An element with ``data-from`` shows from that step on, and one with
``data-at`` at that step alone.
"""

from collections.abc import Iterator, Sequence
from html import escape
from math import ceil, floor, log10

import numpy as np

from legacy_port.arithmetic.machines import Array
from legacy_port.reports.charts import COLOURS, MOST_MARKED, Chart, Figure, Network, Region, Values
from legacy_port.reports.line_printer import printable

_WIDTH, _HEIGHT = 480, 280
_CORNERS = np.array([[68, _HEIGHT - 42], [_WIDTH - 16, 10]])
_MOST_POINTS = 2000


def safe(text: str) -> str:
    return escape(printable(text))


def _text(x: float, y: float, words: str, more: str = "") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" {more}>{safe(words)}</text>'


def _points(points: Array) -> str:
    return " ".join(f"{x:.1f},{y:.1f}" for x, y in points.tolist())


def _line(points: Array, more: str) -> str:
    return f'<polyline points="{_points(points)}" {more}/>'


def _dot(point: Array, more: str) -> str:
    return f'<circle cx="{point[0]:.1f}" cy="{point[1]:.1f}" {more}/>'


def _placed(points: Array, window: Array) -> Array:
    """From the values within a window to places in the picture."""
    shares = (points - window[0]) / (window[1] - window[0])
    placed: Array = _CORNERS[0] + shares * (_CORNERS[1] - _CORNERS[0])
    return placed


def _ticks(low: float, high: float, least_stride: float) -> list[float]:
    """At most six strides of 1, 2 or 5 times a power of ten."""
    unit = 10.0 ** floor(log10((high - low) / 5))
    stride = next(unit * size for size in (1, 2, 5, 10) if (high - low) / (unit * size) <= 6)
    stride = max(stride, least_stride)
    return [stride * k + 0.0 for k in range(ceil(low / stride), floor(high / stride) + 1)]


def _axes(window: Array, labels: Sequence[str], least_stride: float = 0.0) -> Iterator[str]:
    (left, bottom), (right, top) = _CORNERS.tolist()
    for value in _ticks(window[0, 0], window[1, 0], least_stride):
        x = _placed(np.full(2, value), window)[0]
        yield f'<path class="grid" d="M{x:.1f} {top}V{bottom}"/>'
        yield _text(x, bottom + 15, f"{value:.6g}")
    for value in _ticks(window[0, 1], window[1, 1], 0.0):
        y = _placed(np.full(2, value), window)[1]
        yield f'<path class="grid" d="M{left} {y:.1f}H{right}"/>'
        yield _text(left - 5, y + 4, f"{value:.6g}", 'class="end"')
    yield _text((left + right) / 2, _HEIGHT - 6, labels[0])
    yield _text(-(top + bottom) / 2, 14, labels[1], 'transform="rotate(-90)"')


def _along_axis(x: Values) -> Array:
    """A date is placed as a year with a fraction, so that the ticks fall on years."""
    values = np.asarray(x)
    if values.dtype.kind != "M":
        return values.astype(np.float64)
    years: Array = 1970 + values.astype("datetime64[D]").astype(np.float64) / 365.2425
    return years


def _chart(chart: Chart) -> Iterator[str]:
    x = _along_axis(chart.x)
    lines = [np.column_stack([x, np.array(y, np.float64)]) for y in chart.lines.values()]
    lines = [line[np.abs(line).max(axis=1) < 1e29] for line in lines]
    if not any(map(len, lines)):
        return
    points = np.vstack(lines)
    low, high = points.min(axis=0), points.max(axis=0)
    is_spread = high - low > 1e-12 * np.abs(high)
    margin = np.where(is_spread, 0.04 * (high - low), 1 + 0.01 * np.abs(high))
    window = np.array([low - margin, high + margin])
    yield from _axes(window, (chart.x_label, ""), 1.0 if chart.follows_steps else 0.0)
    for k, line in enumerate(lines):
        colour = COLOURS[k % len(COLOURS)]
        placed = _placed(line, window)
        yield _line(placed[:: 1 + len(line) // _MOST_POINTS], f'stroke="{colour}"')
        if len(line) <= MOST_MARKED:
            for point in placed:
                yield _dot(point, f'r="2.5" fill="{colour}"')
        if chart.follows_steps:
            for step, point in zip(line[:, 0], placed[:_MOST_POINTS], strict=False):
                yield _dot(point, f'r="6" class="now" data-at="{step:.0f}"')


def _region(region: Region) -> Iterator[str]:
    yield from _axes(region.window, region.labels)
    yield f'<polygon class="region" points="{_points(_placed(region.corners, region.window))}"/>'
    path = _placed(region.path, region.window)
    for step, point in enumerate(path):
        leg = path[max(step - 1, 0) : step + 1]
        yield _line(leg, f'stroke="{COLOURS[1]}" data-from="{step}"')
        yield _dot(point, f'r="3.5" fill="{COLOURS[1]}" data-from="{step}"')
        yield _dot(point, f'r="7" class="now" data-at="{step}"')


def _tree(tree: Network) -> Iterator[str]:
    places = tree.places()
    cell = np.array([_WIDTH, _HEIGHT]) / (places.max(axis=0, initial=0) + 1)
    places = (places + 0.5) * cell
    radius = min(12.0, 0.45 * cell.min())
    for parent, child in tree.links:
        yield _line(places[[parent, child]], f'class="link" data-from="{child + 1}"')
    for step, (point, label) in enumerate(zip(places, tree.labels, strict=True), 1):
        yield _dot(point, f'r="{radius:.1f}" class="node" data-from="{step}"')
        yield _dot(point, f'r="{radius + 2:.1f}" class="now" data-at="{step}"')
        if radius > 8:
            yield _text(point[0], point[1] + 4, label, f'data-from="{step}"')


def figure(shown: Figure) -> str:
    key = ""
    if isinstance(shown, Chart):
        marks = (
            f'<span style="color:{COLOURS[k % len(COLOURS)]}">■</span> {safe(name)}'
            for k, name in enumerate(shown.lines)
        )
        parts = _chart(shown)
        key = f'<p class="key">{" ".join(marks)}</p>'
    else:
        parts = _region(shown) if isinstance(shown, Region) else _tree(shown)
    frame = f'viewBox="0 0 {_WIDTH} {_HEIGHT}" role="img" aria-label="{safe(shown.title)}"'
    drawing = f"<svg {frame}>{''.join(parts)}</svg>"
    return f"<figure><figcaption>{safe(shown.title)}</figcaption>{drawing}{key}</figure>"
