"""Line searches along conjugate directions, and the sweeps of optimal control."""

from collections.abc import Sequence
from itertools import groupby

import numpy as np

from legacy_port.arrays import Array
from legacy_port.document.digits import counted
from legacy_port.methods.brent import Point
from legacy_port.methods.polak_ribiere import Iteration
from legacy_port.reports.figures.charts import Chart
from legacy_port.teaching.stages import Move, moves_table
from legacy_port.teaching.story import MOST_COLUMNS, Scene, shown, table
from legacy_port.teaching.traces.nonlinear import AnyResult, Run

_CONJUGATE = (
    "Each step of the conjugate gradient method searches along one line for its lowest point. The "
    "line points downhill, but keeps a share of the last direction. That stops the search from "
    "zigzagging across a narrow valley."
)
_LINE = (
    "The search first steps downhill until the function rises again, which brackets a minimum. "
    "Brent's method then closes in on it, by fitting parabolas."
)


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


def _conjugate(
    steps: Sequence[Iteration], names: Sequence[str], path: Sequence[Array], most: int
) -> Run:
    """`path` has the start, and the point after each step."""
    scenes = []
    for step, before, after in zip(steps[:most], path, path[1:], strict=False):
        scene = line_search_scene(step, f"the objective falls to {shown(step.value)}")
        scenes.append(scene._replace(tables=[moves_table(names, before, after), *scene.tables]))
    moves = [Move(step.value, x=x) for step, x in zip(steps, path[1:], strict=False)]
    return Run("conjugate gradients", [_CONJUGATE], moves, scenes)


def _line(points: Sequence[Point], most: int) -> Run:
    moves = []
    scenes = []
    least = np.inf
    for step, value in points:
        moves.append(Move(value, is_taken=value < least, x=np.array([step])))
        verdict = "the lowest so far" if value < least else "no lower than the best so far"
        text = f"The function is {shown(value)} there, which is {verdict}."
        scenes.append(Scene(f"try x = {step:.10g}", [text]))
        least = min(least, value)
    return Run("bracketing and Brent's method", [_LINE], moves, scenes[:most])


def run_of(result: AnyResult, names: Sequence[str], most: int) -> Run | None:
    """None unless the trace is that of `line_minimum` or of the conjugate gradients."""
    course = result.course
    if points := [step for step in result.trace if isinstance(step, Point)]:
        return _line(points, most)
    if course and (searches := [step for step in result.trace if isinstance(step, Iteration)]):
        return _conjugate(searches, names, [course.start, *course.points], most)
    return None
