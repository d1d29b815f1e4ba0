"""The lesson of ``--method polak-ribiere``: conjugate gradients on a typed quadratic."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import islice
from math import inf

import numpy as np

from legacy_port.arrays import Array
from legacy_port.errors import InputError
from legacy_port.methods.polak_ribiere import DescentStep, conjugate_gradients
from legacy_port.reports import algebra
from legacy_port.reports.digits import counted, number
from legacy_port.reports.document import Block
from legacy_port.reports.figures.charts import by_step
from legacy_port.reports.figures.diagrams import Picture
from legacy_port.solvers.descent.steps import LineWorking
from legacy_port.solvers.exact.numbers import Vector, dot
from legacy_port.solvers.exact.program import (
    ExactProgram,
    as_bound,
    unused_letter,
    with_rows_as_bounds,
)
from legacy_port.solvers.exact.quadratic import ExactQuadratic, in_fractions
from legacy_port.solvers.quadratic.problem import QuadraticProgram
from legacy_port.solvers.simplex.problem import LinearProgram, column_names
from legacy_port.teaching.choices import Choices
from legacy_port.teaching.geometry import regions
from legacy_port.teaching.geometry.shapes import View
from legacy_port.teaching.story import Lesson, Scene, Story, listed, point_in_words, table
from legacy_port.teaching.textbook.statement import quadratic_scene
from legacy_port.teaching.traces import conjugate
from legacy_port.teaching.traces.line_search import without_rounding
from legacy_port.teaching.traces.working import (
    MOST_CONSTRAINTS,
    MOST_VARIABLES,
    at_point,
    vector,
)

_FROM_PYTHON = (
    "call legacy_port.solvers.descent.polak_ribiere with trace=True, and give its result to explain"
)
_MOST_STEPS = 300
# The searches end when g is this share of the first g, or a restart gains this share of f.
_FLATNESS, _LEAST_GAIN = 1e-9, 1e-13
# A slope counts as 0 in the check if it is under this share of the terms that add up to it.
_CANCELLED = 1e-5
# A search that goes this far has run away.
_FAR = 1e14
# What counts as rounding at the end grows with the start's size, but only up to this size.
_NEAR = 100.0


def _fitted(given: LinearProgram | QuadraticProgram) -> tuple[ExactQuadratic, list[str]]:
    """The problem in fractions, and its variables' full names."""
    lp = given.linear if isinstance(given, QuadraticProgram) else given
    rows, columns = lp.shape
    if lp.integer_columns:
        raise InputError(
            "--method polak-ribiere follows a gradient, which integer variables do not have; add "
            "--relax-integers, or leave --method out"
        )
    if not 0 < columns <= MOST_VARIABLES or rows > 2 * columns + MOST_CONSTRAINTS:
        raise InputError(
            f"--method polak-ribiere writes out every vector, so it takes 1 to {MOST_VARIABLES} "
            f"variables and their bounds, and this problem has {counted(columns, 'variable')} and "
            f"{counted(rows, 'constraint')}; leave --method out, or {_FROM_PYTHON}"
        )
    names = column_names(lp)
    quadratic = in_fractions(given, algebra.symbols_for(names, ("d", "g", "H")))
    if quadratic.wrong_curve() is not None:
        raise InputError(
            "--method polak-ribiere ends by checking its answer, which needs a convex objective "
            f"for a minimum or a concave one for a maximum; for a local search, {_FROM_PYTHON}"
        )
    return quadratic, names


def _with_bounds_only(program: ExactProgram) -> ExactProgram:
    for row in program.constraints:
        if as_bound(row) is None:
            raise InputError(
                "--method polak-ribiere can keep only bounds on single variables, and "
                f"{algebra.inequality(row, program.names)} is not one; use --method pslp, or "
                "--method wolfe for a convex quadratic"
            )
    bounded = with_rows_as_bounds(program)
    for name, lower, upper, _ in bounded.variables:
        if lower is not None and upper is not None and lower > upper:
            raise InputError(
                f"--method polak-ribiere starts within the bounds, and no {name} is both at least "
                f"{algebra.exact(lower)} and at most {algebra.exact(upper)}; note that a typed "
                "variable is 0 or more unless it is declared free"
            )
    return bounded


class _Bowl:
    """The function that is minimised, ``constant + cost @ x + x @ hessian @ x / 2``, in floats."""

    def __init__(self, quadratic: ExactQuadratic) -> None:
        self.exact = quadratic
        program = quadratic.program
        self.sign = -program.sense
        self.constant = self.sign * float(program.constant)
        self.cost = self.sign * np.array(program.cost, float)
        self.hessian = self.sign * np.array(quadratic.hessian, float)
        self.lower = np.array(program.lower, float)
        self.upper = np.array(program.upper, float)
        self.letter = unused_letter("fFh", program.names)
        self.objective_name = program.objective_name if program.maximize else self.letter

    def value(self, x: Array) -> float:
        return float(self.constant + x @ (self.cost + self.hessian @ x / 2))

    def gradient(self, x: Array) -> Array:
        gradient: Array = self.cost + self.hessian @ x
        return gradient

    def is_held(self, x: Array) -> Array:
        slopes = self.gradient(x)
        is_held: Array = ((x <= self.lower) & (slopes > 0)) | ((x >= self.upper) & (slopes < 0))
        return is_held

    def falls_for_ever(self, x: Array, direction: Array) -> Vector | None:
        """A ray from x near the direction, in fractions, if it proves that there is no floor."""
        is_open = np.where(direction > 0, self.upper == inf, self.lower == -inf)
        free = np.where(is_open, direction, 0.0)
        if not free.any():
            return None
        slopes = self.exact.gradient(list(map(Fraction, x.tolist())))
        for denominator in (10, 10**3, 10**6):
            shares = (free / np.abs(free).max()).tolist()
            ray = tuple(Fraction(share).limit_denominator(denominator) for share in shares)
            if not any(self.exact.curve(ray)) and self.sign * dot(ray, slopes) < 0:
                return ray
        return None


def _as_short_fractions(x: Array) -> Vector | None:
    """The short fractions that the numbers are, but for rounding."""
    fractions = tuple(Fraction(value).limit_denominator(10**4) for value in x.tolist())
    is_same = np.abs(np.array(fractions, float) - x).max() <= 1e-12 * min(np.abs(x).max(), 1.0)
    return fractions if is_same else None


def _function(bowl: _Bowl, has_rows: bool) -> Iterator[Block]:
    program = bowl.exact.program
    if has_rows:
        yield "Each constraint had only one variable, so it has become a bound."
    if (bowl.lower == 0).any():
        yield "A typed variable is 0 or more, unless it is declared free or given another bound."
    if program.maximize:
        yield f"The method minimises, so its function is {bowl.letter} = -{bowl.objective_name}."
    rows = [
        (name, algebra.linear([bowl.sign * e for e in row], program.names, bowl.sign * cost))
        for name, row, cost in zip(program.names, bowl.exact.hessian, program.cost, strict=True)
    ]
    yield table(f"The gradient of {bowl.letter}", ("Variable", "Slope"), rows)._replace(left=(0, 1))
    yield "The factors of the variables in those slopes make up the Hessian, H."


def _about_the_line(bowl: _Bowl, step: DescentStep, names: Sequence[str]) -> str:
    """What the search does not know, but a student can check it by."""
    d = step.direction
    slope = float(step.gradient @ d)
    curvature = without_rounding(float(d @ bowl.hessian @ d), np.abs(d) @ np.abs(bowl.hessian @ d))
    formula = algebra.linear([step.start_value, slope, curvature / 2], ["", "θ", "θ^2"])
    text = f"Since d·Hd = {number(curvature)}, the line has {bowl.letter} = {formula}"
    room = np.where(d > 0, bowl.upper, bowl.lower) - step.start
    reaches = np.divide(room, d, out=np.full(len(d), inf), where=d != 0)
    j = int(reaches.argmin())
    if reaches[j] < inf:
        text += f", until {names[j]} meets its bound at θ = {number(reaches[j])}"
    if curvature > 0 and -slope / curvature <= reaches[j]:
        text += f". That is least at θ = -g·d / d·Hd = {number(-slope / curvature)}"
    if reaches[j] < inf:
        text += ". Past the bound, saturation bends the line"
    return f"{text}. The search knows only the values that it tries."


def _scene(bowl: _Bowl, working: LineWorking, unknowns: conjugate.Unknowns) -> Scene:
    step = working.step
    line = _about_the_line(bowl, step, unknowns.names)
    scene = conjugate.step_scene(working, unknowns, about_the_line=line)
    notes = []
    point = _as_short_fractions(step.x)
    if point and any(value.denominator > 1 for value in point):
        notes.append(f"In fractions, the point is ({', '.join(map(algebra.exact, point))}).")
    turned = bowl.hessian @ step.last_direction
    product, size = step.direction @ turned, np.abs(step.direction) @ np.abs(turned)
    if step.beta and size and abs(product) <= 1e-9 * size:
        notes.append("The last two directions are conjugate: d·H d_old = 0.")
    return scene._replace(text=[*scene.text, " ".join(notes)])


def _verdict(bowl: _Bowl, scale: Array, x: Array) -> tuple[list[str], bool]:
    """A check of the last point, and whether it shows that to be the optimum."""
    names = bowl.exact.program.names
    is_held = bowl.is_held(x)
    terms = np.abs(bowl.cost) + np.abs(bowl.hessian) @ np.maximum(np.abs(x), np.abs(scale))
    slopes = np.where(np.abs(bowl.gradient(x)) <= 1e-9 * terms, 0.0, bowl.gradient(x))
    text = [f"The gradient there is {vector(slopes)}."]
    if not (is_held | (np.abs(slopes) <= _CANCELLED * terms)).all():
        short = (
            "That is not yet 0, so the search has stopped short of the minimum. If it ran out of "
            "steps, a greater --max-steps lets it go on. A --start nearer to it may help too."
        )
        return [*text, short], False
    if held := [names[j] for j in np.flatnonzero(is_held & (slopes != 0))]:
        text.append(f"No move of {listed(held)} can gain, because a bound is in the way.")
    if slopes[~is_held].any():
        text.append("The slopes that no bound holds are 0 to five digits of their terms.")
    return [*text, f"Since {bowl.letter} is convex, this is the optimum."], True


def _result(bowl: _Bowl, start: Array, steps: Sequence[DescentStep]) -> tuple[list[Block], bool]:
    program = bowl.exact.program
    x = steps[-1].x if steps else start
    scale = start.clip(-_NEAR, _NEAR)
    value = without_rounding(bowl.value(x), bowl.value(scale))
    tidy = [without_rounding(part, np.abs([x, scale]).max()) for part in x.tolist()]
    where = f"{at_point(program.names, tidy)}, where {bowl.objective_name} = "
    where += number(bowl.sign * value)
    if point := _as_short_fractions(np.array(tidy)):
        exact = algebra.with_decimal(bowl.exact.value(point))
        where = f"{point_in_words(program.names, point)}, where {bowl.objective_name} = {exact}"
    check, is_optimal = _verdict(bowl, scale, x)
    rows = [
        (str(k), step.beta, step.theta, without_rounding(step.value, step.start_value))
        for k, step in enumerate(steps, 1)
    ]
    text: list[Block] = [
        table("The steps", ("Step", "β", "θ", bowl.letter), rows),
        f"After {counted(len(steps), 'step')} the method is at {where}.",
        " ".join(check),
    ]
    return text, is_optimal


def _drawn(bowl: _Bowl, path: Sequence[Array], most: int, ray: Vector | None) -> list[Picture]:
    if len(path[0]) != 2:
        return []
    space = regions.space_of(bowl.exact.program)
    if bowl.hessian.any():
        best = None if ray else bowl.sign * bowl.value(path[-1])
        space = space._replace(objective=regions.contours_of(bowl.exact, best))
    views = [View(x, is_joined=True) for x in path[: most + 1]]
    end = View(path[-1], ray=None if ray is None else np.array(ray, float))
    return [*regions.picture(space, views, end)]


def _descend(bowl: _Bowl, start: Array, most: int) -> tuple[list[LineWorking], Vector | None]:
    """The steps, and the ray that the last of them has found, if it has."""
    working: list[LineWorking] = []
    bounds = bowl.lower, bowl.upper
    run = conjugate_gradients(bowl.value, bowl.gradient, start, *bounds, _LEAST_GAIN, _FLATNESS)
    with np.errstate(all="ignore"):
        for step in islice(run, most):
            ray = bowl.falls_for_ever(step.start, step.direction)
            if not (ray or np.abs(step.x).max() < _FAR * max(np.abs(start).max(), 1.0)):
                break
            working.append(LineWorking(step, bowl.value, is_fresh=not working))
            if ray:
                return working, ray
    return working, None


def _no_floor(bowl: _Bowl, last: LineWorking, ray: Vector, unknowns: conjugate.Unknowns) -> Scene:
    slope = last.step.whole_gradient @ np.array(ray, float)
    proof = (
        "Leave out any part of d that would meet a bound, and scale the rest to the ray "
        f"r = ({', '.join(map(algebra.exact, ray))}). Along r, {bowl.letter} does not curve, since "
        f"r·Hr = 0, and it falls at the rate g·r = {number(slope)}. So it falls without end, and "
        "the problem is unbounded."
    )
    return Scene("There is no floor", [*conjugate.choice_of_direction(last, unknowns), proof])


def polak_ribiere_lesson(given: LinearProgram | QuadraticProgram, choices: Choices) -> Lesson:
    typed, full_names = _fitted(given)
    bowl = _Bowl(replace(typed, program=_with_bounds_only(typed.program)))
    program = bowl.exact.program
    asked = np.array(choices.start_for(full_names))
    start = asked.clip(bowl.lower, bowl.upper)
    working, ray = _descend(bowl, start, max(_MOST_STEPS, choices.most))
    taken = working[:-1] if ray else working
    steps = [one.step for one in taken]

    unknowns = conjugate.Unknowns(program.names, bowl.lower, bowl.upper, bowl.letter)
    moved = ", which is the nearest point within the bounds" if (asked != start).any() else ""
    method = [
        *conjugate.opening(working, unknowns),
        *_function(bowl, bool(typed.program.constraints)),
        f"The start is {at_point(program.names, start)}{moved}. The option --start changes it.",
    ]
    if ray:
        status = "unbounded"
        closing = _no_floor(bowl, working[-1], ray, unknowns)
    else:
        text, is_optimal = _result(bowl, start, steps)
        status = "optimal" if is_optimal else "limit"
        closing = Scene("The result", text)
    path = [start, *(step.x for step in steps)]
    values = {bowl.letter: [step.value for step in steps]}
    story = Story(
        "Polak and Ribiere's conjugate gradients",
        quadratic_scene(typed, bowl.objective_name, full_names),
        [
            Scene("The method", method, frame=0),
            *(_scene(bowl, one, unknowns) for one in taken[: choices.most]),
        ],
        len(steps),
        [*_drawn(bowl, path, choices.most, ray), by_step("The function after each step", values)],
        closing=[closing],
    )
    return Lesson(story, status, bowl.exact.value(list(map(Fraction, path[-1].tolist()))))
