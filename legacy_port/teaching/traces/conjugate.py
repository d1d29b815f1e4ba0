"""A step of the conjugate gradients with all its working: gradient, beta, direction and line."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.methods import brent
from legacy_port.methods.brent import LinePoint
from legacy_port.methods.polak_ribiere import LINE_TOLERANCE, beta_quotient
from legacy_port.reports.digits import counted, number
from legacy_port.reports.document import FORMULAS, Block, Table
from legacy_port.solvers.descent.steps import LineWorking
from legacy_port.teaching.geometry.line import line_picture
from legacy_port.teaching.stages import moves_table
from legacy_port.teaching.story import Scene, listed, table
from legacy_port.teaching.traces.line_search import (
    BRACKETING,
    BRENT,
    trials_table,
    without_rounding,
)
from legacy_port.teaching.traces.working import at_point, vector

_METHOD = (
    "Each step of the conjugate gradients finds the gradient g, and searches along a direction d "
    "for the best step θ. The direction keeps a share β of the last one, which stops the search "
    "from zigzagging across a narrow valley. With β = 0, the method restarts."
)
_SATURATION = (
    "Bounds are kept by saturation: a variable that a step would carry past a bound is set to it."
)
_SCALED = (
    "This run is scaled. The default mode measures a typical length for each variable and a size "
    "for the function, and works in those units. In your own units, that multiplies each part of g "
    "by a factor M, which is its variable's length squared over that size. So even with β = 0, d "
    "is in general not the steepest descent. Whenever the scales are measured again, a new run "
    'starts. With mode="original" the method runs unscaled, as in a textbook.'
)
_SHORTENING = (
    f"If even the first trial is no lower than the start, θ is cut to {brent.SHORTER:g} of itself "
    "until it is."
)
# A longer vector is left to the tables.
_MOST_IN_A_LINE = 6
_MOST_NAMED = 4


class Unknowns(NamedTuple):
    """The variables' names and bounds, and the letter of the function that is minimised."""

    names: Sequence[str]
    lower: Array
    upper: Array
    letter: str = "f"


def _quotient(is_scaled: bool) -> str:
    return "g·M(g - g_old) / g_old·M g_old" if is_scaled else "g·(g - g_old) / g_old·g_old"


def opening(working: Sequence[LineWorking], unknowns: Unknowns) -> list[Block]:
    is_scaled = any(one.metric is not None for one in working)
    has_bounds = np.isfinite([unknowns.lower, unknowns.upper]).any()
    first = "moves no variable by more than a tenth of its length" if is_scaled else "is θ = 1"
    formulas = [
        ("β =", f"max(0, {_quotient(is_scaled)})"),
        ("d =", f"-{'M ' if is_scaled else ''}g + β d_old"),
        ("new point =", "point + θ d"),
    ]
    return [
        f"{_METHOD} {_SATURATION}" if has_bounds else _METHOD,
        Table((), formulas, kind=FORMULAS, left=(1,)),
        _SCALED if is_scaled else "",
        f"{BRACKETING} {_SHORTENING} The first search's first trial {first}. Each later search "
        "starts with the best θ of the one before.",
        f"{BRENT} The tolerance is {LINE_TOLERANCE:.1%} of θ.",
    ]


def _tidy(values: Array, working: LineWorking, beside: Array | float = 0.0) -> Array:
    """Without rounding error, as far as the variables share one scale to judge that by."""
    size = max(np.abs(values).max(), np.abs(beside).max()) if working.metric is None else 0.0
    return np.array([without_rounding(value, size) for value in values.tolist()])


def _some(sentences: Sequence[str], more: str) -> str:
    rest = len(sentences) - _MOST_NAMED
    return " ".join([*sentences[:_MOST_NAMED], *([more.format(rest)] if rest > 0 else [])])


def _gradient(working: LineWorking, unknowns: Unknowns) -> Iterator[str]:
    step = working.step
    value = f"{unknowns.letter} = {number(step.start_value)}"
    if len(step.x) <= _MOST_IN_A_LINE:
        where = at_point(unknowns.names, _tidy(step.start, working))
        slopes = vector(_tidy(step.whole_gradient, working))
        yield f"At {where}, where {value}, the gradient is {slopes}."
    else:
        yield f"The step starts at {value}."
    held = [
        f"{name} is on its {'lower' if slope > 0 else 'upper'} bound, and its slope of "
        f"{number(slope)} would push it past, so its part of g and of d is 0."
        for name, slope, kept in zip(
            unknowns.names, step.whole_gradient, step.gradient, strict=True
        )
        if slope and not kept
    ]
    yield _some(held, "Bounds hold {} more in the same way.")


def _beta(working: LineWorking) -> str:
    step = working.step
    if working.is_fresh:
        return "A run starts with no last direction, so β = 0."
    if not step.last_gradient.any():
        return "The last step gained next to nothing, so the method restarts with β = 0."
    root = 1.0 if working.metric is None else np.sqrt(working.metric)
    above, below = beta_quotient(root * step.gradient, root * step.last_gradient)
    formula = _quotient(working.metric is not None)
    quotient = f"{formula} = {number(above)} / {number(below)} = {number(above / below)}"
    if step.beta or not above:
        return f"β = {quotient}."
    if above < 0:
        return f"The quotient {quotient} is negative, so the method restarts with β = 0."
    return (
        f"The quotient is {quotient}. But with that β the direction would not lead downhill, so "
        "the method restarts with β = 0."
    )


def _direction(working: LineWorking, unknowns: Unknowns) -> Iterator[str]:
    step = working.step
    formula = "-g" if working.metric is None else "-M g"
    if step.beta:
        formula += f" + {number(step.beta)} d_old"
    if len(step.x) <= _MOST_IN_A_LINE:
        formula += f" = {vector(_tidy(step.direction, working))}"
    is_steepest = working.metric is None and not step.beta
    kind = ", the steepest descent" if is_steepest else ""
    yield (
        f"{_beta(working)} The direction is d = {formula}{kind}. Along it {unknowns.letter} starts "
        f"to fall at the rate g·d = {number(np.sum(step.gradient * step.direction))}."
    )
    is_on_bound = (step.start <= unknowns.lower) | (step.start >= unknowns.upper)
    is_stopped = is_on_bound & (step.direction == 0) & (step.gradient != 0)
    if stopped := [unknowns.names[j] for j in np.flatnonzero(is_stopped).tolist()]:
        yield f"That formula would push {listed(stopped)} past a bound, so d is 0 there instead."


def _vectors(working: LineWorking, names: Sequence[str]) -> Table:
    step = working.step
    columns = {"Value": step.start, "g": step.gradient}
    if step.last_gradient.any():
        columns |= {"g_old": step.last_gradient, "d_old": step.last_direction}
    if working.metric is not None:
        columns["M"] = working.metric
    columns["d"] = step.direction
    rows = zip(names, *(_tidy(column, working) for column in columns.values()), strict=True)
    return table("The gradient and the direction", ("Variable", *columns), rows)


def _move(working: LineWorking, unknowns: Unknowns) -> Iterator[Block]:
    step = working.step
    value = f"{unknowns.letter} = {number(without_rounding(step.value, step.start_value))}"
    best = f"The best trial is θ = {number(step.theta)}."
    uncut = step.start + step.theta * step.direction
    cut = [
        f"The step would take {name} to {number(far)}, so it saturates at its "
        f"{'upper' if far > upper else 'lower'} bound of {number(min(max(far, lower), upper))}."
        for name, lower, upper, far in zip(*unknowns[:3], uncut, strict=True)
        if not lower <= far <= upper
    ]
    saturation = _some(cut, "So do {} more.")
    if len(step.x) <= _MOST_IN_A_LINE:
        where = at_point(unknowns.names, _tidy(step.x, working, step.start))
        ending = f"The point moves to {where}, where {value}."
        yield " ".join(filter(None, (best, saturation, ending)))
    else:
        yield " ".join(filter(None, (best, saturation, f"Now {value}.")))
        yield moves_table(unknowns.names, step.start, step.x)


def checked_curve(
    function: Callable[[float], float] | None, known: Iterable[LinePoint]
) -> Callable[[float], float] | None:
    """A user's function, if it still gives the values that are `known`, and with NaN for errors."""
    if function is None:
        return None

    def curve(step: float) -> float:
        # The picture asks for points that the solver never tried, where anything may be raised.
        try:
            with np.errstate(all="ignore"):
                return function(step)
        except Exception:
            return np.nan

    points = list(known)
    slack = 1e-6 * max(abs(point.value) for point in points)
    return curve if all(abs(curve(step) - value) <= slack for step, value in points) else None


def _curve(working: LineWorking, unknowns: Unknowns) -> Callable[[float], float] | None:
    step, function = working.step, working.function
    if function is None:
        return None

    def along(theta: float) -> float:
        return function((step.start + theta * step.direction).clip(unknowns.lower, unknowns.upper))

    return checked_curve(
        along, [LinePoint(0.0, step.start_value), LinePoint(step.theta, step.value)]
    )


def choice_of_direction(working: LineWorking, unknowns: Unknowns) -> list[Block]:
    vectors = _vectors(working, unknowns.names)
    return [*_gradient(working, unknowns), *_direction(working, unknowns), vectors]


def step_scene(working: LineWorking, unknowns: Unknowns, about_the_line: str = "") -> Scene:
    step = working.step
    start = LinePoint(0.0, step.start_value)
    text = choice_of_direction(working, unknowns)
    if not step.theta:
        tried = counted(len(step.trials), "trial")
        text.append(f"Rounding hides any gain: in {tried}, no θ is lower. So the point stays.")
        return Scene(f"{unknowns.letter} stays at {number(step.value)}", text)
    text += [
        about_the_line,
        trials_table(start, step.trials, step.theta, unknowns.letter),
        *_move(working, unknowns),
    ]
    trials = dict(enumerate(step.trials, 1))
    figures = line_picture("θ", _curve(working, unknowns), [("0", start)], trials)
    value = number(without_rounding(step.value, step.start_value))
    return Scene(f"{unknowns.letter} falls to {value}", text, figures=figures)
