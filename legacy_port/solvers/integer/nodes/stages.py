"""The life of a node: it is chosen, opened, entered and decided, and then closed or branched on.

Each stage does its part, names the next, and returns GO_ON or a reason to go back to Python.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from legacy_port.compiling.arena import Piece
from legacy_port.compiling.entries import kernel
from legacy_port.solvers.integer.nodes.open_nodes import Changes, OpenNodes, add_change, pop
from legacy_port.solvers.integer.nodes.reliability import is_fractional, learn, rise_between
from legacy_port.solvers.integer.nodes.state import (
    AT_NODE_LIMIT,
    BRANCHING,
    CANDIDATE,
    CHOOSING,
    DECIDING,
    ENTERING,
    FAILED,
    FINISHED,
    FOR_NODE,
    FRACTIONAL,
    GO_ON,
    IMPOSSIBLE,
    INFEASIBLE,
    INTEGER,
    NEEDS_AUDITED_LP,
    NODE_DONE,
    OPENING,
    PRUNED,
    SOLVED,
    CurrentNode,
    LoopControls,
    NodeSearch,
    ask_for_lp,
)
from legacy_port.solvers.integer.propagation import (
    DOWN,
    UP,
    Domain,
    keep,
    propagate,
    queue_row,
    tighten,
)
from legacy_port.solvers.integer.views import INTEGRAL, ProgramView
from legacy_port.solvers.simplex.state import NONE

# Past this many changes, those that could be found again are no longer stored.
_MOST_OPTIONAL_CHANGES = 2**21
_SPARE_RETURNS = 10


class Bases(NamedTuple):
    """The node's basis, and a ring that holds those of the latest nodes that branched."""

    variables: int
    slots: int
    current: Piece
    stored: Piece
    owner: Piece


@kernel
def rounded_bound(bound: float, step: float) -> float:
    """No integer point has an objective between two multiples of the step."""
    if step == 0.0 or not abs(bound) < 1e9 * step:
        return bound
    rounded: float = np.ceil(bound / step - 1e-4) * step
    return rounded


@kernel
def close(search: NodeSearch, outcome: int, controls: LoopControls) -> int:
    search.node.outcome[0] = outcome
    search.node.is_open[0] = 0
    search.stage[0] = CHOOSING
    return NODE_DONE if controls.is_traced else GO_ON


@kernel
def propose(search: NodeSearch, x: Piece, columns: int) -> int:
    for j in range(columns):
        search.candidate[j] = x[j]
    return CANDIDATE


@kernel
def choose_node(search: NodeSearch, tree: OpenNodes, bases: Bases, controls: LoopControls) -> int:
    """Take the waiting node with the lowest bound, and its parent's basis if that is still kept."""
    w, node = tree.waiting, search.node
    if w.count[0] == 0:
        return FINISHED
    # A trace also shows the nodes that are pruned without an LP.
    is_shown = controls.is_traced and w.bound[0] >= controls.cutoff
    if w.bound[0] >= controls.enough and not is_shown:
        return FINISHED
    place = pop(w)
    node.bound[0] = w.bound[place]
    node.branch[0] = node.last_change[0] = w.branch[place]
    node.parent[0] = w.parent[place]
    node.parent_value[0] = w.parent_value[place]
    node.distance[0] = w.distance[place]
    node.is_open[0] = node.may_dive[0] = 1
    node.has_its_bounds[0] = node.is_solved[0] = 0
    if node.bound[0] >= controls.cutoff:
        node.number[0] = NONE
        return close(search, PRUNED, controls)
    slot = node.parent[0] % bases.slots
    if bases.owner[slot] == node.parent[0]:
        for j in range(bases.variables):
            bases.current[j] = bases.stored[slot * bases.variables + j]
    search.order.needs_basis[0] = 1
    search.stage[0] = OPENING
    return GO_ON


@kernel
def open_node(search: NodeSearch, controls: LoopControls) -> int:
    if search.nodes[0] >= controls.node_limit:
        return AT_NODE_LIMIT
    node = search.node
    search.nodes[0] += 1
    node.number[0] = search.nodes[0]
    node.is_solved[0] = node.is_separated[0] = node.returns[0] = 0
    search.stage[0] = ENTERING
    return GO_ON


@kernel
def _set_bounds(search: NodeSearch, changes: Changes, d: Domain) -> bool:
    """Start from the root's bounds, and make the node's changes. False if they cross."""
    p = d.program
    for j in range(p.columns):
        p.lower[j], p.upper[j] = search.root_lower[j], search.root_upper[j]
    keep(d)
    if search.node.branch[0] == NONE:
        for i in range(p.rows):
            queue_row(d, i)
    at = search.node.last_change[0]
    while at != NONE:
        if not tighten(d, changes.column[at], changes.side[at], changes.limit[at]):
            return False
        at = changes.previous[at]
    return True


@kernel
def _learn_from_branch(search: NodeSearch, changes: Changes, columns: int, value: float) -> None:
    node = search.node
    at = node.branch[0]
    if at != NONE and node.distance[0] > 0.0:
        rise = inf if value == inf else rise_between(node.parent_value[0], value)
        learn(search.history, columns, changes.column[at], changes.side[at], node.distance[0], rise)
        node.distance[0] = 0.0


@kernel
def enter_node(search: NodeSearch, changes: Changes, d: Domain, controls: LoopControls) -> int:
    node, p = search.node, d.program
    is_possible = node.has_its_bounds[0] == 1 or _set_bounds(search, changes, d)
    node.has_its_bounds[0] = 1
    if not (propagate(d) and is_possible):
        _learn_from_branch(search, changes, p.columns, inf)
        return close(search, INFEASIBLE, controls)
    node.is_audited[0] = node.is_judged[0] = 0
    ask_for_lp(search.order, FOR_NODE, 1000 + 10 * (p.rows + p.columns))
    search.stage[0] = DECIDING
    return GO_ON


@kernel
def change_bound(
    node: CurrentNode, changes: Changes, d: Domain, j: int, side: int, limit: float
) -> bool:
    """Tighten a bound for this node and all below it. False if that leaves no value."""
    node.last_change[0] = add_change(changes, node.last_change[0], j, side, limit)
    return tighten(d, j, side, limit)


@kernel
def may_return(node: CurrentNode, p: ProgramView) -> bool:
    """Whether new bounds may send the node back to its LP once more.

    Wide integers could be tightened by turns for ever, with no node counted. A split counts.
    """
    return bool(node.returns[0] < p.columns + _SPARE_RETURNS)


@kernel
def _fix_by_reduced_costs(
    node: CurrentNode, changes: Changes, d: Domain, prices: Piece, allowance: float
) -> None:
    """Each unit off its bound adds a column's reduced cost, and only `allowance` may be added."""
    p = d.program
    for j in range(p.columns):
        price, width = prices[j], p.upper[j] - p.lower[j]
        if not p.is_integer[j] or price == 0.0 or not abs(price) * width > allowance:
            continue
        units = np.floor(allowance / abs(price) + INTEGRAL)
        side, limit = (DOWN, p.lower[j] + units) if price > 0.0 else (UP, p.upper[j] - units)
        if units < min(width, 1e9) and abs(limit) < inf:
            if changes.count[0] < _MOST_OPTIONAL_CHANGES:
                change_bound(node, changes, d, j, side, limit)
            else:
                tighten(d, j, side, limit)


@kernel
def _looks_whole(x: Piece, p: ProgramView) -> bool:
    j = 0
    while j < p.columns and not (p.is_integer[j] and is_fractional(x[j])):
        j += 1
    return j == p.columns


@kernel
def _is_within_bounds(x: Piece, p: ProgramView) -> bool:
    for j in range(p.columns):
        if p.is_integer[j] and not p.lower[j] - 1e-3 <= x[j] <= p.upper[j] + 1e-3:
            return False
    return True


@kernel
def decide(
    search: NodeSearch, changes: Changes, d: Domain, prices: Piece, controls: LoopControls
) -> int:
    """A node is closed only by its bound, never because its point looks whole."""
    node, order, p = search.node, search.order, d.program
    status, bound = order.status[0], order.bound[0]
    if status == IMPOSSIBLE:
        node.is_solved[0] = 0
        _learn_from_branch(search, changes, p.columns, inf)
        return close(search, INFEASIBLE, controls)
    if status != FAILED:
        _learn_from_branch(search, changes, p.columns, order.value[0])
    node.bound[0] = max(node.bound[0], rounded_bound(bound, controls.objective_step))
    node.is_solved[0] = 1 if status == SOLVED else 0
    node.value[0] = order.value[0]
    for j in range(p.columns):
        node.x[j] = order.x[j]
    if max(node.bound[0], bound) >= controls.cutoff:
        return close(search, INTEGER if node.is_judged[0] else PRUNED, controls)
    is_unproven = status != SOLVED or bound == -inf or order.value[0] >= controls.cutoff
    if is_unproven and not node.is_audited[0]:
        return NEEDS_AUDITED_LP
    looks_whole = _looks_whole(node.x, p)
    if looks_whole and not node.is_judged[0]:
        node.is_judged[0] = 1
        return propose(search, node.x, p.columns)

    if controls.cutoff - bound < inf:
        was_within = _is_within_bounds(node.x, p)
        _fix_by_reduced_costs(node, changes, d, prices, controls.cutoff - bound)
        if not propagate(d):
            return close(search, PRUNED, controls)
        if was_within and may_return(node, p) and not _is_within_bounds(node.x, p):
            node.returns[0] += 1
            search.stage[0] = ENTERING
            return GO_ON
    search.stage[0] = BRANCHING
    if node.branch[0] == NONE:
        for j in range(p.columns):
            search.root_lower[j], search.root_upper[j] = p.lower[j], p.upper[j]
        node.last_change[0] = NONE
        if controls.pauses_at_root and status == SOLVED and not looks_whole:
            return FRACTIONAL
    elif controls.pauses_at_each_node and status == SOLVED and not node.is_separated[0]:
        node.is_separated[0] = 1
        return GO_ON if looks_whole else FRACTIONAL
    return GO_ON
