"""The upper-bounding technique on a typed LP: the three ratios of each step, and each flip."""

from collections.abc import Iterator
from math import inf

import numpy as np

from legacy_port.methods import bounded_simplex
from legacy_port.methods.bounded_simplex import NO_ROW, RUNNING, UNBOUNDED, SimplexStep
from legacy_port.reports.algebra import exact, symbols_for
from legacy_port.reports.document import Block
from legacy_port.solvers.exact import simplex
from legacy_port.solvers.exact.numbers import Vector, dot
from legacy_port.solvers.exact.program import (
    ExactProgram,
    exact_program,
    primed,
    with_rows_as_bounds,
)
from legacy_port.solvers.exact.standard import ARTIFICIAL, StandardForm, standard_form
from legacy_port.solvers.exact.tableau import Tableau, sum_of_artificials, true_objective
from legacy_port.solvers.quadratic.problem import QuadraticProgram
from legacy_port.solvers.simplex.problem import LinearProgram, column_names
from legacy_port.teaching.choices import Choices
from legacy_port.teaching.geometry.regions import as_point, picture, space_of
from legacy_port.teaching.geometry.shapes import View
from legacy_port.teaching.methods.three_ratios import THE_IDEA, three_ratios
from legacy_port.teaching.story import Lesson, Scene, Story
from legacy_port.teaching.textbook import linear
from legacy_port.teaching.textbook.displays import (
    BY_NAME,
    Display,
    Marks,
    as_dictionary,
    as_revised,
)
from legacy_port.teaching.textbook.endings import closing_scenes
from legacy_port.teaching.textbook.pivots import how_to_pivot, position, why_it_enters
from legacy_port.teaching.textbook.statement import (
    problem_scene,
    range_of,
    rows_that_are_bounds,
    standard_scene,
)
from legacy_port.teaching.textbook.walks import fits_a_page, linear_only

_METHOD = "the upper-bounding technique"
_NO_BOUNDS = "Here no variable has two bounds, so nothing flips, and the steps are the usual ones."
_CYCLE = (
    "We have had this very basis before, so Dantzig's rule would cycle for ever. Bland's rule "
    "cannot cycle, so we follow it until this objective can be improved no more."
)
_STATUSES = {
    RUNNING: "limit",
    bounded_simplex.OPTIMAL: "optimal",
    UNBOUNDED: "unbounded",
    bounded_simplex.INFEASIBLE: "infeasible",
}


def steps_on(form: StandardForm) -> Iterator[SimplexStep]:
    """Run the method. It maximises, so the costs of a minimum change sign."""
    matrix = np.array([row.entries for row in form.equations], object)
    return bounded_simplex.two_phases(
        matrix.reshape(len(form.equations), len(form.columns)),
        np.array([row.rhs for row in form.equations], object),
        np.array([form.program.sense * cost for cost in form.cost], object),
        np.array([inf if c.upper is None else c.upper for c in form.columns], object),
        np.array(form.basis, np.int64),
        form.of_kind(ARTIFICIAL),
    )


def _form_after(form: StandardForm, step: SimplexStep) -> StandardForm:
    """A complement is named with one prime more than any name that is taken."""
    taken = {*form.names, *form.program.names}
    bounded = [j for j, column in enumerate(form.columns) if column.upper is not None]
    names = {j: primed(form.columns[j].name, taken) for j in bounded}
    return form.complemented({j: names[j] for j in bounded if step.complemented[j]})


def _tableau(form: StandardForm, step: SimplexStep) -> Tableau:
    """The method keeps only the inverse. That times the equations is the tableau."""
    columns = list(zip(*(row.entries for row in form.equations), strict=True))
    rhs = [row.rhs for row in form.equations]
    inverse = step.basis_inverse.tolist()
    return Tableau(
        form,
        sum_of_artificials(form) if step.phase == 1 else true_objective(form),
        tuple(tuple(dot(row, column) for column in columns) for row in inverse),
        tuple(dot(row, rhs) for row in inverse),
        tuple(step.basis.tolist()),
    )


def _substitution(before: Tableau, after: Tableau, step: SimplexStep) -> str:
    """Such as "x = 4 - x'", or nothing if no variable flips."""
    old, new = before.form.columns[step.leaving], after.form.columns[step.leaving]
    return "" if old == new else f"{old.name} = {exact(step.upper[step.leaving])} - {new.name}"


def _how_to_flip(
    before: Tableau, after: Tableau, step: SimplexStep, display: Display
) -> Iterator[str]:
    old, new = before.form.names[step.leaving], after.form.names[step.leaving]
    upper = exact(step.upper[step.leaving])
    back = "" if step.complemented[step.leaving] else " back"
    yield f"Flip {old}{back}: substitute {_substitution(before, after, step)}"
    if display is as_dictionary:
        yield " in every equation."
    elif display is as_revised:
        yield f". Take {upper} times the column of {old} from the right-hand sides"
        if sides := [exact(row.rhs) for row in after.form.equations]:
            yield f", which gives ({', '.join(sides)})"
        yield (
            ". Then change the signs of that column and of its cost. The values are the inverse "
            "times the new right-hand sides."
        )
    else:
        yield (
            f". In every row, take {upper} times the entry under {old} from the value, and then "
            "change that entry's sign."
        )
    yield f" The column now belongs to {new}, which is 0."


def _step_scene(before: Tableau, step: SimplexStep, after: Tableau, display: Display) -> Scene:
    entering, leaving = before.form.names[step.entering], before.form.names[step.leaving]
    rule = simplex.BLAND if step.is_bland else simplex.DANTZIG
    is_pivot = step.row != NO_ROW
    flips = bool(_substitution(before, after, step))
    text: list[Block] = [
        *display(before, Marks(step.row if is_pivot else None, step.entering)),
        why_it_enters(before, step.entering, rule, "is chosen"),
        *three_ratios(before.form.names, before.basis, before.rhs, step),
    ]
    if is_pivot:
        title = f"{entering} enters, and {leaving} leaves"
        pivot = simplex.ExactPivot(simplex.PRIMAL, rule, before, step.row, step.entering, after)
        text.append(f"So {title}. {how_to_pivot(pivot, display)}")
    else:
        title = f"{entering} flips"
        text.append("So the basis stays as it is, and there is no pivot.")
    if is_pivot and flips:
        title += " at its upper bound"
        if display is not as_revised:
            (pivoted,) = display(_tableau(before.form, step), Marks())
            text.append(pivoted._replace(caption="After the pivot"))
        text.append(f"The pivot alone would leave {leaving} at 0, but it is at its upper bound.")
    if flips:
        text.append("".join(_how_to_flip(before, after, step, display)))
    if is_pivot and not step.ratios[step.row]:
        text.append("The step is degenerate: the basis changes, but the point does not move.")
    else:
        verb = "stays at" if after.x == before.x else "moves to"
        text.append(f"The point {verb} {position(after)}.")
    return Scene(title, text)


class Telling:
    """Runs the method to its end, and tells its first steps. `views` has a frame for each."""

    def __init__(self, form: StandardForm, display: Display, most: int) -> None:
        objective = sum_of_artificials(form) if form.of_kind(ARTIFICIAL) else true_objective(form)
        now = Tableau.first(form, objective)
        start = linear.start_scene(
            simplex.SimplexRun(now, simplex.DANTZIG), linear.TWO_PHASE, display
        )
        self.scenes = [start._replace(frame=0)]
        self.views = [View()]
        self.points: list[Vector] = [now.x]
        was_bland = False
        for step in steps_on(form):
            made = len(self.points) - 1
            if step.state == RUNNING:
                self.points.append(form.point(step.x.tolist()))
            if step.state == RUNNING and made < most:
                after = _tableau(_form_after(form, step), step)
                scene = _step_scene(now, step, after, display)
                if step.is_bland and not was_bland:
                    scene = scene._replace(text=[_CYCLE, *scene.text])
                self.scenes.append(scene)
                flip = _substitution(now, after, step)
                self.views.append(linear.view_of(now, after)._replace(flip=flip))
                now = after
            elif step.state == bounded_simplex.OPTIMAL and step.phase == 1 and made <= most:
                self.scenes.append(linear.phase_2_scene(now, display, made + 1))
                now = _tableau(now.form, step._replace(phase=2))
            was_bland = step.is_bland
            if step.state == RUNNING and made + 1 == simplex.MOST_PIVOTS:
                break
        self.views.append(linear.view_of(now))
        # The endings of the ordinary simplex method ask only for the last tableau.
        self.end = simplex.SimplexRun(_tableau(_form_after(form, step), step), simplex.DANTZIG)
        self.end.status = _STATUSES[step.state]
        self.end.ray = step.entering if step.state == UNBOUNDED else None


def crossed_bounds(method: str, opening: Scene, program: ExactProgram) -> Lesson | None:
    """The whole lesson, if some variable's bounds leave it no value."""
    for variable in program.variables:
        if variable.has_no_value:
            text = (
                f"The bounds ask for {range_of(variable)}, which no value of {variable.name} can "
                "meet. So there is no feasible point, and no step to take."
            )
            closing = [Scene("The problem is infeasible", [text])]
            return Lesson(Story(method, opening, (), 0, closing=closing), "infeasible")
    return None


def upper_bounding_lesson(given: LinearProgram | QuadraticProgram, choices: Choices) -> Lesson:
    lp = linear_only(given, "upper-bounding")
    full_names = column_names(lp)
    typed = exact_program(lp, symbols_for(full_names))
    program = with_rows_as_bounds(typed)
    opening = problem_scene(typed, full_names)
    opening = opening._replace(text=[*opening.text, rows_that_are_bounds(typed)])
    if lesson := crossed_bounds(_METHOD, opening, program):
        return lesson

    form = standard_form(program, keeps_bounds=True)
    display = BY_NAME[choices.form or ("tableau" if fits_a_page(form) else "revised")]
    walk = Telling(form, display, choices.most)
    standard = standard_scene(form)
    remark = "" if any(column.upper for column in form.columns) else _NO_BOUNDS
    last = walk.end.last
    ray = None if walk.end.ray is None else as_point(last.edge(walk.end.ray))
    end = linear.view_of(last)._replace(is_joined=False, ray=ray)
    story = Story(
        _METHOD,
        opening,
        [standard._replace(text=[*standard.text, *THE_IDEA, remark]), *walk.scenes],
        len(walk.points) - 1,
        picture(space_of(typed), walk.views, end) or [linear.progress_chart(program, walk.points)],
        closing=closing_scenes(walk.end, display, full_names),
    )
    return Lesson(story, walk.end.status, program.value(last.x))
