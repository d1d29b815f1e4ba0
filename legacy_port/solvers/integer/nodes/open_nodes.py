"""The nodes that wait for their turn, and the bound changes that describe them.

A node does not store its bounds. It points to its last change, and each change to the one before
it, back to the root. So nodes share what they have in common.
"""

from typing import NamedTuple

from legacy_port.compiling.arena import Piece
from legacy_port.compiling.entries import kernel
from legacy_port.solvers.simplex.state import Memory, take_integers, take_reals


class Changes(NamedTuple):
    room: int
    count: Piece
    column: Piece
    side: Piece
    limit: Piece
    previous: Piece


class NodeHeap(NamedTuple):
    """A binary heap with the lowest bound first. The fields are those of `Node`."""

    room: int
    count: Piece
    bound: Piece
    branch: Piece
    parent: Piece
    parent_value: Piece
    distance: Piece


class OpenNodes(NamedTuple):
    changes: Changes
    waiting: NodeHeap


class TreeRoom(NamedTuple):
    changes: int
    nodes: int


@kernel
def lay_out_tree(m: Memory, room: TreeRoom) -> OpenNodes:
    changes = Changes(
        room=room.changes,
        count=take_integers(m, 1),
        column=take_integers(m, room.changes),
        side=take_integers(m, room.changes),
        limit=take_reals(m, room.changes),
        previous=take_integers(m, room.changes),
    )
    waiting = NodeHeap(
        room=room.nodes,
        count=take_integers(m, 1),
        bound=take_reals(m, room.nodes),
        branch=take_integers(m, room.nodes),
        parent=take_integers(m, room.nodes),
        parent_value=take_reals(m, room.nodes),
        distance=take_reals(m, room.nodes),
    )
    return OpenNodes(changes, waiting)


@kernel
def add_change(changes: Changes, previous: int, column: int, side: int, limit: float) -> int:
    place: int = changes.count[0]
    changes.column[place] = column
    changes.side[place] = side
    changes.limit[place] = limit
    changes.previous[place] = previous
    changes.count[0] += 1
    return place


@kernel
def _comes_before(w: NodeHeap, a: int, b: int) -> bool:
    """Of equal bounds the newer goes first, so that the search keeps to one part of the tree."""
    if w.bound[a] != w.bound[b]:
        return bool(w.bound[a] < w.bound[b])
    return bool(w.branch[a] > w.branch[b])


@kernel
def _swap(w: NodeHeap, a: int, b: int) -> None:
    w.bound[a], w.bound[b] = w.bound[b], w.bound[a]
    w.branch[a], w.branch[b] = w.branch[b], w.branch[a]
    w.parent[a], w.parent[b] = w.parent[b], w.parent[a]
    w.parent_value[a], w.parent_value[b] = w.parent_value[b], w.parent_value[a]
    w.distance[a], w.distance[b] = w.distance[b], w.distance[a]


@kernel
def push(
    w: NodeHeap, bound: float, branch: int, parent: int, parent_value: float, distance: float
) -> None:
    place = w.count[0]
    w.count[0] += 1
    w.bound[place] = bound
    w.branch[place] = branch
    w.parent[place] = parent
    w.parent_value[place] = parent_value
    w.distance[place] = distance
    while place > 0 and _comes_before(w, place, (place - 1) // 2):
        _swap(w, place, (place - 1) // 2)
        place = (place - 1) // 2


@kernel
def pop(w: NodeHeap) -> int:
    """Take the first node off the heap. Return the place where it lies until the next push."""
    w.count[0] -= 1
    count: int = w.count[0]
    _swap(w, 0, count)
    place = 0
    while 2 * place + 1 < count:
        child = 2 * place + 1
        if child + 1 < count and _comes_before(w, child + 1, child):
            child += 1
        if not _comes_before(w, child, place):
            break
        _swap(w, place, child)
        place = child
    return count
