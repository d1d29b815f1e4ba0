"""Everything that the search keeps between steps, and where it lies in memory."""

from typing import NamedTuple

from legacy_port.compiling.arena import Piece
from legacy_port.compiling.entries import kernel
from legacy_port.solvers.simplex.state import Memory, take_integers, take_reals

# What the search does next.
CHOOSING, OPENING, ENTERING, DECIDING, BRANCHING, DIVING, NEXT_TRIAL, TRYING, PLUNGING = range(9)
# Why the loop returns to Python. GO_ON means that it does not.
GO_ON, PAUSED, FINISHED, AT_NODE_LIMIT, CANDIDATE, FRACTIONAL, NODE_DONE = range(7)
NEEDS_AUDITED_LP, NEEDS_ROOM, NEEDS_MEMORY, TOO_LARGE_TO_SPLIT = range(7, 11)
# What an LP is for.
FOR_NODE, FOR_TRIAL, FOR_DIVE = range(3)
# How it ended. An LP that FAILED has no answer that could be checked.
SOLVED, IMPOSSIBLE, STOPPED_EARLY, FAILED = range(4)
# How a node ended.
BRANCHED, INTEGER, INFEASIBLE, PRUNED = range(4)


class LoopControls(NamedTuple):
    """What Python decides for one call of the loop."""

    # A node whose bound reaches the cutoff holds no better point. One that reaches `enough` may,
    # but not by more than the gap that the user allows.
    cutoff: float
    enough: float
    # Objectives of integer points are whole multiples of this, unless it is 0.
    objective_step: float
    # A bound that is this near an LP's value stands for that value.
    leeway: float
    node_limit: int
    effort_between_pauses: int
    has_guide: bool
    # The effort that trials may take before they must keep to a share of the nodes'.
    first_trial_effort: int
    # The share of the nodes' effort that dives may take.
    diving_share: float
    pauses_at_root: bool
    pauses_at_each_node: bool
    is_traced: bool


class Order(NamedTuple):
    """The LP that the search has asked for, on the present bounds, and then its answer."""

    is_pending: Piece
    is_begun: Piece
    may_stop_at_cutoff: Piece
    purpose: Piece
    steps_left: Piece
    # Whether the simplex must first go back to the node's basis.
    needs_basis: Piece
    status: Piece
    # No point is better than `bound`. `value` is the cost of `x`.
    bound: Piece
    value: Piece
    x: Piece
    # For each purpose, the simplex steps so far, with a few added for each LP.
    effort: Piece


class CurrentNode(NamedTuple):
    """The node in hand. Its `branch` and its `last_change` are places in the tree's changes."""

    is_open: Piece
    number: Piece
    parent: Piece
    bound: Piece
    branch: Piece
    last_change: Piece
    # The parent's value, and how far the branch moves its column: what a pseudo-cost learns from.
    parent_value: Piece
    distance: Piece
    # Its LP's optimum, which trials and dives leave alone.
    x: Piece
    value: Piece
    is_solved: Piece
    outcome: Piece
    # What has been done for it, so that nothing is done twice.
    has_its_bounds: Piece
    is_audited: Piece
    is_judged: Piece
    is_separated: Piece
    # How often new bounds have sent it back to its LP.
    returns: Piece
    may_dive: Piece


class Child(NamedTuple):
    """The child that is next, while its parent is still the node in hand."""

    bound: Piece
    branch: Piece
    distance: Piece


class History(NamedTuple):
    """What branches have done, at ``2 * column + side``. The last place has the totals."""

    rise: Piece
    rises: Piece
    failures: Piece


class StrongBranching(NamedTuple):
    """The fractional columns of a node, and strong branching's progress through them."""

    column: Piece
    count: Piece
    score: Piece
    is_tried: Piece
    # The children's bounds and rises, at ``2 * place + side``.
    bound: Piece
    rise: Piece
    place: Piece
    side: Piece
    since_best: Piece


class Dive(NamedTuple):
    # Python asks for dives at the root by raising `wanted` above `started`.
    started: Piece
    wanted: Piece
    rule: Piece
    effort_limit: Piece
    # The last step, which may be reversed once.
    column: Piece
    side: Piece
    limit: Piece
    may_reverse: Piece


class NodeSearch(NamedTuple):
    stage: Piece
    nodes: Piece
    root_lower: Piece
    root_upper: Piece
    # How many rows a move of each column can break, at ``2 * column + side``.
    locks: Piece
    # The largest coefficient of each column.
    leverage: Piece
    # The best point so far, and the point that Python is asked to judge.
    guide: Piece
    candidate: Piece
    order: Order
    node: CurrentNode
    child: Child
    history: History
    trials: StrongBranching
    dive: Dive


@kernel
def _lay_out_order(m: Memory, columns: int) -> Order:
    return Order(
        is_pending=take_integers(m, 1),
        is_begun=take_integers(m, 1),
        may_stop_at_cutoff=take_integers(m, 1),
        purpose=take_integers(m, 1),
        steps_left=take_integers(m, 1),
        needs_basis=take_integers(m, 1),
        status=take_integers(m, 1),
        bound=take_reals(m, 1),
        value=take_reals(m, 1),
        x=take_reals(m, columns),
        effort=take_integers(m, 3),
    )


@kernel
def _lay_out_node(m: Memory, columns: int) -> CurrentNode:
    return CurrentNode(
        is_open=take_integers(m, 1),
        number=take_integers(m, 1),
        parent=take_integers(m, 1),
        bound=take_reals(m, 1),
        branch=take_integers(m, 1),
        last_change=take_integers(m, 1),
        parent_value=take_reals(m, 1),
        distance=take_reals(m, 1),
        x=take_reals(m, columns),
        value=take_reals(m, 1),
        is_solved=take_integers(m, 1),
        outcome=take_integers(m, 1),
        has_its_bounds=take_integers(m, 1),
        is_audited=take_integers(m, 1),
        is_judged=take_integers(m, 1),
        is_separated=take_integers(m, 1),
        returns=take_integers(m, 1),
        may_dive=take_integers(m, 1),
    )


@kernel
def lay_out_search(m: Memory, columns: int) -> NodeSearch:
    sides = 2 * columns + 2
    trials = StrongBranching(
        column=take_integers(m, columns),
        count=take_integers(m, 1),
        score=take_reals(m, columns),
        is_tried=take_integers(m, columns),
        bound=take_reals(m, sides),
        rise=take_reals(m, sides),
        place=take_integers(m, 1),
        side=take_integers(m, 1),
        since_best=take_integers(m, 1),
    )
    dive = Dive(
        started=take_integers(m, 1),
        wanted=take_integers(m, 1),
        rule=take_integers(m, 1),
        effort_limit=take_integers(m, 1),
        column=take_integers(m, 1),
        side=take_integers(m, 1),
        limit=take_reals(m, 1),
        may_reverse=take_integers(m, 1),
    )
    return NodeSearch(
        stage=take_integers(m, 1),
        nodes=take_integers(m, 1),
        root_lower=take_reals(m, columns),
        root_upper=take_reals(m, columns),
        locks=take_integers(m, sides),
        leverage=take_reals(m, columns),
        guide=take_reals(m, columns),
        candidate=take_reals(m, columns),
        order=_lay_out_order(m, columns),
        node=_lay_out_node(m, columns),
        child=Child(take_reals(m, 1), take_integers(m, 1), take_reals(m, 1)),
        history=History(take_reals(m, sides), take_reals(m, sides), take_reals(m, sides)),
        trials=trials,
        dive=dive,
    )


@kernel
def ask_for_lp(order: Order, purpose: int, most_steps: int) -> None:
    """A dive goes on from its last basis. The others start from the node's."""
    if purpose != FOR_DIVE and order.purpose[0] != FOR_NODE:
        order.needs_basis[0] = 1
    order.is_pending[0] = order.may_stop_at_cutoff[0] = 1
    order.is_begun[0] = 0
    order.purpose[0] = purpose
    order.steps_left[0] = most_steps
