"""A function along one line, with the trials, parabolas and brackets of a search."""

from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np

from legacy_port.arrays import Array
from legacy_port.methods.brent import LinePoint, LineRule, LineTrial, divided_differences
from legacy_port.reports.figures.charts import COLOURS, GREY, SHADE, finite
from legacy_port.reports.figures.drawing import AREA, DOT, LINE, TEXT, Drawing, Mark, Scale, axes

_WIDTH, _HEIGHT = 420, 250
_BOX = np.array([[70, 212], [408, 18]])
_BAR_ROW = 13
_MOST_BARS, _MOST_PARABOLAS = 12, 6
# The picture reaches up to so many times the depth of the dip.
_DEPTHS = 5
_LABEL_ROOM = 14
_KINDS = {
    LineRule.PARABOLA: (COLOURS[1], "a parabola, and its vertex"),
    LineRule.GOLDEN: (COLOURS[2], "a golden section"),
    LineRule.LEAST_MOVE: (COLOURS[3], "a least move"),
}
_EARLIER = GREY, "a trial that looks for the bracket"


def _within(scale: Scale, steps: Array, values: Array) -> Array:
    """A line as it is drawn: cut off at the top and the bottom of the window."""
    points = np.column_stack([steps, values])
    low, high = scale.window[:, 1]
    kept = []
    for k, point in enumerate(points):
        if low <= point[1] <= high:
            kept.append(point)
            continue
        edge = high if point[1] > high else low
        for other in points[max(k - 1, 0) : k + 2]:
            if low <= other[1] <= high:
                kept.append(other + (point - other) * (edge - other[1]) / (point[1] - other[1]))
            elif other[0] == point[0] and kept and not np.isnan(kept[-1][0]):
                kept.append(np.full(2, np.nan))
    return scale.place(np.reshape(kept, (-1, 2)))


def _parabola(scale: Scale, trial: LineTrial) -> Iterator[Mark]:
    a, b, c = trial.probe.points
    slope, curvature = divided_differences(a, b, c)
    if not np.isfinite(curvature):
        return
    through = [a.step, b.step, c.step, trial.probe.step]
    left, right = scale.window[:, 0]
    steps = np.linspace(max(min(through), left), min(max(through), right), 20)
    values = a.value + (steps - a.step) * (slope + (steps - b.step) * curvature)
    yield Mark(LINE, _within(scale, steps, finite(values)), "level", colour=COLOURS[1])


def _dots(scale: Scale, points: Sequence[tuple[str, LinePoint, str]]) -> Iterator[Mark]:
    """Each has its label and its colour. The first to take a place keeps it."""
    (left, low), (right, high) = scale.window
    dots: list[Mark] = []
    for label, point, colour in points:
        if left <= point.step <= right and low <= point.value:
            place = scale.place(np.array([point.step, min(point.value, high)]))
            is_clear = all(np.abs(place - dot.points).max() > _LABEL_ROOM for dot in dots)
            if is_clear and label:
                text = label if point.value <= high else f"{label} ^"
                yield Mark(TEXT, place - [0, 11], text=text)
            style = "" if point.value <= high else "outside"
            dots.append(Mark(DOT, place, style, colour=colour, radius=4))
    yield from reversed(dots)


def _bars(scale: Scale, trials: Sequence[tuple[int, LineTrial]]) -> Iterator[Mark]:
    """Under the curve: the bracket in which each trial was made, and its move from the best."""
    for row, (number, (probe, _)) in enumerate(trials):
        places = np.array([probe.left, probe.right, probe.points[1].step, probe.step])
        across = scale.place(places[:, None])[:, 0]
        points = np.column_stack([across, np.full(4, _HEIGHT + _BAR_ROW * (row + 0.5))])
        colour = _KINDS[probe.rule][0]
        yield Mark(TEXT, np.array([_BOX[0, 0] - 5, points[0, 1]]), "end", f"trial {number}")
        yield Mark(LINE, points[:2], "axis")
        yield Mark(LINE, points[2:], "series", colour=colour)
        yield Mark(DOT, points[3], colour=colour, radius=3)


def line_picture(
    name: str,
    curve: Callable[[float], float] | None,
    given: Sequence[tuple[str, LinePoint]],
    trials: Mapping[int, LineTrial],
) -> list[Drawing]:
    """The numbered `trials`, and the labelled points `given` before them. `name` is the axis's.

    It is empty if the points are too close or too far to be drawn.
    """
    closing = [pair for pair in trials.items() if pair[1].probe.rule >= LineRule.PARABOLA]
    tried = [LinePoint(probe.step, value) for probe, value in trials.values()]
    steps = [point.step for _, point in given]
    if closing:
        steps += closing[0][1].probe.left, closing[0][1].probe.right
    else:
        steps += (point.step for point in tried)
    left, right = min(steps), max(steps)
    seen = [p for p in (*(point for _, point in given), *tried) if left <= p.step <= right]
    seen = [point for point in seen if abs(point.value) < 1e29]
    if not seen or not 1e-12 * max(abs(left), abs(right), 1e-100) < right - left < 1e29:
        return []
    best = min(seen, key=lambda point: point.value)

    margin = 0.04 * (right - left)
    if curve is None:
        grid, values = np.array(sorted(seen)).T
    else:
        # The dip may take up little of a long bracket, so it has points of its own.
        reach = 3.5 * min(best.step - left, right - best.step)
        dip = np.linspace(best.step - reach, best.step + reach, 40).clip(left, right)
        grid = np.union1d(np.linspace(left, right, 40), dip)
        values = finite([curve(step) for step in grid.tolist()])
    heights = np.append(values, [point.value for point in seen])
    low, high = np.nanmin(heights), np.nanmax(heights)
    rim = max(point.value for _, point in given)
    if rim > best.value:
        high = min(high, low + _DEPTHS * (rim - low))
    if not high - low > 1e-13 * max(abs(low), abs(high), 1e-100):
        return []
    window = [
        [left - margin, low - 0.06 * (high - low)],
        [right + margin, high + 0.02 * (high - low)],
    ]
    scale = Scale(np.array(window), _BOX)

    marks = []
    notes = [] if curve else ["The function is gone or has changed, so the trials are joined."]
    if closing:
        first = closing[0][1].probe
        start, end = scale.place(np.array([[first.left], [first.right]]))[:, 0]
        bottom, top = _BOX[:, 1]
        corners = np.array([[start, top], [end, top], [end, bottom], [start, bottom]])
        marks.append(Mark(AREA, corners, "shade", colour=SHADE))
        notes.append("The bracket is shaded. Each bar is the bracket in which a trial was made.")
    marks += axes(scale, (name, ""), most=5)
    marks.append(Mark(LINE, _within(scale, grid, values), "series", colour=COLOURS[0]))
    for trial in [t for _, t in closing if t.probe.rule is LineRule.PARABOLA][:_MOST_PARABOLAS]:
        marks += _parabola(scale, trial)
    kinds = [_KINDS.get(probe.rule, _EARLIER) for probe, _ in trials.values()]
    dots = [(str(k), point, kind[0]) for k, point, kind in zip(trials, tried, kinds, strict=True)]
    dots += [(label, point, GREY) for label, point in given]
    marks += _dots(scale, sorted(dots, key=lambda dot: dot[1].value))
    if any(point.value > scale.window[1, 1] for point in seen):
        notes.append("A trial marked ^ is above the picture.")
    bars = closing[:_MOST_BARS]
    marks += _bars(scale, bars)
    key = [(COLOURS[0], "the function"), *dict.fromkeys(kinds)]
    size = _WIDTH, _HEIGHT + _BAR_ROW * len(bars)
    return [Drawing("Along the line", size, marks, key, " ".join(notes), scale)]
