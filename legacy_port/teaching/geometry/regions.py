"""The picture of a problem in two or three variables, with a frame for each step."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from legacy_port.arrays import Array
from legacy_port.conventions import INFINITE_BOUND
from legacy_port.reports import algebra
from legacy_port.reports.figures.drawing import END, Drawing
from legacy_port.solvers.exact.numbers import unit_vector
from legacy_port.solvers.exact.program import (
    AT_LEAST,
    AT_MOST,
    EQUAL,
    Constraint,
    ExactProgram,
    exact_program,
)
from legacy_port.solvers.exact.quadratic import ExactQuadratic
from legacy_port.solvers.simplex.problem import LinearProgram
from legacy_port.teaching.geometry.plane import plane
from legacy_port.teaching.geometry.shapes import Curves, Level, Side, Space, View, window_for
from legacy_port.teaching.geometry.solid import solid

# The most rows that are drawn, for each number of variables.
_MOST_ROWS = {2: 2000, 3: 60}
_LONGEST_FORMULA = 60


def as_point(values: Sequence[Fraction] | Array) -> Array:
    """A value too large to draw becomes the size that stands for no bound."""
    return np.array([min(max(v, -INFINITE_BOUND), INFINITE_BOUND) for v in values], np.float64)


def side_of(constraint: Constraint, names: Sequence[str]) -> Side:
    way = -1 if constraint.sense == AT_LEAST else 1
    formula = algebra.inequality(constraint, names)
    *normal, limit = way * as_point([*constraint.entries, constraint.limit])
    return Side(
        np.array(normal),
        limit,
        constraint.name,
        formula if len(formula) <= _LONGEST_FORMULA or not constraint.name else "",
        constraint.sense == EQUAL,
    )


def space_of(program: ExactProgram) -> Space:
    """A bound of 0 is an axis, and needs no label."""
    names = program.names
    sides = [side_of(constraint, names) for constraint in program.constraints]
    for j, variable in enumerate(program.variables):
        for sense, limit in ((AT_LEAST, variable.lower), (AT_MOST, variable.upper)):
            if limit is not None:
                side = side_of(Constraint("", unit_vector(len(names), j), sense, limit), names)
                sides.append(side if limit else side._replace(formula=""))
    cost = as_point(program.cost)
    level = Level(program.objective_name, cost, float(program.constant), program.sense)
    integers = [j for j, variable in enumerate(program.variables) if variable.is_integer]
    return Space(names, sides, level, integers)


def contours_of(quadratic: ExactQuadratic, best: float | None = None) -> Curves:
    program = quadratic.program
    cost, hessian = as_point(program.cost), np.array(list(map(as_point, quadratic.hessian)))
    constant = float(program.constant)
    return Curves(
        lambda x: np.array([constant + (cost + hessian @ x / 2) @ x]),
        sense=program.sense,
        best=best,
    )


def drawable(lp: LinearProgram, names: Sequence[str] = ()) -> Space | None:
    """None unless the program has two or three variables."""
    rows, columns = lp.shape
    if rows > _MOST_ROWS.get(columns, -1):
        return None
    return space_of(exact_program(lp, names[:columns]))


def picture(space: Space | None, views: Sequence[View], end: View) -> list[Drawing]:
    """Nothing, if it cannot be drawn. `views` has the opening's frame, and then one a step."""
    if space is None or len(space.sides) > _MOST_ROWS.get(len(space.labels), -1) + 6:
        return []
    frames = [*enumerate(views), (END, end)]
    points = [view.point for _, view in frames if view.point is not None]
    if len(space.labels) not in _MOST_ROWS or not (np.abs(points) < INFINITE_BOUND).all():
        return []
    draw = plane if len(space.labels) == 2 else solid
    return [draw(space, frames, window_for(space, frames))]


def along_a_path(space: Space | None, points: Sequence[Array], is_whole: bool) -> list[Drawing]:
    """A solver's point at the start and after each step, which may be its whole run."""
    if space is None or not points:
        return []
    views = []
    for x in points:
        point = as_point(x[: len(space.labels)])
        label = ""
        if isinstance(level := space.objective, Level):
            label = f"{level.name} = {level.slope @ point + level.constant + 0.0:.6g}"
        views.append(View(point, label, is_joined=True))
    return picture(space, views, views[-1]._replace(is_joined=False) if is_whole else View())
