"""A step of PSLP with all its working: the LP, the penalty function, the ratio and the rule."""

from collections.abc import Iterator, Sequence
from math import inf
from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.methods import pslp
from legacy_port.methods.pslp import BoxRule, Linearised, PslpStep, Rule
from legacy_port.reports import algebra
from legacy_port.reports.digits import number
from legacy_port.reports.document import FORMULAS, Block, Table
from legacy_port.solvers.pslp.search import Working
from legacy_port.teaching.stages import Move
from legacy_port.teaching.story import MOST_ROWS, Scene, listed, table
from legacy_port.teaching.traces.working import at_point, equations, ranges, vector

_RULES = (
    ("6-c", "r < 0", "reject, and halve ω"),
    ("6-c-1", f"|1 - r| < {pslp.RHO_1}", "double ω"),
    ("6-c-2", f"|1 - r| > {pslp.RHO_2}", "halve ω"),
    ("6-c-3", "one side of the box stops 3 steps running", "double ω"),
)
METHOD: Sequence[Block] = (
    "PSLP is penalty successive linear programming. It minimises the penalty function P, which is "
    "the objective F plus a weight W for each unit by which a constraint C is missed. An "
    "inequality C ≤ 0 is missed by max(0, C), and an equation C = 0 by |C|.",
    "Each step replaces F and every C by its tangent, which turns P into the piecewise linear Pl. "
    "An LP finds the step d with the least Pl in a box, the trust region, in which no variable "
    "moves by more than ω. In the LP, p and n are how far a constraint's tangent ends above and "
    "below 0. Where the LP has several best answers, any will do.",
    "The ratio r is the actual change in P over the change that the LP predicted. A step with "
    "r ≥ 0 is taken. Where two of these rules apply, the later one holds.",
    Table(("Rule", "If", "Then"), _RULES, "Step 6 of Mousavi (1997), section 4.5", left=(1, 2)),
)
_ENDINGS = {
    Rule.SMALL_STEP: "Rule 5-a ends the search: each variable's move is under τ (1 + |its value|).",
    Rule.FLAT_PENALTY: (
        "Rule 5-b ends the search: in each of the last 3 steps taken, P has changed by less than "
        "τ (1 + |P|)."
    ),
    Rule.FLAT_OBJECTIVE: (
        "Rule 5-c ends the search: in each of the last 3 steps taken, F has changed by less than "
        "τ (1 + |F|)."
    ),
    Rule.NO_PROMISE: (
        "Rule 5-d ends the search: the LP can gain nothing, to within τ, so the Kuhn-Tucker "
        "conditions of P hold here."
    ),
    Rule.NO_FLOOR: "The search is given up: the box has grown huge, and P still falls.",
    Rule.ROUNDING: "The search ends: the simplex could not solve this LP in floating point.",
}
_STEP_5: dict[Rule | None, str] = {
    Rule.SMALL_STEP: "5-a",
    Rule.FLAT_PENALTY: "5-b",
    Rule.FLAT_OBJECTIVE: "5-c",
    Rule.NO_PROMISE: "5-d",
}
_SCALED = (
    "The default mode measures a typical length for each variable and a size for each function. So "
    "each variable has its own ω and each constraint its own W, and both are shown in your units. "
    'The stopping rules work in the measured scales. With mode="original" there is one ω and one W.'
)


class PslpWords(NamedTuple):
    """The names of the variables and of the constraints, and the bounds of the variables."""

    variables: Sequence[str]
    constraints: Sequence[str]
    lower: Array
    upper: Array


def opening(working: Sequence[Working]) -> list[Block]:
    notes = [] if all(one.is_plain for one in working) else [_SCALED]
    tolerance = f"The stopping rules, 5-a to 5-d, have the tolerance τ = {working[0].tolerance:g}."
    return [*METHOD, tolerance, *notes]


def _penalty(point: Linearised, weights: Array) -> str:
    """Such as "P = 3 + 10 · 2 = 23"."""
    pairs = zip(weights, point.misses, strict=True)
    paid = [f"{number(weight)} · {number(miss)}" for weight, miss in pairs if miss]
    if not paid:
        return f"P = F = {number(point.objective)}"
    total = number(point.penalty(weights))
    return f"P = {' + '.join([number(point.objective), *paid])} = {total}"


def _constraint_rows(point: Linearised, terms: PslpWords) -> list[list[str]]:
    rows = zip(terms.constraints, point.values, point.misses, strict=True)
    return [[name, number(value), number(miss)] for name, value, miss in rows]


def _the_point(working: Working, terms: PslpWords) -> Iterator[Block]:
    at = working.step.at
    yield (
        f"At {at_point(terms.variables, at.x)}, F = {number(at.objective)} and its gradient is "
        f"∇F = {vector(at.gradient)}."
    )
    parts = zip(_constraint_rows(at, terms), working.weights, at.jacobian, strict=True)
    rows = [[*row, number(weight), vector(gradient)] for row, weight, gradient in parts]
    yield table("", ("Constraint", "C", "Missed by", "W", "∇C"), rows)
    yield f"The penalty function is {_penalty(at, working.weights)}."


def _the_lp(working: Working, terms: PslpWords) -> Iterator[Block]:
    at = working.step.at
    lp = pslp.equivalent_lp(at, working.weights, working.radii, terms.lower, terms.upper)
    moves = [f"d{name}" for name in terms.variables]
    numbers = range(1, 1 + len(at.values))
    names = [*moves, *(f"p{i}" for i in numbers), *(f"n{i}" for i in numbers)]
    radii = working.radii
    yield f"With ω = {number(radii[0]) if working.is_plain else vector(radii)}, the LP is:"
    rows = [
        (algebra.linear(row.astype(float), names), "=", number(limit))
        for row, limit in zip(lp.rows, lp.limits, strict=True)
    ]
    yield equations(algebra.linear(lp.cost.astype(float), names), rows)
    signs = ", and every p and n is 0 or more" if rows else ""
    yield f"with {ranges(moves, lp.lower, lp.upper, radii)}{signs}."


def _the_prediction(working: Working, terms: PslpWords) -> Iterator[Block]:
    step = working.step
    at = step.at
    tangents = at.values + at.jacobian @ step.move
    # What is left of a tangent that the LP brought to 0 is rounding.
    noise = 1e-11 * (np.abs(at.values) + np.abs(at.jacobian) @ working.radii)
    answer = [at_point([f"d{name}" for name in terms.variables], step.move, as_list=True)]
    for i in np.flatnonzero(np.abs(tangents) > noise).tolist():
        answer.append(f"{'p' if tangents[i] > 0 else 'n'}{i + 1} = {number(abs(tangents[i]))}")
    before = at.penalty(working.weights)
    least = before + step.predicted - at.objective
    rest = " Every other p and n is 0." if len(answer) > 1 else " Every p and n is 0."
    yield f"Its answer is {', '.join(answer)}.{rest if len(tangents) else ''}"
    yield (
        f"Its least value is {number(least)}. With F added, that gives "
        f"Pl = {number(before + step.predicted)}."
    )


def _difference(after: float, before: float) -> str:
    subtracted = f"({number(before)})" if before < 0 else number(before)
    return f"{number(after)} - {subtracted}"


def _the_ratio(working: Working, terms: PslpWords) -> Iterator[Block]:
    step, trial = working.step, working.step.trial
    before = step.at.penalty(working.weights)
    predicted = f"{_difference(before + step.predicted, before)} = {number(step.predicted)}"
    lines = [["predicted change", "ΔPl =", predicted]]
    if trial is not None and trial.objective == inf:
        yield f"At {at_point(terms.variables, trial.x)}, a function has no value, so r < 0."
    elif trial is not None:
        misses = zip(terms.constraints, trial.misses, strict=True)
        missed = [f"{name} is missed by {number(miss)}" for name, miss in misses if miss]
        found = listed([f"F = {number(trial.objective)}", *missed], MOST_ROWS)
        yield (
            f"The step leads to {at_point(terms.variables, trial.x)}. There {found}, so "
            f"{_penalty(trial, working.weights)}."
        )
        actual = f"{_difference(before + step.actual, before)} = {number(step.actual)}"
        lines.append(["actual change", "ΔP =", actual])
        lines.append(["ratio", "r =", f"ΔP / ΔPl = {number(step.ratio)}"])
    yield Table((), lines, kind=FORMULAS, left=(0, 2))


def _the_rule(step: PslpStep, terms: PslpWords) -> str:
    if step.box_rule is BoxRule.REJECTED:
        return "Rule 6-c fires, since r < 0. The step is rejected, and ω is halved."
    fate = "" if step.trial is None else f"The step is {'taken' if step.is_taken else 'rejected'}. "
    if step.ending is not None:
        return fate + _ENDINGS[step.ending]
    error = f"|1 - r| = {number(abs(1 - step.ratio))}"
    if step.box_rule is BoxRule.GOOD_RATIO:
        return f"{fate}Rule 6-c-1 fires, since {error} is under {pslp.RHO_1}, so ω is doubled."
    if step.box_rule is BoxRule.POOR_RATIO:
        return f"{fate}Rule 6-c-2 fires, since {error} is over {pslp.RHO_2}, so ω is halved."
    if step.box_rule is BoxRule.UNCHANGED:
        return f"{fate}No rule fires, since {error} is from {pslp.RHO_1} to {pslp.RHO_2}. ω stays."
    held = listed(terms.variables[j] for j in step.held)
    overruled = (
        f" That overrules 6-c-2, though {error}." if abs(1 - step.ratio) > pslp.RHO_2 else ""
    )
    return (
        f"{fate}Rule 6-c-3 fires, since the same side of the box has stopped {held} in the last 3 "
        f"steps taken, so ω is doubled.{overruled}"
    )


def _title(step: PslpStep) -> str:
    if step.trial is None:
        return Rule.ROUNDING.value if step.ending is Rule.ROUNDING else Rule.NO_PROMISE.value
    fate = f"the step is {'taken' if step.is_taken else 'rejected'}"
    if step.box_rule is None:
        return f"{fate}, and the search ends"
    change = {2: "doubles", 1: "stays", 0.5: "halves"}[pslp.next_radius(1, step.box_rule)]
    return f"{fate}, and the box {change}"


def end_of(step: PslpStep) -> Linearised:
    """Where a step leaves the point, even if the next search does not start there."""
    return step.trial if step.trial and step.is_taken else step.at


def _restart(working: Working, last: Working) -> str:
    """Why a step does not simply follow from the one before."""
    goes_on = np.array_equal(working.radii, last.radii * pslp.next_radius(1, last.step.box_rule))
    if last.step.ending is None and goes_on:
        return ""
    if working.step.weight <= last.step.weight:
        return "A new search starts here, in scales that are measured afresh."
    text = (
        "A constraint is still missed, so a new search starts, with the first ω and "
        f"{pslp.WEIGHT_FACTOR} times the weight."
    )
    if (working.step.at.x == end_of(last.step).x).all():
        return text
    return f"{text} The last search ran away, so this one starts where that one did."


def _without_noise(working: Working) -> Working:
    """A slope from differences that is 0 but for rounding is shown as 0."""

    def cleared(slopes: Array) -> Array:
        effects = np.abs(slopes) * working.radii
        return np.where(effects < 1e-11 * effects.max(axis=-1, keepdims=True), 0, slopes)

    at = working.step.at
    at = at._replace(gradient=cleared(at.gradient), jacobian=cleared(at.jacobian))
    return working._replace(step=working.step._replace(at=at))


def step_scenes(working: Sequence[Working], terms: PslpWords) -> Iterator[Scene]:
    for k, one in enumerate(map(_without_noise, working)):
        text: list[Block] = [_restart(one, working[k - 1]) if k else ""]
        text += [*_the_point(one, terms), *_the_lp(one, terms)]
        if one.step.ending is not Rule.ROUNDING:
            text += [*_the_prediction(one, terms), *_the_ratio(one, terms)]
        yield Scene(_title(one.step), [*text, _the_rule(one.step, terms)])


def move_of(working: Working) -> Move:
    step = working.step
    point = step.trial or step.at
    box = np.array([step.at.x - working.radii, step.at.x + working.radii], np.float64)
    return Move(float(point.objective), "", step.is_taken, point.x.astype(float), box)


def _rule_name(step: PslpStep) -> str:
    if step.box_rule is not None:
        return step.box_rule.value
    return _STEP_5.get(step.ending, "given up")


def summary(working: Sequence[Working]) -> Table:
    """A line for each step. Of many, the first and the last ones."""
    rows = []
    for k, (step, *_) in enumerate(working, 1):
        ratio = "" if step.trial is None else f"{float(step.ratio):.3g}"
        figures = (f"{float(step.weight):g}", f"{float(step.radius):.4g}")
        rows.append(
            [str(k), *figures, number(step.at.penalty(step.weight)), ratio, _rule_name(step)]
        )
    if len(rows) > MOST_ROWS:
        rows[MOST_ROWS - 7 : -6] = [["...", "", "", "", "", ""]]
    return table("The steps, each with P at its start", ("Step", "W", "ω", "P", "r", "Rule"), rows)
