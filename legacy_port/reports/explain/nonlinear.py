"""Wolfe's exchanges, the double sweep's line searches, and the trials of PSLP and the SQP."""

from collections.abc import Iterable, Sequence

import numpy as np

from legacy_port.reports.charts import Chart, Figure, by_step, region
from legacy_port.reports.explain.story import MOST_COLUMNS, Scene, Story, Table, shown, table
from legacy_port.solvers.descent.conjugate import Iteration
from legacy_port.solvers.pslp.method import Trial
from legacy_port.solvers.quadratic.driver import Exchange
from legacy_port.solvers.simplex.problem import LinearProgram
from legacy_port.solvers.sqp.method import Step


def wolfe_story(
    trace: Sequence[Exchange], names: Sequence[str], most: int, plane: LinearProgram
) -> Story:
    def named(variable: tuple[str, int]) -> str:
        kind, k = variable
        return {"value": names[k], "price": f"the price of {names[k]}"}.get(kind, f"the {kind}")

    scenes = []
    for step in trace[:most]:
        text = [f"The {step.driver} is now at {shown(abs(step.progress))}."]
        partner = {"value": "price", "price": "value"}.get(step.leaving[0])
        if step.entering == step.leaving:
            title = f"{named(step.entering)} goes to its bound"
        else:
            title = f"{named(step.entering)} enters, and {named(step.leaving)} leaves"
        if partner:
            text.append(
                f"Neither of the pair of {names[step.leaving[1]]} is basic now, so its "
                f"partner, {named((partner, step.leaving[1]))}, may enter."
            )
        pairs = table(
            "Complementary pairs",
            ("Variable", "Value", "Price"),
            zip(names, step.values, step.prices, strict=False),
            step.leaving[1] if partner else None,
        )
        scenes.append(Scene(title, text, [pairs]))
    opening = (
        "Each variable and its price are a complementary pair: off its bounds a variable "
        "has no price. The simplex has found a vertex, and an artificial takes up what its "
        "prices miss. When that is driven to zero, the Kuhn-Tucker conditions hold."
    )
    points = [step.values[: plane.shape[1]] for step in trace[:most]]
    drawn = region(plane, names[:2], [trace[0].start[: plane.shape[1]], *points]) if trace else []
    figures: Sequence[Figure] = (
        *drawn,
        by_step("The driver", {"Artificial, or parameter": [abs(step.progress) for step in trace]}),
    )
    return Story("Wolfe's method", Scene("Start", [opening]), scenes, len(trace), figures)


def sweep_scene(step: Iteration, sites: Sequence[str]) -> Scene:
    direction = (
        f"The direction keeps {step.weight:.3g} of the last one."
        if step.weight
        else "The direction is the steepest descent."
    )
    text = (
        "The forward sweep runs the storages, and the backward sweep the multipliers, "
        f"which give the gradient. {direction} The best step is {shown(step.step)}."
    )
    tries = [
        (f"{k}. {'bracket' if k <= step.bracketing else 'Brent'}", *pair)
        for k, pair in enumerate(step.tries.tolist(), 1)
    ]
    steps, values = step.tries.T
    best = int(values.argmin()) if tries else None
    tables = [table("Line search", ("Trial", "Step", "Value"), tries, best)]
    figures = [Chart("Along the line", "Step", np.sort(steps), {"Value": values[steps.argsort()]})]
    if step.multipliers is not None:
        names = (
            sites[:MOST_COLUMNS] if step.multipliers.shape[1] == len(sites) else ["The reservoir"]
        )
        rows = [(str(t), *row[: len(names)]) for t, row in enumerate(step.multipliers.tolist(), 1)]
        tables.append(
            table("Multipliers: the cost of one more unit in store", ("Period", *names), rows)
        )
        series = dict(zip(names, step.multipliers.T, strict=False))
        figures.append(Chart("Multipliers", "Period", 1 + np.arange(len(rows)), series))
    return Scene(
        f"OCT descends to {shown(step.value)}, with a storage penalty of {step.penalty:g}",
        [text],
        tables,
        figures,
    )


def values_table(caption: str, names: Sequence[str], x: Iterable[float]) -> Table:
    return table(caption, ("Name", "Value"), zip(names, x, strict=False))


def _trial_text(step: Trial | Step) -> str:
    return (
        f"Step {step.length:.4g}, radius {step.radius:.4g}, ratio of actual to promised gain "
        f"{step.ratio:.3g}. "
        f"The objective there is {shown(step.objective)}, and the violation {step.violation:.3g}."
    )


def pslp_scene(trial: Trial, area: str, sites: Sequence[str]) -> Scene:
    title = f"PSLP {'takes' if trial.ratio >= 0 else 'rejects'} new sizes for {area}"
    text = f"{_trial_text(trial)} A unit of violation costs {trial.weight:g}."
    return Scene(title, [text], [values_table("Capacities", sites, trial.x)])


def sqp_story(trace: Sequence[Step], names: Sequence[str], start_text: str, most: int) -> Story:
    scenes = []
    last = None
    for step in trace[:most]:
        text = [_trial_text(step)]
        if step.planes:
            text.append(f"{step.planes} tangents from beyond kinks bent this step.")
        moves = np.zeros(len(names)) if last is None else (step.x - last)[: len(names)]
        order = np.argsort(-np.abs(moves), kind="stable")[:8]
        rows = [(names[j], step.x[j], None if last is None else moves[j]) for j in order]
        title = (
            f"phase {step.phase} {'takes' if step.is_taken else 'rejects'} a step to "
            f"{shown(step.objective)}"
        )
        scenes.append(
            Scene(title, text, [table("The largest moves", ("Variable", "Value", "Change"), rows)])
        )
        last = step.x if step.is_taken else last
    opening = (
        "A QP proposes a step within a box, Newton's method makes its end feasible, and "
        "the ratio decides. Steps and radii are scaled. Phase 1, if needed, minimises the "
        "violation."
    )
    figures = (
        by_step(
            "Objective of the steps taken",
            {"Cost": [s.objective if s.is_taken and s.phase == 2 else np.nan for s in trace]},
        ),
        by_step(
            "The box, in powers of ten",
            {
                "Radius": np.log10([s.radius for s in trace]),
                "Step": np.log10([s.length + 1e-16 for s in trace]),
            },
        ),
    )
    return Story("feasible SQP", Scene("Start", [start_text, opening]), scenes, len(trace), figures)


def sequence_story(
    method: str, text: str, scenes: Sequence[Scene], values: Sequence[float], most: int
) -> Story:
    """One scene for each of a sequence of subproblems, with a chart of their `values`."""
    return Story(
        method,
        Scene("Start", [text]),
        scenes[:most],
        len(scenes),
        [by_step("Objective", {"Objective": values})],
    )
