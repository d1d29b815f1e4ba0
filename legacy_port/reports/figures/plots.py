"""Draws figures with matplotlib, which the `plot` extra installs."""

from collections.abc import Sequence
from importlib.util import find_spec
from math import ceil
from pathlib import Path
from textwrap import fill
from typing import TYPE_CHECKING

import numpy as np

from legacy_port.errors import InputError
from legacy_port.reports.figures.charts import (
    COLOURS,
    GREY,
    LIMIT_COLOURS,
    MOST_MARKED,
    RING,
    SHADE,
    Bars,
    Chart,
    Figure,
    Region,
    Values,
    finite,
    line_colour,
    worth_drawing,
)
from legacy_port.reports.figures.rivers import PLACE, RESERVOIR, UNBUILT, River
from legacy_port.reports.text import printable

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes

    from legacy_port.reports.figures.sheet import PlotSheet

FORMATS = (".png", ".svg", ".pdf")
_PANEL_WIDTH, _PANEL_HEIGHT = 6.4, 3.6
# The inches that a site of a river needs, and a bar.
_SITE_HEIGHT, _BAR_HEIGHT = 0.19, 0.33
_TITLE_LINE_HEIGHT = 0.2
_MOST_PANELS_IN_TWO_COLUMNS = 8
_LETTERS_A_PANEL = 70


def check_plot(path: Path) -> None:
    """Refuse before a long solve, not after it."""
    if path.suffix.lower() not in FORMATS:
        raise InputError(f"{path}: expected a name that ends in {', '.join(FORMATS)}")
    if not path.parent.is_dir():
        raise InputError(f"{path}: cannot be written: its folder does not exist")
    if find_spec("matplotlib") is None:
        raise InputError("--plot needs matplotlib: pip install matplotlib, or in a clone '.[plot]'")


def _key(axes: "Axes", entries: Sequence[tuple["Artist", str]]) -> None:
    """Under the panel, in as many columns as the names allow."""
    from matplotlib.transforms import ScaledTranslation

    if entries:
        handles, names = zip(*entries, strict=True)
        columns = min(max(1, 115 // (max(map(len, names)) + 8)), 5)
        # An offset in inches keeps it clear of the axis, however tall the panel is.
        drop = -0.45 if axes.axison else 0
        below = axes.transAxes + ScaledTranslation(0, drop, axes.figure.dpi_scale_trans)
        legend = axes.legend(
            handles,
            ["name"] * len(names),
            fontsize=8,
            loc="upper center",
            bbox_to_anchor=(0.5, 0),
            bbox_transform=below,
            ncols=columns,
            frameon=False,
        )
        # Given to `legend` itself, a name that starts with an underscore may be dropped.
        for text, name in zip(legend.get_texts(), names, strict=True):
            text.set_text(printable(name))


def _x_axis(axes: "Axes", label: str, x: Values, is_whole: bool) -> None:
    kind = np.asarray(x).dtype.kind
    axes.set_xlabel(label)
    if kind == "M":
        from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

        locator = AutoDateLocator(minticks=3, maxticks=9)
        axes.xaxis.set_major_locator(locator)
        axes.xaxis.set_major_formatter(ConciseDateFormatter(locator))
    elif is_whole or kind == "i":
        axes.locator_params(axis="x", integer=True, min_n_ticks=1)


def _chart(axes: "Axes", chart: Chart) -> None:
    x = np.asarray(chart.x)
    marker = "." if len(x) <= MOST_MARKED else ""
    entries: list[tuple[Artist, str]] = []
    dashes = chart.dashes()
    dot_scales = chart.dot_scales()
    for k, (name, values) in enumerate(chart.lines.items()):
        colour = line_colour(k, bool(chart.limits))
        (line,) = axes.plot(x, finite(values), marker=marker, color=colour, zorder=3)
        line.set(linewidth=1.6 if any(dashes) else 1.2, markersize=6 * dot_scales[k])
        if pattern := dashes[k]:
            line.set_dashes([0.5 * length for length in pattern])
        entries.append((line, name))
    for flag in chart.raised_flags:
        style = "ko" if flag.sign == RING else "kx"
        (line,) = axes.plot(*zip(*flag.points, strict=True), style, ms=10, mfc="none", zorder=4)
        entries.append((line, flag.name))
    for limit, colour in zip(chart.limits, LIMIT_COLOURS, strict=False):
        if limit.is_anywhere:
            style = "steps-pre" if limit.has_steps else "default"
            (line,) = axes.plot(x, finite(limit.values), "--", ds=style, color=colour, lw=1.3)
            # Its dashes lie on top, so that a limit that is just met still shows.
            line.set_zorder(3.5)
            entries.append((line, limit.name))
    patches = {
        shade.name: axes.axvspan(x[shade.start], x[shade.end], color=SHADE, alpha=0.45, lw=1)
        for shade in chart.shades
    }
    entries += ((patch, name) for name, patch in patches.items())
    _x_axis(axes, chart.x_label, x, chart.follows_steps)
    axes.set_ylabel(chart.y_label)
    if chart.shows_zero:
        axes.axhline(0, color=GREY, lw=0.5, zorder=1)
        axes.update_datalim([(0, 0)], updatex=False)
        axes.autoscale_view()
    axes.ticklabel_format(axis="y", useOffset=False)
    axes.grid(alpha=0.3)
    if len(entries) > 1 or not chart.y_label.startswith(entries[0][1]):
        _key(axes, entries)


def _bars(axes: "Axes", bars: Bars) -> None:
    """Each label lies above its bar, where there is room for a long one."""
    rows = np.arange(len(bars.labels))
    axes.barh(rows, bars.ends - bars.starts, 0.36, bars.starts, color=COLOURS[0], zorder=2)
    for row, label in enumerate(bars.labels):
        axes.text(0.01, row - 0.22, label, transform=axes.get_yaxis_transform(), fontsize=8)
    entries: list[tuple[Artist, str]] = []
    for limit, colour in zip(bars.limits, LIMIT_COLOURS, strict=False):
        if limit.is_anywhere:
            (ticks,) = axes.plot(finite(limit.values), rows, "|", color=colour, ms=12, mew=2.5)
            entries.append((ticks, limit.name))
    _x_axis(axes, bars.x_label, bars.ends, bars.has_whole_ticks)
    axes.plot(bars.origin, [0], visible=False)
    axes.set(ylim=(max(len(rows), 4) - 0.5, -0.8), yticks=[])
    axes.grid(axis="x", alpha=0.3)
    _key(axes, entries)


def _river(axes: "Axes", river: River) -> None:
    layout = river.layout()
    entries: dict[str, Artist] = {}
    for reach in layout.reaches:
        (entries["The river, which runs down the page"],) = axes.plot(*reach.T, color=COLOURS[0])
    for link in layout.side_links:
        (entries[layout.side_name],) = axes.plot(*link.T, color=COLOURS[1], lw=1)
        axes.plot(*link[-1], ">", color=COLOURS[1], ms=4)
    for label, kind, place in zip(river.labels, river.kinds, layout.places, strict=True):
        axes.plot(
            *place,
            "o" if kind == PLACE else "v",
            ms=5 if kind == PLACE else 10,
            color=GREY if kind == UNBUILT else COLOURS[0],
            mfc=COLOURS[0] if kind in (RESERVOIR, PLACE) else "white",
        )
        colour = GREY if kind == UNBUILT else "black"
        axes.text(place[0] + 0.6, place[1], label, va="center", fontsize=9, color=colour)
    spare_rows = max(5 - len(river.labels), 0) / 2
    axes.set(xlim=(-4, 20), ylim=(len(river.labels) - 0.5 + spare_rows, -0.7 - spare_rows))
    axes.set_axis_off()
    _key(axes, [(line, name) for name, line in entries.items()])


def _region(axes: "Axes", region: Region) -> None:
    axes.fill(*region.corners.T, facecolor=(COLOURS[0], 0.2), edgecolor=COLOURS[0])
    axes.plot(*region.path.T, "o", color=COLOURS[1])
    axes.set(
        xlim=region.window[:, 0],
        ylim=region.window[:, 1],
        xlabel=region.labels[0],
        ylabel=region.labels[1],
    )


def _height(figure: Figure) -> float:
    if isinstance(figure, River):
        return max(_PANEL_HEIGHT, 1 + _SITE_HEIGHT * len(figure.labels))
    if isinstance(figure, Bars):
        return max(_PANEL_HEIGHT, 1.2 + _BAR_HEIGHT * len(figure.labels))
    return _PANEL_HEIGHT


def _places(figures: Sequence[Figure], columns: int) -> list[tuple[slice, int]]:
    """Each figure's rows and column. A tall one takes several rows, and the next pass it by."""
    filled = [0] * columns
    places = []
    for figure in figures:
        column = filled.index(min(filled))
        rows = ceil(_height(figure) / _PANEL_HEIGHT - 0.2)
        places.append((slice(filled[column], filled[column] + rows), column))
        filled[column] += rows
    return places


def plot(title: str, figures: Sequence[Figure]) -> "PlotSheet":
    from legacy_port.reports.figures.sheet import PlotSheet, plain_text

    figures = list(worth_drawing(figures))
    columns = 3 if len(figures) > _MOST_PANELS_IN_TWO_COLUMNS else min(max(len(figures), 1), 2)
    places = _places(figures, columns)
    rows = max((span.stop for span, _ in places), default=0)
    with plain_text():
        width = _LETTERS_A_PANEL * columns - 10
        heading = "\n".join(fill(printable(line), width) for line in title.split("\n"))
        margin = (0.4 if rows else 1.2) + _TITLE_LINE_HEIGHT * heading.count("\n")
        size = (_PANEL_WIDTH * columns, _PANEL_HEIGHT * rows + margin)
        sheet = PlotSheet(size, layout="constrained")
        sheet.suptitle(heading)
        if not figures:
            sheet.text(0.5, 0.35, "There is no answer to draw.", ha="center", va="center")
            return sheet
        grid = sheet.add_gridspec(rows, columns)
        for figure, place in zip(figures, places, strict=True):
            axes = sheet.add_subplot(grid[place])
            axes.set_title(fill(figure.title, _LETTERS_A_PANEL), fontsize=11)
            match figure:
                case Chart():
                    _chart(axes, figure)
                case Bars():
                    _bars(axes, figure)
                case River():
                    _river(axes, figure)
                case Region():
                    _region(axes, figure)
    return sheet
