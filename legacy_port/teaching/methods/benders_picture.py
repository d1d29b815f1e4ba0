"""Benders' cuts beside the subproblem's true optimum Q(y), for a master with one variable."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from math import ceil, floor
from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.methods.benders import FEASIBILITY, INFEASIBLE, OPTIMAL, BendersCut, Offer
from legacy_port.reports.figures.charts import COLOURS, GREY, MOST_MARKED
from legacy_port.reports.figures.drawing import (
    AREA,
    DOT,
    END,
    LINE,
    TEXT,
    Drawing,
    Mark,
    Scale,
    axes,
)
from legacy_port.teaching.methods.benders_split import ExactRound, SplitProgram

_SIZE = (420, 300)
_BOX = np.array([[64, 262], [408, 8]])
_TRUE, _CUT, _PROPOSAL = COLOURS[:3]
# A bound of y is shown if it is no further off than this many times the proposals' spread.
_NEAR = 4


class Tangent(NamedTuple):
    """The optimality cut that is found at `y`. It touches Q there."""

    y: Fraction
    cut: BendersCut

    @property
    def point(self) -> tuple[Fraction, Fraction]:
        return self.y, self.cut.constant + self.cut.slopes[0] * self.y


def _tangent(split: SplitProgram, y: Fraction, towards: Fraction) -> Tangent | None:
    """At y, or else where Q becomes finite on the way `towards` another point."""
    while (reply := split.solve_subproblem(Offer(OPTIMAL, [y]))).status == INFEASIBLE:
        _, constant, (slope,) = split.coupling.cut(reply)
        if constant + slope * towards > 0:
            return None
        y = -constant / slope
    return Tangent(y, split.coupling.cut(reply)) if reply.status == OPTIMAL else None


def _between(split: SplitProgram, left: Tangent, right: Tangent) -> list[Tangent]:
    """Q is convex, so it either has a corner where two tangents cross, or a new tangent there."""
    turn = right.cut.slopes[0] - left.cut.slopes[0]
    if not turn:
        return []
    y = (left.cut.constant - right.cut.constant) / turn
    middle = _tangent(split, y, y) if left.y < y < right.y else None
    if middle is None:
        return []
    if middle.point == Tangent(y, left.cut).point:
        return [middle]
    return [*_between(split, left, middle), middle, *_between(split, middle, right)]


def corners(split: SplitProgram, low: Fraction, high: Fraction) -> list[tuple[Fraction, Fraction]]:
    """Points of Q in the user's sense, between which it is straight."""
    left, right = _tangent(split, low, high), _tangent(split, high, low)
    if left is None or right is None:
        return []
    points = (tangent.point for tangent in (left, *_between(split, left, right), right))
    return [(y, split.sign * value) for y, value in points]


def _span(split: SplitProgram, rounds: Sequence[ExactRound]) -> tuple[Fraction, Fraction]:
    """All the proposals, with some room on each side where the bounds allow."""
    places = [now.offer.y[0] for now in rounds if now.offer.status == OPTIMAL]
    low, high = min(places, default=Fraction(0)), max(places, default=Fraction(0))
    spread = (high - low) or abs(high) or Fraction(2)
    _, lower, upper, _ = split.bare_master.variables[0]
    return (
        lower if lower is not None and low - lower <= _NEAR * spread else low - spread / 2,
        upper if upper is not None and upper - high <= _NEAR * spread else high + spread / 2,
    )


def _wall(scale: Scale, cut: BendersCut, label: str, frame: int) -> Iterator[Mark]:
    """A feasibility cut, with the side that it rules out shaded."""
    (left, bottom), (right, top) = scale.window
    (slope,) = cut.slopes
    if slope and left < (y := float(-cut.constant / slope)) < right:
        edge = right if slope > 0 else left
        outline = scale.place(np.array([[y, bottom], [y, top], [edge, top], [edge, bottom]]))
        yield Mark(AREA, outline, "shade", frames=(frame, END), colour=GREY)
        yield Mark(LINE, outline[:2], "level", frames=(frame, END), colour=GREY)
        middle = outline[:2].mean(axis=0) + np.array([9 if slope > 0 else -9, 0])
        yield Mark(TEXT, middle, text=label, frames=(frame, END), angle=-90)


def _line(
    scale: Scale, constant: float, slope: float, label: str, frame: int, curve: Array
) -> Iterator[Mark]:
    """An optimality cut. Its name stands towards the end that is further from the curve."""
    across, heights = scale.window.T
    if slope:
        across = np.sort((heights - constant) / slope).clip(*across)
    ends = np.column_stack([across, constant + slope * across])
    if across[0] == across[1] or not heights[0] <= ends[:, 1].mean() <= heights[1]:
        return
    placed = scale.place(ends)
    yield Mark(LINE, placed, "level", frames=(frame, END), colour=_CUT)
    far = np.abs(np.interp(across, *curve.T) - ends[:, 1]).argmax()
    # Names of cuts that end together then stand apart.
    share = 0.1 + 0.08 * (frame % 3)
    place = (1 - share) * placed[far] + share * placed[1 - far]
    # It stands just off the line, clear of the master's points.
    place[1] += 10
    yield Mark(TEXT, place, text=label, frames=(frame, END), colour=_CUT)


def value_picture(split: SplitProgram, rounds: Sequence[ExactRound], name: str) -> list[Drawing]:
    """Nothing, unless the master has one variable and Q, which is called `name`, has a graph."""
    if len(split.y_columns) != 1:
        return []
    low, high = _span(split, rounds)
    curve = np.array(corners(split, low, high) if low < high else [], np.float64)
    if not curve.size:
        return []
    (variable,) = split.bare_master.variables
    guesses = {
        frame: np.array([now.offer.y[0], split.theta_at(now.offer)], np.float64)
        for frame, now in enumerate(rounds, 1)
        if now.offer.estimate is not None
    }
    heights = np.vstack([curve, *guesses.values()])[:, 1]
    window = np.array([[low, heights.min()], [high, heights.max()]], np.float64)
    sizes = window[1] - window[0]
    margin = np.where(sizes > 0, sizes, 1 + np.abs(window[0])) * np.array([0.04, 0.15])
    if not (window[0] - margin < window[0]).all():
        return []
    scale = Scale(window + np.array([-margin, margin]), _BOX)
    marks = list(axes(scale, (variable.name, f"{name} and {split.theta}")))
    marks.append(Mark(LINE, scale.place(curve), "series", colour=_TRUE))
    whole = range(ceil(curve[0, 0]), floor(curve[-1, 0]) + 1)
    is_marked = variable.is_integer and whole.stop - whole.start <= MOST_MARKED
    for y in whole if is_marked else curve[[0, -1], 0]:
        point = np.array([y, np.interp(y, *curve.T)])
        marks.append(Mark(DOT, scale.place(point), colour=_TRUE, radius=3))
    found = [(frame, now.cut) for frame, now in enumerate(rounds, 1) if now.cut]
    cuts = [("first limit", 0, cut) for cut in split.first_cuts()]
    cuts += [(f"cut {k}", frame, cut) for k, (frame, cut) in enumerate(found, 1)]
    for label, frame, cut in cuts:
        if cut.kind == FEASIBILITY:
            marks += _wall(scale, cut, label, frame)
        else:
            constant, slope = (float(split.sign * a) for a in (cut.constant, *cut.slopes))
            marks += _line(scale, constant, slope, label, frame, curve)
    for frame, guess in guesses.items():
        place = scale.place(guess)
        marks.append(Mark(DOT, place, frames=(frame, END), colour=_PROPOSAL, radius=4))
        marks.append(Mark(DOT, place, "now", frames=(frame, frame), radius=7))
    key = [(_TRUE, f"The subproblem's optimum, {name}"), (_CUT, "Optimality cuts")]
    if any(cut.kind == FEASIBILITY for _, cut in found):
        key.append((GREY, "Ruled out by feasibility cuts"))
    key.append((_PROPOSAL, f"The master's {variable.name} and {split.theta}"))
    side = "over" if split.program.maximize else "under"
    return [Drawing(f"The cuts {side} the true {name}", _SIZE, marks, key)]
