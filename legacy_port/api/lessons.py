"""Tells how any problem was solved: as a textbook would, or by the solver's own trace."""

from dataclasses import replace
from math import isclose

from legacy_port.api.table import program_for
from legacy_port.conventions import CORRECTED, ORIGINAL
from legacy_port.errors import InputError
from legacy_port.programs.base.options import Options
from legacy_port.programs.base.problem import AnyProblem
from legacy_port.programs.base.result import Result
from legacy_port.solvers.quadratic.problem import QuadraticProgram
from legacy_port.teaching.choices import SOLVER, Choices
from legacy_port.teaching.methods import LESSONS
from legacy_port.teaching.methods.wolfe import small_lesson, wolfe_lesson
from legacy_port.teaching.story import Lesson, Scene, Story, listed, shown
from legacy_port.teaching.textbook.walks import textbook_lesson
from legacy_port.teaching.traces.functions import function_story
from legacy_port.teaching.traces.nonlinear import AnyResult

_NOT_LINEAR = (
    "--walk textbook, --form, --rule, --big-m and --gomory are for a linear or an integer "
    "program: an LP or MPS file, or MASTER's. A quadratic one has --method wolfe"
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


def _method_lesson(problem: AnyProblem, method: str, options: Options, choices: Choices) -> Lesson:
    program = program_for(problem)
    if program.as_program is None:
        raise InputError(
            f"--method {method} is for a linear, integer or quadratic program, and a model of "
            f"{program.name} is none of those; leave it out to see how the model is solved"
        )
    given = program.as_program(problem)
    if options.relax_integers and isinstance(given, QuadraticProgram):
        given = replace(given, linear=replace(given.linear, integer_columns=()))
    elif options.relax_integers and not isinstance(given, QuadraticProgram):
        given = replace(given, integer_columns=())
    choices = replace(choices, arithmetic=options.arithmetic, wolfe_form=options.wolfe_form)
    return LESSONS[method](given, choices)


def _asks_for_masters_replay(problem: AnyProblem, options: Options, choices: Choices) -> bool:
    """MASTER has an LP of its own for LPSIM, whose steps are the solver's in original mode."""
    is_master = program_for(problem).name == "master"
    if choices.method != "lpsim" or not is_master or options.mode == CORRECTED:
        return False
    if choices.form not in (None, "revised"):
        raise InputError(
            "a replay of MASTER is shown in the revised form only; leave out --form, or add "
            "--mode corrected to have today's LP brought to LPSIM's form as a typed one is"
        )
    return True


def _lesson(result: Result, options: Options, choices: Choices) -> Lesson | None:
    is_asked = choices.asks_for_textbook
    if choices.walk == SOLVER or (not is_asked and _is_about_the_solver(result, options)):
        return None
    if isinstance(result.problem, QuadraticProgram) and not choices.asks_for_tableaux:
        tell_wolfes = wolfe_lesson if is_asked else small_lesson
        qp = replace(result.problem, linear=replace(result.problem.linear, integer_columns=()))
        return tell_wolfes(qp, replace(choices, wolfe_form=options.wolfe_form))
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


def tell(problem: AnyProblem, options: Options, choices: Choices) -> tuple[Result, Story]:
    """Solve a problem, and return the result with its story."""
    lesson = None
    if _asks_for_masters_replay(problem, options, choices):
        options = replace(options, mode=ORIGINAL)
        choices = replace(choices, method=None, form=None, walk=SOLVER)
    if choices.method:
        # It comes first, so that a method which does not fit says why before any solver does.
        lesson = _method_lesson(problem, choices.method, options, choices)
    options = replace(options, trace=True)
    result = program_for(problem).run(problem, options)
    return result, _story(result, options, choices, lesson or _lesson(result, options, choices))


def _story(result: Result, options: Options, choices: Choices, lesson: Lesson | None) -> Story:
    outcome = "passed" if result.audit.passed else "FAILED"
    text = [_verdict(result), f"The audit, which checks that apart from the solver, {outcome}."]
    if lesson is None:
        story = result._program.story(result, options, choices.most)
        return _ended(story, choices, Scene("End", text, warnings=result.warnings))
    checker = "legacy-port's own solver"
    if result.mode == ORIGINAL:
        checker = "a replay of the original program"
    text.insert(0, f"As a check, {checker} has solved the same problem.")
    rivals = choices.rivals_of_the_solvers_walk
    instead = f", in place of {listed(rivals)}," if rivals else ""
    text.append(f"The option --walk solver{instead} shows the solver's steps.")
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
