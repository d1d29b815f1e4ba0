"""LPSIM's steps: in the 1973 arithmetic, or in exact fractions under a textbook rule."""

from collections.abc import Sequence
from itertools import islice, pairwise
from typing import NamedTuple

import numpy as np

from legacy_port.arithmetic.machines import Array
from legacy_port.reports.charts import Figure, by_step, region
from legacy_port.reports.explain.story import MOST_COLUMNS, Cell, Scene, Story, Table, shown, table
from legacy_port.solvers.lpsim.driver import LpsimResult
from legacy_port.solvers.lpsim.stepper import SimplexStepper
from legacy_port.solvers.lpsim.steps import Program
from legacy_port.solvers.lpsim.trace import Step
from legacy_port.solvers.simplex.problem import LinearProgram

_COMPLEMENTS = (
    "A variable at its upper bound is replaced by its complement: its distance from that bound."
)
_MOST_STEPS = 5000
_RULES = {
    "dantzig": "The greatest gain enters, and a tie in the ratio test goes to the earlier row.",
    "bland": "The first variable that gains enters, and of those that tie the first leaves.",
}


def inverse_table(names: Sequence[str], inverse: Array | None, marked: int | None) -> Table:
    rows = [] if inverse is None or len(inverse) > MOST_COLUMNS else inverse.tolist()
    header = ("Basic variable", *(str(i + 1) for i in range(len(rows))))
    return table(
        "Basis inverse after the step",
        header,
        [(n, *r) for n, r in zip(names, rows, strict=False)],
        marked,
    )


def step_title(entering: str, leaving: str, is_flip: bool) -> str:
    return f"bound flip of {entering}" if is_flip else f"{entering} enters, and {leaving} leaves"


def _named(names: Sequence[str], at: Step, j: int) -> str:
    return f"{names[j]} (complement)" if at.complemented[j] else names[j]


class _Ratio(NamedTuple):
    """A row of the ratio test: how far the entering variable may go before this one is stopped."""

    name: str
    value: Cell
    falls_by: Cell
    ratio: Cell


def _ratios(before: Step, step: Step, names: Sequence[str], tolerance: float) -> dict[int, _Ratio]:
    ratios = {}
    for j, value, rate in zip(before.basis, before.basic_values, step.direction, strict=True):
        if abs(rate) > tolerance:
            room = value if rate > 0 else step.upper[j] - value
            ratios[int(j)] = _Ratio(_named(names, before, j), value, rate, room / abs(rate))
    ratios[step.entering] = _Ratio("its own bound", None, None, step.upper[step.entering])
    return ratios


def _candidates(before: Step, step: Step, names: Sequence[str], tolerance: float) -> Table:
    gaining = [
        j
        for j in np.argsort(step.reduced_costs, kind="stable")
        if step.reduced_costs[j] < -tolerance and j not in before.basis and step.upper[j] > 0
    ]
    rows = [(_named(names, before, j), -step.reduced_costs[j]) for j in gaining]
    marked = gaining.index(step.entering) if step.entering in gaining else None
    return table("Candidates", ("Variable", "Gain, c - z"), rows, marked)


def _scene(
    before: Step, step: Step, names: Sequence[str], rows: Sequence[str], tolerance: float
) -> Scene:
    entering, leaving = names[step.entering], names[step.leaving]
    is_flip = step.row < 0
    ratios = _ratios(before, step, names, tolerance)
    length = ratios[step.leaving].ratio
    moving = "Lowering" if before.complemented[step.entering] else "Raising"
    side = "upper" if step.complemented[step.leaving] else "lower"
    text = (
        f"{moving} {entering} gains {shown(-step.reduced_costs[step.entering])} a unit. "
        f"After {shown(length)}, {leaving} reaches its {side} bound."
    )
    if is_flip:
        text += " The basis stays as it is."
    if length == 0:
        text += " The step is degenerate: the point does not move."

    priced = enumerate(zip(rows, step.prices, strict=True), 1)
    prices = [(f"{i}. {name}", price) for i, (name, price) in priced if price]
    header = ("Basic variable", "Value", "Falls by", "Ratio")
    basis = [_named(names, step, j) for j in step.basis]
    tables = (
        table("Prices", ("Row", "Price"), prices),
        _candidates(before, step, names, tolerance),
        table("Ratio test", header, ratios.values(), list(ratios).index(step.leaving)),
        inverse_table(basis, step.basis_inverse, None if is_flip else step.row),
    )
    warnings = []
    if (step.flags != step.complemented)[step.leaving] and step.kind == "leaves at upper bound":
        warnings.append(
            f"The 1973 defect strikes here. The complement of {leaving} is complemented "
            "again, so its flag should go back to 0, but LPSIM sets it to 1. The steps "
            "stay right; unless it happens again, the answer is read back from the "
            "wrong bound."
        )
    return Scene(step_title(entering, leaving, is_flip), [text], tables, (), warnings)


def _start_of(solution: LpsimResult) -> Step:
    """Each row starts with its slack, or with its artificial if the slack would be negative."""
    tableau = solution.tableau
    rhs = tableau.initial_rhs.astype(np.float64)
    slacks = len(solution.x) + 2 * np.arange(len(rhs))
    none = np.zeros(len(tableau.upper), bool)
    return Step(
        entering=-1,
        leaving=-1,
        row=-1,
        kind="start",
        basic_values=np.abs(rhs),
        basis_inverse=np.eye(0),
        basis=np.where(rhs < 0, slacks + 1, slacks),
        prices=np.zeros(0),
        reduced_costs=np.zeros(0),
        direction=np.zeros(0),
        upper=tableau.upper.astype(np.float64),
        complemented=none,
        flags=none,
    )


def _basis_table(names: Sequence[str], start: Step) -> Table:
    return table(
        "The first basis",
        ("Variable", "Value"),
        zip([names[j] for j in start.basis], start.basic_values, strict=True),
    )


def lpsim_story(
    program: Program,
    solution: LpsimResult,
    variables: Sequence[str],
    rows: Sequence[str],
    most: int,
) -> Story:
    names = [*variables, *(f"{kind} of {row}" for row in rows for kind in ("slack", "artificial"))]
    states = [_start_of(solution), *solution.trace]
    parts = program.matrix, program.rhs, program.cost, program.lower, program.upper
    matrix, rhs, cost, lower, upper = (np.asarray(part).astype(np.float64) for part in parts)
    points = [state.x[: len(cost)] + lower.clip(0) for state in states]
    missed = [state.x[len(cost) + 1 :: 2].sum() for state in states[1:]]
    text = (
        (
            "Lower bounds are substituted out. Each row has a slack, and an artificial "
            "that costs 1e9 a unit, so prices are huge until the artificials are gone."
        ),
        _COMPLEMENTS,
    )
    figures: Sequence[Figure] = (
        *region(
            LinearProgram(cost, matrix, -np.inf, rhs, lower, upper), variables, points[: most + 1]
        ),
        by_step(
            "The true point",
            {"Profit": [cost @ x for x in points[1:]], "Sum of the artificials": missed},
        ),
    )
    scenes = [_scene(a, b, names, rows, 1e-4) for a, b in pairwise(states[: most + 1])]
    opening = Scene("Start", text, [_basis_table(names, states[0])])
    return Story("LPSIM, the big-M simplex of 1973", opening, scenes, solution.nit, figures)


def _how_it_ended(walk: SimplexStepper, is_cut_short: bool) -> str:
    if walk.status == "optimal":
        return f"The program is optimal, at {shown(walk.objective)}"
    if walk.status != "running":
        return f"The program is {walk.status}"
    if is_cut_short:
        return "The walk is cut short"
    return "This basis has been met before, so the rule would cycle for ever; --rule bland cannot"


def textbook_story(lp: LinearProgram, rule: str, most: int) -> Story:
    walk = SimplexStepper(lp, rule)
    start = before = walk.state
    phase = walk.phase
    points = [walk.x]
    values = []
    scenes = []
    count = 0
    longest = max(most, _MOST_STEPS)
    for count, step in enumerate(islice(walk, longest), 1):
        if count <= most:
            scene = _scene(before, step, walk.names, walk.row_names, 0)
            note = f"Phase {phase}. The objective is now {shown(walk.objective)}."
            scenes.append(scene._replace(text=[*scene.text, note]))
            points.append(walk.x)
            values.append(walk.objective)
            before = walk.state
            phase = walk.phase
    end = _how_it_ended(walk, is_cut_short=count == longest)
    text = ("Phase 1 drives out the artificials. " + _RULES[rule], _COMPLEMENTS)
    labels = list(map(lp.column_name, range(lp.shape[1])))
    figures: Sequence[Figure] = (
        *region(lp, labels, points),
        by_step("Objective", {"Objective": values}),
    )
    ending = Scene("End", [f"{end}. Steps taken: {count}."])
    opening = Scene("Start", text, [_basis_table(walk.names, start)])
    return Story(
        f"the textbook simplex with {rule.title()}'s rule", opening, scenes, count, figures, ending
    )
