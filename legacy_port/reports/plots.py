"""Draws figures with matplotlib, which the `plot` extra installs."""

from collections.abc import Sequence
from importlib.util import find_spec
from math import ceil
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from legacy_port.arithmetic.machines import Array
from legacy_port.errors import InputError
from legacy_port.reports.charts import COLOURS, MOST_MARKED, Chart, Figure, Network, Region
from legacy_port.reports.line_printer import printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from legacy_port.reports.sheet import Sheet

FORMATS = (".png", ".svg", ".pdf")
_MOST_LINES = 40
_MOST_NAMED = 16


def check_plot(path: Path) -> None:
    """Refuse before a long solve, not after it."""
    if path.suffix.lower() not in FORMATS:
        raise InputError(f"{path}: expected a name that ends in {', '.join(FORMATS)}")
    if not path.parent.is_dir():
        raise InputError(f"{path}: cannot be written: its folder does not exist")
    if find_spec("matplotlib") is None:
        raise InputError("--plot needs matplotlib: pip install matplotlib, or in a clone '.[plot]'")


def _chart(axes: "Axes", chart: Chart) -> None:
    x = np.asarray(chart.x)
    has_dates = x.dtype.kind == "M"
    drawn = []
    for k, row in enumerate(list(chart.lines.values())[:_MOST_LINES]):
        values = np.array(row, np.float64)
        drawn += axes.plot(
            x,
            np.where(np.abs(values) < 1e29, values, np.nan),
            marker="." if len(values) <= MOST_MARKED else "",
            color=COLOURS[k % len(COLOURS)],
            linestyle="-" if k < len(COLOURS) else "--",
            linewidth=1.2,
        )
    axes.set_xlabel(chart.x_label)
    if has_dates:
        from matplotlib.dates import ConciseDateFormatter

        axes.xaxis.set_major_formatter(ConciseDateFormatter(axes.xaxis.get_major_locator()))
    else:
        axes.locator_params(axis="x", integer=x.dtype.kind == "i")
    axes.grid(alpha=0.3)
    names = [printable(name) for name in chart.lines]
    if len(names) > _MOST_LINES:
        axes.set_title(f"{chart.title} ({_MOST_LINES} of {len(names)})")
    if 0 < len(names) <= _MOST_NAMED:
        axes.legend(
            drawn, names, fontsize=7, loc="upper left", bbox_to_anchor=(1, 1), frameon=False
        )


def _network(axes: "Axes", river: Network) -> None:
    """It flows from left to right, which leaves room for names."""
    places = river.places()[:, ::-1] * [1, -1]
    axes.plot(*places.T, "v", color=COLOURS[0], markersize=9)
    for links, colour, bend in ((river.links, COLOURS[0], 0), (river.side_links, COLOURS[1], 0.25)):
        style = {
            "arrowstyle": "->",
            "color": colour,
            "shrinkA": 8,
            "shrinkB": 8,
            "connectionstyle": f"arc3,rad={bend}",
        }
        for source, target in links:
            axes.annotate("", places[target], places[source], arrowprops=style)
    if len(places) <= _MOST_LINES:
        _name_nodes(axes, river.labels, places)
    axes.margins(0.2)
    axes.set_axis_off()


def _name_nodes(axes: "Axes", labels: Sequence[str], places: Array) -> None:
    tilt = 40 if places[:, 0].max() > 4 else 0
    for label, place in zip(labels, places, strict=True):
        text = "\n".join(map(printable, label.split("\n")))
        axes.annotate(
            text, place, (0, 7), textcoords="offset points", ha="center", fontsize=7, rotation=tilt
        )


def _region(axes: "Axes", region: Region) -> None:
    axes.fill(*region.corners.T, alpha=0.2, color=COLOURS[0])
    axes.plot(*region.path.T, "o-", color=COLOURS[1])
    axes.set(
        xlim=region.window[:, 0],
        ylim=region.window[:, 1],
        xlabel=printable(region.labels[0]),
        ylabel=printable(region.labels[1]),
    )


def plot(title: str, figures: Sequence[Figure]) -> "Sheet":
    from legacy_port.reports.sheet import Sheet, plain_text

    columns = min(len(figures), 2)
    rows = ceil(len(figures) / columns)
    with plain_text():
        sheet = Sheet((7 * columns, 4 * rows), layout="constrained")
        sheet.suptitle(printable(title))
        for at, figure in enumerate(figures, 1):
            axes = sheet.add_subplot(rows, columns, at, title=figure.title)
            match figure:
                case Chart():
                    _chart(axes, figure)
                case Network():
                    _network(axes, figure)
                case Region():
                    _region(axes, figure)
    return sheet
