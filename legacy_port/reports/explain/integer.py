"""Balas's tree, and the cuts and bounds of Benders' method, true and of 1973."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from legacy_port.models.meier1973.expansion.problem import Build, CapacityExpansion
from legacy_port.models.meier1973.expansion.replay import Round, SupervisorReplay
from legacy_port.reports.charts import Network, by_step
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


def _terms(caption: str, names: Iterable[str], values: Iterable[Any]) -> Table:
    return table(
        caption,
        ("Variable", "Coefficient"),
        [(n, float(v)) for n, v in zip(names, values, strict=True) if v],
    )


def bounds(trace: Sequence[Iteration]) -> dict[str, list[float]]:
    return {"Lower": [s.lower_bound for s in trace], "Upper": [s.upper_bound for s in trace]}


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
            tables.append(_terms(caption, (names[j] for j in step.row.columns), step.row.values))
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


def segment(build: Build) -> str:
    return f"segment {build.segment} of reservoir {build.reservoir} in period {build.period}"


def _round(problem: CapacityExpansion, run: SupervisorReplay, now: Round) -> Scene:
    names, tables = list(map(segment, problem.builds())), []
    text = [f"Built: {listed(map(segment, now.plan))}. LPSIM takes {now.solution.nit} steps."]
    if worst := now.violation:
        title = (
            f"reservoir {worst.reservoir} misses its limit in period {worst.period} by "
            f"{shown(float(worst.amount))}"
        )
        if now.objective is not None:
            cut = run.cuts[now.cuts - 1]
            tables.append(
                _terms(
                    f"The estimated cut: the sum must be at least {shown(float(cut.constant))}",
                    names,
                    cut.entries,
                )
            )
    elif now.cost is None:
        title = f"the LP ends as {now.solution.status}"
    else:
        title = f"the plan is feasible, at a total cost of {shown(float(now.cost))}"
        if now.objective is not None:
            caption = (
                "The master's new objective, from the duals: the sum less "
                f"{shown(float(now.objective.constant))}"
            )
            tables.append(_terms(caption, names, now.objective.entries))
    if now.estimate is not None:
        text.append(
            f"The master then chooses a plan that it values at {shown(float(now.estimate))}."
        )
    return Scene(title, text, tables)


def round_costs(run: SupervisorReplay) -> dict[str, list[float]]:
    parts = {
        "Master's estimate": [r.estimate for r in run.rounds],
        "Cost of a feasible plan": [r.cost for r in run.rounds],
    }
    return {
        name: [np.nan if v is None else float(v) for v in values] for name, values in parts.items()
    }


def supervisor_story(problem: CapacityExpansion, run: SupervisorReplay, most: int) -> Story:
    text = (
        "LPSIM operates the reservoirs under a plan, and a 0-1 master chooses the next "
        "plan. The cuts are estimates, so the master's value is not a sure bound."
    )
    scenes = [_round(problem, run, now) for now in run.rounds[:most]]
    return Story(
        "SUPERVISOR, the Benders method of 1973",
        Scene("Start", [text]),
        scenes,
        len(run.rounds),
        [by_step("Bounds", round_costs(run))],
    )
