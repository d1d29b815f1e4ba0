"""Chooses among the textbook's methods, runs one, and tells it."""

from dataclasses import replace

from legacy_port.errors import InputError
from legacy_port.reports.algebra import symbols_for
from legacy_port.solvers.exact import simplex
from legacy_port.solvers.exact.branch_and_bound import branch_and_bound
from legacy_port.solvers.exact.program import ExactProgram, exact_program
from legacy_port.solvers.exact.standard import StandardForm, standard_form
from legacy_port.solvers.lpsim.stepper import MAX_SIZE
from legacy_port.solvers.quadratic.problem import QuadraticProgram
from legacy_port.solvers.simplex.problem import LinearProgram, column_names
from legacy_port.teaching.choices import Choices
from legacy_port.teaching.story import Lesson
from legacy_port.teaching.textbook.branch_and_bound import bounding_story
from legacy_port.teaching.textbook.cuts import cutting_story
from legacy_port.teaching.textbook.displays import BY_NAME, Display
from legacy_port.teaching.textbook.gomory import cutting_planes
from legacy_port.teaching.textbook.linear import BIG_M, DUAL, TWO_PHASE, linear_story

# A tableau of this size still fits a page.
_SMALL_ROWS, _SMALL_COLUMNS = 12, 32
_MOST_NODES, _MOST_NODES_UNASKED = 1000, 100
_NO_DUAL_START = (
    "The dual simplex must start from a basis in which no variable improves the objective. This "
    "problem has none, so the primal simplex is shown."
)


def _simplex_run(
    program: ExactProgram, choices: Choices, is_dual: bool
) -> tuple[simplex.SimplexRun, str]:
    rule = choices.rule or simplex.DANTZIG
    if is_dual and (run := simplex.dual_simplex(program, rule)):
        return run, DUAL
    if choices.big_m:
        return simplex.big_m(program, rule), BIG_M
    return simplex.two_phase(program, rule), TWO_PHASE


def _refuse_a_large_program(lp: LinearProgram) -> None:
    if sum(lp.shape) > MAX_SIZE:
        raise InputError(
            f"exact steps are for at most {MAX_SIZE} rows and columns in all; --walk solver, in "
            "place of the options that ask for them, has no limit"
        )


def linear_only(given: LinearProgram | QuadraticProgram, method: str) -> LinearProgram:
    """Refuse what a simplex method alone cannot solve, or what is too large to show."""
    if isinstance(given, QuadraticProgram):
        raise InputError(
            f"--method {method} is for a linear program, and this objective is quadratic; "
            "--method wolfe is for that"
        )
    if len(given.integer_columns):
        name = given.column_name(given.integer_columns[0])
        raise InputError(
            f"--method {method} is for a linear program, and {name} must be a whole number; add "
            "--relax-integers, or leave --method out to see branch and bound"
        )
    _refuse_a_large_program(given)
    return given


def fits_a_page(form: StandardForm) -> bool:
    return len(form.equations) <= _SMALL_ROWS and len(form.columns) <= _SMALL_COLUMNS


def _refuse_what_conflicts(lp: LinearProgram, choices: Choices, is_dual: bool) -> None:
    _refuse_a_large_program(lp)
    if choices.gomory and not len(lp.integer_columns):
        raise InputError("--gomory is for a program with integer variables that are not relaxed")
    if choices.gomory and (choices.big_m or is_dual):
        raise InputError("--gomory starts in two phases; leave out --big-m and --method dual")
    if choices.big_m and is_dual:
        raise InputError("--big-m starts the primal simplex; leave it or --method dual out")


def _linear_lesson(
    program: ExactProgram, names: list[str], display: Display, choices: Choices, is_dual: bool
) -> Lesson:
    run, start = _simplex_run(program, choices, is_dual)
    story = linear_story(run, start, names, display, choices.most)
    if is_dual and start != DUAL:
        opening = story.opening._replace(text=[*story.opening.text, _NO_DUAL_START])
        story = replace(story, opening=opening)
    return Lesson(story, run.status, program.value(run.last.x))


def _cutting_lesson(
    program: ExactProgram, names: list[str], display: Display, choices: Choices
) -> Lesson:
    """An unbounded relaxation does not say whether there is any integer point."""
    cutting = cutting_planes(program, choices.rule or simplex.DANTZIG)
    story = cutting_story(program, cutting, names, display, choices.most)
    status = "limit" if cutting.status == "unbounded" else cutting.status
    return Lesson(story, status, program.value(cutting.last.x))


def _branching_lesson(
    program: ExactProgram, names: list[str], display: Display, choices: Choices, is_dual: bool
) -> Lesson | None:
    most_nodes = _MOST_NODES if choices.asks_for_textbook else _MOST_NODES_UNASKED
    search = branch_and_bound(program, most_nodes, choices.rule or simplex.DANTZIG)
    is_cut_short = not search.is_complete and search.nodes[-1].outcome != "unbounded"
    if is_cut_short and not choices.asks_for_textbook:
        return None
    root = _simplex_run(program, choices, is_dual) if choices.asks_for_tableaux or is_dual else None
    story = bounding_story(program, search, root, names, display, choices.most)
    if not search.is_complete:
        return Lesson(story, "limit")
    if search.best is None:
        return Lesson(story, "infeasible")
    return Lesson(story, "optimal", search.nodes[search.best].value)


def textbook_lesson(lp: LinearProgram, choices: Choices, is_dual: bool) -> Lesson | None:
    """None if it was not asked for, and the program is too large for it to be the default."""
    if not choices.asks_for_textbook and sum(lp.shape) > MAX_SIZE:
        return None
    _refuse_what_conflicts(lp, choices, is_dual)
    names = column_names(lp)
    program = exact_program(lp, symbols_for(names, ["M"] if choices.big_m else []))
    is_small = fits_a_page(standard_form(program))
    if not (is_small or choices.asks_for_textbook):
        return None
    display = BY_NAME[choices.form or ("tableau" if is_small else "revised")]
    if choices.gomory:
        return _cutting_lesson(program, names, display, choices)
    if len(lp.integer_columns):
        return _branching_lesson(program, names, display, choices, is_dual)
    return _linear_lesson(program, names, display, choices, is_dual)
