"""The lesson of ``--method pslp``: the method on a typed problem, in exact fractions."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import islice
from math import inf
from typing import cast

import numpy as np

from legacy_port.arrays import Array
from legacy_port.errors import InputError
from legacy_port.methods.pslp import TOLERANCE, Linearised, PslpStep, Rule, Subject, pslp_steps
from legacy_port.reports import algebra
from legacy_port.reports.digits import number
from legacy_port.reports.document import FORMULAS, Block, Table
from legacy_port.reports.figures.charts import by_step
from legacy_port.reports.figures.diagrams import Picture
from legacy_port.solvers.exact.numbers import ONE, fraction_of
from legacy_port.solvers.exact.program import (
    AT_LEAST,
    EQUAL,
    Constraint,
    ExactProgram,
    unused_letter,
)
from legacy_port.solvers.exact.quadratic import ExactQuadratic, in_fractions
from legacy_port.solvers.pslp.exact import solve_exactly
from legacy_port.solvers.pslp.search import Working
from legacy_port.solvers.quadratic.problem import QuadraticProgram
from legacy_port.solvers.simplex.problem import LinearProgram, column_names
from legacy_port.teaching.choices import Choices
from legacy_port.teaching.geometry import regions
from legacy_port.teaching.geometry.shapes import Level, View
from legacy_port.teaching.story import Lesson, Scene, Story
from legacy_port.teaching.textbook.statement import quadratic_scene
from legacy_port.teaching.traces import pslp
from legacy_port.teaching.traces.working import (
    BOX_NOTE,
    MOST_CONSTRAINTS,
    MOST_VARIABLES,
    at_point,
    views_of,
)

_MOST_STEPS = 300
_RESTARTS = 3
# A search has run away once its box is this many times the numbers at the start.
_FARTHEST = 10**6


def _fitted(given: LinearProgram | QuadraticProgram) -> tuple[ExactQuadratic, list[str]]:
    """The problem in fractions, and its variables' full names."""
    lp = given.linear if isinstance(given, QuadraticProgram) else given
    rows, columns = lp.shape
    if lp.integer_columns:
        raise InputError(
            "--method pslp is for continuous variables, and this problem has integer ones; add "
            "--relax-integers, or leave --method out"
        )
    names = column_names(lp)
    quadratic = None
    if 0 < columns <= MOST_VARIABLES and rows <= MOST_CONSTRAINTS:
        quadratic = in_fractions(given, algebra.symbols_for(names, ("F", "P", "W", "r")))
        # A row with two limits is two constraints.
        rows = len(quadratic.program.constraints)
    if quadratic is None or rows > MOST_CONSTRAINTS:
        raise InputError(
            f"--method pslp writes out every LP, so it takes 1 to {MOST_VARIABLES} variables and "
            f"at most {MOST_CONSTRAINTS} constraints, and this problem has {columns} and {rows}; "
            "leave --method out, or call legacy_port.solvers.pslp.pslp"
        )
    for variable in quadratic.program.variables:
        if variable.has_no_value:
            raise InputError(
                f"--method pslp starts within the bounds, and {variable.name} has its lower bound "
                "above its upper one; leave --method out to see the proof that no point is feasible"
            )
    if quadratic.wrong_curve() is not None:
        raise InputError(
            "--method pslp ends by checking its answer, which needs a convex objective for a "
            "minimum or a concave one for a maximum; for a local search on this one, call "
            "legacy_port.solvers.pslp.pslp with trace=True, and give its result to explain"
        )
    return quadratic, names


def _letter(program: ExactProgram) -> str:
    """Of the problem's own objective, for which P will not do."""
    return unused_letter("zZV", program.names)


def _penalised_rows(program: ExactProgram) -> list[Constraint]:
    """As C = entries·x - limit, with the equations first, and each inequality as C <= 0."""

    def turned(row: Constraint) -> Constraint:
        return row._replace(entries=tuple(-entry for entry in row.entries), limit=-row.limit)

    rows = [turned(row) if row.sense == AT_LEAST else row for row in program.constraints]
    return sorted(rows, key=lambda row: row.sense != EQUAL)


def _subject(quadratic: ExactQuadratic, rows: Sequence[Constraint]) -> Subject:
    program = quadratic.program
    sign = -program.sense
    jacobian = np.array([row.entries for row in rows], object).reshape(len(rows), len(program.cost))
    limits = np.array([row.limit for row in rows], object)
    equalities = sum(row.sense == EQUAL for row in rows)

    def linearise(x: Array) -> Linearised:
        point = x.tolist()
        objective = cast(float, sign * quadratic.value(point))
        gradient = sign * np.array(quadratic.gradient(point), object)
        return Linearised(x, objective, gradient, jacobian @ x - limits, jacobian, equalities)

    return Subject(linearise, np.array(program.lower, object), np.array(program.upper, object))


def _usual_weight(start: Linearised) -> Fraction:
    """The first of 10, 100... at which missing any one constraint costs more than F can gain."""
    slope = np.abs(start.gradient).max()
    least = min((abs(entry) for entry in start.jacobian.flat if entry), default=inf)
    weight = Fraction(10)
    while weight * least <= slope:
        weight *= 10
    return weight


def _form(program: ExactProgram, rows: Sequence[Constraint]) -> Iterator[Block]:
    z = _letter(program)
    if program.maximize:
        yield f"PSLP minimises, so its objective is F = -{z}."
    else:
        yield f"Here the objective is F = {z}."
    if not rows:
        yield "There are no constraints but bounds, so P = F."
        return
    yield "Each constraint is written with 0 on its right:"
    lines = [
        [
            f"C{i} =",
            f"{algebra.linear(row.entries, program.names, -row.limit)} "
            f"{'=' if row.sense == EQUAL else '≤'} 0",
            row.name and f"  ({row.name})",
        ]
        for i, row in enumerate(rows, 1)
    ]
    yield Table((), lines, kind=FORMULAS, left=(1, 2))
    misses = (f"|C{i}|" if row.sense == EQUAL else f"max(0, C{i})" for i, row in enumerate(rows, 1))
    yield f"So the penalty function is P = F + {' + '.join(f'W {miss}' for miss in misses)}."
    yield (
        "The thesis would keep linear constraints such as these in every LP, and penalise only "
        "curved ones. Here all are penalised, to show the penalty at work. Bounds always hold."
    )


def _settings(first: PslpStep, names: Sequence[str], is_moved: bool, choices: Choices) -> str:
    moved = ", which is the nearest point within the bounds" if is_moved else ""
    text = f"The start is {at_point(names, first.at.x)}{moved}. The first box has ω = "
    if not len(first.at.values):
        return f"{text}{number(first.radius)}. The options --start and --radius change these."
    text += f"{number(first.radius)}, and the weight is W = {number(first.weight)}."
    if choices.weight is None:
        text += (
            " That is the first of 10, 100 and so on whose product with every coefficient of the "
            "constraints outweighs every slope of F at the start."
        )
    return f"{text} The options --start, --radius and --weight change these."


def _is_optimal(last: PslpStep) -> bool:
    """A feasible minimum of a convex P is a minimum of the problem."""
    is_stationary = last.ending is Rule.NO_PROMISE and last.predicted == 0
    return is_stationary and not last.at.misses.any()


def _fills_its_box(step: PslpStep) -> bool:
    return bool(np.abs(step.move).max() == step.radius)


def _outcome(quadratic: ExactQuadratic, last: PslpStep) -> Iterator[str]:
    program = quadratic.program
    point = pslp.end_of(last)
    value = number(-program.sense * point.objective)
    z = _letter(program)
    yield f"PSLP has come to {at_point(program.names, point.x)}, where {z} = {value}."
    if last.ending is None:
        yield (
            "No stopping rule has fired yet. Away from a vertex the steps zigzag, and the more so "
            "under a heavy weight. A greater --max-steps lets the search go on."
        )
    elif last.ending is not Rule.NO_FLOOR and last.ratio == 1 and _fills_its_box(last):
        missed = f" A constraint is missed by {number(point.violation)}." if point.violation else ""
        yield (
            "The search was stopped while the box still held it back. A greater --radius makes the "
            f"first steps large enough for the stopping rules to notice.{missed}"
        )
    elif point.violation > TOLERANCE:
        yield (
            f"A constraint is still missed by {number(point.violation)}, though the weight was "
            f"raised to {number(last.weight)}. Either no point is feasible, or a greater --weight "
            "is needed. PSLP cannot tell which."
        )
    elif last.ending is Rule.NO_FLOOR:
        yield "The point is feasible and the objective still improves, so it seems to be unbounded."
    elif _is_optimal(last):
        yield (
            "The point is feasible, the LP can gain exactly nothing, and F is convex. So this is "
            "the optimum."
        )
    else:
        yield (
            "The stopping rules show that progress has become slow, and not that the point is "
            "optimal. PSLP lands on an optimum at a vertex, but in general only nears any other."
        )


def _drawn(quadratic: ExactQuadratic, working: Sequence[Working], most: int) -> list[Picture]:
    """For two variables. Steps that run away are left out, or nothing else could be seen."""
    if len(quadratic.hessian) != 2:
        return []
    space = regions.space_of(quadratic.program)
    if any(map(any, quadratic.hessian)):
        space = space._replace(objective=regions.contours_of(quadratic))
    elif isinstance(space.objective, Level):
        space = space._replace(objective=space.objective._replace(name=_letter(quadratic.program)))
    first, last = working[0].step, working[-1].step
    start, end = first.at.x.astype(float), last.reached.x.astype(float)
    has_ended = last.ending is not Rule.NO_FLOOR
    reach = max(16 * float(first.radius), 4 * np.abs(end - start).max() if has_ended else 0)
    views = views_of(start, list(map(pslp.move_of, working[:most])), [0, 1])
    views = [view if np.abs(view.point - start).max() <= reach else View() for view in views]
    given_up = {step.weight for step, *_ in working[:-1] if step.ending is Rule.NO_FLOOR}
    for k, (step, *_) in enumerate(working[:most], 1):
        if step.weight in given_up:
            views[k] = views[k]._replace(is_joined=False)
    drawings = regions.picture(space, views, View(end) if has_ended else View())
    return [drawing._replace(note=f"{drawing.note} {BOX_NOTE}") for drawing in drawings]


def pslp_lesson(given: LinearProgram | QuadraticProgram, choices: Choices) -> Lesson:
    quadratic, full_names = _fitted(given)
    program = quadratic.program
    rows = _penalised_rows(program)
    subject = _subject(quadratic, rows)
    asked = np.array(list(map(fraction_of, choices.start_for(full_names))), object)
    start = subject.linearise(asked.clip(subject.lower, subject.upper))
    weight = _usual_weight(start) if choices.weight is None else fraction_of(choices.weight)
    radius = ONE if choices.radius is None else fraction_of(choices.radius)
    largest = _FARTHEST * np.abs([1, radius, *start.x, *start.values, *start.gradient]).max()
    settings = cast(float, weight), cast(float, radius), solve_exactly
    run = pslp_steps(subject, start, *settings, restarts=_RESTARTS, largest_radius=largest)
    steps = list(islice(run, max(_MOST_STEPS, choices.most)))
    working = [
        Working(step, np.full(len(rows), step.weight), np.full(len(start.x), step.radius))
        for step in steps
    ]

    labels = [f"C{i}" for i in range(1, 1 + len(rows))]
    terms = pslp.PslpWords(program.names, labels, subject.lower, subject.upper)
    chosen = _settings(steps[0], program.names, bool((asked != start.x).any()), choices)
    method = Scene("The method", [*pslp.opening(working), *_form(program, rows), chosen], frame=0)
    penalties = [step.at.penalty(step.weight) for step in steps]
    story = Story(
        "penalty successive linear programming",
        quadratic_scene(quadratic, _letter(program), full_names),
        [method, *pslp.step_scenes(working[: choices.most], terms)],
        len(steps),
        [
            *_drawn(quadratic, working, choices.most),
            by_step("The penalty function at the start of each step", {"P": penalties}),
        ],
        closing=[Scene("The result", [pslp.summary(working), *_outcome(quadratic, steps[-1])])],
    )
    if _is_optimal(steps[-1]):
        return Lesson(story, "optimal", quadratic.value(steps[-1].at.x.tolist()))
    return Lesson(story, "limit")
