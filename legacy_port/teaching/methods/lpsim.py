"""LPSIM on a typed LP: its steps as 1973 took them, in that machine's arithmetic."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from legacy_port.arithmetic.packed import floats
from legacy_port.arrays import Array
from legacy_port.methods.bounded_simplex import NO_BOUND, NO_ROW, SimplexStep, last_step
from legacy_port.reports.algebra import symbols_for
from legacy_port.reports.digits import number
from legacy_port.reports.document import Block, Table
from legacy_port.reports.figures.charts import by_step
from legacy_port.solvers.exact.program import exact_program, with_rows_as_bounds
from legacy_port.solvers.exact.simplex import two_phase
from legacy_port.solvers.lpsim.driver import LpsimResult
from legacy_port.solvers.quadratic.problem import QuadraticProgram
from legacy_port.solvers.simplex.problem import LinearProgram, column_names
from legacy_port.teaching.choices import Choices
from legacy_port.teaching.geometry.regions import as_point, picture, space_of
from legacy_port.teaching.geometry.shapes import View
from legacy_port.teaching.methods.lpsim_form import (
    LpsimForm,
    form_scene,
    lpsim_form,
    reals_in_words,
    start_scene,
)
from legacy_port.teaching.methods.lpsim_tables import HOW_TO_READ, ShownBasis
from legacy_port.teaching.methods.lpsim_verdict import stray_artificials, verdict_scene
from legacy_port.teaching.methods.three_ratios import three_ratios
from legacy_port.teaching.methods.upper_bounding import crossed_bounds
from legacy_port.teaching.story import Lesson, Scene, Story, listed, table
from legacy_port.teaching.textbook.statement import problem_scene, rows_that_are_bounds
from legacy_port.teaching.textbook.walks import linear_only
from legacy_port.teaching.traces.lpsim import METHOD, defects_at, states_of

# As a REAL, the number that stands for no bound may be a little less than it should.
_NO_LIMIT = 0.99 * NO_BOUND


def _label(form: LpsimForm, x: Array) -> str:
    return f"{form.program.objective_name} = {number(form.value_at(x))}"


def _position(form: LpsimForm, step: SimplexStep) -> str:
    x = form.point_at(step)
    place = f"{reals_in_words(form.program.names, x)}, where {_label(form, x)}"
    if broken := step.x[len(form.lower) + 1 :: 2].sum():
        return f"{place}, not counting M times the artificials, which add up to {number(broken)}"
    return place


def _substitution(form: LpsimForm, before: SimplexStep, step: SimplexStep) -> str:
    """Such as "x = 4 - x'", or nothing if no variable flips."""
    old, new = form.names(before)[step.leaving], form.names(step)[step.leaving]
    return "" if old == new else f"{old} = {number(step.upper[step.leaving])} - {new}"


def _how_to_pivot(basis: ShownBasis, display: str) -> str:
    step = basis.next
    entering, leaving = basis.names[step.entering], basis.names[step.leaving]
    if display == "dictionary":
        return (
            f"Solve the equation of {leaving} for {entering}, and put the result into the others."
        )
    whose = " of the inverse" if display == "revised" else ""
    return (
        f"Row {leaving}{whose} is divided by the pivot, {number(step.direction[step.row])}, and "
        f"becomes row {entering}. From each other row is taken that new row, times its own entry "
        "in the pivot's column."
    )


def _step_scene(basis: ShownBasis, display: str) -> Scene:
    before, step = basis.reached, basis.next
    entering, leaving = basis.names[step.entering], basis.names[step.leaving]
    is_pivot = step.row != NO_ROW
    text: list[Block] = [
        *basis.shown(display, step.row if is_pivot else None, step.entering),
        basis.why_it_is_chosen(),
        *three_ratios(basis.names, list(before.basis), list(before.basic_values), step, _NO_LIMIT),
    ]
    if is_pivot:
        title = f"{entering} enters, and {leaving} leaves"
        text.append(f"So {title}. {_how_to_pivot(basis, display)}")
    else:
        title = f"{entering} flips"
        text.append("So the basis stays as it is, and there is no pivot.")
    if substitution := _substitution(basis.form, before, step):
        title += " at its upper bound" if is_pivot else ""
        text.append(
            f"LPSIM flips {leaving}: it substitutes {substitution}. It takes "
            f"{number(step.upper[step.leaving])} times the column of {leaving} from the right-hand "
            "sides, and changes the signs of that column and of its cost. The values are the "
            "inverse times the new right-hand sides. The column's flag, which is 1 for a "
            f"complement, is now {int(step.flags[step.leaving])}."
        )
    text.append(f"The point is now {_position(basis.form, step)}.")
    warnings = list(defects_at(before, step, basis.form.columns))
    earlier = stray_artificials(basis.form, before)
    if stray := [basis.names[j] for j in stray_artificials(basis.form, step) if j not in earlier]:
        warnings.append(
            f"Rounding leaves {listed(stray)} not quite at 0. If that error stays to the end, a "
            "1973 defect will multiply it by M, and spoil the objective."
        )
    return Scene(title, text, warnings=warnings)


def _read_back(form: LpsimForm, solution: LpsimResult, end: SimplexStep) -> Table:
    values = np.zeros(len(end.upper))
    values[end.basis] = end.basic_values
    rows = []
    for j, (name, column) in enumerate(zip(form.handed.names, form.names(end), strict=False)):
        value = number(values[j])
        move = f"{number(end.upper[j])} - {value}" if end.flags[j] else value
        working = f"{number(form.lower[j])} + {move}".removeprefix("0 + ")
        answer = number(solution.x[j])
        if working != answer:
            answer = f"{working} = {answer}"
        rows.append((name, f"{column} = {value}", str(int(end.flags[j])), answer))
    header = ("Variable", "At the end", "Flag", "Answer")
    return table("The answer, as LPSIM reads it back", header, rows)


def _report_scene(basis: ShownBasis, solution: LpsimResult, display: str, count: int) -> Scene:
    form, end = basis.form, basis.next
    text: list[Block]
    if solution.overflowed:
        text = ["Soon a number grows too large for a REAL, so the run ends without an answer."]
    elif solution.status == "limit" and count < solution.nit:
        text = [
            f"Step {count} has led back to an earlier basis. LPSIM does not notice, and was still "
            f"going when we stopped it after {solution.nit} steps."
        ]
    elif solution.status == "limit":
        text = [f"LPSIM was still going when we stopped it after {solution.nit} steps."]
    elif solution.fun is None:
        text = [
            *basis.shown(display, None, end.entering),
            basis.why_it_is_chosen(),
            "None of the three ratios sets it a limit, so LPSIM prints UNBOUNDED SOLUTION.",
        ]
    else:
        found = reals_in_words(form.program.names, form.point(solution.x))
        objective = number(form.objective(solution.fun))
        text = [
            *basis.shown(display, None, None),
            "No reduced cost is below -0.001, so LPSIM prints OPTIMAL SOLUTION. It starts each "
            "variable at its lower bound. It adds the last value, or where the flag is 1, the "
            "distance between the bounds less that value.",
            _read_back(form, solution, end),
            f"Its objective, with M charged for any artificial, is {number(solution.fun)}. So its "
            f"answer is {found}, with {form.program.objective_name} = {objective}.",
        ]
    return Scene("What LPSIM reports", text)


def _steps_until_a_cycle(states: Sequence[SimplexStep]) -> int:
    seen = set()
    for made, state in enumerate(states):
        if (corner := (*state.basis, *state.complemented)) in seen:
            return made
        seen.add(corner)
    return len(states) - 1


def _view(form: LpsimForm, state: SimplexStep, following: SimplexStep | None = None) -> View:
    x = form.point_at(state)
    view = View(as_point(x), _label(form, x), is_joined=True)
    if following is None:
        return view
    ahead = form.point_at(following)
    flip = _substitution(form, state, following)
    return view._replace(ahead=None if (ahead == x).all() else as_point(ahead), flip=flip)


def lpsim_lesson(given: LinearProgram | QuadraticProgram, choices: Choices) -> Lesson:
    """The lesson's status and value are the exact ones, whatever LPSIM says."""
    lp = linear_only(given, "lpsim")
    full_names = column_names(lp)
    typed = exact_program(lp, symbols_for(full_names, ["M"]))
    opening = problem_scene(typed, full_names)
    if lesson := crossed_bounds(METHOD, opening, typed):
        return lesson
    program = with_rows_as_bounds(typed)
    remark = rows_that_are_bounds(typed)
    if any(variable.has_no_value for variable in program.variables):
        program = typed
        remark = "The constraints on single variables stay rows, since as bounds they would cross."

    form = lpsim_form(program)
    solution = form.run(choices.arithmetic)
    end = last_step(solution.held, floats)
    matrix = floats(solution.held.matrix) * np.where(end.complemented, -1, 1)
    if solution.overflowed:
        # The last step may be half made.
        solution = replace(solution, steps=solution.steps[:-1])
        end = states_of(solution)[-1]
    states = states_of(solution)
    count = _steps_until_a_cycle(states) if solution.status == "limit" else solution.nit
    told = range(min(count, choices.most))
    display = choices.form or "revised"
    scenes = [
        form_scene(form),
        start_scene(form, states[0], choices.arithmetic, HOW_TO_READ[display]),
        *(_step_scene(ShownBasis(form, matrix, states[k], states[k + 1]), display) for k in told),
    ]
    views = [
        View(),
        *(_view(form, states[k], states[k + 1]) for k in told),
        _view(form, states[len(told)]),
    ]
    last_view = _view(form, states[count])._replace(is_joined=False)
    values = [form.value_at(form.point_at(state)) for state in states[1 : count + 1]]
    exact_run = two_phase(typed)
    story = Story(
        METHOD,
        opening._replace(text=[*opening.text, remark]),
        scenes,
        count,
        picture(space_of(typed), views, last_view)
        or [by_step("Progress", {typed.objective_name: values})],
        closing=[
            _report_scene(ShownBasis(form, matrix, states[-1], end), solution, display, count),
            verdict_scene(form, solution, end, exact_run),
        ],
    )
    return Lesson(story, exact_run.status, typed.value(exact_run.last.x))
