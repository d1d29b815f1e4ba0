"""What is to be drawn, apart from how: the page draws these as SVG, and --plot with matplotlib."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from legacy_port.arithmetic.machines import Array
from legacy_port.solvers.simplex.problem import INFINITE_BOUND, LinearProgram

COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#555555", "#882255")


class Chart(NamedTuple):
    """`lines` has a row of values for each name. If `follows_steps`, x is the step's number."""

    title: str
    x_label: str
    x: Any
    lines: Mapping[str, Any]
    follows_steps: bool = False


def by_step(title: str, lines: Mapping[str, Any]) -> Chart:
    count = max(map(len, lines.values()), default=0)
    return Chart(title, "Step", np.arange(1, count + 1), lines, True)


class Network(NamedTuple):
    """A river or a search tree. Links are pairs of nodes from 0; `side_links` are not the river's.

    In a tree that `follows_steps`, node k belongs to step k + 1, and links lead away from the root.
    """

    title: str
    labels: Sequence[str]
    links: Sequence[tuple[int, int]]
    side_links: Sequence[tuple[int, int]] = ()
    follows_steps: bool = False

    def places(self) -> Array:
        """Columns from the left and levels from the top: leaves side by side, each parent
        between.
        """
        children: list[list[int]] = [[] for _ in self.labels]
        roots = set(range(len(self.labels)))
        for first, second in self.links:
            parent, child = (first, second) if self.follows_steps else (second, first)
            if child in roots:
                roots.remove(child)
                children[parent].append(child)
        places, order, stack, leaves = np.zeros((len(children), 2)), [], sorted(roots)[::-1], 0
        while stack:
            order.append(node := stack.pop())
            places[node, 0], leaves = leaves, leaves + (not children[node])
            places[children[node], 1] = places[node, 1] + 1
            stack += children[node][::-1]
        for node in reversed(order):
            places[node, 0] = places[children[node] or [node], 0].mean()
        if not self.follows_steps:
            places[:, 1] = places[:, 1].max(initial=0) - places[:, 1]
        return places


class Region(NamedTuple):
    """The feasible points of two variables within a `window`, and the point after 0, 1, 2...
    steps.
    """

    title: str
    labels: Sequence[str]
    window: Array
    corners: Array
    path: Array


def _cut(corners: list[Array], normal: Array, limit: float) -> list[Array]:
    kept = []
    for start, end in zip(corners, corners[1:] + corners[:1], strict=True):
        before, after = normal @ start - limit, normal @ end - limit
        if before <= 0:
            kept.append(start)
        if before * after < 0:
            kept.append(start + (end - start) * before / (before - after))
    return kept


def region(lp: LinearProgram, labels: Sequence[str], points: Sequence[Any]) -> list[Region]:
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
            corners = _cut(corners, normal, limit) if limit < INFINITE_BOUND else corners
        return np.reshape(corners, (-1, 2))

    reach = 1e3 * (np.abs(path).max() or 1.0)
    far = within(path.min(axis=0) - reach, path.max(axis=0) + reach)
    seen = np.vstack([path, far[np.abs(far).max(axis=1, initial=0) < 0.5 * reach]])
    margin = 0.15 * np.where(np.ptp(seen, axis=0) > 0, np.ptp(seen, axis=0), 1e-3 * reach)
    window = np.array([seen.min(axis=0) - margin, seen.max(axis=0) + margin])
    return [Region("The feasible region and the path", labels, window, within(*window), path)]


Figure = Chart | Network | Region


def over_time(title: str, names: Sequence[str], rows: Any, first: int = 1) -> Chart:
    lines = {
        name if names.count(name) == 1 else f"{name} ({k + 1})": row
        for k, (name, row) in enumerate(zip(names, rows, strict=True))
    }
    return Chart(title, "Period", first + np.arange(np.shape(rows)[1]), lines)


def river_map(
    names: Sequence[str],
    below: Sequence[int | None],
    sizes: Array,
    side_links: Sequence[tuple[int, int]] = (),
) -> Network:
    labels = [name + f"\n{size:.5g}" * bool(size) for name, size in zip(names, sizes, strict=True)]
    links = [(k, target - 1) for k, target in enumerate(below) if target]
    return Network(
        "The river" + ", with capacities" * bool(np.any(sizes)), labels, links, side_links
    )
