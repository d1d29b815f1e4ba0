"""A story to step through: as a page of its own, or as part of a notebook's."""

import re
from collections.abc import Iterable

from legacy_port.reports import html
from legacy_port.reports.figures import svg
from legacy_port.reports.figures.charts import TreeChart
from legacy_port.reports.figures.diagrams import Picture, drawn
from legacy_port.reports.pages import SCOPE, asset, page
from legacy_port.teaching.story import Scene, Story

_SCRIPTS = ("fractions.js", "pictures.js", "scrolling.js", "pivoting.js", "stepping.js")


def _figures(pictures: Iterable[Picture]) -> str:
    return "".join(map(svg.figure, drawn(pictures)))


def _paragraph(text: str) -> str:
    """No line ends beside the sign of an equation or an inequality."""
    return re.sub(" ([=≤≥]) ", r"&nbsp;\1&nbsp;", html.paragraph(text))


def _section(scene: Scene) -> str:
    parts = [f"<h2>{html.safe(scene.title)}</h2>"]
    parts += (html.paragraph(text, "warning") for text in scene.warnings)
    for block in scene.blocks():
        parts.append(_paragraph(block) if isinstance(block, str) else html.table(block))
    parts.append(_figures(scene.figures))
    return f'<section data-frame="{scene.frame}">{"".join(parts)}</section>\n'


def _walk(story: Story) -> str:
    """It has no ids, so a notebook can hold many. Without the script, all its scenes show."""
    sections = list(map(_section, story.scenes()))
    exercise = ""
    if story.exercise:
        exercise = (
            f'<button class="try" {svg.data("exercise", story.exercise)}>'
            "Choose the pivots yourself</button>"
        )
    controls = (
        '<nav hidden><button class="back">Back</button><button class="next">Next</button>'
        f'<input type="range" min="0" max="{len(sections) - 1}" aria-label="Scene">'
        f'<span class="keys">Keys: ← → Home End</span>{exercise}</nav>\n'
    )
    trees = _figures(figure for figure in story.figures if isinstance(figure, TreeChart))
    others = _figures(figure for figure in story.figures if not isinstance(figure, TreeChart))
    scripts = "".join(asset(name, __file__) for name in _SCRIPTS)
    return (
        f'<div class="walk" tabindex="-1">{controls}<div class="columns">'
        f'<div class="story"><article aria-live="polite">{"".join(sections)}</article>{trees}</div>'
        f"<aside>{others}</aside>"
        f'</div></div><script>(() => {{\n"use strict";\n{scripts}}})();</script>'
    )


def as_html(title: str, story: Story) -> str:
    return page(story.heading(title), _walk(story))


def for_notebook(title: str, story: Story) -> str:
    heading = html.paragraph(story.heading(title), "caption")
    style = f"<style>\n{asset('page.css')}</style>"
    return f'<div class="{SCOPE} {html.NO_MATHJAX}">{style}{heading}{_walk(story)}</div>'
