"""Mixed-integer rounding (Marchand and Wolsey 2001).

Divide ``sum(a z) <= b`` by some d, and let f be the fractional part of b / d. A whole term's
coefficient is rounded down, and keeps only what its own fractional part has over f. A continuous
term keeps its coefficient, over 1 - f, if that is negative. The sum is then at most floor(b / d).

On a row of the simplex tableau, with d = 1, this is Gomory's mixed-integer cut.
"""

from math import inf, sqrt

import numpy as np

from legacy_port.compiling.entries import kernel
from legacy_port.solvers.integer.cuts.state import FoundCuts, LpPoint, Terms
from legacy_port.solvers.integer.cuts.substitution import offer_terms
from legacy_port.solvers.integer.views import INTEGRAL

# Dividing by a smaller fraction, or by a divisor this small beside the terms, magnifies rounding.
_LEAST_FRACTION, _SMALLEST_DIVISOR = 0.01, 1e-7
_MOST_DIVISORS, _MOST_COMPLEMENTS = 8, 30


@kernel
def _rounded(coefficient: float, fraction: float) -> float:
    whole: float = np.floor(coefficient)
    return whole + max(coefficient - whole - fraction, 0.0) / (1.0 - fraction)


@kernel
def _efficacy(t: Terms, used: int, slack: float, slack_squares: float, divisor: float) -> float:
    """How deep the cut for this divisor would be, among the terms that the LP's point uses.

    The first `used` of `order` are the whole ones. The continuous ones have been added up.
    """
    if divisor <= _SMALLEST_DIVISOR * (t.size[0] + abs(t.limit[0])):
        return -inf
    limit = t.limit[0] / divisor
    fraction = limit - np.floor(limit)
    if not _LEAST_FRACTION <= fraction <= 1.0 - _LEAST_FRACTION:
        return -inf
    factor = 1.0 / (divisor * (1.0 - fraction))
    violation: float = slack * factor - np.floor(limit)
    squares = slack_squares * factor * factor
    for place in range(used):
        k = t.order[place]
        coefficient = _rounded(t.weight[k] / divisor, fraction)
        violation += coefficient * t.value[k]
        squares += coefficient * coefficient
    return violation / sqrt(squares + 1e-12)


@kernel
def _complement(t: Terms, k: int) -> None:
    """Measure a whole term from its other bound."""
    t.limit[0] -= t.weight[k] * t.width[k]
    t.anchor[k] += t.direction[k] * t.width[k]
    t.direction[k] = -t.direction[k]
    t.weight[k] = -t.weight[k]
    t.value[k] = t.width[k] - t.value[k]


@kernel
def offer_rounding(found: FoundCuts, t: Terms, point: LpPoint, kind: int) -> None:
    """Try the weights of the used integers as divisors, then halves, then other bounds."""
    used = 0
    slack = slack_squares = largest = 0.0
    for k in range(t.count[0]):
        if t.value[k] <= INTEGRAL:
            continue
        if t.is_whole[k]:
            t.order[used] = k
            used += 1
            largest = max(largest, abs(t.weight[k]))
        elif t.weight[k] < 0.0:
            slack += t.weight[k] * t.value[k]
            slack_squares += t.weight[k] * t.weight[k]
    if used == 0:
        return

    divisor, best = 1.0, _efficacy(t, used, slack, slack_squares, 1.0)
    for place in range(min(used, _MOST_DIVISORS) + 1):
        tried = largest if place == 0 else abs(t.weight[t.order[place - 1]])
        if tried > 1e-4 * largest and tried != divisor:
            efficacy = _efficacy(t, used, slack, slack_squares, tried)
            if efficacy > best + 1e-9:
                divisor, best = tried, efficacy
    if best == -inf:
        return
    first = divisor
    for parts in (2.0, 4.0, 8.0):
        efficacy = _efficacy(t, used, slack, slack_squares, first / parts)
        if efficacy > best + 1e-9:
            divisor, best = first / parts, efficacy
    for place in range(min(used, _MOST_COMPLEMENTS)):
        k = t.order[place]
        if abs(t.weight[k]) * t.width[k] * _SMALLEST_DIVISOR < 1e-3 * divisor:
            limit = t.limit[0]
            _complement(t, k)
            efficacy = _efficacy(t, used, slack, slack_squares, divisor)
            if efficacy > best + 1e-9:
                best = efficacy
            else:
                _complement(t, k)
                t.limit[0] = limit
    if best <= INTEGRAL:
        return

    limit = t.limit[0] / divisor
    fraction = limit - np.floor(limit)
    for k in range(t.count[0]):
        if t.is_whole[k]:
            t.cut[k] = _rounded(t.weight[k] / divisor, fraction)
        else:
            t.cut[k] = min(t.weight[k], 0.0) / (divisor * (1.0 - fraction))
    offer_terms(found, t, point, np.floor(limit), t.size[0] / divisor, kind)
