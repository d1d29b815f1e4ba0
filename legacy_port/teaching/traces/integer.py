"""Balas's tree, and the cuts and bounds of Benders' method."""

from collections.abc import Collection, Iterable, Sequence
from typing import SupportsFloat

import numpy as np

from legacy_port.reports.algebra import linear, symbols_for
from legacy_port.reports.digits import counted, number
from legacy_port.reports.document import Table
from legacy_port.reports.figures.charts import Chart, TreeChart, by_step
from legacy_port.solvers.exact.program import unused_letter
from legacy_port.solvers.integer.balas import PartialSolution
from legacy_port.solvers.integer.benders import BendersIteration
from legacy_port.solvers.integer.cuts.rows import Cut
from legacy_port.solvers.simplex.problem import LinearProgram
from legacy_port.teaching.story import Scene, Story, listed, point_in_words, shown, table

_MOST_TERMS = 40
_BALAS = (
    "Every variable is 0 or 1, and one of those values is the cheaper for the objective. A node of "
    "the tree fixes some variables, and leaves the rest at their cheaper values. If that breaks a "
    "constraint, the node branches on one more variable, unless tests show that it is hopeless. A "
    "node that needs no more work is said to be fathomed.",
    "The tests also fix any variable that has only one useful value. No LP is solved: --walk "
    "textbook shows branch and bound, which solves one at each node.",
)
# For each outcome, its name in the tree and why the node needs no more work.
_FATHOMED = {
    "feasible": ("integer", "Its cheapest point meets every constraint, and is the best so far."),
    "out of reach": (
        "infeasible",
        "Some constraint cannot be met, whatever the other variables do.",
    ),
    "too dear": ("pruned", "Meeting the constraints would cost too much to beat the best so far."),
}


def _node_scene(lp: LinearProgram, node: PartialSolution, place: str) -> Scene:
    settings = [f"{lp.column_name(j)} = {v}" for j, v in enumerate(node.partial) if v >= 0]
    fixed = f"So far we have fixed {listed(settings, 20)}." if settings else "Nothing is fixed yet."
    if node.outcome == "branched":
        name = lp.column_name(node.chosen)
        cost = -lp.cost[node.chosen] if lp.maximize else lp.cost[node.chosen]
        title = f"branch on {name}"
        outcome = (
            f"Some constraint is not met. Setting {name} = {0 if cost < 0 else 1} brings the "
            "constraints nearest to being met, so we try that first."
        )
    else:
        title = f"the node is fathomed as {node.outcome}"
        outcome = _FATHOMED.get(node.outcome, ("", ""))[1]
    best = "No solution is known yet."
    if np.isfinite(node.best):
        best = f"The best objective so far is {shown(node.best)}."
    return Scene(title, [f"{place} {fixed}", f"{outcome} {best}"])


def balas_story(
    lp: LinearProgram, trace: Sequence[PartialSolution], count: int, most: int
) -> Story:
    scenes = []
    links = []
    settings = []
    # A node that has branched stands here once for each child still to come.
    waiting: list[int] = []
    for k, node in enumerate(trace[:most]):
        place = "Node 1 is the root."
        if waiting:
            parent = waiting.pop()
            links.append((parent, k))
            chosen = trace[parent].chosen
            settings.append(f"{lp.column_name(chosen)} = {node.partial[chosen]}")
            place = f"Node {k + 1} is node {parent + 1} with {settings[-1]}."
        if node.outcome == "branched":
            waiting += k, k
        scenes.append(_node_scene(lp, node, place))
    tree = TreeChart(
        "The tree",
        [f"node {k}\n{node.outcome}" for k, node in enumerate(trace[:most], 1)],
        links,
        link_labels=settings,
        outcomes=[_FATHOMED.get(node.outcome, ("branched",))[0] for node in trace[:most]],
    )
    best_so_far = by_step("The best so far", {"Objective": [node.best for node in trace[:most]]})
    figures = (tree, best_so_far)
    opening = Scene("Start", _BALAS)
    return Story("Balas's additive algorithm", opening, scenes, count, figures)


def terms_table(caption: str, names: Iterable[str], values: Iterable[SupportsFloat]) -> Table:
    return table(
        caption,
        ("Variable", "Coefficient"),
        [(n, float(v)) for n, v in zip(names, values, strict=True) if v],
    )


def bounds(trace: Sequence[BendersIteration]) -> dict[str, list[float]]:
    return {"Lower": [s.lower_bound for s in trace], "Upper": [s.upper_bound for s in trace]}


def bounds_chart(trace: Sequence[BendersIteration]) -> Chart:
    return by_step("Benders' bounds", bounds(trace))


def _bounds_in_words(step: BendersIteration) -> str:
    lower, upper = shown(step.lower_bound), shown(step.upper_bound)
    if lower == upper != "-":
        return f"The lower and the upper bound have met, so the optimum is {lower}."
    if "-" not in (lower, upper):
        return f"The optimum lies between {lower} and {upper}."
    if lower == upper:
        return "Nothing is known about the optimum yet."
    return (
        f"The optimum is at least {lower}." if upper == "-" else f"The optimum is at most {upper}."
    )


def name_of_theta(names: Collection[str]) -> str:
    """What the master calls the subproblem's optimum. Plain text spells θ out."""
    return unused_letter("qQ", names) if {"θ", "theta"} & set(names) else "θ"


def _cut_as_algebra(row: Cut, names: Sequence[str], theta: str, maximize: bool) -> str:
    """The solver minimises, so the last column of a maximum's row is minus theta."""
    entries = dict(zip(row.columns.tolist(), row.values.tolist(), strict=True))
    on_theta = entries.pop(len(names), 0.0)
    own = [names[j] for j in entries][:_MOST_TERMS]
    rest = len(entries) - len(own)
    more = f" + ({counted(rest, 'more term')})" if rest else ""
    values = list(entries.values())[:_MOST_TERMS]
    if not on_theta:
        return f"{linear(values, own)}{more} ≥ {number(row.least)}"
    unit = -on_theta if maximize else on_theta
    right = linear([row.least / unit, *(-value / unit for value in values)], ["", *own])
    return f"{theta} {'≤' if maximize else '≥'} {right}{more}"


def _cut_scene(step: BendersIteration, names: Sequence[str], theta: str, maximize: bool) -> Scene:
    is_infeasible = step.cut == "feasibility"
    title = f"the subproblem gives {'an' if step.cut[0] in 'aeiou' else 'a'} {step.cut} cut"
    if step.point is None or step.row is None:
        return Scene(title, [_bounds_in_words(step)])
    values = point_in_words(names, step.point.round(9).tolist()[: len(names)])
    proposal = f"The master proposes {values}."
    if not step.is_integer:
        proposal += " These are not all whole, as such values are quicker to find."
    answer = (
        "The subproblem has an optimum there. Its duals give a cut, which limits its optimum at "
        "any other proposal too."
    )
    if is_infeasible:
        answer = (
            "The subproblem is infeasible there. The proof of that gives a cut, which rules out "
            "this proposal and others like it."
        )
    cut = f"The cut is {_cut_as_algebra(step.row, names, theta, maximize)}."
    return Scene(title, [proposal, answer, cut, _bounds_in_words(step)])


def benders_story(
    trace: Sequence[BendersIteration],
    names: Sequence[str],
    most: int,
    meaning: str = "",
    maximize: bool = False,
) -> Story:
    """`names` are those of the integer columns, and `meaning` says what they stand for."""
    symbols = symbols_for(names)
    theta = name_of_theta(symbols)
    scenes = [_cut_scene(step, symbols, theta, maximize) for step in trace[:most]]
    opening = (
        "The problem is split in two. The master problem proposes values for the integer "
        "variables. The subproblem is an LP, which finds the best that the other variables can "
        "then do. Each subproblem sends back a cut: a constraint that tells the master what it "
        f"learned. In a cut, {theta} stands for the subproblem's optimum.",
        "The master's optimum bounds the true optimum from one side, and the best feasible "
        "proposal bounds it from the other. The method ends when they meet.",
        "These are the steps of the fast solver, which keeps one search of the master going, and "
        "tightens its cuts. The option --method benders shows the classical loop, and derives "
        "each cut.",
        meaning,
    )
    pairs = [[symbol, name] for symbol, name in zip(symbols, names, strict=True) if symbol != name]
    start = Scene("Start", opening, [Table(("Symbol", "Stands for"), pairs, "The variables")])
    chart = by_step("Bounds", bounds(trace))
    return Story("Benders' decomposition", start, scenes, len(trace), [chart])
