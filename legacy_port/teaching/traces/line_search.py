"""The trials of a line search: where each was made, and by which of Brent's rules."""

from collections.abc import Callable, Iterator, Sequence
from math import isnan

import numpy as np

from legacy_port.methods import brent
from legacy_port.methods.brent import LinePoint, LineRule, LineTrial, Probe
from legacy_port.reports.digits import number
from legacy_port.reports.document import Block, Table
from legacy_port.teaching.geometry.line import line_picture
from legacy_port.teaching.stages import Move
from legacy_port.teaching.story import Scene, listed, table
from legacy_port.teaching.traces.nonlinear import Run

BRACKETING = (
    "A line search first finds a bracket: three points of which the middle one is lowest, so that "
    "a minimum lies between the others. It walks downhill until the function rises. Each stride is "
    f"{brent.GOLDEN_RATIO:.3f} times the last, or else reaches the vertex of the parabola through "
    f"the last three points if that is farther, up to {brent.LONGEST_STRIDE:g} times the last."
)
BRENT = (
    "Brent's method then narrows the bracket. It tries the vertex of the parabola through the "
    "three best points. If that is outside the bracket, or no nearer to the best point than half "
    "of the move before last, it takes the golden section: it goes from the best point "
    f"{brent.GOLDEN_SECTION:.3f} of the way to the farther end. (A golden section counts as a move "
    "of that whole way, and at first the bracket's width stands for the earlier moves.) "
    "A trial that would be within the "
    "tolerance of the best point or of an end gives way to a least move, of that tolerance, "
    "towards the farther end. The search ends when both ends are within two tolerances."
)
_TITLES = {
    LineRule.FIRST: "a first step",
    LineRule.STRIDE: "a stride downhill",
    LineRule.PARABOLA: "a parabola's vertex",
    LineRule.GOLDEN: "a golden section",
    LineRule.LEAST_MOVE: "a least move",
}


def _farther_end(probe: Probe) -> float:
    return probe.right if probe.step > probe.points[1].step else probe.left


def _growth(probe: Probe) -> float:
    _, low, ahead = probe.points
    return (probe.step - ahead.step) / (ahead.step - low.step)


def _goes_to_vertex(probe: Probe) -> bool:
    return bool(np.isclose(brent.vertex(*probe.points), probe.step, 1e-9, 0))


def _why_golden(probe: Probe) -> str:
    vertex = brent.vertex(*probe.points)
    if isnan(vertex):
        return "no lowest point"
    if probe.left < vertex < probe.right:
        return f"vertex {vertex:.5g} is over {probe.longest_move:.4g} away"
    return f"vertex {vertex:.5g} is outside"


def _placed_by(probe: Probe, numbers: dict[float, int]) -> str:
    """`numbers` has the trial that was made at each place."""
    three = listed(map(str, sorted(numbers[point.step] for point in probe.points)))
    match probe.rule:
        case LineRule.FIRST:
            return "the first guess"
        case LineRule.SHORTEN:
            return f"cut to {brent.SHORTER:g} of the last"
        case LineRule.STRIDE if _goes_to_vertex(probe):
            return f"a stride to the vertex of {three}"
        case LineRule.STRIDE:
            return f"a stride of {_growth(probe):.4g} times the last"
        case LineRule.PARABOLA:
            return f"the parabola through {three}"
        case LineRule.GOLDEN:
            return f"golden section from {numbers[probe.points[1].step]} ({_why_golden(probe)})"
    return f"a least move from {numbers[probe.points[1].step]}"


def without_rounding(value: float, size: float) -> float:
    """0 for what is left when numbers of some size cancel."""
    return 0.0 if abs(value) <= 1e-13 * abs(size) else value


def trials_table(start: LinePoint, trials: Sequence[LineTrial], best: float, name: str) -> Table:
    """The row of the `best` step is marked. `name` is the function's."""
    numbers = {start.step: 0}
    rows = [("0", number(start.step), number(start.value), "the start", "")]
    for k, (probe, value) in enumerate(trials, 1):
        bracket = "" if isnan(probe.left) else f"{probe.left:.5g} to {probe.right:.5g}"
        height = number(without_rounding(value, start.value))
        rows.append((str(k), number(probe.step), height, _placed_by(probe, numbers), bracket))
        numbers.setdefault(probe.step, k)
    header = ("Trial", "θ", name, "Placed by", "Bracket")
    return table("The line search", header, rows, numbers[best])._replace(left=(0, 3, 4))


def _parabola_in_words(probe: Probe) -> str:
    slope, curvature = brent.divided_differences(*probe.points)
    return (
        f"The parabola through these has the divided differences f[1,2] = {number(slope)} and "
        f"f[1,2,3] = {number(curvature)}. So its vertex is (x1 + x2 - f[1,2] / f[1,2,3]) / 2 "
        f"= {brent.vertex(*probe.points):.10g}."
    )


def _working(probe: Probe) -> Iterator[Block]:
    """Of one trial by itself."""
    if probe.rule is LineRule.FIRST:
        start = probe.points[0].step
        yield f"The search starts with a step of {number(probe.step - start)} from {start:.10g}."
        return
    points = list(dict.fromkeys(probe.points))
    rows = [(str(k), f"{x:.10g}", f"{value:.10g}") for k, (x, value) in enumerate(points, 1)]
    if probe.rule is LineRule.STRIDE:
        yield table("The last points, in the downhill direction", ("Point", "x", "f"), rows)
        if _goes_to_vertex(probe):
            yield f"{_parabola_in_words(probe)} The next stride goes there."
        else:
            yield f"The next stride is {_growth(probe):.4g} times the last."
        return
    best = probe.points[1].step
    yield f"The bracket runs from {probe.left:.10g} to {probe.right:.10g}."
    yield table("The three best points", ("Point", "x", "f"), rows, marked=1)
    if probe.rule is LineRule.PARABOLA:
        yield _parabola_in_words(probe)
    elif probe.rule is LineRule.GOLDEN:
        yield (
            f"Their parabola is not trusted ({_why_golden(probe)}). So the trial goes "
            f"{brent.GOLDEN_SECTION:.6f} of the way from the best point to the farther end, "
            f"{_farther_end(probe):.10g}."
        )
    else:
        yield (
            "The next trial would be within the tolerance of the best point or of an end. So it "
            f"goes that far, {abs(probe.step - best):.3g}, towards the farther end."
        )


def _outcome(probe: Probe, value: float) -> str:
    is_closing = probe.rule >= LineRule.PARABOLA
    best = probe.points[1 if is_closing else 2]
    text = f"At x = {probe.step:.10g} the function is {value:.10g}, which is "
    if value < best.value:
        text += "the lowest so far."
        return f"{text} The old best point becomes an end of the bracket." if is_closing else text
    text += "no lower than the best so far."
    if probe.rule is LineRule.FIRST:
        return f"{text} So the search turns round."
    return (
        f"{text} It becomes an end of the bracket." if is_closing else f"{text} That is a bracket."
    )


def scalar_run(
    start: LinePoint, trials: Sequence[LineTrial], curve: Callable[[float], float] | None, most: int
) -> Run:
    """`line_minimum`, with a scene for each trial."""
    moves = [Move(start.value, x=np.array([start.step]))]
    scenes = [Scene(f"try x = {start.step:.10g}", [f"The function is {start.value:.10g} there."])]
    least = start.value
    for k, trial in enumerate(trials, 2):
        probe, value = trial
        moves.append(Move(value, is_taken=value < least, x=np.array([probe.step])))
        least = min(least, value)
        if k <= most:
            text = [*_working(probe), _outcome(probe, value)]
            if probe.rule is LineRule.FIRST and k > 2:
                text.insert(0, "The check of the answer found a lower point beside it.")
            given = [("", point) for point in probe.points]
            figures = line_picture("x", curve, given, {k: trial})
            title = f"try x = {probe.step:.10g}, {_TITLES[probe.rule]}"
            scenes.append(Scene(title, text, figures=figures))
    opening = [BRACKETING, BRENT]
    return Run("bracketing and Brent's method", opening, moves, scenes[:most], is_in_full=True)
