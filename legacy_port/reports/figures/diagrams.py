"""Search trees, and every other kind of picture, as drawings."""

from collections.abc import Iterable, Iterator

import numpy as np

from legacy_port.arrays import Array
from legacy_port.reports.figures import graphs
from legacy_port.reports.figures.charts import COLOURS, Bars, Chart, Network, Region
from legacy_port.reports.figures.drawing import AREA, END, LINE, TEXT, Drawing, Mark
from legacy_port.reports.figures.rivers import River

Picture = Chart | Network | Drawing

_LEVEL_HEIGHT = 66
_LETTER_WIDTH = 6.6
_OUTCOME_COLOURS = {
    "branched": COLOURS[0],
    "integer": COLOURS[2],
    "infeasible": COLOURS[1],
    "pruned": "#888888",
}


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
    width = max(graphs.SIZE[0], columns * (_LETTER_WIDTH * max(map(len, words), default=0) + 18))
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


def drawn(pictures: Iterable[Picture | Bars | River | Region]) -> Iterator[Drawing]:
    """Each picture as a drawing, unless it has nothing to show."""
    for picture in pictures:
        match picture:
            case Chart():
                picture = graphs.chart_drawing(picture)
            case Bars():
                picture = graphs.bars_drawing(picture)
            case River():
                picture = graphs.river_drawing(picture)
            case Region():
                picture = graphs.region_drawing(picture)
            case Network():
                picture = _tree(picture)
        if picture.marks:
            yield picture
