"""Narrows a box to the part that could hold a design cheaper than the best so far."""

from dataclasses import replace

import numpy as np

from legacy_port.arrays import Array
from legacy_port.solvers.concave.effort import Effort
from legacy_port.solvers.concave.problem import WHOLE, Box
from legacy_port.solvers.concave.relaxation import Solved
from legacy_port.solvers.simplex.audit import proven_bound

# A narrowed bound is eased by this share of the old width, so that rounding loses no design.
_EASING = 1e-7


def by_reduced_costs(solved: Solved, best: float, sizes: Array, integers: Array) -> Box:
    """A column that moves by t from its bound adds at least ``t * |reduced cost|`` to the bound."""
    box, lp = solved.relaxed.box, solved.lp
    lower, upper = box.lower.copy(), box.upper.copy()
    room = best - solved.relaxed.bound
    watched = np.concatenate((sizes, integers))
    prices = solved.reduced_costs[watched]
    width = lp.upper[watched] - lp.lower[watched]
    is_narrowed = np.abs(prices) * np.where(width < 1e20, width, 0.0) > room
    for column, price in zip(watched[is_narrowed], prices[is_narrowed], strict=True):
        reach = (1 + _EASING) * room / abs(price)
        if price > 0:
            upper[column] = min(upper[column], lp.lower[column] + reach)
        else:
            lower[column] = max(lower[column], lp.upper[column] - reach)
    lower[integers] = np.ceil(lower[integers] - WHOLE)
    upper[integers] = np.floor(upper[integers] + WHOLE)
    return Box(lower, upper)


def by_optimising(solved: Solved, best: float, columns: Array, effort: Effort) -> Box:
    """Find the least and the most of each column at which the LP's cost is at most `best`.

    Each LP starts where the last ended, so columns that move together should be neighbours.
    """
    box, lp = solved.relaxed.box, solved.lp
    lower, upper = box.lower.copy(), box.upper.copy()
    unit = np.abs(lp.cost).max() or 1.0
    capped = lp.with_rows(lp.cost[None, :] / unit, row_upper=(best - lp.constant) / unit)
    easing = _EASING * (upper[columns] - lower[columns])
    least_seen = most_seen = solved.relaxed.x[columns]
    for sign, bounds in ((-1.0, upper), (1.0, lower)):
        basis = solved.basis
        for place, (column, ease) in enumerate(zip(columns, easing, strict=True)):
            # A point that is already on the bound shows that it cannot move.
            seen = least_seen if sign > 0 else most_seen
            if sign * (seen[place] - bounds[column]) <= ease or effort.is_spent():
                continue
            cost = np.zeros(len(lp.cost))
            cost[column] = sign
            probe = replace(capped, cost=cost, constant=0.0)
            result = effort.solve(probe, basis)
            if result.status == "optimal":
                basis = result.basis
                least_seen = np.minimum(least_seen, result.x[columns])
                most_seen = np.maximum(most_seen, result.x[columns])
                extreme = sign * (proven_bound(probe, result)[0] - ease)
                bounds[column] = min(max(extreme, lower[column]), upper[column])
    return Box(lower, upper)
