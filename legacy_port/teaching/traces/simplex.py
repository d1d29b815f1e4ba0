"""The sparse simplex's steps."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from legacy_port.arrays import Array
from legacy_port.reports.document import Table
from legacy_port.reports.figures.charts import by_step
from legacy_port.reports.figures.diagrams import Picture
from legacy_port.solvers.simplex.problem import LinearProgram
from legacy_port.solvers.simplex.snapshots import Snapshot, snapshots, working_matrix
from legacy_port.solvers.simplex.solve import Pivot
from legacy_port.solvers.simplex.state import AT_LOWER, AT_UPPER, FIXED, FREE
from legacy_port.teaching.geometry.regions import along_a_path
from legacy_port.teaching.geometry.shapes import Space
from legacy_port.teaching.story import Scene, Story, listed, shown, table, the
from legacy_port.teaching.traces.lpsim import inverse_table, step_title

_OPENING = (
    "These are the steps of legacy-port's own solver. It is built for large problems, so it "
    "departs from the textbook.",
    "It treats the left side of each row as one more variable, whose bounds are the row's limits. "
    "A primal step brings in a variable that improves the objective. A dual step takes a basic "
    "variable that is outside its bounds, and moves it to one of them.",
    "The tables show the true costs and bounds. The solver works on scaled and slightly perturbed "
    "copies, and in phase 1 on temporary ones, so it does not always take the least ratio.",
)
_SIDES = {
    AT_LOWER: "lower bound",
    AT_UPPER: "upper bound",
    FIXED: "fixed value",
    FREE: "resting value",
}
_NOISE = 1e-9


def _ratio_table(
    header: Sequence[str],
    names: Sequence[str],
    variables: Array,
    parts: Sequence[Array],
    chosen: int,
) -> Table:
    """`parts` ends with the ratios."""
    order = np.argsort(parts[-1], kind="stable").tolist()
    rows = [(names[variables[k]], *(part[k] for part in parts)) for k in order]
    marked = next((at for at, k in enumerate(order) if variables[k] == chosen), None)
    return table("Ratio test", header, rows, marked)


def _dual_ratios(
    lp: LinearProgram, names: Sequence[str], old: Snapshot, pivot: Pivot, is_rising: bool
) -> list[Table]:
    if old.inverse is None or pivot.leaving not in old.basis:
        return []
    weights = old.inverse[old.basis.searchsorted(pivot.leaving)]
    rates = np.append(-lp.matrix.weighted_rows(weights), weights)
    # A variable at its lower bound has the side 1 and may rise; one at its upper has -1.
    way = np.where(np.abs(old.side) == 1, old.side, 0)
    helps = np.where(old.side == FREE, np.abs(rates), way * (rates if is_rising else -rates))
    is_able = helps > _NOISE
    is_able[pivot.entering] = rates[pivot.entering] != 0
    able = is_able.nonzero()[0]
    parts = old.reduced_costs[able], rates[able], np.abs(old.reduced_costs[able] / rates[able])
    header = ("Candidate", "Reduced cost", "Moves it by", "Ratio")
    return [_ratio_table(header, names, able, parts, pivot.entering)]


def _primal_ratios(
    lp: LinearProgram, names: Sequence[str], old: Snapshot, pivot: Pivot
) -> list[Table]:
    if old.inverse is None:
        return []
    bounds = lp.arrays()
    j = pivot.entering
    way = old.side[j]
    if abs(way) != 1:
        way = -1 if bounds.sense * old.reduced_costs[j] > 0 else 1
    rates = np.append(-old.inverse @ working_matrix(lp, np.array([j]))[:, 0], 1.0) * way
    is_moving = np.abs(rates) > _NOISE
    moving = np.append(old.basis, j)[is_moving]
    rates = rates[is_moving]
    x, lower, upper = old.x[moving], bounds.lower[moving], bounds.upper[moving]
    # In phase 1 a variable that is out of bounds first meets the bound that it misses.
    above = np.where(x < lower, lower, upper)
    below = np.where(x > upper, upper, lower)
    steps = (np.where(rates > 0, above, below) - x) / rates
    ratios = np.where(steps > -_NOISE, steps.clip(0), np.inf)
    header = ("Variable", "Value", "Moves by", "Ratio")
    return [_ratio_table(header, names, moving, (x, rates, ratios), pivot.leaving)]


def _scene(
    lp: LinearProgram, names: Sequence[str], old: Snapshot, new: Snapshot, pivot: Pivot
) -> Scene:
    entering, leaving = the(names[pivot.entering]), the(names[pivot.leaving])
    bound = f"its {_SIDES.get(new.side[pivot.leaving], 'bound')} of {shown(new.x[pivot.leaving])}"
    if pivot.phase.startswith("dual"):
        text = (
            f"It moves {leaving} from {shown(old.x[pivot.leaving])} to {bound}, and lets "
            f"{entering} make up the difference."
        )
        ratios = _dual_ratios(lp, names, old, pivot, new.x[pivot.leaving] > old.x[pivot.leaving])
    else:
        text = (
            f"The reduced cost of {entering} is {shown(old.reduced_costs[pivot.entering])}. "
            f"It moves until {leaving} reaches {bound}."
        )
        ratios = _primal_ratios(lp, names, old, pivot)
    if np.allclose(old.x, new.x, 1e-12, 0):
        text += " The step is degenerate: the point does not move."
    lines = [f"This is a step of {pivot.phase}. {text}"]
    if flips := [the(names[j]) for j in (old.side * new.side == -1).nonzero()[0]]:
        lines.append(f"The step also flips {listed(flips)} to the opposite bound.")

    columns = lp.shape[1]
    prices = [
        (f"{i}. {names[columns + i - 1]}", price)
        for i, price in enumerate(old.reduced_costs[columns:], 1)
        if abs(price) > 1e-12
    ]
    place = int(new.basis.searchsorted(pivot.entering)) if pivot.entering in new.basis else None
    inverse = inverse_table([names[j] for j in new.basis], new.inverse, place)
    title = step_title(entering, leaving, is_flip=pivot.entering == pivot.leaving)
    return Scene(title, lines, [table("Prices", ("Row", "Price"), prices), *ratios, inverse])


def names_of(lp: LinearProgram) -> list[str]:
    rows, columns = lp.shape
    return [*map(lp.column_name, range(columns)), *(f"row {lp.row_name(i)}" for i in range(rows))]


def simplex_story(
    lp: LinearProgram,
    trace: Sequence[Pivot],
    names: Sequence[str],
    most: int,
    space: Space | None,
    *,
    method: str,
    update: str,
) -> Story:
    """`space` is that of the first two or three columns, if they can be drawn."""
    states = list(snapshots(lp, min(most, len(trace)), method=method, update=update))
    scenes = [
        _scene(lp, names, *pair, pivot)
        for pair, pivot in zip(pairwise(states), trace, strict=False)
    ]
    bounds = lp.arrays()
    lines = {
        "Objective": [lp.cost @ state.x[: lp.shape[1]] + lp.constant for state in states[1:]],
        "Sum of the violations": [
            np.abs(s.x - s.x.clip(bounds.lower, bounds.upper)).sum() for s in states[1:]
        ],
    }
    drawings = along_a_path(space, [state.x for state in states], len(trace) <= most)
    figures: Sequence[Picture] = (*drawings, by_step("Progress", lines))
    first = states[0]
    rows = [(names[j], bounds.lower[j], first.x[j], bounds.upper[j]) for j in first.basis]
    opening = Scene(
        "Start", _OPENING, [table("The first basis", ("Variable", "Lower", "Value", "Upper"), rows)]
    )
    return Story("the solver's own simplex", opening, scenes, len(trace), figures)
