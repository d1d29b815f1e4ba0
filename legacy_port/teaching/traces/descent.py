"""The walks of `line_minimum` and `polak_ribiere`, and in short the siting model's sweeps."""

from collections.abc import Sequence
from itertools import groupby

import numpy as np

from legacy_port.methods.brent import LinePoint, LineTrial
from legacy_port.reports.digits import counted
from legacy_port.reports.figures.charts import Chart
from legacy_port.solvers.descent.steps import Iteration, LineWorking
from legacy_port.teaching.stages import Move
from legacy_port.teaching.story import MOST_COLUMNS, Scene, shown, table
from legacy_port.teaching.traces import conjugate
from legacy_port.teaching.traces.line_search import scalar_run
from legacy_port.teaching.traces.nonlinear import AnyResult, Run


def line_search_scene(step: Iteration, title: str) -> Scene:
    direction = "With β = 0, the search takes the steepest descent that the bounds allow."
    if step.beta:
        direction = (
            f"The search goes against the gradient, but adds β = {step.beta:.3g} times the last "
            "direction, so as not to undo the last step."
        )
    text = (
        f"Along that line it takes {counted(step.bracketing, 'trial')} to bracket a minimum, and "
        f"Brent's method takes {len(step.tries) - step.bracketing} more to close in. The best step "
        f"has the length {step.step:.4g}."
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


def run_of(result: AnyResult, names: Sequence[str], most: int) -> Run | None:
    """None unless the result has the working of `line_minimum` or of the conjugate gradients."""
    course = result.course
    if course is None:
        return None
    if trials := [one for one in course.working if isinstance(one, LineTrial)]:
        values = course.values
        curve = None if values is None else lambda x: float(values(np.array([x]))[0])
        curve = conjugate.checked_curve(curve, [LinePoint(float(result.x[0]), result.fun)])
        return scalar_run(trials[0].probe.points[0], trials, curve, most)
    if working := [one for one in course.working if isinstance(one, LineWorking)]:
        unknowns = conjugate.Unknowns(names, course.lower, course.upper)
        return Run(
            "conjugate gradients",
            conjugate.opening(working, unknowns),
            [Move(one.step.value, x=one.step.x) for one in working],
            [conjugate.step_scene(one, unknowns) for one in working[:most]],
            is_in_full=True,
        )
    return None
