"""LPSIM's steps: in the 1973 arithmetic, or in exact fractions under a textbook rule."""

from collections.abc import Sequence
from itertools import islice, pairwise
from typing import Any

import numpy as np

from legacy_port.arithmetic.machines import Array
from legacy_port.reports.charts import Figure, by_step, region
from legacy_port.reports.explain.story import MOST_COLUMNS, Scene, Story, Table, shown, table
from legacy_port.solvers.lpsim.driver import LpsimResult
from legacy_port.solvers.lpsim.stepper import SimplexStepper
from legacy_port.solvers.lpsim.steps import Program
from legacy_port.solvers.lpsim.trace import Step
from legacy_port.solvers.simplex.problem import LinearProgram

_COMPLEMENTS = (
    "A variable at its upper bound is replaced by its complement: its distance from that bound."
)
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


def _named(names: Sequence[str], at: Step, j: int) -> str:
    return names[j] + " (complement)" * bool(at.complemented[j])


def _scene(
    before: Step, step: Step, names: Sequence[str], rows: Sequence[str], tolerance: float
) -> Scene:
    entering, leaving, ratios = names[step.entering], names[step.leaving], []
    for j, value, rate in zip(before.basis, before.basic_values, step.direction, strict=True):
        if abs(rate) > tolerance:
            room = value if rate > 0 else step.upper[j] - value
            ratios.append((j, (_named(names, before, j), value, rate, room / abs(rate))))
    ratios.append((step.entering, ("its own bound", None, None, step.upper[step.entering])))
    blocking = [j for j, _ in ratios].index(step.leaving)
    length = ratios[blocking][1][3]
    is_at_upper = bool(step.complemented[step.leaving])
    title = (
        f"{entering} enters, and {leaving} leaves" if step.row >= 0 else f"bound flip of {entering}"
    )
    text = [
        f"{'Lowering' if before.complemented[step.entering] else 'Raising'} {entering} "
        f"gains {shown(-step.reduced_costs[step.entering])} a unit. "
        f"After {shown(length)}, {leaving} reaches its {'upper' if is_at_upper else 'lower'} bound."
        + " The basis stays as it is." * (step.row < 0)
        + " The step is degenerate: the point does not move." * bool(length == 0)
    ]
    gaining = [
        j
        for j in np.argsort(step.reduced_costs, kind="stable")
        if step.reduced_costs[j] < -tolerance and j not in before.basis and step.upper[j] > 0
    ]
    tables = (
        table(
            "Prices",
            ("Row", "Price"),
            [
                (f"{i}. {name}", p)
                for i, (name, p) in enumerate(zip(rows, step.prices, strict=True), 1)
                if p
            ],
        ),
        table(
            "Candidates",
            ("Variable", "Gain, c - z"),
            [(_named(names, before, j), -step.reduced_costs[j]) for j in gaining],
            gaining.index(step.entering) if step.entering in gaining else None,
        ),
        table(
            "Ratio test",
            ("Basic variable", "Value", "Falls by", "Ratio"),
            [row for _, row in ratios],
            blocking,
        ),
        inverse_table(
            [_named(names, step, j) for j in step.basis],
            step.basis_inverse,
            step.row if step.row >= 0 else None,
        ),
    )
    warnings = []
    if (step.flags != step.complemented)[step.leaving] and step.kind == "leaves at upper bound":
        warnings.append(
            f"The 1973 defect strikes here. The complement of {leaving} is complemented "
            "again, so its flag should go back to 0, but LPSIM sets it to 1. The steps "
            "stay right; unless it happens again, the answer is read back from the "
            "wrong bound."
        )
    return Scene(title, text, tables, (), warnings)


def _start_of(solution: LpsimResult) -> Step:
    t, variables = solution.tableau, len(solution.x)
    rhs = t.initial_rhs.astype(np.float64)
    basis, nothing = variables + 2 * np.arange(len(rhs)) + (rhs < 0), np.zeros(len(t.upper), bool)
    parts = (
        np.abs(rhs),
        np.eye(0),
        basis,
        rhs,
        rhs,
        rhs,
        t.upper.astype(np.float64),
        nothing,
        nothing,
    )
    return Step(-1, -1, -1, "start", *parts)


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
    matrix, rhs, cost, lower, upper = (np.asarray(part).astype(np.float64) for part in program[:5])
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


def textbook_story(lp: LinearProgram, rule: str, most: int) -> Story:
    walk, scenes = SimplexStepper(lp, rule), []
    start = before = walk.state
    points, values, phase, count = [walk.x], list[Any](), walk.phase, 0
    for count, step in enumerate(islice(walk, max(most, 5000)), 1):
        if count <= most:
            scene = _scene(before, step, walk.names, walk.row_names, 0)
            note = f"Phase {phase}. The objective is now {shown(walk.objective)}."
            scenes.append(scene._replace(text=[*scene.text, note]))
            points.append(walk.x)
            values.append(walk.objective)
            before, phase = walk.state, walk.phase
    end = f"The program is {walk.status}" + f", at {shown(walk.objective)}" * (
        walk.status == "optimal"
    )
    if walk.status == "running":
        end = (
            "This basis has been met before, so the rule would cycle for ever; --rule bland cannot"
            if count < max(most, 5000)
            else "The walk is cut short"
        )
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
