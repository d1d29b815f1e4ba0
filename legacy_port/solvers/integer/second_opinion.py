"""A second opinion on a small program's verdict, from the textbook's search in exact fractions.

It looks for a *rival*: a point that meets the rows exactly as they were typed, and that the verdict
says does not exist. The search's own point is the audit's affair. So a point that holds only by the
rule's allowance, as with thirds that were cut short, raises no alarm.
"""

from dataclasses import replace
from fractions import Fraction
from math import floor, gcd, lcm

import numpy as np

from legacy_port.arrays import Array
from legacy_port.conventions import INFINITE_BOUND
from legacy_port.solvers.exact.branch_and_bound import branch_and_bound
from legacy_port.solvers.exact.program import ExactProgram, exact_program, in_whole_numbers
from legacy_port.solvers.integer.audit import Opinion, audit_point
from legacy_port.solvers.integer.problem import integer_mask
from legacy_port.solvers.simplex.problem import LinearProgram

# The most entries of one tableau, and of all the tableaux that are worked out.
_LARGEST_TABLEAU, _MOST_WORK = 600, 30_000
_MOST_NODES = 200
# A rival must win by more than the search promises: by these shares of the objective's terms.
_SHARE_OF_INTEGERS, _SHARE_OF_THE_REST, _SHARE_FOR_ROUNDING = 1e-7, 1e-6, 1e-14
_MOST_FOR_INTEGERS = 2e-4


def _is_small(lp: LinearProgram) -> bool:
    """The textbook's tableau has a row for each limit, and a slack for each row."""
    has_lower, has_upper = lp.row_lower > -INFINITE_BOUND, lp.row_upper < INFINITE_BOUND
    limits = has_lower.sum() + (has_upper & (lp.row_lower != lp.row_upper)).sum()
    rows = max(int(limits + (lp.upper < INFINITE_BOUND).sum()), 1)
    return rows * (rows + lp.shape[1]) <= _LARGEST_TABLEAU


def _least_lead(lp: LinearProgram, x: Array) -> float:
    is_integer = integer_mask(lp)
    terms = np.abs(lp.cost) * np.maximum(np.abs(x), 1.0)
    lead = min(_SHARE_OF_INTEGERS * terms[is_integer].sum(), _MOST_FOR_INTEGERS)
    lead += _SHARE_OF_THE_REST * terms[~is_integer].sum()
    return float(lead + _SHARE_FOR_ROUNDING * (terms.sum() + abs(lp.constant)))


def _just_short_of_a_step(program: ExactProgram, to_beat: Fraction) -> Fraction:
    """With costs only on integers the objective moves in steps, and a rival needs the next."""
    costs = [(c, v) for c, v in zip(program.cost, program.variables, strict=True) if c]
    if not costs or not all(variable.is_integer for _, variable in costs):
        return to_beat
    unit = lcm(*(cost.denominator for cost, _ in costs))
    step = program.sense * Fraction(gcd(*(int(cost * unit) for cost, _ in costs)), unit)
    steps = floor((to_beat - program.constant) / step)
    return program.constant + (steps + Fraction(999, 1000)) * step


def opinion_on(lp: LinearProgram, x: Array, bound: float | None) -> Opinion:
    """Judge the claim that no point beats `bound`, or with None that there is no point at all."""
    if not _is_small(lp):
        return Opinion.OUT_OF_REACH
    program = in_whole_numbers(exact_program(replace(lp, cost=0.0) if bound is None else lp))
    to_beat = None
    if bound is not None:
        to_beat = Fraction(bound) + program.sense * Fraction(_least_lead(lp, x))
        to_beat = _just_short_of_a_step(program, to_beat)
    search = branch_and_bound(program, _MOST_NODES, most_work=_MOST_WORK, to_beat=to_beat)
    if search.best is None:
        return Opinion.AGREES if search.is_complete else Opinion.OUT_OF_REACH
    # A rival that floats cannot hold is none that the search could have returned.
    rival = np.array(search.nodes[search.best].x, float)
    is_usable = audit_point(lp, rival, None, None)[1].passed
    return Opinion.DISAGREES if is_usable else Opinion.OUT_OF_REACH
