"""Small operations on sparse vectors and on lists that grow."""

from legacy_port.compiling.entries import kernel
from legacy_port.solvers.simplex.state import Lists, Vector

# A computed value this small is rounding noise, and is dropped.
NOISE = 1e-14
# Stands in for a value that cancelled but is still on the list of nonzeros.
LISTED_ZERO = 1e-100


@kernel
def clear(v: Vector) -> None:
    for k in range(v.size[0]):
        v.value[v.nonzero[k]] = 0.0
    v.size[0] = 0


@kernel
def add(v: Vector, i: int, amount: float) -> None:
    """Add to one element, keeping the list of nonzeros up to date."""
    old = v.value[i]
    size = v.size[0]
    v.nonzero[size] = i
    v.size[0] = size + 1 if old == 0.0 else size
    new = old + amount
    v.value[i] = new if new != 0.0 else LISTED_ZERO


@kernel
def gather(v: Vector, length: int) -> None:
    """List the nonzeros afresh."""
    value, nonzero = v.value, v.nonzero
    size = 0
    for i in range(length):
        keep = abs(value[i]) > NOISE
        value[i] = value[i] if keep else 0.0
        nonzero[size] = i
        size += 1 if keep else 0
    v.size[0] = size


@kernel
def pack(v: Vector, packed: Vector) -> None:
    """Copy the nonzeros side by side: ``packed.value[k]`` belongs to ``packed.nonzero[k]``."""
    for k in range(v.size[0]):
        i = v.nonzero[k]
        packed.nonzero[k] = i
        packed.value[k] = v.value[i]
    packed.size[0] = v.size[0]


@kernel
def open_list(lists: Lists, i: int, room: int) -> None:
    """Start list i, empty, at the end of the used space."""
    lists.start[i] = lists.end[i] = lists.used[0]
    lists.used[0] += room
    lists.limit[i] = lists.used[0]


@kernel
def append(lists: Lists, i: int, member: int, value: float) -> None:
    """Add an entry to a list that has room for it."""
    end = lists.end[i]
    lists.member[end] = member
    lists.value[end] = value
    lists.end[i] = end + 1


@kernel
def make_room(lists: Lists, i: int, extra: int, space: int) -> bool:
    """Move a list to the end of the used space if it cannot grow in place. False if full."""
    start, end = lists.start[i], lists.end[i]
    if end + extra <= lists.limit[i]:
        return True
    room = (end - start + extra) * 3 // 2 + 4
    if lists.used[0] + room > space:
        return False
    open_list(lists, i, room)
    for p in range(start, end):
        append(lists, i, lists.member[p], lists.value[p])
    return True


@kernel
def remove(lists: Lists, i: int, member: int) -> float:
    """Take an entry out of list i, and return its value."""
    p = lists.start[i]
    while lists.member[p] != member:
        p += 1
    value: float = lists.value[p]
    last = lists.end[i] - 1
    lists.member[p] = lists.member[last]
    lists.value[p] = lists.value[last]
    lists.end[i] = last
    return value
