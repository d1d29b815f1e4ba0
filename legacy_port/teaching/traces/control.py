"""`double_sweep` on a user's own problem: the states, costates and controls by period."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from legacy_port.arrays import Array
from legacy_port.methods.optimal_control import DoubleSweep
from legacy_port.reports.digits import number
from legacy_port.reports.document import Block, Table
from legacy_port.reports.figures.charts import Chart, by_step
from legacy_port.reports.figures.drawing import END, Drawing, Mark
from legacy_port.reports.figures.graphs import chart_drawing
from legacy_port.solvers.descent.control import ControlResult
from legacy_port.solvers.descent.steps import LineWorking, Sweeping
from legacy_port.teaching.stages import Move, stage_scenes
from legacy_port.teaching.story import MOST_ROWS, Cell, Scene, Story, listed, table
from legacy_port.teaching.traces import conjugate
from legacy_port.teaching.traces.nonlinear import close_looks, shares_of_the_work

_METHOD = (
    "The controls u are to minimise the sum of each period's cost F(s, u) and the terminal cost of "
    "the last state. The transition G(s, u) gives the next state s. L is that total, with a "
    "penalty on any state that breaks a bound: a weight p times the square of its excess η.",
    "Each step has two sweeps. The forward sweep finds the states from the controls. The backward "
    "sweep finds the costate λ of each period, which is what one more unit of state at its end "
    "would add to L. In the last period, λ is the slope of the terminal cost, plus 2 p η. In each "
    "earlier one, λ = dF/ds + λ dG/ds + 2 p η, where the first two terms are of the next period. "
    "Then the gradient in a period's control is g = dF/du + λ dG/du.",
)
_NO_STEPS = "The result holds no steps. double_sweep keeps them only if it is given trace=True."
# The most states, and the most controls, that have columns in a table by period.
_MOST_PARTS = 3


def _names(letter: str, count: int) -> list[str]:
    return [letter] if count == 1 else [f"{letter}{k}" for k in range(count)]


def _timed(letter: str, shape: tuple[int, ...]) -> list[str]:
    """Such as u[0] and u[1], or with two in a period, u0[0], u1[0], u0[1] and u1[1]."""
    return [f"{name}[{t}]" for t in range(shape[0]) for name in _names(letter, shape[1])]


def _series(sweep: DoubleSweep) -> dict[str, tuple[str, Array]]:
    return {
        "s": ("States", sweep.states),
        "u": ("Controls", sweep.controls),
        "λ": ("Costates", sweep.costates),
        "g": ("The gradient", sweep.gradient),
    }


def _by_period(sweep: DoubleSweep) -> Table:
    header = ["Period"]
    rows: list[list[Cell]] = [[str(t)] for t in range(len(sweep.states))]
    for letter, (_, values) in _series(sweep).items():
        names = _names(letter, values.shape[1])[:_MOST_PARTS]
        header += names
        for t, row in enumerate(rows):
            row += values[t, : len(names)].tolist() if t < len(values) else [None] * len(names)
    caption = "States, controls, costates and gradient"
    if max(sweep.states.shape[1], sweep.controls.shape[1]) > _MOST_PARTS:
        caption += f" (the first {_MOST_PARTS} of each)"
    return table(caption, header, rows)


def _pictures(sweeps: Mapping[int, DoubleSweep]) -> Iterator[Drawing]:
    """A chart by period of each series, which shows the sweeps of the frame that is being told."""
    for letter, (title, values) in _series(sweeps[END]).items():
        names = _names(letter, values.shape[1])[:_MOST_PARTS]
        marks: list[Mark] = []
        for frame, sweep in sweeps.items():
            lines = dict(zip(names, _series(sweep)[letter][1].T, strict=False))
            drawing = chart_drawing(Chart(title, "Period", np.arange(len(values)), lines))
            marks += (mark._replace(frames=(frame, frame)) for mark in drawing.marks)
        yield drawing._replace(marks=marks)


def _backward(sweeping: Sweeping) -> Table:
    sweep = sweeping.sweep
    terms = {"dF/ds": sweep.by_cost, "λ dG/ds": sweep.by_transition}
    if sweeping.weights.any():
        terms["2 p η"] = sweep.by_penalty
    terms["Sum"] = sweep.costates
    names = np.reshape(_timed("λ", sweep.costates.shape), sweep.costates.shape)
    rows = zip(*(column[::-1].ravel().tolist() for column in (names, *terms.values())), strict=True)
    return table("The backward sweep, from the terminal cost", ("Costate", *terms), rows)


def _gradient(sweep: DoubleSweep, names: Sequence[str]) -> Table:
    terms = sweep.by_control, sweep.gradient - sweep.by_control, sweep.gradient
    rows = zip(names, *(term.ravel() for term in terms), strict=True)
    return table("The gradient, from the costates", ("Control", "dF/du", "λ dG/du", "Sum"), rows)


def _aim(sweeping: Sweeping) -> str:
    if not sweeping.weights.any():
        return ""
    weights = listed(map(number, dict.fromkeys(sweeping.weights.tolist())))
    if not sweeping.has_costs:
        return f"To see if the bounds can hold at all, L is the penalty alone, with p = {weights}."
    if sweeping.is_shifted:
        return (
            f"The penalty has p = {weights}. By the method of multipliers, η is measured from a "
            "point inside each bound that was missed, so that a finite p can hold it."
        )
    return f"The penalty has p = {weights}."


def _scene(working: LineWorking, unknowns: conjugate.Unknowns) -> Scene:
    sweeping = working.sweeping
    assert sweeping is not None
    scene = conjugate.step_scene(working, unknowns)
    sweep = sweeping.sweep
    tables = _by_period(sweep), _backward(sweeping), _gradient(sweep, unknowns.names)
    return scene._replace(text=[_aim(sweeping), *tables, *scene.text])


def _answer(result: ControlResult, sweep: DoubleSweep) -> Scene:
    text: list[Block] = [
        "These are the sweeps at the last controls. At an optimum each part of the gradient is 0, "
        "to within rounding, unless its control is on a bound.",
        _by_period(sweep),
    ]
    if len(sweep.states) > MOST_ROWS:
        text.append("The result's states, x and multipliers have every period.")
    if result.violation:
        text.append(f"No state misses a bound by more than {result.violation:.3g}.")
    return Scene("The answer", text)


def control_story(result: ControlResult, most: int) -> Story:
    course, sweep = result.course, result.last_sweep
    assert course is not None and sweep is not None
    working = [one for one in course.working if isinstance(one, LineWorking)]
    unknowns = conjugate.Unknowns(_timed("u", result.x.shape), course.lower, course.upper, "L")
    scenes = [_scene(one, unknowns) for one in working[:most]]
    moves = [
        Move(one.step.value, _aim(one.sweeping), x=one.step.x) for one in working if one.sweeping
    ]
    if stages := stage_scenes(moves, "the value of L", unknowns.names):
        stages += close_looks(scenes)
    # Step k is frame k, and shows the sweeps that it starts from.
    frames = [*range(1 + len(scenes)), *(stage.frame or 0 for stage in stages)]
    starts = [*(one.sweeping.sweep for one in working if one.sweeping), sweep]
    sweeps = {frame: starts[max(frame - 1, 0)] for frame in frames} | {END: sweep}
    opening: list[Block] = [*_METHOD]
    if working:
        opening += conjugate.opening(working, unknowns)
    elif result.nit:
        opening.append(_NO_STEPS)
    return Story(
        "optimal control by the double sweep",
        Scene("Start", opening),
        scenes,
        len(working),
        [*_pictures(sweeps), by_step("L after each step", {"L": [move.value for move in moves]})],
        Scene("End", [shares_of_the_work(result)]),
        closing=[_answer(result, sweep)],
        stages=stages,
    )
