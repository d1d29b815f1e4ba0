"""Drawings as inline SVG. The page shows an element from the frame ``data-from`` to ``data-to``."""

import json
from html import escape

import numpy as np

from legacy_port.arrays import Array
from legacy_port.reports.figures.drawing import (
    AREA,
    DOT,
    END,
    TEXT,
    TILT,
    TURN,
    Drawing,
    Mark,
    is_turned_away,
)
from legacy_port.reports.html import safe

# How far a drawing may shrink and grow. One that is still too wide scrolls.
_LEAST_SCALE, _GREATEST_SCALE = 0.75, 1.2


def data(name: str, value: object) -> str:
    """An attribute that holds JSON for the page's script."""
    return f'data-{name}="{escape(json.dumps(value, separators=(",", ":")))}"'


def _outline(points: Array, is_closed: bool) -> str:
    moves = []
    pen = "M"
    for x, y in points.tolist():
        if np.isnan(x):
            pen = "M"
        else:
            moves.append(f"{pen}{x:.1f} {y:.1f}")
            pen = "L"
    return "".join(moves) + ("Z" if is_closed and moves else "")


def _attributes(mark: Mark) -> str:
    """Without the script, the last frame shows."""
    style = (
        f"{mark.shape} {mark.style} behind"
        if is_turned_away(mark)
        else f"{mark.shape} {mark.style}"
    )
    parts = [f'class="{style.strip()}"']
    if mark.colour:
        parts.append(f'color="{mark.colour}"')
    if mark.dashes:
        parts.append(f'stroke-dasharray="{mark.dashes[0]:g} {mark.dashes[1]:g}"')
    if mark.frames != (0, END):
        parts.append(f'data-from="{mark.frames[0]}" data-to="{mark.frames[1]}"')
    if mark.frames[1] < END:
        parts.append('display="none"')
    if mark.points.shape[-1] == 3:
        parts.append(data("points", np.atleast_2d(mark.points).round(1).tolist()))
    if mark.faces is not None:
        parts.append(data("faces", mark.faces.round(3).tolist()))
    return " ".join(parts)


def _element(drawing: Drawing, mark: Mark) -> str:
    points = drawing.flat(mark.points)
    more = _attributes(mark)
    if mark.shape not in (DOT, TEXT):
        return f'<path d="{_outline(points, mark.shape == AREA)}" {more}/>'
    x, y = points[0]
    if mark.shape == DOT:
        return f'<circle cx="{x:.1f}" cy="{y:.1f}" r="{mark.radius:g}" {more}/>'
    if mark.angle:
        more += f' transform="rotate({mark.angle:.0f} {x:.1f} {y:.1f})"'
    return f'<text x="{x:.1f}" y="{y:.1f}" {more}>{safe(mark.text)}</text>'


def _swatch(colour: str) -> str:
    return f'<span style="color:{colour}">■</span> ' if colour else ""


def figure(drawing: Drawing) -> str:
    width, height = drawing.size
    frame = (
        f'viewBox="0 0 {width:.0f} {height:.0f}" role="img" aria-label="{safe(drawing.title)}" '
        f'style="min-width:{_LEAST_SCALE * width:.0f}px;max-width:{_GREATEST_SCALE * width:.0f}px"'
    )
    if drawing.scale:
        frame += " " + data("scale", {k: v.tolist() for k, v in drawing.scale._asdict().items()})
    note = drawing.note
    if drawing.is_solid:
        frame += f' class="solid" tabindex="0" {data("view", [TURN, TILT])}'
        # JupyterLab would take the arrow keys for itself.
        frame += ' data-lm-suppress-shortcuts="true"'
        note += " Drag the picture to turn it, or select it and press the arrow keys."
    marks = "".join(_element(drawing, mark) for mark in drawing.marks)
    key = " ".join(f"<span>{_swatch(colour)}{safe(name)}</span>" for colour, name in drawing.key)
    return (
        f"<figure><figcaption>{safe(drawing.title)}</figcaption>"
        f'<div class="scrolls"><svg {frame}>{marks}</svg></div>'
        f'<p class="key">{key}</p><p class="key">{safe(note)}</p></figure>'
    )
