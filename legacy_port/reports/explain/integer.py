"""Balas's tree, and the cuts and bounds of Benders' method."""

from collections.abc import Iterable, Sequence
from typing import Any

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


def balas_story(lp: LinearProgram, trace: Sequence[Node], count: int, most: int) -> Story:
    scenes, links, waiting = [], [], list[int]()
    for k, node in enumerate(trace[:most]):
        place = "The root."
        if waiting:
            links.append((parent := waiting.pop(), k))
            chosen = trace[parent].chosen
            place = (
                f"Under step {parent + 1}, with {lp.column_name(chosen)} = {node.partial[chosen]}."
            )
        fixed = listed(
            (f"{lp.column_name(j)} = {v}" for j, v in enumerate(node.partial) if v >= 0), 20
        )
        title, outcome = f"fathomed as {node.outcome}", _FATHOMED.get(node.outcome, "")
        if node.outcome == "branched":
            waiting += k, k
            title = f"branch on {lp.column_name(node.chosen)}"
            outcome = (
                "Of the free variables, its dearer value leaves the least total shortfall, "
                "and is tried first."
            )
        best = (
            f"The best objective is {shown(node.best)}."
            if np.isfinite(node.best)
            else "No solution is known yet."
        )
        scenes.append(Scene(title, [f"{place} Fixed: {fixed}.", f"{outcome} {best}"]))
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


def terms_table(caption: str, names: Iterable[str], values: Iterable[Any]) -> Table:
    return table(
        caption,
        ("Variable", "Coefficient"),
        [(n, float(v)) for n, v in zip(names, values, strict=True) if v],
    )


def bounds(trace: Sequence[Iteration]) -> dict[str, list[float]]:
    return {"Lower": [s.lower_bound for s in trace], "Upper": [s.upper_bound for s in trace]}


def bounds_chart(trace: Sequence[Iteration]) -> Chart:
    return by_step("Benders' bounds", bounds(trace))


def benders_story(trace: Sequence[Iteration], names: Sequence[str], most: int) -> Story:
    """`names` are those of the integer columns."""
    scenes, names = [], [*names, "the subproblem's cost"]
    for step in trace[:most]:
        text, tables = (
            [f"Lower bound {shown(step.lower_bound)}, upper bound {shown(step.upper_bound)}."],
            [],
        )
        if step.point is not None and step.row is not None:
            point = listed(
                n + f" = {v:.3g}" * bool(v != 1)
                for n, v in zip(names, step.point, strict=False)
                if abs(v) > 1e-9
            )
            answer = (
                "is infeasible, and its Farkas ray"
                if step.cut == "feasibility"
                else "has an optimum, and its duals"
            )
            kind = "whole" if step.is_integer else "fractional"
            text[:0] = (
                f"The master proposes a {kind} point. Above zero: {point}.",
                f"The subproblem {answer} can be read as this cut.",
            )
            caption = f"The sum must be at least {shown(step.row.least)}"
            tables.append(
                terms_table(caption, (names[j] for j in step.row.columns), step.row.values)
            )
        scenes.append(Scene(f"{step.cut} cut", text, tables))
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
