"""Search trees, and every other kind of picture, as drawings."""

from collections.abc import Iterable, Iterator
from heapq import heappop, heappush

import numpy as np

from legacy_port.arrays import Array
from legacy_port.reports.figures import graphs
from legacy_port.reports.figures.charts import COLOURS, GREY, Bars, Chart, Region, TreeChart
from legacy_port.reports.figures.drawing import AREA, END, LINE, TEXT, Drawing, Mark
from legacy_port.reports.figures.rivers import River

Picture = Chart | TreeChart | Drawing

_LEVEL_HEIGHT = 76
_LETTER_WIDTH = 6.6
_OUTCOME_COLOURS = {
    "branched": COLOURS[0],
    "integer": COLOURS[2],
    "infeasible": COLOURS[1],
    "pruned": GREY,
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


def _column_width(tree: TreeChart) -> float:
    words = [*tree.link_labels, *(line for label in tree.labels for line in label.split("\n"))]
    return _LETTER_WIDTH * max(map(len, words), default=0) + 18


def _tree(tree: TreeChart) -> Drawing:
    """A branch ends at its label, which stands on its node. So nothing else can cover a label."""
    places = tree.places()
    columns, levels = places.max(axis=0, initial=0) + 1
    width = max(graphs.SIZE[0], columns * _column_width(tree))
    places = places * [width / columns, _LEVEL_HEIGHT] + [width / columns / 2, 22]
    steps = tree.steps or range(1, len(places) + 1)
    marks = []
    for k, (parent, child) in enumerate(tree.links):
        frames = (steps[child], END)
        ends = places[[parent, child]] + [[0, 17], [0, -37 if tree.link_labels else -17]]
        marks.append(Mark(LINE, ends, "link", frames=frames))
        if tree.link_labels:
            marks.append(Mark(TEXT, places[child] - [0, 28], "branch", tree.link_labels[k], frames))
    colours = [_OUTCOME_COLOURS.get(outcome, COLOURS[6]) for outcome in tree.outcomes]
    for k, label in enumerate(tree.labels):
        marks += _node_marks(label, places[k], steps[k], colours[k] if colours else COLOURS[0])
    key = [(colour, name) for name, colour in _OUTCOME_COLOURS.items() if name in tree.outcomes]
    return Drawing(tree.title, (width, _LEVEL_HEIGHT * (levels - 1) + 46), marks, key)


def tree_in_parts(
    tree: TreeChart, width: float, height: float, most_nodes: int
) -> Iterator[TreeChart]:
    """Trees of at most this size. A node whose branches do not fit is the root of a later one.

    Each is taken level by level, so `nodes` grows while it is read.
    """
    most_leaves = max(width // _column_width(tree), 2)
    most_levels = height // _LEVEL_HEIGHT
    children = tree.children()
    branches = dict(zip((child for _, child in tree.links), tree.link_labels, strict=False))
    roots = [0] if tree.labels else []
    while roots:
        root = heappop(roots)
        nodes = [(root, 1)]
        labels = []
        links: list[tuple[int, int]] = []
        leaves = 1
        for at, (node, level) in enumerate(nodes):
            below = children[node]
            more = max(len(below) - 1, 0)
            is_too_wide = leaves + more > most_leaves or len(nodes) + len(below) > most_nodes
            if below and node != root and (is_too_wide or level >= most_levels):
                heappush(roots, node)
                labels.append(f"{tree.name(node)}\ncontinued")
                continue
            leaves += more
            labels.append(tree.labels[node])
            links += ((at, len(nodes) + k) for k in range(len(below)))
            nodes += ((child, level + 1) for child in below)
        title = f"{tree.title} below {tree.name(root)}" if root else tree.title
        yield TreeChart(title, labels, links, [branches.get(node, "") for node, _ in nodes[1:]])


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
            case TreeChart():
                picture = _tree(picture)
        if picture.marks:
            yield picture
