"""Balas's tree, and the cuts and bounds of Benders' method."""

from collections.abc import Iterable, Sequence
from typing import SupportsFloat

import numpy as np

from legacy_port.reports.charts import Chart, Network, by_step
from legacy_port.reports.explain.story import Scene, Story, Table, listed, shown, table
from legacy_port.solvers.integer.additive import Node
from legacy_port.solvers.integer.decomposition import Iteration
from legacy_port.solvers.simplex.problem import LinearProgram

_FATHOMED = {
    "feasible": "Its cheapest completion meets every row, and is the best so far.",
    "out of reach": "Some row cannot be met, whatever the free variables do.",
    "too dear": "Mending its rows would cost too much to beat the best so far.",
}


def _node_scene(lp: LinearProgram, node: Node, place: str) -> Scene:
    settings = (f"{lp.column_name(j)} = {v}" for j, v in enumerate(node.partial) if v >= 0)
    if node.outcome == "branched":
        title = f"branch on {lp.column_name(node.chosen)}"
        outcome = (
            "Of the free variables, its dearer value leaves the least total shortfall, "
            "and is tried first."
        )
    else:
        title = f"fathomed as {node.outcome}"
        outcome = _FATHOMED.get(node.outcome, "")
    best = "No solution is known yet."
    if np.isfinite(node.best):
        best = f"The best objective is {shown(node.best)}."
    return Scene(title, [f"{place} Fixed: {listed(settings, 20)}.", f"{outcome} {best}"])


def balas_story(lp: LinearProgram, trace: Sequence[Node], count: int, most: int) -> Story:
    scenes = []
    links = []
    # A node that has branched stands here once for each child still to come.
    waiting: list[int] = []
    for k, node in enumerate(trace[:most]):
        place = "The root."
        if waiting:
            parent = waiting.pop()
            links.append((parent, k))
            chosen = trace[parent].chosen
            setting = f"{lp.column_name(chosen)} = {node.partial[chosen]}"
            place = f"Under step {parent + 1}, with {setting}."
        if node.outcome == "branched":
            waiting += k, k
        scenes.append(_node_scene(lp, node, place))
    text = (
        "A partial solution fixes some variables, and leaves the rest at their cheaper "
        "values. Before it is judged, the tests fix each variable that has only one useful "
        "value."
    )
    tree = Network("The tree", [str(k + 1) for k in range(len(scenes))], links, follows_steps=True)
    best_so_far = by_step("Best so far", {"Objective": [node.best for node in trace[:most]]})
    return Story(
        "Balas's additive algorithm", Scene("Start", [text]), scenes, count, (tree, best_so_far)
    )


def terms_table(caption: str, names: Iterable[str], values: Iterable[SupportsFloat]) -> Table:
    return table(
        caption,
        ("Variable", "Coefficient"),
        [(n, float(v)) for n, v in zip(names, values, strict=True) if v],
    )


def bounds(trace: Sequence[Iteration]) -> dict[str, list[float]]:
    return {"Lower": [s.lower_bound for s in trace], "Upper": [s.upper_bound for s in trace]}


def bounds_chart(trace: Sequence[Iteration]) -> Chart:
    return by_step("Benders' bounds", bounds(trace))


def _cut_scene(step: Iteration, names: Sequence[str]) -> Scene:
    title = f"{step.cut} cut"
    known = f"Lower bound {shown(step.lower_bound)}, upper bound {shown(step.upper_bound)}."
    if step.point is None or step.row is None:
        return Scene(title, [known])
    above_zero = [
        name if value == 1 else f"{name} = {value:.3g}"
        for name, value in zip(names, step.point, strict=False)
        if abs(value) > 1e-9
    ]
    kind = "whole" if step.is_integer else "fractional"
    answer = "has an optimum, and its duals"
    if step.cut == "feasibility":
        answer = "is infeasible, and its Farkas ray"
    text = [
        f"The master proposes a {kind} point. Above zero: {listed(above_zero)}.",
        f"The subproblem {answer} can be read as this cut.",
        known,
    ]
    caption = f"The sum must be at least {shown(step.row.least)}"
    terms = terms_table(caption, (names[j] for j in step.row.columns), step.row.values)
    return Scene(title, text, [terms])


def benders_story(trace: Sequence[Iteration], names: Sequence[str], most: int) -> Story:
    """`names` are those of the integer columns."""
    scenes = [_cut_scene(step, [*names, "the subproblem's cost"]) for step in trace[:most]]
    opening = (
        "The master chooses the integers, and an LP prices that choice. Each LP gives a "
        "cut that raises the master's lower bound. Each feasible whole point may lower the "
        "upper bound."
    )
    return Story(
        "Benders' decomposition",
        Scene("Start", [opening]),
        scenes,
        len(trace),
        [by_step("Bounds", bounds(trace))],
    )
