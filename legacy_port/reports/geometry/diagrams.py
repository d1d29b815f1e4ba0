"""Charts and search trees as drawings."""

from collections.abc import Iterable, Iterator

import numpy as np

from legacy_port.arithmetic.machines import Array
from legacy_port.reports.charts import COLOURS, MOST_MARKED, Chart, Network, Values
from legacy_port.reports.drawing import AREA, DOT, END, LINE, TEXT, Drawing, Mark, Scale, axes

Picture = Chart | Network | Drawing

_CHART_SIZE = (420, 250)
_CHART_BOX = np.array([[64, 212], [408, 8]])
_MOST_POINTS = 2000
_LEVEL_HEIGHT = 66
_LETTER_WIDTH = 6.6
_OUTCOME_COLOURS = {
    "branched": COLOURS[0],
    "integer": COLOURS[2],
    "infeasible": COLOURS[1],
    "pruned": "#888888",
}


def _along_axis(x: Values) -> Array:
    """A date is placed as a year with a fraction, so that the ticks fall on years."""
    values = np.asarray(x)
    if values.dtype.kind != "M":
        return values.astype(np.float64)
    years: Array = 1970 + values.astype("datetime64[D]").astype(np.float64) / 365.2425
    return years


def _chart_marks(chart: Chart) -> Iterator[Mark]:
    x = _along_axis(chart.x)
    lines = [np.column_stack([x, np.array(y, np.float64)]) for y in chart.lines.values()]
    lines = [line[np.abs(line).max(axis=1) < 1e29] for line in lines]
    if not any(map(len, lines)):
        return
    points = np.vstack(lines)
    low, high = points.min(axis=0), points.max(axis=0)
    is_spread = high - low > 1e-12 * np.abs(high)
    margin = np.where(is_spread, 0.04 * (high - low), 1 + 0.01 * np.abs(high))
    scale = Scale(np.array([low - margin, high + margin]), _CHART_BOX)
    yield from axes(scale, (chart.x_label, ""), (1 if chart.follows_steps else 0, 0))
    for k, line in enumerate(lines):
        colour = COLOURS[k % len(COLOURS)]
        placed = scale.place(line)
        yield Mark(LINE, placed[:: 1 + len(line) // _MOST_POINTS], "series", colour=colour)
        if len(line) <= MOST_MARKED:
            yield from (Mark(DOT, point, colour=colour, radius=2.5) for point in placed)
        if chart.follows_steps:
            for step, point in zip(line[:, 0], placed[:_MOST_POINTS], strict=False):
                yield Mark(DOT, point, "now", frames=(int(step), int(step)), radius=6)


def _chart(chart: Chart) -> Drawing:
    key = [(COLOURS[k % len(COLOURS)], name) for k, name in enumerate(chart.lines)]
    return Drawing(chart.title, _CHART_SIZE, list(_chart_marks(chart)), key)


def _node_marks(label: str, place: Array, step: int, colour: str) -> Iterator[Mark]:
    lines = label.split("\n")
    half = np.array([_LETTER_WIDTH * max(map(len, lines)) / 2 + 6, 7 * len(lines) + 3])
    corners = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]])
    yield Mark(AREA, place + half * corners, "node", frames=(step, END), colour=colour)
    yield Mark(AREA, place + (half + 3) * corners, "now", frames=(step, step))
    for k, line in enumerate(lines):
        drop = 14 * k - 7 * (len(lines) - 1)
        yield Mark(TEXT, place + np.array([0, drop]), "bare", line, (step, END))


def _tree(tree: Network) -> Drawing:
    words = [*tree.link_labels, *(line for label in tree.labels for line in label.split("\n"))]
    places = tree.places()
    columns, levels = places.max(axis=0, initial=0) + 1
    width = max(_CHART_SIZE[0], columns * (_LETTER_WIDTH * max(map(len, words), default=0) + 18))
    places = places * [width / columns, _LEVEL_HEIGHT] + [width / columns / 2, 22]
    steps = tree.steps or range(1, len(places) + 1)
    marks = []
    labels = []
    for k, (parent, child) in enumerate(tree.links):
        frames = (steps[child], END)
        ends = places[[parent, child]] + [[0, 17], [0, -17]]
        marks.append(Mark(LINE, ends, "link", frames=frames))
        if tree.link_labels:
            beside = np.array([0.15 * ends[0, 0] + 0.85 * ends[1, 0], ends[1, 1] - 14])
            labels.append(Mark(TEXT, beside, "branch", tree.link_labels[k], frames))
    colours = [_OUTCOME_COLOURS.get(outcome, COLOURS[6]) for outcome in tree.outcomes]
    for k, label in enumerate(tree.labels):
        marks += _node_marks(label, places[k], steps[k], colours[k] if colours else COLOURS[0])
    key = [(colour, name) for name, colour in _OUTCOME_COLOURS.items() if name in tree.outcomes]
    return Drawing(tree.title, (width, _LEVEL_HEIGHT * (levels - 1) + 46), marks + labels, key)


def drawn(pictures: Iterable[Picture]) -> Iterator[Drawing]:
    """Each picture as a drawing, unless it has nothing to show."""
    for picture in pictures:
        if isinstance(picture, Chart):
            picture = _chart(picture)
        elif isinstance(picture, Network):
            picture = _tree(picture)
        if picture.marks:
            yield picture
