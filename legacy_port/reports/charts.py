"""What is to be drawn, apart from how: the page draws these as SVG, and --plot with matplotlib."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple, SupportsFloat

import numpy as np

from legacy_port.arithmetic.machines import Array
from legacy_port.solvers.simplex.problem import INFINITE_BOUND, LinearProgram

COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#555555", "#882255")
# The most points that are each marked on their line.
MOST_MARKED = 60

Values = Sequence[SupportsFloat] | Array
Rows = Sequence[Values] | Array


class Chart(NamedTuple):
    """`lines` has a row of values for each name. If `follows_steps`, x is the step's number.

    `x` may hold dates, as numpy's datetime64.
    """

    title: str
    x_label: str
    x: Values
    lines: Mapping[str, Values]
    follows_steps: bool = False


def by_step(title: str, lines: Mapping[str, Values]) -> Chart:
    count = max(map(len, lines.values()), default=0)
    return Chart(title, "Step", np.arange(1, count + 1), lines, True)


class Network(NamedTuple):
    """A river or a search tree. Links are pairs of nodes from 0; `side_links` are not the river's.

    In a tree that `follows_steps`, links lead away from the root, and node k belongs to step k + 1
    or else to ``steps[k]``. Each link may have a label, and each node an outcome that colours it.
    """

    title: str
    labels: Sequence[str]
    links: Sequence[tuple[int, int]]
    side_links: Sequence[tuple[int, int]] = ()
    follows_steps: bool = False
    link_labels: Sequence[str] = ()
    outcomes: Sequence[str] = ()
    steps: Sequence[int] = ()

    def places(self) -> Array:
        """Each node's column and level: the leaves side by side, and each parent between."""
        children: list[list[int]] = [[] for _ in self.labels]
        roots = set(range(len(self.labels)))
        for first, second in self.links:
            parent, child = (first, second) if self.follows_steps else (second, first)
            if child in roots:
                roots.remove(child)
                children[parent].append(child)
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
        if not self.follows_steps:
            places[:, 1] = places[:, 1].max(initial=0) - places[:, 1]
        return places


class Region(NamedTuple):
    """The feasible points of two variables within a `window`, and the point at each step."""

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
    """Nothing, unless there are two variables. An endless region is cut off beyond the path."""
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
    return [Region("The feasible region and the path", labels, window, within(*window), path)]


Figure = Chart | Network | Region


def over_time(
    title: str, names: Sequence[str], rows: Rows, first: int = 1, dates: Array | None = None
) -> Chart:
    """A line for each name, against the periods from `first`, or else against their `dates`."""
    lines = {
        name if names.count(name) == 1 else f"{name} ({k + 1})": row
        for k, (name, row) in enumerate(zip(names, rows, strict=True))
    }
    count = np.shape(np.asarray(rows))[1]
    if dates is not None:
        return Chart(title, "Date", dates[:count], lines)
    return Chart(title, "Period", first + np.arange(count), lines)


def _site_label(name: str, size: float) -> str:
    return f"{name}\n{size:.5g}" if size else name


def river_map(
    names: Sequence[str],
    below: Sequence[int | None],
    sizes: Array,
    side_links: Sequence[tuple[int, int]] = (),
) -> Network:
    """`below` has the site that each drains to, from 1."""
    labels = [_site_label(name, size) for name, size in zip(names, sizes, strict=True)]
    links = [(k, target - 1) for k, target in enumerate(below) if target]
    title = "The river, with capacities" if np.any(sizes) else "The river"
    return Network(title, labels, links, side_links)
