"""A story as a LaTeX handout, with its regions and trees."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from legacy_port.reports.figures.charts import Chart, TreeChart
from legacy_port.reports.figures.diagrams import Picture, drawn, tree_in_parts
from legacy_port.reports.figures.drawing import AREA, DOT, END, TEXT, Drawing, Mark, is_turned_away
from legacy_port.reports.latex import PREAMBLE, prose, table_lines
from legacy_port.teaching.story import Scene, Story

# TeX draws a line as many dots, so it has room for only so many.
_MOST_STROKES = 250
_MOST_NODES = 40
# A larger tree would have to shrink until its labels could not be read.
_LARGEST_TREE = (850, 850)
_LEFT_OUT = ("band", "grid")


def _commands(drawing: Drawing, mark: Mark) -> Iterator[str]:
    points = drawing.flat(mark.points) * [1, -1] + [0, drawing.size[1]]
    places = [f"({x:.0f},{y:.0f})" for x, y in points.tolist()]
    if mark.shape == TEXT:
        words = rf"\rotatebox{{{-mark.angle:.0f}}}{{\footnotesize {prose(mark.text)}}}"
        side = "[r]" if mark.style == "end" else ""
        yield rf"\put{places[0]}{{\makebox(0,0){side}{{{words}}}}}"
    elif mark.shape == DOT:
        circle = "circle" if mark.style in ("now", "ahead") else "circle*"
        yield rf"\put{places[0]}{{\{circle}{{{2 * mark.radius:g}}}}}"
    else:
        is_dotted = mark.style in ("level", "ahead", "link") or is_turned_away(mark)
        yield r"\thicklines" if mark.style.startswith(("path", "region", "part")) else r"\thinlines"
        for start, end in pairwise([*points, *points[:1]] if mark.shape == AREA else points):
            length = np.linalg.norm(end - start)
            if length >= 1:
                dots = f"[{1 + length // 4:.0f}]" if is_dotted else ""
                through = (f"({x:.1f},{y:.1f})" for x, y in (start, (start + end) / 2, end))
                yield rf"\qbezier{dots}{''.join(through)}"


def _picture(drawing: Drawing) -> Iterator[str]:
    """The last frame, in black. A picture of contours has too many strokes, and is left out."""
    marks = [
        mark
        for mark in drawing.marks
        if mark.frames[1] == END and mark.style not in _LEFT_OUT
        if not (mark.shape == TEXT and is_turned_away(mark))
    ]
    strokes = sum(len(mark.points) for mark in marks if mark.shape not in (DOT, TEXT))
    if strokes > _MOST_STROKES:
        return
    width, height = drawing.size
    yield rf"\textit{{{prose(drawing.title)}}}\nopagebreak"
    yield rf"\fit{{\setlength{{\unitlength}}{{0.7pt}}\begin{{picture}}({width:.0f},{height:.0f})"
    for mark in marks:
        yield from _commands(drawing, mark)
    yield r"\end{picture}}"


def _scene(scene: Scene) -> Iterator[str]:
    yield rf"\subsection*{{{prose(scene.title)}}}"
    for block in scene.blocks():
        yield from [prose(block)] if isinstance(block, str) else table_lines(block)
        yield ""
    for figure in scene.figures:
        if isinstance(figure, Drawing):
            yield from [*_picture(figure), ""]
    for warning in scene.warnings:
        yield rf"\textbf{{Warning:}} {prose(warning)}" + "\n"


def _line_drawings(story: Story) -> Iterator[Picture]:
    """A chart's lines are told apart by their colours, so only regions and trees are drawn."""
    for figure in story.figures:
        if isinstance(figure, TreeChart):
            yield from tree_in_parts(figure, *_LARGEST_TREE, _MOST_NODES)
        elif not isinstance(figure, Chart):
            yield figure


def as_latex(title: str, story: Story) -> str:
    lines = [PREAMBLE, rf"\section*{{{prose(story.heading(title))}}}"]
    for scene in story.scenes():
        lines += _scene(scene)
    for drawing in drawn(_line_drawings(story)):
        lines += [*_picture(drawing), ""]
    return "\n".join([*lines, r"\end{document}", ""])
