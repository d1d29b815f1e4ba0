"""The exchanges of Lemke's method, which is the engine for quadratic programs."""

from collections.abc import Sequence

import numpy as np

from legacy_port.arrays import Array
from legacy_port.reports.figures.charts import by_step
from legacy_port.solvers.quadratic.driver import Exchange
from legacy_port.solvers.quadratic.problem import QuadraticProgram
from legacy_port.teaching.geometry.regions import along_a_path
from legacy_port.teaching.geometry.shapes import Curves, Space
from legacy_port.teaching.story import Scene, Story, shown, table, the

_OPENING = (
    "Every variable and every row has a price: the objective's change for a unit rise in the bound "
    "that holds it. The Kuhn-Tucker conditions say when a feasible point is optimal. Whatever is "
    "not at a bound must have the price 0, and no price may show a gain from leaving a bound.",
    "The simplex method has found a feasible corner, whose prices need not meet these conditions. "
    "One artificial variable makes up what they miss. Lemke's method of complementary pivots then "
    "brings it to 0: whenever a variable leaves the basis its price enters, and the other way "
    "round.",
    "The solver scales the problem and chooses the artificial's column itself, so the artificial's "
    "values cannot be derived from what is shown. For Wolfe's method, tableau by tableau in exact "
    "fractions, give --method wolfe.",
)
_LONG_FORM = (
    "In the long form the objective's linear part is left out at first. A parameter then brings it "
    "back, by rising from 0 to 1."
)


def _named(variable: tuple[str, int], names: Sequence[str]) -> str:
    kind, k = variable
    if kind == "value":
        return the(names[k])
    return f"the price of {the(names[k])}" if kind == "price" else f"the {kind}"


def _scene(step: Exchange, names: Sequence[str], has_parameter: bool) -> Scene:
    entering, leaving = _named(step.entering, names), _named(step.leaving, names)
    kind, k = step.leaving
    title = f"{entering} enters, and {leaving} leaves"
    if step.entering == step.leaving:
        title = f"{entering} goes to its bound"
    text = [f"This step takes the {step.driver} to {shown(abs(step.progress))}."]
    if kind == "price":
        text.append(
            f"It ends when {leaving} reaches 0. A variable whose price is 0 may leave its bound, "
            f"so {the(names[k])} enters next."
        )
    elif kind == "value":
        text.append(
            f"It ends when {leaving} reaches a bound. A variable at a bound may have a price, so "
            "its price enters next."
        )
    elif kind == "artificial" and has_parameter:
        text.append("So the point is optimal for the objective without its linear part.")
    else:
        text.append("So the Kuhn-Tucker conditions hold at this point.")
    rows = zip(names, step.values.round(12), step.prices.round(12), strict=False)
    marked = k if kind in ("price", "value") else None
    return Scene(
        title, text, [table("Values and prices", ("Name", "Value", "Price"), rows, marked)]
    )


def _with_contours(space: Space, qp: QuadraticProgram) -> Space:
    """Any columns past the first two follow from those, through the rows that are equations."""
    lp = qp.linear
    is_equation = lp.row_lower == lp.row_upper
    rows = lp.matrix.dense()[is_equation]
    inverse = np.linalg.pinv(rows[:, 2:])

    def values(point: Array) -> Array:
        rest = inverse @ (lp.row_upper[is_equation] - rows[:, :2] @ point)
        return np.array([qp.objective(np.append(point, rest))])

    return space._replace(objective=Curves(values))


def lemke_story(
    qp: QuadraticProgram,
    trace: Sequence[Exchange],
    names: Sequence[str],
    most: int,
    space: Space | None,
) -> Story:
    """`space` is that of the first two or three columns, if they can be drawn."""
    if space is not None:
        is_flat = len(space.labels) == 2
        space = _with_contours(space, qp) if is_flat else space._replace(objective=None)
    points = [trace[0].start, *(step.values for step in trace[:most])] if trace else []
    driven = [abs(step.progress) for step in trace]
    has_parameter = any(step.driver == "parameter" for step in trace)
    title = "The artificial, and then the parameter" if has_parameter else "The artificial"
    return Story(
        "Lemke's method",
        Scene("Start", [*_OPENING, _LONG_FORM if has_parameter else ""]),
        [_scene(step, names, has_parameter) for step in trace[:most]],
        len(trace),
        along_a_path(space, points, len(trace) <= most) or [by_step(title, {"Value": driven})],
    )
