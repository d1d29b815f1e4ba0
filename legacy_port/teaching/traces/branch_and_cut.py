"""A tree of relaxations: the textbook's branch and bound, or the solver's branch and cut."""

from collections import Counter
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from legacy_port import sums
from legacy_port.arrays import Array
from legacy_port.reports.algebra import with_decimal
from legacy_port.reports.digits import counted, number
from legacy_port.reports.document import Table
from legacy_port.reports.figures.charts import TreeChart, by_step
from legacy_port.reports.figures.diagrams import Picture
from legacy_port.solvers.exact.branch_and_bound import ExactNode
from legacy_port.solvers.exact.numbers import Vector
from legacy_port.solvers.exact.program import AT_MOST, objective_letter
from legacy_port.solvers.integer.trace import CutRound, FoundPoint, TracedCut, TreeNode, TreeStep
from legacy_port.solvers.simplex.problem import LinearProgram, column_names
from legacy_port.teaching.geometry.regions import as_point, drawable, picture
from legacy_port.teaching.geometry.shapes import Side, View
from legacy_port.teaching.story import Scene, Story, listed, point_in_words, shown

AnyNode = ExactNode | TreeNode
Number = Fraction | float
_MOST_CUTS_SHOWN = 6
_MOST_TERMS = 8


class Best(NamedTuple):
    x: Vector | Array
    value: Number


class TreeTeller:
    """Tells the nodes in turn, and remembers the best integer point and the cuts so far."""

    def __init__(self, nodes: Sequence[AnyNode], names: Sequence[str], objective: str) -> None:
        self.nodes = nodes
        self.names = names
        self.objective = objective
        self.best: Best | None = None
        self.cuts: list[Side] = []
        self._child_of = {node.parent: node for node in nodes}

    def bound(self, node: AnyNode) -> str:
        sign = "≤" if node.sense == AT_MOST else "≥"
        return f"{self.names[node.column]} {sign} {shown(node.limit)}"

    def _line_of(self, k: int) -> list[AnyNode]:
        """The nodes from below the root down to this one."""
        line = []
        while (node := self.nodes[k]).parent >= 0:
            line.append(node)
            k = node.parent
        return line[::-1]

    def at(self, x: Vector | Array, value: Number) -> str:
        """Such as "x = 3 and y = 3, where z = 39"."""
        values = x.round(9).tolist() if isinstance(x, np.ndarray) else x
        size = with_decimal(value) if isinstance(value, Fraction) else shown(value)
        return f"{point_in_words(self.names, values)}, where {self.objective} = {size}"

    def _decision(self, k: int) -> tuple[str, str]:
        """What becomes of a node, for its title and as a sentence."""
        node = self.nodes[k]
        best = "" if self.best is None else f", {self.objective} = {shown(self.best.value)}"
        if node.outcome == "branched":
            if (child := self._child_of.get(k)) is None or node.x is None:
                return "is split", "That point is not whole, so the node is split in two."
            name, value = self.names[child.column], node.x[child.column]
            below = int(child.limit) if child.sense == AT_MOST else int(child.limit) - 1
            return f"branches on {name}", (
                f"But {name} = {shown(value)} is not whole. Every integer point has either {name} "
                f"≤ {below} or {name} ≥ {below + 1}, so the node is split in two."
            )
        if node.outcome == "integer":
            return "gives an integer point", "That is an integer point, so the node is closed."
        if node.outcome == "pruned":
            return "is pruned", (
                f"No integer point in it can beat the best so far{best}. So the node is closed."
            )
        if node.outcome == "infeasible":
            return "is infeasible", "No point meets its constraints, so the node is closed."
        return "has no optimum", "Its relaxation gives no bound, so the search cannot go on."

    def scene(self, k: int) -> Scene:
        node = self.nodes[k]
        bounds = [self.bound(above) for above in self._line_of(k)]
        place = f"Node {k + 1} is the root: the whole problem."
        if bounds:
            place = f"Node {k + 1} is node {node.parent + 1} with {bounds[-1]}."
        if len(bounds) > 1:
            place += f" It inherits {listed(bounds[:-1])}."
        text = [place]
        if node.x is not None and node.value is not None:
            text.append(f"Its relaxation has the optimum {self.at(node.x, node.value)}.")
        title, decision = self._decision(k)
        return Scene(f"node {k + 1} {title}", [*text, decision])

    def view(self, x: Vector | Array | None, value: Number | None, k: int = -1) -> View:
        """With the region of node `k`, if there is one."""
        if len(self.names) > 3:
            return View()
        sides = list(self.cuts)
        for node in self._line_of(k) if k >= 0 else ():
            way = 1 if node.sense == AT_MOST else -1
            normal = way * np.eye(len(self.names))[node.column]
            sides.append(Side(normal, way * float(node.limit), formula=self.bound(node)))
        return View(
            None if x is None else as_point(x),
            f"{self.objective} = {shown(value)}",
            sides=sides,
            best=None if self.best is None else as_point(self.best.x),
        )

    def last_view(self) -> View:
        return View() if self.best is None else self.view(*self.best)

    def network(self, steps: Sequence[int]) -> TreeChart:
        """Of the first nodes, which are told at these steps."""
        nodes = self.nodes[: len(steps)]
        labels = []
        for k, node in enumerate(nodes, 1):
            value = shown(node.value)
            if len(value) > 7 and node.value is not None:
                value = number(float(node.value), 6)
            labels.append(
                f"node {k}\n" + (f"{self.objective} = {value}" if value else node.outcome)
            )
        children = [(k, node) for k, node in enumerate(nodes) if node.parent >= 0]
        return TreeChart(
            "The tree",
            labels,
            [(node.parent, k) for k, node in children],
            link_labels=[self.bound(node) for _, node in children],
            outcomes=[node.outcome for node in nodes],
            steps=steps,
        )


def _cut_in_words(cut: TracedCut, names: Sequence[str]) -> tuple[str, Array, float]:
    """Also its entries and limit as an upper limit. It is written with mostly positive terms."""
    way = 1 if cut.values.sum() > 0 else -1
    pairs = sorted(zip(cut.columns.tolist(), way * cut.values, strict=True))
    terms = [sums.term(number(value, 5), names[j]) for j, value in pairs[:_MOST_TERMS]]
    if len(cut.columns) > _MOST_TERMS:
        terms.append(f"+ {counted(len(cut.columns) - _MOST_TERMS, 'more term')}")
    left = " ".join(terms).removeprefix("+ ") or "0"
    normal = np.bincount(cut.columns, -cut.values, len(names))
    return f"{left} {'≥' if way > 0 else '≤'} {number(way * cut.least, 6)}", normal, -cut.least


def _round_scene(tree: TreeTeller, step: CutRound) -> Scene:
    kinds = Counter(cut.kind for cut in step.cuts)
    families = [counted(count, f"{kind} cut") for kind, count in kinds.items()]
    rows = []
    for cut in step.cuts[:_MOST_CUTS_SHOWN] if len(tree.names) > 3 else step.cuts:
        formula, normal, limit = _cut_in_words(cut, tree.names)
        rows.append([cut.kind, formula])
        tree.cuts.append(Side(normal, limit, "cut", formula))
    text = [
        f"The root's relaxation has the optimum {tree.at(step.x, step.value)}.",
        f"That point is removed by {listed(families)}.",
    ]
    caption = "The cuts" if len(rows) == len(step.cuts) else f"The first {len(rows)} cuts"
    cuts = Table(("Kind", "Cut"), rows, caption)
    return Scene(f"the root gains {counted(len(step.cuts), 'cut')}", text, [cuts])


def _told(tree: TreeTeller, trace: Sequence[TreeStep]) -> Iterator[tuple[Scene, View]]:
    nodes = 0
    for step in trace:
        if isinstance(step, CutRound):
            yield _round_scene(tree, step), tree.view(step.x, step.value)
        elif isinstance(step, FoundPoint):
            tree.best = Best(step.x, step.value)
            text = f"The best integer point so far is {tree.at(step.x, step.value)}."
            yield Scene(f"{step.finder} finds an integer point", [text]), tree.view(*tree.best)
        else:
            yield tree.scene(nodes), tree.view(step.x, step.value, nodes)
            nodes += 1


def _progress(trace: Sequence[TreeStep]) -> Picture:
    relaxed = []
    best = [np.nan]
    for step in trace:
        is_found = isinstance(step, FoundPoint)
        value = np.nan if step.value is None else step.value
        relaxed.append(np.nan if is_found else value)
        best.append(value if is_found else best[-1])
    return by_step("The objective", {"Relaxation": relaxed, "Best integer point": best[1:]})


def best_point_scenes(lp: LinearProgram, best: Best | None, is_proved: bool) -> list[Scene]:
    if best is None:
        return []
    names = column_names(lp)
    title = "The integer optimum" if is_proved else "The best integer point that was found"
    point = point_in_words(names, best.x)
    return [
        Scene(title, [f"The best point is {point}, where the objective is {shown(best.value)}."])
    ]


def branch_and_cut_story(
    lp: LinearProgram, trace: Sequence[TreeStep], best: Best | None, most: int
) -> Story:
    """`best` is the result's point, in case the trace was cut before it was found."""
    names = column_names(lp)
    space = drawable(lp)
    nodes = [step for step in trace if isinstance(step, TreeNode)]
    tree = TreeTeller(nodes, names, objective_letter(names))
    told = list(_told(tree, trace[:most]))
    steps = [k for k, step in enumerate(trace[:most], 1) if isinstance(step, TreeNode)]
    tree.best = best
    opening = [
        "A relaxation is the problem without the rule that variables be whole. No integer point "
        "can beat its optimum. The solver first tightens it with cuts, which are constraints that "
        "remove no integer point it needs, and looks for good integer points.",
        "It also narrows rows and bounds where whole numbers allow, so its relaxations can be "
        "tighter than the problem's own.",
        f"If a gap remains, it splits the problem into a tree of nodes. We call the objective "
        f"{tree.objective}.",
        "" if trace else "Here, simplifying the problem settled it before any step was taken.",
    ]
    figures: list[Picture] = []
    figures += picture(space, [View(), *(view for _, view in told)], tree.last_view())
    return Story(
        "branch and cut",
        Scene("Start", opening),
        [scene for scene, _ in told],
        len(trace),
        [*figures, tree.network(steps), _progress(trace[:most])],
    )
