"""The dual ratio test, with bound flipping and Harris's tolerance.

As the dual step grows, the reduced costs of some variables reach zero one after another. A variable
with two bounds need not stop the step: it can flip to its other bound, which uses up part of the
leaving variable's violation. The step ends where that is used up. Harris's tolerance makes groups
of breakpoints that nearly tie, so that the largest pivot of a group can be taken.
"""

from math import inf

from legacy_port.compiling.entries import kernel
from legacy_port.solvers.simplex.state import FREE, NONE, Candidates, State


@kernel
def _swap(c: Candidates, a: int, b: int) -> None:
    c.variable[a], c.variable[b] = c.variable[b], c.variable[a]
    c.rate[a], c.rate[b] = c.rate[b], c.rate[a]
    c.slack[a], c.slack[b] = c.slack[b], c.slack[a]


@kernel
def _collect(s: State, direction: float, smallest_pivot: float) -> tuple[int, float]:
    """List the variables whose reduced costs move toward zero. Return the first Harris bound."""
    c, row = s.candidates, s.pivot_row
    count = 0
    for k in range(row.size[0]):
        j = row.nonzero[k]
        side = s.side[j]
        rate = direction * row.value[j]
        rate = abs(rate) if side == FREE else rate * side
        c.variable[count], c.rate[count] = j, rate
        count += 1 if rate > smallest_pivot else 0
    reach = inf
    for k in range(count):
        j = c.variable[k]
        reduced_cost = s.reduced_cost[j]
        slack = reduced_cost if direction * row.value[j] > 0.0 else -reduced_cost
        c.slack[k] = slack
        if slack + s.tolerance < reach * c.rate[k]:
            reach = (slack + s.tolerance) / c.rate[k]
    return count, reach


@kernel
def _take_within(s: State, taken: int, count: int, reach: float) -> tuple[int, float, float]:
    """Move the breakpoints within reach to the front.

    Return where they end, how much violation their flips would use, and the next Harris bound.
    """
    c = s.candidates
    used = 0.0
    next_reach = inf
    for k in range(taken, count):
        rate, slack = c.rate[k], c.slack[k]
        if slack <= reach * rate:
            j = c.variable[k]
            used += rate * (s.upper[j] - s.lower[j])
            _swap(c, taken, k)
            taken += 1
        elif slack + s.tolerance < next_reach * rate:
            next_reach = (slack + s.tolerance) / rate
    return taken, used, next_reach


@kernel
def _widened(reach: float) -> float:
    """A little more than a Harris bound, so that rounding cannot leave its group empty."""
    return reach + 1e-12 * abs(reach)


@kernel
def dual_ratio_test(s: State, direction: float, violation: float, smallest_pivot: float) -> int:
    """Return the entering variable, or NONE. Those to flip are left first among the candidates."""
    c = s.candidates
    count, first_reach = _collect(s, direction, smallest_pivot)
    if count == 0:
        return NONE

    # Cut a long list down in tenfold strides, before going through it group by group.
    taken = 0
    left = violation
    reach = first_reach
    while taken < count and left > 0.0:
        taken, used, reach = _take_within(s, taken, count, 10.0 * abs(reach))
        left -= used
        if not reach < inf:
            break
    count = taken

    groups = taken = 0
    left = violation
    reach = first_reach
    while taken < count and left > 0.0 and reach < inf:
        c.group_start[groups] = taken
        groups += 1
        taken, used, reach = _take_within(s, taken, count, _widened(reach))
        left -= used
    c.group_start[groups] = taken

    # Take the last group that has a pivot of decent size.
    largest = 0.0
    for k in range(taken):
        largest = max(largest, c.rate[k])
    for group in range(groups - 1, -1, -1):
        best = c.group_start[group]
        for k in range(best, c.group_start[group + 1]):
            if c.rate[k] > c.rate[best]:
                best = k
        if best < taken and c.rate[best] >= min(0.1 * largest, 1.0):
            c.flips[0] = c.group_start[group] if c.slack[best] > 0.0 else 0
            entering: int = c.variable[best]
            return entering
    return NONE
