"""Chooses among the textbook's methods, runs one, and tells it."""

from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from legacy_port.errors import InputError
from legacy_port.reports.algebra import symbols_for
from legacy_port.reports.explain.choices import Choices
from legacy_port.reports.explain.story import Story
from legacy_port.reports.textbook import displays
from legacy_port.reports.textbook.bounding import bounding_story
from legacy_port.reports.textbook.cutting import cutting_story
from legacy_port.reports.textbook.linear import BIG_M, DUAL, TWO_PHASE, linear_story
from legacy_port.solvers.lpsim.stepper import MAX_SIZE
from legacy_port.solvers.simplex.problem import LinearProgram
from legacy_port.solvers.textbook import simplex
from legacy_port.solvers.textbook.branching import branch_and_bound
from legacy_port.solvers.textbook.gomory import cutting_planes
from legacy_port.solvers.textbook.program import ExactProgram, exact_program
from legacy_port.solvers.textbook.standard import standard_form

# A tableau of this size still fits a page.
_SMALL_ROWS, _SMALL_COLUMNS = 12, 32
_MOST_NODES, _MOST_NODES_UNASKED = 1000, 100
_NO_DUAL_START = (
    "The dual simplex must start from a basis in which no variable improves the objective. This "
    "problem has none, so the primal simplex is shown."
)


class Lesson(NamedTuple):
    """A story, and the exact answer that it came to. The status "limit" claims nothing."""

    story: Story
    status: str
    value: Fraction | None = None


def _fits_a_page(program: ExactProgram) -> bool:
    form = standard_form(program)
    return len(form.equations) <= _SMALL_ROWS and len(form.columns) <= _SMALL_COLUMNS


def _simplex_run(program: ExactProgram, choices: Choices, is_dual: bool) -> tuple[simplex.Run, str]:
    rule = choices.rule or simplex.DANTZIG
    if is_dual and (run := simplex.dual_simplex(program, rule)):
        return run, DUAL
    if choices.big_m:
        return simplex.big_m(program, rule), BIG_M
    return simplex.two_phase(program, rule), TWO_PHASE


def _refuse_what_conflicts(lp: LinearProgram, choices: Choices, is_dual: bool) -> None:
    if sum(lp.shape) > MAX_SIZE:
        raise InputError(
            f"exact steps are for at most {MAX_SIZE} rows and columns in all; --walk solver has no "
            "limit"
        )
    if choices.gomory and not len(lp.integer_columns):
        raise InputError("--gomory is for a program with integer variables that are not relaxed")
    if choices.gomory and (choices.big_m or is_dual):
        raise InputError("--gomory starts in two phases; leave out --big-m and --method dual")
    if choices.big_m and is_dual:
        raise InputError("--big-m starts the primal simplex; leave it or --method dual out")


def textbook_lesson(lp: LinearProgram, choices: Choices, is_dual: bool) -> Lesson | None:
    """None if it was not asked for, and the program is too large for it to be the default."""
    is_asked = choices.asks_for_textbook
    if not is_asked and sum(lp.shape) > MAX_SIZE:
        return None
    _refuse_what_conflicts(lp, choices, is_dual)
    names = list(map(lp.column_name, range(lp.shape[1])))
    program = exact_program(lp, symbols_for(names, ["M"] if choices.big_m else []))
    is_small = _fits_a_page(program)
    if not (is_asked or is_small):
        return None
    display = displays.BY_NAME[choices.form or ("tableau" if is_small else "revised")]
    rule = choices.rule or simplex.DANTZIG
    if choices.gomory:
        cutting = cutting_planes(program, rule)
        story = cutting_story(program, cutting, names, display, choices.most)
        status = "limit" if cutting.status == "unbounded" else cutting.status
        return Lesson(story, status, program.value(cutting.last.x))
    if len(lp.integer_columns):
        search = branch_and_bound(program, _MOST_NODES if is_asked else _MOST_NODES_UNASKED, rule)
        if not is_asked and len(search.nodes) == _MOST_NODES_UNASKED and not search.is_complete:
            return None
        root = (
            _simplex_run(program, choices, is_dual)
            if choices.asks_for_tableaux or is_dual
            else None
        )
        story = bounding_story(program, search, root, names, display, choices.most)
        if not search.is_complete:
            return Lesson(story, "limit")
        if search.best is None:
            return Lesson(story, "infeasible")
        return Lesson(story, "optimal", search.nodes[search.best].value)
    run, start = _simplex_run(program, choices, is_dual)
    story = linear_story(run, start, names, display, choices.most)
    if is_dual and start != DUAL:
        story = replace(
            story, opening=story.opening._replace(text=[*story.opening.text, _NO_DUAL_START])
        )
    return Lesson(story, run.status, program.value(run.last.x))
