"""From a fractional node to its children, by way of any dive and any trials."""

from math import inf

import numpy as np

from legacy_port.compiling.entries import kernel
from legacy_port.solvers.integer.nodes.diving import FOUND, GOES_ON, begin_dive, dive_step
from legacy_port.solvers.integer.nodes.open_nodes import Changes, OpenNodes, add_change, push
from legacy_port.solvers.integer.nodes.reliability import (
    best_place,
    can_afford_trials,
    chosen_place,
    distance_to,
    learn,
    list_fractional_columns,
    most_suspect_column,
    next_to_try,
    rise_between,
    score_column,
)
from legacy_port.solvers.integer.nodes.stages import (
    Bases,
    change_bound,
    close,
    may_return,
    propose,
    rounded_bound,
)
from legacy_port.solvers.integer.nodes.state import (
    BRANCHED,
    DIVING,
    ENTERING,
    FAILED,
    FOR_DIVE,
    FOR_NODE,
    FOR_TRIAL,
    GO_ON,
    IMPOSSIBLE,
    INTEGER,
    NEXT_TRIAL,
    OPENING,
    PLUNGING,
    PRUNED,
    TOO_LARGE_TO_SPLIT,
    TRYING,
    LoopControls,
    NodeSearch,
    ask_for_lp,
)
from legacy_port.solvers.integer.propagation import (
    DOWN,
    UP,
    Domain,
    branch_limit,
    tighten,
    try_bound,
    undo,
)
from legacy_port.solvers.integer.views import ProgramView
from legacy_port.solvers.simplex.state import NONE

_STEPS_A_TRIAL = 40
# The search goes on into a child while its bound is in this lower share of the gap.
_PLUNGING_SHARE = 0.3
# It prefers the child above, which usually settles more, unless the value is this near the other.
_NEAR_BELOW = 0.3


@kernel
def begin_branching(search: NodeSearch, p: ProgramView, controls: LoopControls) -> int:
    order, node, dive = search.order, search.node, search.dive
    is_affordable = order.effort[FOR_DIVE] < controls.diving_share * order.effort[FOR_NODE]
    if node.is_solved[0] and (
        dive.wanted[0] > dive.started[0] or (node.may_dive[0] and is_affordable)
    ):
        node.may_dive[0] = 0
        begin_dive(search, 1000 + 2 * p.rows)
        search.stage[0] = DIVING
    else:
        list_fractional_columns(search.trials, search.history, node, p)
        search.stage[0] = NEXT_TRIAL
    return GO_ON


@kernel
def go_on_diving(search: NodeSearch, d: Domain, controls: LoopControls) -> int:
    outcome = dive_step(search, d, controls)
    if outcome == GOES_ON:
        return GO_ON
    search.node.has_its_bounds[0] = 0
    search.stage[0] = ENTERING
    return propose(search, search.order.x, d.program.columns) if outcome == FOUND else GO_ON


@kernel
def begin_trial(search: NodeSearch, d: Domain, place: int, side: int) -> None:
    t, order = search.trials, search.order
    t.place[0], t.side[0] = place, side
    j = t.column[place]
    if try_bound(d, j, side, branch_limit(search.node.x[j], side)):
        ask_for_lp(order, FOR_TRIAL, _STEPS_A_TRIAL)
    else:
        order.status[0] = IMPOSSIBLE
        order.bound[0] = inf
    search.stage[0] = TRYING


@kernel
def end_trial(search: NodeSearch, changes: Changes, d: Domain, controls: LoopControls) -> int:
    """A child that is ruled out leaves only the other, which then takes the node's place."""
    t, h, order, node = search.trials, search.history, search.order, search.node
    columns = d.program.columns
    place, side = t.place[0], t.side[0]
    j = t.column[place]
    value = node.x[j]
    undo(d)
    if order.status[0] != FAILED:
        is_impossible = order.status[0] == IMPOSSIBLE
        rise = inf if is_impossible else rise_between(node.value[0], order.value[0])
        learn(h, columns, j, side, distance_to(value, side), rise)
        t.rise[2 * place + side] = rise
        t.bound[2 * place + side] = rounded_bound(order.bound[0], controls.objective_step)
    if t.bound[2 * place + side] >= controls.cutoff:
        other = UP if side == DOWN else DOWN
        if not change_bound(node, changes, d, j, other, branch_limit(value, other)):
            return close(search, PRUNED, controls)
        node.returns[0] += 1
        search.stage[0] = ENTERING
    elif side == DOWN:
        begin_trial(search, d, place, UP)
    else:
        t.is_tried[place] = 1
        score_column(t, h, columns, place, value)
        t.since_best[0] = 0 if best_place(t, h, True) == place else t.since_best[0] + 1
        search.stage[0] = NEXT_TRIAL
    return GO_ON


@kernel
def _store_basis(bases: Bases, number: int) -> None:
    slot = number % bases.slots
    bases.owner[slot] = number
    for k in range(bases.variables):
        bases.stored[slot * bases.variables + k] = bases.current[k]


@kernel
def _split(
    search: NodeSearch, tree: OpenNodes, p: ProgramView, place: int, controls: LoopControls
) -> int:
    """Make the children on the column at this place. The first is next, if it is promising."""
    t, node, w = search.trials, search.node, tree.waiting
    j = t.column[place]
    value = min(max(node.x[j], p.lower[j]), p.upper[j])
    below = min(np.floor(value), p.upper[j] - 1.0)
    if below + 1.0 == below:
        return TOO_LARGE_TO_SPLIT
    first = DOWN if value - below < _NEAR_BELOW else UP
    lowest = min(node.bound[0], w.bound[0]) if w.count[0] > 0 else node.bound[0]
    event = close(search, BRANCHED, controls)
    for side in (UP if first == DOWN else DOWN, first):
        limit = below if side == DOWN else below + 1.0
        branch = add_change(tree.changes, node.last_change[0], j, side, limit)
        bound = max(node.bound[0], t.bound[2 * place + side])
        distance = abs(limit - value) if node.is_solved[0] else 0.0
        is_promising = bound - lowest <= _PLUNGING_SHARE * (controls.cutoff - lowest)
        if side == first and bound < controls.enough and (is_promising or lowest == -inf):
            search.child.bound[0] = bound
            search.child.branch[0] = branch
            search.child.distance[0] = distance
            search.stage[0] = PLUNGING
        else:
            push(w, bound, branch, node.number[0], node.value[0], distance)
    return event


@kernel
def try_or_split(
    search: NodeSearch, tree: OpenNodes, d: Domain, bases: Bases, controls: LoopControls
) -> int:
    t, node, p = search.trials, search.node, d.program
    is_affordable = can_afford_trials(search.order, controls.first_trial_effort)
    may_try = is_affordable and node.is_solved[0] == 1 and may_return(node, p)
    place = next_to_try(t, search.history) if may_try else NONE
    if place != NONE:
        begin_trial(search, d, place, DOWN)
        return GO_ON
    if t.count[0] > 0:
        place = chosen_place(t, search.history, may_try)
    else:
        place = 0
        t.column[place] = most_suspect_column(search, p)
        t.bound[DOWN] = t.bound[UP] = -inf
        if t.column[place] == NONE:
            # The node is a single point, so judging that settles it.
            close(search, INTEGER, controls)
            return propose(search, p.lower, p.columns)
    _store_basis(bases, node.number[0])
    return _split(search, tree, p, place, controls)


@kernel
def plunge(search: NodeSearch, changes: Changes, d: Domain) -> int:
    """Go on into a child, whose bounds and basis are all but in place."""
    node, child = search.node, search.child
    at = child.branch[0]
    node.parent[0] = node.number[0]
    node.parent_value[0] = node.value[0]
    node.bound[0] = child.bound[0]
    node.branch[0] = node.last_change[0] = at
    node.distance[0] = child.distance[0]
    node.is_open[0] = 1
    node.may_dive[0] = 0
    tighten(d, changes.column[at], changes.side[at], changes.limit[at])
    search.stage[0] = OPENING
    return GO_ON
