"""Reliability branching (Achterberg, Koch and Martin 2005): which column to branch on.

A column's *pseudo-cost* is the mean rise of the bound for each unit that earlier branches moved it.
Until there have been enough of those to rely on, the column is *tried*: each of its two children
gets a few simplex steps. The column chosen has the largest product of its two rises.
"""

from math import inf

from legacy_port.compiling.entries import kernel
from legacy_port.solvers.integer.nodes.state import (
    FOR_NODE,
    FOR_TRIAL,
    CurrentNode,
    History,
    NodeSearch,
    Order,
    StrongBranching,
)
from legacy_port.solvers.integer.propagation import DOWN, UP, branch_limit
from legacy_port.solvers.integer.views import INTEGRAL, ProgramView
from legacy_port.solvers.simplex.state import NONE

_RELIABLE = 4
# Trials end after so many in a row have not beaten the best.
_PATIENCE = 8
# The share of the nodes' effort that trials may take, once their first allowance is spent.
_SHARE_OF_EFFORT = 0.5
_SHORTEST_MOVE = 0.01
# Beside a typical rise of 1, what sure infeasibility counts for, and what a whole unit's move does.
_WORTH_OF_FAILURE, _WORTH_OF_MOVE = 0.1, 1e-4


@kernel
def distance_to(value: float, side: int) -> float:
    return abs(branch_limit(value, side) - value)


@kernel
def is_fractional(value: float) -> bool:
    return INTEGRAL < distance_to(value, DOWN) < 1.0 - INTEGRAL


@kernel
def rise_between(parent_value: float, value: float) -> float:
    rise = value - parent_value
    return rise if rise > 1e-10 * abs(value) + 1e-12 else 0.0


@kernel
def learn(h: History, columns: int, j: int, side: int, distance: float, rise: float) -> None:
    """An infinite rise is a child with no point."""
    for place in (2 * j + side, 2 * columns):
        if rise == inf:
            h.failures[place] += 1.0
        else:
            h.rise[place] += rise / max(distance, _SHORTEST_MOVE)
            h.rises[place] += 1.0


@kernel
def _typical_rate(h: History, columns: int) -> float:
    total: float = h.rise[2 * columns]
    return total / h.rises[2 * columns] if total > 0.0 else 1.0


@kernel
def expected_rise(h: History, columns: int, j: int, side: int, value: float) -> float:
    place = 2 * j + side
    rate = h.rise[place] / h.rises[place] if h.rises[place] > 0.0 else _typical_rate(h, columns)
    return rate * distance_to(value, side)


@kernel
def score_column(t: StrongBranching, h: History, columns: int, place: int, value: float) -> None:
    score = 1.0
    for side in (DOWN, UP):
        at = 2 * t.column[place] + side
        failure_rate = h.failures[at] / (h.failures[at] + h.rises[at] + 1.0)
        score *= (
            t.rise[2 * place + side] / _typical_rate(h, columns)
            + _WORTH_OF_FAILURE * failure_rate
            + _WORTH_OF_MOVE * distance_to(value, side)
        )
    t.score[place] = score


@kernel
def list_fractional_columns(
    t: StrongBranching, h: History, node: CurrentNode, p: ProgramView
) -> None:
    t.count[0] = t.since_best[0] = 0
    for j in range(p.columns):
        value = node.x[j]
        if p.is_integer[j] and is_fractional(value) and p.lower[j] < value < p.upper[j]:
            place = t.count[0]
            t.count[0] += 1
            t.column[place] = j
            t.is_tried[place] = 0
            for side in (DOWN, UP):
                t.bound[2 * place + side] = -inf
                t.rise[2 * place + side] = expected_rise(h, p.columns, j, side, value)
            score_column(t, h, p.columns, place, value)


@kernel
def _is_known(t: StrongBranching, h: History, place: int) -> bool:
    down, up = 2 * t.column[place] + DOWN, 2 * t.column[place] + UP
    branches = min(h.rises[down] + h.failures[down], h.rises[up] + h.failures[up])
    return bool(t.is_tried[place] or branches >= _RELIABLE)


@kernel
def best_place(t: StrongBranching, h: History, known: bool) -> int:
    """The best scored of the columns whose score is known, or of the others. NONE if none is."""
    best = NONE
    for place in range(t.count[0]):
        if _is_known(t, h, place) == known and (best == NONE or t.score[place] > t.score[best]):
            best = place
    return best


@kernel
def can_afford_trials(order: Order, first_effort: int) -> bool:
    allowance = first_effort + _SHARE_OF_EFFORT * order.effort[FOR_NODE]
    return bool(order.effort[FOR_TRIAL] < allowance)


@kernel
def next_to_try(t: StrongBranching, h: History) -> int:
    if t.count[0] < 2 or t.since_best[0] >= _PATIENCE:
        return NONE
    return best_place(t, h, False)


@kernel
def chosen_place(t: StrongBranching, h: History, may_try: bool) -> int:
    """A guess wins over a known score only where no trial could have checked it."""
    known, guessed = best_place(t, h, True), best_place(t, h, False)
    if known == NONE:
        return guessed
    if guessed != NONE and t.score[guessed] > t.score[known] and not may_try:
        return guessed
    return known


@kernel
def most_suspect_column(search: NodeSearch, p: ProgramView) -> int:
    """For a point that looks whole, yet did not close its node. A big coefficient hides the fault.

    NONE if every integer is fixed.
    """
    chosen, worst = NONE, -1.0
    for j in range(p.columns):
        if p.is_integer[j] and p.lower[j] < p.upper[j]:
            value = search.node.x[j]
            fraction = min(distance_to(value, DOWN), distance_to(value, UP))
            suspicion = (fraction + 1e-30) * search.leverage[j]
            if suspicion > worst:
                chosen, worst = j, suspicion
    return chosen
