"""Working memory for kernels, cut from one array that Python owns.

A solver with dozens of work arrays gets them in one allocation, and can be paused and resumed.
Compiled, a piece is a bare pointer: it has no length, and no negative indices. Uncompiled, it is
a memoryview, whose bounds checks let the tests catch an overrun.
"""

from typing import Any, TypeVar

from legacy_port.arrays import Array

# A run of floats or integers. A piece of length one serves as a variable that kernels can set.
# It is a pointer or a memoryview, of whichever arithmetic its arena has.
Piece = Any
Group = TypeVar("Group", bound=tuple[object, ...])


def piece(arena: Array, start: int, length: int) -> Piece:
    """``arena[start : start + length]``"""
    return arena.data[start : start + length]


def by_address(group: Group) -> Group:
    """The same named tuple. Compiled, it is then passed as one pointer, and not field by field.

    Only its fields can be read, and only until the kernel that asked for it returns.
    """
    return group
