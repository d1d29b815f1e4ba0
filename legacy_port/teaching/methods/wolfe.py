"""The lesson on Wolfe's method: each tableau under restricted entry, in the short or long form."""

from collections.abc import Iterator, Sequence

from legacy_port.errors import InputError
from legacy_port.methods import wolfe
from legacy_port.methods.wolfe import (
    WolfeEnd,
    WolfePivot,
    WolfeStage,
    WolfeStart,
    WolfeStep,
)
from legacy_port.reports.algebra import symbols_for
from legacy_port.reports.figures.charts import by_step
from legacy_port.reports.figures.diagrams import Picture
from legacy_port.solvers.exact.quadratic import MOST_EQUATIONS, ExactQuadratic, exact_quadratic
from legacy_port.solvers.quadratic.problem import QuadraticProgram
from legacy_port.solvers.simplex.problem import LinearProgram, column_names
from legacy_port.teaching.choices import Choices
from legacy_port.teaching.geometry.regions import as_point, contours_of, picture, space_of
from legacy_port.teaching.geometry.shapes import View
from legacy_port.teaching.methods import kuhn_tucker, wolfe_tableaux
from legacy_port.teaching.methods.kuhn_tucker import Notation
from legacy_port.teaching.story import Lesson, Scene, Story
from legacy_port.teaching.textbook.statement import quadratic_scene

# A tableau of this many equations still fits a page, and so is shown unasked.
_SMALL = 12


def _scenes(names: Notation, steps: Sequence[WolfeStep], most: int) -> Iterator[Scene]:
    """All but the last step. The picture's frame k shows the point before pivot k."""
    yield kuhn_tucker.form_scene(names)
    yield kuhn_tucker.conditions_scene(names)
    made = 0
    after_phase_1 = False
    for step in steps[:-1]:
        if isinstance(step, WolfeStart):
            yield wolfe_tableaux.start_scene(names, step, after_phase_1)._replace(frame=made + 1)
        elif isinstance(step, WolfeEnd):
            frame = made if step.status == "stalled" else made + 1
            yield wolfe_tableaux.end_scene(names, step)._replace(frame=frame)
            after_phase_1 |= step.stage is WolfeStage.PHASE_1
        elif made == most:
            return
        else:
            made += 1
            yield wolfe_tableaux.pivot_scene(names, step)


def _figures(names: Notation, steps: Sequence[WolfeStep], most: int) -> Sequence[Picture]:
    """An attempt that stalled leaves no line behind it."""
    quadratic = names.quadratic
    stalls = [k for k, s in enumerate(steps) if isinstance(s, WolfeEnd) and s.status == "stalled"]
    pivots = {k: step for k, step in enumerate(steps) if isinstance(step, WolfePivot)}
    views = [View()]
    for k, step in list(pivots.items())[: most + 1]:
        x, after = names.point(step.rows), names.point(step.after)
        ahead = None if x == after else as_point(after)
        views.append(View(as_point(x), is_joined=k > max(stalls, default=0), ahead=ahead))
    end = steps[-1]
    assert isinstance(end, WolfeEnd)
    ray = as_point(names.direction(end.rows, end.ray)) if end.ray else None
    last = View(as_point(names.point(end.rows)), ray=ray)
    if len(pivots) <= most:
        views.append(last._replace(is_joined=True))

    program = quadratic.program
    best = float(quadratic.value(names.point(end.rows))) if end.status == "optimal" else None
    contours = contours_of(quadratic, best) if len(program.cost) == 2 else None
    space = space_of(program)._replace(objective=contours)
    values = as_point([quadratic.value(names.point(step.after)) for step in pivots.values()])
    return picture(space, views, last) or [
        by_step("The objective after each step", {names.f: values})
    ]


def _title(steps: Sequence[WolfeStep]) -> str:
    if steps[0].stage is not WolfeStage.SHORT_FORM:
        return "Wolfe's method in its long form"
    if steps[-1].stage is WolfeStage.PHASE_3:
        return "Wolfe's method in its short form, and then its long form"
    return "Wolfe's method in its short form"


def _lesson(quadratic: ExactQuadratic, full_names: Sequence[str], choices: Choices) -> Lesson:
    names = Notation(quadratic)
    steps = list(wolfe.wolfe_steps(quadratic.problem, choices.wolfe_form == "long"))
    end = steps[-1]
    assert isinstance(end, WolfeEnd)
    closing = [wolfe_tableaux.end_scene(names, end)]
    if end.status == "optimal":
        closing += [
            *wolfe_tableaux.path_of_theta(names, steps),
            kuhn_tucker.optimum_scene(names, end.rows),
        ]
    story = Story(
        _title(steps),
        quadratic_scene(quadratic, names.f, full_names),
        list(_scenes(names, steps, choices.most)),
        sum(isinstance(step, WolfePivot) for step in steps),
        _figures(names, steps, choices.most),
        closing=closing,
    )
    return Lesson(story, end.status, quadratic.value(names.point(end.rows)))


def _in_fractions(qp: QuadraticProgram) -> tuple[ExactQuadratic | None, list[str]]:
    full_names = column_names(qp.linear)
    return exact_quadratic(qp, symbols_for(full_names, ["theta", "rest"])), full_names


def wolfe_lesson(program: LinearProgram | QuadraticProgram, choices: Choices) -> Lesson:
    if isinstance(program, LinearProgram):
        raise InputError(
            "--method wolfe is for a quadratic objective, and this one has no square or product; "
            "leave it out to see the simplex method"
        )
    if program.linear.integer_columns:
        name = program.linear.column_name(program.linear.integer_columns[0])
        raise InputError(
            f"{name} must be whole, and Wolfe's method needs continuous variables; "
            "--relax-integers solves the problem without that need"
        )
    quadratic, full_names = _in_fractions(program)
    if quadratic is None:
        raise InputError(
            f"Wolfe's exact steps are for at most {MOST_EQUATIONS} variables, constraints and "
            "upper bounds in all; --walk solver, in place of --method wolfe, shows a larger "
            "program"
        )
    if direction := quadratic.wrong_curve():
        shape, way = ("concave", "up") if quadratic.program.maximize else ("convex", "down")
        raise InputError(
            f"the problem is non-convex: Wolfe's method needs a {shape} objective, but this one "
            f"curves {way} in the direction {wolfe_tableaux.as_tuples(full_names, direction)}, so "
            "a point could meet the Kuhn-Tucker conditions and not be the best"
        )
    return _lesson(quadratic, full_names, choices)


def small_lesson(qp: QuadraticProgram, choices: Choices) -> Lesson | None:
    """The lesson, if the program suits it well enough for it to be the default."""
    quadratic, full_names = _in_fractions(qp)
    if quadratic is None or quadratic.size > _SMALL or quadratic.wrong_curve():
        return None
    return _lesson(quadratic, full_names, choices)
