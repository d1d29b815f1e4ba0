"""Notices a search that would never end.

A tree with no end has a path with no end, along which some unbounded integer is pushed ever farther
out. A search that ends soon stops reaching farther.
"""

import numpy as np

from legacy_port.solvers.integer.node_loop import NodeLoop
from legacy_port.solvers.integer.relaxations import Stopped

_FIRST_LOOK_AT_EFFORT = 30_000
# It gives up if the branches have reached farther in so many doublings of its effort in a row.
_DOUBLINGS = 4


class Endless(Stopped):
    def __init__(self) -> None:
        super().__init__(
            "limit",
            "stopped, as the search pushes integers without bounds ever farther out and may never "
            "end; give them bounds, or set an iteration limit to search on",
        )


class DriftWatch:
    def __init__(self, loop: NodeLoop) -> None:
        self._loop = loop
        self._next_look = _FIRST_LOOK_AT_EFFORT + 100 * len(loop.lp.integer_columns)
        self._farthest = 0.0
        self._rises = 0

    def look(self) -> None:
        """Raise `Endless` if the search keeps drifting."""
        loop = self._loop
        if loop.effort < self._next_look:
            return
        self._next_look = 2 * loop.effort
        changes = loop.tree.changes
        count = changes.count[0]
        is_open = np.isinf(loop.root_upper - loop.root_lower)[np.asarray(changes.column)[:count]]
        farthest = float(np.abs(np.asarray(changes.limit)[:count][is_open]).max(initial=0.0))
        self._rises = self._rises + 1 if farthest > self._farthest else 0
        self._farthest = farthest
        if self._rises >= _DOUBLINGS:
            raise Endless
