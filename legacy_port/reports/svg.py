"""Figures as inline SVG. An element with ``data-from`` shows from that step on, and one with
``data-at`` at that step alone.
"""

from collections.abc import Iterator, Sequence
from html import escape
from math import floor, log10

import numpy as np

from legacy_port.arithmetic.machines import Array
from legacy_port.reports.charts import COLOURS, Chart, Figure, Network, Region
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
    placed: Array = _CORNERS[0] + (points - window[0]) / (window[1] - window[0]) * (
        _CORNERS[1] - _CORNERS[0]
    )
    return placed


def _ticks(low: float, high: float, least: float) -> list[float]:
    unit = 10.0 ** floor(log10((high - low) / 5))
    stride = max(
        least, next(unit * size for size in (1, 2, 5, 10) if (high - low) / (unit * size) <= 6)
    )
    return [stride * k + 0.0 for k in range(int(np.ceil(low / stride)), floor(high / stride) + 1)]


def _axes(window: Array, labels: Sequence[str], least_stride: float = 0.0) -> Iterator[str]:
    (left, bottom), (right, top) = _CORNERS.tolist()
    for value in _ticks(window[0, 0], window[1, 0], least_stride):
        x = _placed(np.full(2, value), window)[0]
        yield f'<path class="grid" d="M{x:.1f} {top}V{bottom}"/>' + _text(
            x, bottom + 15, f"{value:.6g}"
        )
    for value in _ticks(window[0, 1], window[1, 1], 0.0):
        y = _placed(np.full(2, value), window)[1]
        yield f'<path class="grid" d="M{left} {y:.1f}H{right}"/>' + _text(
            left - 5, y + 4, f"{value:.6g}", 'class="end"'
        )
    yield _text((left + right) / 2, _HEIGHT - 6, labels[0])
    yield _text(-(top + bottom) / 2, 14, labels[1], 'transform="rotate(-90)"')


def _chart(chart: Chart) -> Iterator[str]:
    lines = [
        np.column_stack([chart.x, np.array(y, np.float64)]).astype(np.float64)
        for y in chart.lines.values()
    ]
    lines = [line[np.abs(line).max(axis=1) < 1e29] for line in lines]
    if not any(map(len, lines)):
        return
    low, high = np.vstack(lines).min(axis=0), np.vstack(lines).max(axis=0)
    margin = np.where(
        high - low > 1e-12 * np.abs(high), 0.04 * (high - low), 1 + 0.01 * np.abs(high)
    )
    window = np.array([low - margin, high + margin])
    yield from _axes(window, (chart.x_label, ""), float(chart.follows_steps))
    for k, line in enumerate(lines):
        colour, placed = COLOURS[k % len(COLOURS)], _placed(line, window)
        yield _line(placed[:: 1 + len(line) // _MOST_POINTS], f'stroke="{colour}"')
        yield from (
            _dot(point, f'r="2.5" fill="{colour}"') for point in placed[: 60 * (len(line) <= 60)]
        )
        for step, point in zip(
            line[:, 0], placed[: _MOST_POINTS * chart.follows_steps], strict=False
        ):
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
    places, radius = (places + 0.5) * cell, min(12.0, 0.45 * cell.min())
    for parent, child in tree.links:
        yield _line(places[[parent, child]], f'class="link" data-from="{child + 1}"')
    for step, (point, label) in enumerate(zip(places, tree.labels, strict=True), 1):
        yield _dot(point, f'r="{radius:.1f}" class="node" data-from="{step}"')
        yield _dot(point, f'r="{radius + 2:.1f}" class="now" data-at="{step}"')
        yield _text(point[0], point[1] + 4, label, f'data-from="{step}"') * (radius > 8)


def figure(shown: Figure) -> str:
    key = ""
    if isinstance(shown, Chart):
        marks = (
            f'<span style="color:{COLOURS[k % len(COLOURS)]}">■</span> {safe(name)}'
            for k, name in enumerate(shown.lines)
        )
        parts, key = _chart(shown), f'<p class="key">{" ".join(marks)}</p>'
    else:
        parts = _region(shown) if isinstance(shown, Region) else _tree(shown)
    frame = f'viewBox="0 0 {_WIDTH} {_HEIGHT}" role="img" aria-label="{safe(shown.title)}"'
    drawing = f"<svg {frame}>{''.join(parts)}</svg>"
    return f"<figure><figcaption>{safe(shown.title)}</figcaption>{drawing}{key}</figure>"
