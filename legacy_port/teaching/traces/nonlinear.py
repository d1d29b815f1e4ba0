"""Line searches along conjugate directions, and the trials of PSLP and the SQP."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby

import numpy as np

from legacy_port.arrays import Array
from legacy_port.methods.polak_ribiere import Iteration
from legacy_port.methods.pslp import Trial
from legacy_port.reports.figures.charts import Chart, by_step
from legacy_port.solvers.sqp.method import Step
from legacy_port.teaching.stages import Move, moves_table, stage_scenes
from legacy_port.teaching.story import (
    MOST_COLUMNS,
    Scene,
    Story,
    Table,
    counted,
    shown,
    table,
)

_MOST_TRIALS = 12
PSLP = (
    "PSLP is penalty successive linear programming. It adds a penalty to the objective for each "
    "unit by which a constraint is missed. It then replaces each function by its tangent, and lets "
    "an LP propose a step within a box around the point. A step that gains is taken. The box grows "
    "when the LP's promise proves good, and shrinks when it does not."
)
SQP = (
    "SQP is sequential quadratic programming. A quadratic model of the problem proposes a step "
    "within a box around the point, and Newton's method pulls the end of that step back onto the "
    "constraints. A step that gains enough is taken. The box grows when the model's promise proves "
    "good, and shrinks when it does not."
)


def values_table(caption: str, names: Sequence[str], x: Iterable[float]) -> Table:
    return table(caption, ("Name", "Value"), zip(names, x, strict=False))


def line_search_scene(step: Iteration, title: str) -> Scene:
    direction = "The search goes straight downhill, against the gradient."
    if step.weight:
        direction = (
            f"The search goes downhill, but adds {step.weight:.3g} times the last direction, so as "
            "not to undo the last step."
        )
    bracketing = min(step.bracketing, len(step.tries))
    text = (
        f"Along that line it takes {counted(bracketing, 'trial')} to bracket a minimum, and "
        f"Brent's method takes {len(step.tries) - bracketing} more to close in. The best step has "
        f"the length {step.step:.4g}."
    )
    tries = [
        (f"{k}. {'bracket' if k <= step.bracketing else 'Brent'}", *pair)
        for k, pair in enumerate(step.tries.tolist(), 1)
    ]
    steps, values = step.tries.T
    best = int(values.argmin()) if tries else None
    trials = table("The line search", ("Trial", "Length", "Value"), tries, best)
    chart = Chart("Along the line", "Length", np.sort(steps), {"Value": values[steps.argsort()]})
    return Scene(title, [direction, text], [trials], [chart])


def sweep_scene(step: Iteration, sites: Sequence[str]) -> Scene:
    scene = line_search_scene(step, f"OCT lowers its objective to {shown(step.value)}")
    sweeps = (
        "A sweep forward in time finds the storages. A sweep backward finds the multipliers, which "
        "give the gradient. The penalty on storage outside its limits has the weight "
        f"{step.penalty:g}."
    )
    scene = scene._replace(text=[sweeps, *scene.text])
    if step.multipliers is None:
        return scene
    names = sites[:MOST_COLUMNS] if step.multipliers.shape[1] == len(sites) else ["The reservoir"]
    rows = [(str(t), *row[: len(names)]) for t, row in enumerate(step.multipliers.tolist(), 1)]
    costs = table("Multipliers: the cost of one more unit in store", ("Period", *names), rows)
    series = dict(zip(names, step.multipliers.T, strict=False))
    chart = Chart("Multipliers", "Period", 1 + np.arange(len(rows)), series)
    return scene._replace(tables=[*scene.tables, costs], figures=[*scene.figures, chart])


def penalties_scene(sweeps: Sequence[Iteration], title: str) -> Scene:
    """The first run of OCT among some sweeps, with a row for each weight of its penalty."""
    rows: list[tuple[float, int, float]] = []
    for penalty, group in groupby(sweeps, lambda step: step.penalty):
        if rows and penalty < rows[-1][0]:
            break
        values = [step.value for step in group]
        rows.append((penalty, len(values), values[-1]))
    text = (
        "OCT starts with a light penalty on storage outside its limits. Each time that the line "
        "searches stop gaining, it makes the penalty heavier, so its objective can rise again."
    )
    header = ("Weight of the penalty", "Line searches kept", "Objective after them")
    return Scene(title, [text], [table("", header, rows)], frame=0)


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


def _trial_text(step: Trial | Step, model: str, noun: str) -> Iterator[str]:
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


def sqp_moves(trace: Sequence[Step]) -> list[Move]:
    aims = {
        1: "Phase 1 looks for a feasible point. It minimises the worst miss of any constraint.",
        2: "Every point that is taken from here on is feasible.",
    }
    return [Move(step.objective, aims[step.phase], step.is_taken, step.x) for step in trace]


def sqp_scenes(
    trace: Sequence[Step], names: Sequence[str], start: Array | None = None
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


def sqp_story(trace: Sequence[Step], names: Sequence[str], start_text: str, most: int) -> Story:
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


def sequence_story(
    method: str, text: str, scenes: Sequence[Scene], values: Sequence[float], most: int
) -> Story:
    """One scene for each of a sequence of subproblems, with a chart of their `values`."""
    return Story(
        method,
        Scene("Start", [text]),
        scenes[:most],
        len(scenes),
        [by_step("The objective at each step", {"Objective": values})],
        stages=stage_scenes([Move(value) for value in values], "the objective"),
    )
