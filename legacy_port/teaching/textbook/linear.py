"""The whole walk through a linear program."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from legacy_port.reports import algebra
from legacy_port.reports.algebra import exact
from legacy_port.reports.document import Block
from legacy_port.reports.figures.charts import Chart
from legacy_port.solvers.exact.numbers import Vector
from legacy_port.solvers.exact.program import ExactProgram
from legacy_port.solvers.exact.simplex import BLAND, SimplexRun
from legacy_port.solvers.exact.standard import ADDED, ARTIFICIAL, DECISION
from legacy_port.solvers.exact.tableau import Tableau, true_objective
from legacy_port.teaching.geometry.regions import as_point, picture, space_of
from legacy_port.teaching.geometry.shapes import View
from legacy_port.teaching.story import Scene, Story, listed
from legacy_port.teaching.textbook.displays import Display, Marks, how_to_read
from legacy_port.teaching.textbook.endings import closing_scenes
from legacy_port.teaching.textbook.pivots import improves, pivot_scene, position
from legacy_port.teaching.textbook.statement import problem_scene, standard_scene, verb_of

TWO_PHASE, BIG_M, DUAL = "two-phase", "big-M", "dual"


def _formula(tableau: Tableau) -> str:
    """The objective as it is defined."""
    name, costs, constant, _ = tableau.objective
    return f"{name} = {algebra.linear(costs, tableau.form.names, constant)}"


def _priced_out(tableau: Tableau) -> str:
    """The objective without the basic variables, if it has any."""
    names = tableau.form.names
    basic = [names[j] for j in tableau.basis if tableau.objective.costs[j]]
    if not basic:
        return ""
    factors = [tableau.value, *(tableau.objective_row[j] * -1 for j in tableau.may_enter)]
    others = [names[j] for j in tableau.may_enter]
    return (
        f"The objective must not hold a basic variable, so we use the equations to take out "
        f"{listed(basic)}. That gives {tableau.objective.name} = "
        f"{algebra.linear(factors, ['', *others])}."
    )


def _dual_start(first: Tableau) -> Iterator[str]:
    yield (
        f"The dual simplex keeps to bases in which no variable {improves(first)}, but lets basic "
        "variables be negative. Each step mends one of them, and it ends when none is left."
    )
    if first.form.equations and (added := first.form.equations[-1]).source == ADDED:
        total = algebra.linear(added.entries[:-1], first.form.names[:-1])
        yield (
            f"The first basis is not of that kind. So we have added the constraint {total} ≤ "
            f"{exact(added.rhs)}, with the slack {first.form.names[-1]}, and one pivot in its row "
            "will give such a basis. Its limit was chosen large enough not to change the answer."
        )


def start_scene(run: SimplexRun, start: str, display: Display) -> Scene:
    first = run.first
    has_artificials = bool(first.form.of_kind(ARTIFICIAL))
    title = "The first basis"
    text: list[Block] = []
    if start == DUAL:
        text += _dual_start(first)
    elif has_artificials and start == BIG_M:
        title = "The big-M start"
        text.append(
            "Let M be a number so large that it outweighs all others. Each unit of an artificial "
            f"costs M, so we {verb_of(first.form.program)} {_formula(first)}."
        )
    elif has_artificials:
        title = "Phase 1: find a feasible point"
        text.append(
            f"We first set the objective aside, and minimise the sum of the artificials, "
            f"{_formula(first)}. The problem is feasible if that can be brought to 0."
        )
    text.append(_priced_out(first))
    if has_artificials:
        text.append("An artificial that has left the basis is never let back in.")
    basis = listed(first.form.names[j] for j in first.basis)
    if first.basis:
        text.append(f"The first basis is {basis}. Its point is {position(first)}.")
    text.append(how_to_read(display, first))
    return Scene(title, text, frame=1)


def _artificial_that_stays(end: Tableau, row: int) -> str:
    name = end.form.names[end.basis[row]]
    if any(end.rows[row][j] for j in end.may_enter):
        return (
            f"Only {name} is kept, as it is still in the basis. We give it the upper bound 0, so "
            "it will leave as soon as a step would move it."
        )
    return (
        f"Apart from the artificials, the row of {name} is all zeros. Its constraint follows from "
        f"the others, so {name} simply stays at 0."
    )


def phase_2_scene(end: Tableau, display: Display, frame: int) -> Scene:
    start = replace(end, objective=true_objective(end.form))
    text: list[Block] = [
        *display(end, Marks()),
        f"Phase 1 has ended with {end.objective.name} = 0, so the point is feasible. We drop the "
        "artificials' columns.",
        *(_artificial_that_stays(end, row) for row in end.artificial_rows),
        f"Phase 2 goes on from this basis, and we {verb_of(end.form.program)} "
        f"{_formula(start)}. {_priced_out(start)}",
    ]
    return Scene("Phase 2: return to the true objective", text, frame=frame)


def opening_and_pivots(run: SimplexRun, start: str, display: Display, most: int) -> Iterator[Scene]:
    """From the standard form to the last pivot that is told."""
    yield standard_scene(run.first.form, for_dual=start == DUAL)
    yield start_scene(run, start, display)
    for made in range(min(most, len(run.pivots)) + 1):
        if run.phase_1 and run.phase_1[0] == made:
            yield phase_2_scene(run.phase_1[1], display, made + 1)
        if made < min(most, len(run.pivots)):
            yield pivot_scene(run.pivots[made], display)


def view_of(tableau: Tableau, after: Tableau | None = None) -> View:
    program = tableau.form.program
    label = f"{program.objective_name} = {exact(program.value(tableau.x))}"
    ahead = None if after is None or after.x == tableau.x else as_point(after.x)
    return View(as_point(tableau.x), label, is_joined=True, ahead=ahead)


def _exercise(run: SimplexRun) -> dict[str, object]:
    """What pivoting.js needs. Each objective's last cost is minus its constant."""
    form = run.first.form
    objectives = [run.first.objective]
    if run.first.objective.name != form.program.objective_name:
        objectives.append(true_objective(form))
    return {
        "names": form.names,
        "variables": form.program.names,
        "origin": list(map(str, form.origin)),
        "decisions": [[c.source, c.sign] for c in form.columns if c.kind == DECISION],
        "artificials": form.of_kind(ARTIFICIAL),
        "rows": [list(map(str, (*row.entries, row.rhs))) for row in form.equations],
        "basis": form.basis,
        "objectives": [
            {
                "name": name,
                "sense": sense,
                "costs": [*([str(c.m), str(c.plain)] for c in costs), ["0", str(-constant)]],
            }
            for name, costs, constant, sense in objectives
        ],
        "rule": run.first_rule,
        "pivots": [[pivot.row, pivot.column, pivot.kind] for pivot in run.pivots],
        "slope": as_point(form.program.cost).tolist(),
    }


def progress_chart(program: ExactProgram, points: Sequence[Vector]) -> Chart:
    values = as_point([program.value(x) for x in points])
    steps = range(1, len(points) + 1)
    return Chart(
        "The objective before each step", "Step", steps, {program.objective_name: values}, True
    )


def _method(run: SimplexRun, start: str) -> str:
    rule = "Bland's" if run.first_rule == BLAND else "Dantzig's"
    if start == DUAL:
        return "the dual simplex method"
    kind = f"{start} " if run.first.form.of_kind(ARTIFICIAL) else ""
    return f"the {kind}simplex method with {rule} rule"


def linear_story(
    run: SimplexRun, start: str, full_names: Sequence[str], display: Display, most: int
) -> Story:
    program = run.first.form.program
    told = run.pivots[:most]
    reached = told[-1].after if told else run.first
    views = [View(), *(view_of(pivot.before, pivot.after) for pivot in told), view_of(reached)]
    ray = None if run.ray is None else as_point(run.last.edge(run.ray))
    end = view_of(run.last)._replace(is_joined=False, ray=ray)
    drawings = picture(space_of(program), views, end)
    return Story(
        _method(run, start),
        problem_scene(program, full_names),
        list(opening_and_pivots(run, start, display, most)),
        len(run.pivots),
        drawings or [progress_chart(program, [run.first.x, *(p.after.x for p in run.pivots)])],
        closing=closing_scenes(run, display, full_names),
        exercise=None if start == DUAL else _exercise(run),
    )
