"""What is to be drawn, apart from how: the page draws these as SVG, and --plot with matplotlib."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import combinations
from typing import NamedTuple, SupportsFloat

import numpy as np

from legacy_port.arrays import Array
from legacy_port.conventions import INFINITE_BOUND
from legacy_port.reports.digits import figure
from legacy_port.reports.figures.names import distinct, short
from legacy_port.reports.figures.rivers import River
from legacy_port.solvers.simplex.problem import LinearProgram

COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#555555", "#882255")
GREY = "#888888"
SHADE = "#f0c674"
# For an upper limit, and a lower one.
LIMIT_COLOURS = ("#777777", COLOURS[1])
# The most points that are each marked on their line.
MOST_MARKED = 60
MOST_BARS = 24
_MOST_SITES = 60
_LONGEST_KEY = 64
# Lines hide each other within this share of the largest value.
_TOO_NEAR = 0.005
_DASH = 5.0
RING, CROSS = "○", "×"  # noqa: RUF001

Values = Sequence[SupportsFloat] | Array
Rows = Sequence[Values] | Array


def finite(values: Values) -> Array:
    """With NaN, which is not drawn, wherever a value stands for no limit."""
    numbers = np.array(values, np.float64)
    return np.where(np.abs(numbers) < 1e29, numbers, np.nan)


def _line_colours(has_limits: bool) -> list[str]:
    """Beside limits, no line has the colour of one."""
    return [c for c in COLOURS if not (has_limits and c in LIMIT_COLOURS)]


def line_colour(line: int, has_limits: bool) -> str:
    colours = _line_colours(has_limits)
    return colours[line % len(colours)]


class Limit(NamedTuple):
    """A bound on what is drawn, with a value for each point or bar.

    If it `has_steps`, each value holds over the whole period that ends at its point.
    """

    name: str
    values: Values
    has_steps: bool = False

    @property
    def is_anywhere(self) -> bool:
        return not np.isnan(finite(self.values)).all()


class Shade(NamedTuple):
    """A stretch of a chart, from one place in its `x` to another."""

    name: str
    start: int
    end: int


class Flag(NamedTuple):
    """Points (x, y) that a reader must not pass over. Their `sign` is a `RING` or a `CROSS`."""

    name: str
    sign: str
    points: Sequence[tuple[object, float]]


class Chart(NamedTuple):
    """`lines` has a row of values for each name. If `follows_steps`, x is the step's number.

    `x` may hold dates, as numpy's datetime64. Of the `limits`, the upper comes first.
    If lines `may_coincide`, one that lies on another is dashed, and has smaller dots.
    """

    title: str
    x_label: str
    x: Values
    lines: Mapping[str, Values]
    follows_steps: bool = False
    y_label: str = ""
    limits: Sequence[Limit] = ()
    shades: Sequence[Shade] = ()
    shows_zero: bool = False
    flags: Sequence[Flag] = ()
    may_coincide: bool = False

    @property
    def raised_flags(self) -> list[Flag]:
        return [flag for flag in self.flags if flag.points]

    def dashes(self) -> list[tuple[float, float] | None]:
        """The lengths of dash and gap for each line that lies on another, apart from along 0.

        The more lines lie under it, the shorter are its dashes, so that all show through.
        """
        rows = [finite(values) for values in self.lines.values()]
        depths = [0] * len(rows)
        if self.may_coincide:
            near = _TOO_NEAR * np.nanmax(np.abs(rows))
            for under, over in combinations(range(len(rows)), 2):
                meet = np.abs(rows[under] - rows[over]) <= near
                if meet.all() or (meet[:-1] & meet[1:] & (rows[over][1:] != 0)).any():
                    depths[over] = max(depths[over], depths[under] + 1)
        layers = max(depths, default=0) + 1
        return [(_DASH * (layers - depth), _DASH * depth) if depth else None for depth in depths]

    def dot_scales(self) -> list[float]:
        """Where lines coincide, the dot of each shows as a rim round those of the later ones."""
        count = len(self.lines)
        if not any(self.dashes()):
            return [1.0] * count
        return list(np.linspace(min(0.2 + 0.7 * count, 2.6), 0.8, count))


class Bars(NamedTuple):
    """A bar for each label, which lies along the axis from its start to its end.

    The axis reaches back to `origin`. If it `has_whole_ticks`, it counts periods.
    """

    title: str
    x_label: str
    labels: Sequence[str]
    starts: Array
    ends: Array
    origin: Array
    limits: Sequence[Limit] = ()
    has_whole_ticks: bool = False


def bars(title: str, x_label: str, names: Sequence[str], values: Array, *limits: Limit) -> Bars:
    """Bars from 0, each with its value. Of too many, the largest are kept, in their order."""
    noise = 1e-12 * np.abs(values).max(initial=0)
    values = np.where(np.abs(values) > noise, values, 0.0)
    kept = np.sort(np.argsort(-np.abs(values), kind="stable")[:MOST_BARS])
    if len(kept) < len(values):
        kept = kept[values[kept] != 0] if values.any() else kept
        title += f" (the {len(kept)} largest of {len(values):,})"
    labels = [f"{short(names[k])}: {figure(values[k])}" for k in kept]
    shown = [Limit(limit.name, np.asarray(limit.values)[kept]) for limit in limits]
    return Bars(title, x_label, labels, np.zeros(len(kept)), values[kept], np.zeros(1), shown)


def by_step(title: str, lines: Mapping[str, Values]) -> Chart:
    count = max(map(len, lines.values()), default=0)
    return Chart(title, "Step", np.arange(1, count + 1), lines, True)


class TreeChart(NamedTuple):
    """A search tree. Links are pairs of nodes from 0, and lead away from the root.

    Node k belongs to step k + 1, or else to ``steps[k]``. Each link may have a label, and each
    node an outcome that colours it.
    """

    title: str
    labels: Sequence[str]
    links: Sequence[tuple[int, int]]
    link_labels: Sequence[str] = ()
    outcomes: Sequence[str] = ()
    steps: Sequence[int] = ()

    def name(self, node: int) -> str:
        return self.labels[node].partition("\n")[0]

    def children(self) -> list[list[int]]:
        below: list[list[int]] = [[] for _ in self.labels]
        for parent, child in self.links:
            below[parent].append(child)
        return below

    def places(self) -> Array:
        """Each node's column and level: the leaves side by side, and each parent between."""
        children = self.children()
        roots = set(range(len(self.labels))) - {child for _, child in self.links}
        places = np.zeros((len(children), 2))
        order = []
        stack = sorted(roots, reverse=True)
        leaves = 0
        while stack:
            node = stack.pop()
            order.append(node)
            places[node, 0] = leaves
            if not children[node]:
                leaves += 1
            places[children[node], 1] = places[node, 1] + 1
            stack += children[node][::-1]
        for node in reversed(order):
            places[node, 0] = places[children[node] or [node], 0].mean()
        return places


class Region(NamedTuple):
    """The feasible points of two variables within a `window`, and the points to mark there."""

    title: str
    labels: Sequence[str]
    window: Array
    corners: Array
    path: Array


def cut_polygon(corners: list[Array], normal: Array, limit: float) -> list[Array]:
    """The part of a polygon in which ``normal @ x <= limit``."""
    kept = []
    for start, end in zip(corners, corners[1:] + corners[:1], strict=True):
        before = normal @ start - limit
        after = normal @ end - limit
        if before <= 0:
            kept.append(start)
        if before * after < 0:
            kept.append(start + (end - start) * before / (before - after))
    return kept


def region(lp: LinearProgram, labels: Sequence[str], points: Rows) -> list[Region]:
    """Nothing, unless there are two variables. An endless region is cut off beyond the points."""
    path = np.array(points, np.float64).reshape(-1, lp.shape[1] or 1)
    if lp.shape[1] != 2 or not (path.size and np.abs(path).max() < INFINITE_BOUND):
        return []
    rows = lp.matrix.dense()
    normals = np.vstack([rows, np.eye(2), -rows, -np.eye(2)])
    limits = np.concatenate([lp.row_upper, lp.upper, -lp.row_lower, -lp.lower])

    def within(low: Array, high: Array) -> Array:
        corners = [low, np.array([high[0], low[1]]), high, np.array([low[0], high[1]])]
        for normal, limit in zip(normals, limits, strict=True):
            if limit < INFINITE_BOUND:
                corners = cut_polygon(corners, normal, limit)
        return np.reshape(corners, (-1, 2))

    reach = 1e3 * (np.abs(path).max() or 1.0)
    far = within(path.min(axis=0) - reach, path.max(axis=0) + reach)
    seen = np.vstack([path, far[np.abs(far).max(axis=1, initial=0) < 0.5 * reach]])
    margin = 0.15 * np.where(np.ptp(seen, axis=0) > 0, np.ptp(seen, axis=0), 1e-3 * reach)
    window = np.array([seen.min(axis=0) - margin, seen.max(axis=0) + margin])
    names = list(map(short, labels))
    return [Region("The feasible region and the answer", names, window, within(*window), path)]


Figure = Chart | Bars | River | Region


def over_time(
    title: str,
    y_label: str,
    names: Sequence[str],
    rows: Rows,
    first: int = 1,
    dates: Array | None = None,
) -> Chart:
    """A line for each name, against the periods from `first`, or else against their `dates`."""
    lines = dict(zip(distinct(names), rows, strict=True))
    count = max(map(len, lines.values()), default=0)
    if dates is not None:
        return Chart(title, "Date", dates[:count], lines, y_label=y_label, shows_zero=True)
    x_label = "Period" if first else "End of period"
    return Chart(title, x_label, first + np.arange(count), lines, y_label=y_label, shows_zero=True)


def _legible(chart: Chart) -> Chart:
    """Without lines that have no points, and with no more lines than there are colours."""
    lines = {name: finite(values) for name, values in chart.lines.items()}
    names = [name for name, values in lines.items() if not np.isnan(values).all()]
    title = chart.title
    most = len(_line_colours(bool(chart.limits)))
    if len(names) > most:
        title += f" (the {most} of {len(names):,} that vary most)"
        by_range = sorted(names, key=lambda name: np.nanmin(lines[name]) - np.nanmax(lines[name]))
        kept = set(by_range[:most])
        names = [name for name in names if name in kept]
    keys = distinct([short(name, _LONGEST_KEY) for name in names])
    return chart._replace(
        title=title, lines={key: lines[name] for key, name in zip(keys, names, strict=True)}
    )


def worth_drawing(figures: Iterable[Figure]) -> Iterator[Figure]:
    """Those that have something to show, and not too much of it."""
    for one in figures:
        if isinstance(one, Chart):
            chart = _legible(one)
            is_all_zero = not any(finite(line).any() for line in chart.lines.values())
            if chart.lines and (chart.limits or chart.may_coincide or not is_all_zero):
                yield chart
        elif isinstance(one, River):
            if 1 < len(one.labels) <= _MOST_SITES:
                yield one
        elif len(one.corners if isinstance(one, Region) else one.labels):
            yield one
