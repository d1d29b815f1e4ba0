"""LPSIM's steps, in the arithmetic of 1973."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.methods.bounded_simplex import NO_BOUND, NO_ROW, BoundedProgram, SimplexStep
from legacy_port.reports.document import Table
from legacy_port.reports.figures.charts import by_step
from legacy_port.reports.figures.diagrams import Picture
from legacy_port.solvers.lpsim.driver import LpsimResult
from legacy_port.teaching.geometry.regions import along_a_path
from legacy_port.teaching.geometry.shapes import Space
from legacy_port.teaching.story import MOST_COLUMNS, Cell, Scene, Story, listed, shown, table, the

METHOD = "LPSIM, the big-M simplex of 1973"
# The ratio test passes over a rate this near to 0, and so do the tables.
_NEGLIGIBLE = 1e-4
_OPENING = (
    "These are the steps of the 1973 program, in its machine's own arithmetic. It measures each "
    "variable from its lower bound. Each row has a slack, and an artificial variable that costs "
    "1e9 a unit. So the prices are huge until the artificials have left the basis.",
    "When a variable reaches its upper bound, the program replaces it by its complement, which is "
    "its distance below that bound.",
)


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
    return (
        f"{entering} flips to its other bound"
        if is_flip
        else f"{entering} enters, and {leaving} leaves"
    )


def _named(names: Sequence[str], at: SimplexStep, j: int) -> str:
    return f"{names[j]} (complement)" if at.complemented[j] else names[j]


class _Ratio(NamedTuple):
    """A row of the ratio test: how far the entering variable may go before this one is stopped."""

    name: str
    value: Cell
    falls_by: Cell
    ratio: Cell


def _ratios(before: SimplexStep, step: SimplexStep, names: Sequence[str]) -> dict[int, _Ratio]:
    ratios = {}
    for j, value, rate in zip(before.basis, before.basic_values, step.direction, strict=True):
        if abs(rate) > _NEGLIGIBLE:
            room = value if rate > 0 else step.upper[j] - value
            ratios[int(j)] = _Ratio(_named(names, before, j), value, rate, room / abs(rate))
    ratios[step.entering] = _Ratio("its own bound", None, None, step.upper[step.entering])
    return ratios


def _candidates(before: SimplexStep, step: SimplexStep, names: Sequence[str]) -> Table:
    gaining = [
        j
        for j in np.argsort(step.reduced_costs, kind="stable")
        if step.reduced_costs[j] < -_NEGLIGIBLE and j not in before.basis and step.upper[j] > 0
    ]
    rows = [(_named(names, before, j), -step.reduced_costs[j]) for j in gaining]
    marked = gaining.index(step.entering) if step.entering in gaining else None
    return table("Candidates", ("Variable", "Gain for a unit"), rows, marked)


def meets_no_bound(step: SimplexStep) -> bool:
    return step.kind == "leaves at upper bound" and step.upper[step.leaving] > NO_BOUND / 2


def overshot(before: SimplexStep, step: SimplexStep) -> list[int]:
    """The basic variables that the ratio test passed over, and that the step took out of bounds."""
    length = step.upper[step.entering] if step.row == NO_ROW else step.ratios[step.row]
    found = []
    for j, value, rate in zip(before.basis, before.basic_values, step.direction, strict=True):
        room = value if rate > 0 else step.upper[j] - value
        # A rate below the first size is only rounding error.
        if (
            1e-6 * np.abs(step.direction).max() < abs(rate) <= _NEGLIGIBLE
            and abs(rate) * length > 1.001 * room + 1e-6
        ):
            found.append(int(j))
    return found


def defects_at(before: SimplexStep, step: SimplexStep, names: Sequence[str]) -> Iterator[str]:
    """A warning for each defect of 1973 that strikes in a step."""
    leaving = the(names[step.leaving])
    if (step.flags != step.complemented)[step.leaving] and step.kind == "leaves at upper bound":
        yield (
            f"The 1973 defect strikes here. LPSIM complements {leaving} for a second time, which "
            "should clear its flag, but it leaves the flag set. The later steps are still right. "
            "But unless this happens to it again, its value is read back from the wrong bound."
        )
    if meets_no_bound(step):
        yield (
            f"A 1973 defect strikes here. There is no upper bound on {leaving}. LPSIM stores 1e30 "
            "to say so, and now takes that for a bound. Nothing should have ended this step."
        )
    if passed := [the(names[j]) for j in overshot(before, step)]:
        yield (
            "A 1973 defect strikes here. The ratio test passes over any rate within 0.0001 of 0, "
            f"so this step takes {listed(passed)} out of bounds."
        )
    if step.entering in before.basis:
        yield (
            f"Rounding strikes here. Being basic, {the(names[step.entering])} has a reduced cost "
            "of 0. But LPSIM prices it too, and finds an error that is large enough to choose it."
        )


def _scene(
    before: SimplexStep, step: SimplexStep, names: Sequence[str], rows: Sequence[str]
) -> Scene:
    entering, leaving = the(names[step.entering]), the(names[step.leaving])
    is_flip = step.row < 0
    ratios = _ratios(before, step, names)
    length = ratios[step.leaving].ratio
    blocking = "it" if is_flip else leaving
    moving = "Lowering" if before.complemented[step.entering] else "Raising"
    side = "upper" if step.complemented[step.leaving] else "lower"
    text = (
        f"{moving} {entering} gains {shown(-step.reduced_costs[step.entering])} a unit. "
        f"It can move by {shown(length)} before {blocking} reaches its {side} bound."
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
        _candidates(before, step, names),
        table("Ratio test", header, ratios.values(), list(ratios).index(step.leaving)),
        inverse_table(basis, step.basis_inverse, None if is_flip else step.row),
    )
    warnings = list(defects_at(before, step, names))
    return Scene(step_title(entering, leaving, is_flip), [text], tables, (), warnings)


def states_of(solution: LpsimResult) -> list[SimplexStep]:
    """The start, and then each step. A row starts with its slack, unless that would be negative."""
    tableau = solution.tableau
    rhs = tableau.initial_rhs.astype(np.float64)
    slacks = len(solution.x) + 2 * np.arange(len(rhs))
    none = np.zeros(len(tableau.upper), bool)
    start = SimplexStep(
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
        ratios=np.zeros(0),
    )
    return [start, *solution.steps]


def _basis_table(names: Sequence[str], start: SimplexStep) -> Table:
    return table(
        "The first basis",
        ("Variable", "Value"),
        zip([names[j] for j in start.basis], start.basic_values, strict=True),
    )


def lpsim_story(
    program: BoundedProgram,
    solution: LpsimResult,
    variables: Sequence[str],
    rows: Sequence[str],
    most: int,
    space: Space | None,
) -> Story:
    names = [
        *variables,
        *(f"{kind} for the {row}" for row in rows for kind in ("slack", "artificial")),
    ]
    states = states_of(solution)
    cost, lower = (np.asarray(part).astype(np.float64) for part in (program.cost, program.lower))
    points = [state.x[: len(cost)] + lower.clip(0) for state in states]
    missed = [state.x[len(cost) + 1 :: 2].sum() for state in states[1:]]
    figures: Sequence[Picture] = (
        *along_a_path(space, points[: most + 1], len(points) <= most + 1),
        by_step(
            "Progress",
            {"Profit": [cost @ x for x in points[1:]], "Sum of the artificials": missed},
        ),
    )
    scenes = [_scene(a, b, names, rows) for a, b in pairwise(states[: most + 1])]
    opening = Scene("Start", _OPENING, [_basis_table(names, states[0])])
    return Story(METHOD, opening, scenes, solution.nit, figures)
