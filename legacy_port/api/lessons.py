"""Tells how any problem was solved: as a textbook would, or by the solver's own trace."""

from dataclasses import replace
from math import isclose

from legacy_port.conventions import ORIGINAL
from legacy_port.errors import InputError
from legacy_port.programs.base.options import Options
from legacy_port.programs.base.result import Result
from legacy_port.teaching.choices import SOLVER, Choices
from legacy_port.teaching.story import Scene, Story, shown
from legacy_port.teaching.textbook.walks import Lesson, textbook_lesson
from legacy_port.teaching.traces.functions import AnyResult, function_story

_NOT_LINEAR = (
    "--walk textbook, --form, --rule, --big-m and --gomory are for a linear or an integer "
    "program: an LP or MPS file, or MASTER's"
)
_DISAGREEMENT = (
    "The exact walk and the solver disagree. The walk takes each number as an exact fraction, "
    "while the solver allows for rounding, so the answer may turn on the last digits of the data."
)


def _is_about_the_solver(result: Result, options: Options) -> bool:
    """Whether the mode or an option shows that the solver's own steps are wanted."""
    return (
        result.mode == ORIGINAL
        or options.maxiter is not None
        or options.update != Options.update
        or options.integer_method != Options.integer_method
    )


def _lesson(result: Result, options: Options, choices: Choices) -> Lesson | None:
    is_asked = choices.asks_for_textbook
    if choices.walk == SOLVER or (not is_asked and _is_about_the_solver(result, options)):
        return None
    lp = result._program.textbook_program(result.problem)
    if lp is None:
        if is_asked:
            raise InputError(_NOT_LINEAR)
        return None
    if options.relax_integers:
        lp = replace(lp, integer_columns=())
    return textbook_lesson(lp, choices, is_dual=options.method == "dual")


def _disagrees(lesson: Lesson, result: Result) -> bool:
    """A replay has errors of its own, which its audit reports."""
    if result.mode == ORIGINAL or "limit" in (lesson.status, result.status):
        return False
    if lesson.status != "optimal" or lesson.value is None or result.fun is None:
        return lesson.status != result.status
    return not isclose(lesson.value, result.fun, rel_tol=1e-6 + (result.gap or 0), abs_tol=1e-6)


def _verdict(result: Result | AnyResult) -> str:
    """The solver's message as a sentence, and its objective."""
    status, colon, reason = result.message.partition(": ")
    if colon and status == result.status:
        verdict = f"The solver's verdict is {status}, because {reason}."
    else:
        verdict = f'The solver ends with the message "{result.message}".'
    return verdict if result.fun is None else f"{verdict} Its objective is {shown(result.fun)}."


def _ended(story: Story, choices: Choices, ending: Scene) -> Story:
    """A long run is told by stages, unless a number of steps was asked for."""
    text = [*(story.ending.text if story.ending else ()), *ending.text]
    stages = story.stages if choices.max_steps is None else ()
    return replace(story, stages=stages, ending=ending._replace(text=text))


def tell(result: Result, options: Options, choices: Choices) -> Story:
    """The story of a traced result."""
    outcome = "passed" if result.audit.passed else "FAILED"
    text = [_verdict(result), f"The audit, which checks that apart from the solver, {outcome}."]
    lesson = _lesson(result, options, choices)
    if lesson is None:
        story = result._program.story(result, options, choices.most)
        return _ended(story, choices, Scene("End", text, warnings=result.warnings))
    text.insert(0, "As a check, legacy-port's own solver has solved the same problem.")
    text.append("The option --walk solver shows the solver's steps.")
    warnings = [warning for warning in result.warnings if warning != result.message]
    if _disagrees(lesson, result):
        warnings.append(_DISAGREEMENT)
    return _ended(lesson.story, choices, Scene("End", text, warnings=warnings))


def tell_search(result: AnyResult, choices: Choices) -> Story:
    """The story of a nonlinear solver's run on a user's own function."""
    if choices.asks_for_textbook:
        raise InputError(_NOT_LINEAR)
    ending = Scene("End", [_verdict(result)], warnings=result.warnings)
    return _ended(function_story(result, choices.most), choices, ending)
