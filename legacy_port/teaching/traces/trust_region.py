"""The trials of PSLP and the SQP, each within a box around the point."""

from collections.abc import Iterator, Sequence

import numpy as np

from legacy_port.arrays import Array
from legacy_port.reports.digits import counted
from legacy_port.reports.document import Table
from legacy_port.reports.figures.charts import by_step
from legacy_port.solvers.nonlinear.result import Course
from legacy_port.solvers.pslp.search import Trial, Working
from legacy_port.solvers.sqp.method import SqpStep, SqpWorking
from legacy_port.teaching.stages import Move, moves_table, stage_scenes
from legacy_port.teaching.story import Scene, Story, shown, table
from legacy_port.teaching.traces import pslp, sqp
from legacy_port.teaching.traces.nonlinear import AnyResult, Run, values_table
from legacy_port.teaching.traces.working import MOST_CONSTRAINTS, MOST_VARIABLES

_MOST_TRIALS = 12
PSLP = (
    "PSLP is penalty successive linear programming. It adds a penalty to the objective for each "
    "unit by which a constraint is missed. It then replaces each function by its tangent, and lets "
    "an LP propose a step within a box around the point. A step that gains is taken. The box grows "
    "when the LP's promise proves good, and shrinks when it does not."
)
_IN_BRIEF = (
    f"With trace=True, and at most {MOST_VARIABLES} variables and {MOST_CONSTRAINTS} constraints, "
    "each step is written out in full."
)
SQP = (
    "SQP is sequential quadratic programming. A quadratic model of the problem proposes a step "
    "within a box around the point, and Newton's method pulls the end of that step back onto the "
    "constraints. A step that gains enough is taken. The box grows when the model's promise proves "
    "good, and shrinks when it does not."
)


def trials_table(trials: Sequence[Trial]) -> Table:
    """Of many trials, some at even intervals from the first to the last."""
    rows = []
    for k in np.unique(np.linspace(0, len(trials) - 1, _MOST_TRIALS).round().astype(int)).tolist():
        trial = trials[k]
        verdict = "taken" if trial.ratio >= 0 else "rejected"
        rows.append(
            (k + 1, trial.objective, f"{trial.violation:.3g}", f"{trial.radius:.4g}", verdict)
        )
    caption = "The trials" if len(rows) == len(trials) else "Some of the trials"
    return table(caption, ("Trial", "Cost", "Constraint missed by", "Box", "Step"), rows)


def _trial_text(step: Trial | SqpStep, model: str, noun: str) -> Iterator[str]:
    """The box may be in scaled units, so a step is told as a share of it."""
    if step.length >= step.radius * (1 - 1e-6):
        yield f"The {model} proposes a step to the edge of its box."
    else:
        yield (
            f"The {model} proposes a step that uses {step.length / step.radius:.1%} of the room in "
            "its box."
        )
    if not np.isfinite(step.ratio):
        yield "A function has no value at the end of that step."
        return
    missed = (
        f", and a constraint is missed by {step.violation:.3g}" if step.violation > 1e-9 else ""
    )
    yield f"There {noun} is {shown(step.objective)}{missed}."
    if step.ratio < 0:
        yield f"The {model} promised a gain, but the step brings a loss."
    else:
        yield f"The true gain is {step.ratio:.0%} of what the {model} promised."


def penalty_in_words(trial: Trial) -> str:
    return f"The penalty for missing a constraint has the weight {trial.weight:g}."


def pslp_step(trial: Trial, noun: str) -> str:
    penalty = ""
    if trial.violation > 1e-9:
        penalty = f"Gains and losses include the penalty, which has the weight {trial.weight:g}."
    return " ".join([*_trial_text(trial, "LP", noun), penalty]).strip()


def pslp_scene(trial: Trial, area: str, sites: Sequence[str]) -> Scene:
    title = f"PSLP {'takes' if trial.ratio >= 0 else 'rejects'} new sizes for {area}"
    text = [
        f"No capacity may change by more than {trial.radius:.4g}.",
        pslp_step(trial, "the cost"),
    ]
    return Scene(title, text, [values_table("Capacities", sites, trial.x)])


def sqp_moves(trace: Sequence[SqpStep]) -> list[Move]:
    aims = {
        1: "Phase 1 looks for a feasible point. It minimises the worst miss of any constraint.",
        2: "Every point that is taken from here on is feasible.",
    }
    return [Move(step.objective, aims[step.phase], step.is_taken, step.x) for step in trace]


def sqp_scenes(
    trace: Sequence[SqpStep], names: Sequence[str], start: Array | None = None
) -> Iterator[Scene]:
    last = start
    for step in trace:
        noun = "the objective" if step.phase == 2 else "the worst miss"
        text = [" ".join(_trial_text(step, "model", noun))]
        if step.planes:
            text.append(
                "Earlier trials found a kink nearby, so the model holds "
                f"{counted(step.planes, 'tangent')} from beyond it."
            )
        title = f"the SQP {'takes' if step.is_taken else 'rejects'} a step"
        title += " towards a feasible point" if step.phase == 1 else ""
        yield Scene(title, text, [moves_table(names, last, step.x)])
        last = step.x if step.is_taken else last


def sqp_story(trace: Sequence[SqpStep], names: Sequence[str], start_text: str, most: int) -> Story:
    costs = [s.objective if s.is_taken and s.phase == 2 else np.nan for s in trace]
    sizes = {
        "The box": np.log10([s.radius for s in trace]),
        "The step": np.log10([s.length + 1e-16 for s in trace]),
    }
    return Story(
        "feasible SQP",
        Scene("Start", [start_text, SQP]),
        list(sqp_scenes(trace[:most], names)),
        len(trace),
        [
            by_step("The objective at each step that is taken", {"Objective": costs}),
            by_step("Scaled sizes, in powers of ten", sizes),
        ],
        stages=stage_scenes(sqp_moves(trace), "the objective", names),
    )


def _pslp(trials: Sequence[Trial], names: Sequence[str], last: Array | None, most: int) -> Run:
    scenes = []
    for trial in trials[:most]:
        title = f"PSLP {'takes' if trial.ratio >= 0 else 'rejects'} a step"
        text = pslp_step(trial, "the objective")
        scenes.append(Scene(title, [text], [moves_table(names, last, trial.x)]))
        last = trial.x if trial.ratio >= 0 else last
    moves = [Move(t.objective, penalty_in_words(t), t.ratio >= 0, t.x) for t in trials]
    return Run("PSLP", [PSLP], moves, scenes)


def _pslp_in_full(
    working: Sequence[Working], course: Course, names: Sequence[str], most: int
) -> Run:
    count = course.count - 1
    labels = [f"C{i}" for i in range(1, 1 + count)]
    terms = pslp.PslpWords(names, labels, course.lower, course.upper)
    opening = pslp.opening(working)
    if 0 < course.equalities < count:
        opening.append("The constraints are numbered in your order, with the equalities first.")
    scenes = list(pslp.step_scenes(working[:most], terms))
    return Run("PSLP", opening, list(map(pslp.move_of, working)), scenes)


def _sqp(steps: Sequence[SqpStep], names: Sequence[str], start: Array | None, most: int) -> Run:
    scenes = list(sqp_scenes(steps[:most], names, start))
    return Run("feasible SQP", [SQP], sqp_moves(steps), scenes)


def _sqp_in_full(
    run: Run, steps: Sequence[SqpStep], working: Sequence[SqpWorking], names: Sequence[str]
) -> Run:
    """The steps of phase 1, which are on a problem of the solver's own, stay brief."""
    moves, scenes = list(run.moves), list(run.scenes)
    of_phase_2 = (k for k, step in enumerate(steps) if step.phase == 2)
    for k, one in zip(of_phase_2, working, strict=True):
        moves[k] = moves[k]._replace(box=np.array([one.x - one.radii, one.x + one.radii]))
        if k < len(scenes):
            scenes[k] = Scene(scenes[k].title, list(sqp.written_out(steps[k], one, names)))
    return Run(run.method, [*run.opening, sqp.METHOD], moves, scenes)


def run_of(result: AnyResult, names: Sequence[str], most: int) -> Run | None:
    """None unless the trace is that of PSLP or of the SQP."""
    course = result.course
    if course is None:
        return None
    is_small = len(names) <= MOST_VARIABLES and course.count - 1 <= MOST_CONSTRAINTS
    working = course.working if is_small else ()
    if lps := [one for one in working if isinstance(one, Working)]:
        return _pslp_in_full(lps, course, names, most)
    if trials := [step for step in result.trace if isinstance(step, Trial)]:
        run = _pslp(trials, names, course.start, most)
    elif steps := [step for step in result.trace if isinstance(step, SqpStep)]:
        run = _sqp(steps, names, course.start, most)
        if qps := [one for one in working if isinstance(one, SqpWorking)]:
            return _sqp_in_full(run, steps, qps, names)
    else:
        return None
    return run._replace(opening=[*run.opening, _IN_BRIEF])
