"""The steps of Balas's additive algorithm: implicit enumeration of 0-1 points.

It minimises ``cost @ x`` with ``rows @ x >= need``, where no cost is negative. A *partial solution*
fixes some variables. Its cheapest completion leaves the free ones at 0, so it is *fathomed* if that
completion is feasible, if some row is out of reach, or if mending the rows would cost too much.
"""

from math import inf
from typing import NamedTuple

from legacy_port.arrays import Array
from legacy_port.compiling.entries import kernel
from legacy_port.solvers.integer.sums import EPSILON, ExactRows, meets_rows

FREE = NONE = -1
# What became of a partial solution.
BRANCHED, FEASIBLE, OUT_OF_REACH, TOO_DEAR, FORCED = range(5)
# Slots of Enumeration.counters. The last two describe the last partial solution.
NODES, PASSES, DEPTH, IS_DONE, OUTCOME, CHOSEN = range(6)
COUNTERS = 6
# Two objectives are tied if they differ by this share, and by no more than this amount.
_TIE, _WIDEST_TIE = 1e-12, 1e-7


class BalasRows(NamedTuple):
    """The program by rows. Where `flipped` is 1, the variable is 1 minus the user's.

    `need` is eased, so that rounding cannot rule a point out. `exact` has the last word on it.
    """

    start: Array
    column: Array
    value: Array
    need: Array
    cost: Array
    flipped: Array
    # Objectives that differ do so by at least this.
    cost_step: float
    exact: ExactRows


class Enumeration(NamedTuple):
    """`fixed` lists variables in the order fixed; `can_switch` marks those yet to be tried at 0."""

    x: Array
    fixed: Array
    can_switch: Array
    completion: Array
    best_x: Array
    best: Array
    shortfall: Array
    by_column: Array
    counters: Array


@kernel
def _fix(s: Enumeration, j: int, value: int, can_switch: bool) -> None:
    depth = s.counters[DEPTH]
    s.x[j], s.fixed[depth], s.can_switch[depth] = value, j, can_switch
    s.counters[DEPTH] = depth + 1


@kernel
def check_rows(p: BalasRows, s: Enumeration) -> int:
    """Find each row's shortfall, and fix the variables without which it is out of reach."""
    outcome = FEASIBLE
    for i in range(len(p.need)):
        shortfall = p.need[i]
        reach = 0.0
        for k in range(p.start[i], p.start[i + 1]):
            x = s.x[p.column[k]]
            shortfall -= p.value[k] if x == 1 else 0.0
            reach += max(p.value[k], 0.0) if x == FREE else 0.0
        s.shortfall[i] = shortfall
        spare = reach - shortfall
        if spare < 0.0:
            return OUT_OF_REACH
        if shortfall > 0.0 and outcome == FEASIBLE:
            outcome = BRANCHED
        for k in range(p.start[i], p.start[i + 1]):
            if abs(p.value[k]) > spare and s.x[p.column[k]] == FREE:
                _fix(s, p.column[k], 1 if p.value[k] > 0.0 else 0, False)
                outcome = FORCED
    return outcome


@kernel
def _could_win_a_tie(p: BalasRows, s: Enumeration, is_complete: bool) -> bool:
    """Whether some completion comes before the best point, reading both as words of 0 and 1."""
    for j in range(len(p.cost)):
        is_open = s.x[j] == FREE and not is_complete
        letter = 0 if is_open else max(s.x[j], 0) ^ p.flipped[j]
        if letter != s.best_x[j]:
            return bool(letter < s.best_x[j])
    return False


@kernel
def _ceiling(p: BalasRows, s: Enumeration, is_complete: bool) -> float:
    """The most that a completion may cost, if it is to replace the best point."""
    best: float = s.best[0]
    tie = min(_TIE * best, _WIDEST_TIE) + 8.0 * EPSILON * best
    if p.cost_step > 0.0:
        tie = min(tie, 0.25 * p.cost_step)
    if best == inf or _could_win_a_tie(p, s, is_complete):
        return best + tie
    return best + tie - max(p.cost_step, 2.0 * tie, 1e-300)


@kernel
def check_cost(p: BalasRows, s: Enumeration, allowance: float) -> int:
    """Bound the cost of mending the rows, and fix at 0 the variables that are then too dear.

    Each short row in turn is charged the best price a unit that the costs left over can bear. That
    is a feasible solution of the LP's dual, and sharper than Balas's own test of one row at a time.
    """
    left = s.by_column
    for j in range(len(left)):
        left[j] = p.cost[j]
    for i in range(len(p.need)):
        shortfall = s.shortfall[i]
        if shortfall <= 0.0:
            continue
        price = inf
        for k in range(p.start[i], p.start[i + 1]):
            if p.value[k] > 0.0 and s.x[p.column[k]] == FREE:
                price = min(price, max(left[p.column[k]], 0.0) / min(p.value[k], shortfall))
        allowance -= price * shortfall
        if allowance < 0.0:
            return TOO_DEAR
        for k in range(p.start[i], p.start[i + 1]):
            left[p.column[k]] -= price * min(max(p.value[k], 0.0), shortfall)
    outcome = BRANCHED
    for j in range(len(left)):
        if s.x[j] == FREE and left[j] > allowance:
            _fix(s, j, 0, False)
            outcome = FORCED
    return outcome


@kernel
def choose(p: BalasRows, s: Enumeration) -> int:
    """Balas's rule: of the variables that help, the one that leaves the least total shortfall."""
    gain = s.by_column
    for j in range(len(gain)):
        gain[j] = -inf
    for i in range(len(p.need)):
        if s.shortfall[i] > 0.0:
            for k in range(p.start[i], p.start[i + 1]):
                if p.value[k] > 0.0:
                    gain[p.column[k]] = 0.0
    for i in range(len(p.need)):
        before = max(s.shortfall[i], 0.0)
        for k in range(p.start[i], p.start[i + 1]):
            gain[p.column[k]] += before - max(s.shortfall[i] - p.value[k], 0.0)
    chosen = NONE
    for j in range(len(gain)):
        if s.x[j] == FREE and (
            chosen == NONE
            or gain[j] > gain[chosen]
            or (gain[j] == gain[chosen] and p.cost[j] < p.cost[chosen])
        ):
            chosen = j
    return chosen


@kernel
def check_completion(p: BalasRows, s: Enumeration) -> int:
    """Judge the cheapest completion by the user's own rows."""
    has_free = False
    for j in range(len(p.cost)):
        s.completion[j] = max(s.x[j], 0) ^ p.flipped[j]
        has_free |= s.x[j] == FREE
    if meets_rows(p.exact, s.completion):
        return FEASIBLE
    return BRANCHED if has_free else OUT_OF_REACH


@kernel
def examine(p: BalasRows, s: Enumeration) -> int:
    """Apply the tests to the partial solution until they fix nothing more."""
    outcome = FORCED
    while outcome == FORCED:
        s.counters[PASSES] += 1
        outcome = check_rows(p, s)
        if outcome == FEASIBLE:
            outcome = check_completion(p, s)
        if outcome in (OUT_OF_REACH, FORCED):
            continue
        cost = 0.0
        for j in range(len(p.cost)):
            cost += p.cost[j] if s.x[j] == 1 else 0.0
        allowance = _ceiling(p, s, outcome == FEASIBLE) - cost
        if allowance < 0.0:
            return TOO_DEAR
        if outcome == FEASIBLE:
            s.best[0] = cost
            for j in range(len(p.cost)):
                s.best_x[j] = s.completion[j]
        elif allowance < inf:
            outcome = check_cost(p, s, allowance)
    return outcome


@kernel
def backtrack(s: Enumeration) -> None:
    """Free variables back to the last that has not been tried at 0, and try that."""
    while s.counters[DEPTH] > 0:
        s.counters[DEPTH] -= 1
        j = s.fixed[s.counters[DEPTH]]
        if s.can_switch[s.counters[DEPTH]]:
            _fix(s, j, 0, False)
            return
        s.x[j] = FREE
    s.counters[IS_DONE] = 1


@kernel
def advance(p: BalasRows, s: Enumeration, until: int, passes: int) -> None:
    """Search until `until` partial solutions have been examined in all, or none is left.

    It pauses sooner, after so many `passes` over the rows.
    """
    s.counters[PASSES] = 0
    while not s.counters[IS_DONE] and s.counters[NODES] < until and s.counters[PASSES] < passes:
        s.counters[NODES] += 1
        outcome = examine(p, s)
        chosen = choose(p, s) if outcome == BRANCHED else NONE
        s.counters[OUTCOME] = outcome
        s.counters[CHOSEN] = chosen
        if outcome == BRANCHED:
            _fix(s, chosen, 1, True)
        else:
            backtrack(s)
