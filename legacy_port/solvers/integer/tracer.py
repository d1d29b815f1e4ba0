"""Writes down the steps of a search whose columns are the user's own."""

from legacy_port.arrays import Array
from legacy_port.solvers.integer.cuts.rows import KINDS, Cuts
from legacy_port.solvers.integer.incumbent import Incumbent
from legacy_port.solvers.integer.node_loop import NodeLoop
from legacy_port.solvers.integer.nodes import state
from legacy_port.solvers.integer.nodes.diving import ROUND_TO_NEAREST
from legacy_port.solvers.integer.propagation import DOWN
from legacy_port.solvers.integer.trace import CutRound, FoundPoint, TracedCut, TreeNode, TreeStep
from legacy_port.solvers.simplex.state import NONE

_OUTCOMES = {
    state.BRANCHED: "branched",
    state.INTEGER: "integer",
    state.INFEASIBLE: "infeasible",
    state.PRUNED: "pruned",
}
_MOST_NODES = 2000


class Tracer:
    def __init__(self, incumbent: Incumbent, sense: float) -> None:
        """`sense` is -1 if the user's program is a maximum."""
        self.steps: list[TreeStep] = []
        self._incumbent = incumbent
        self._sense = sense
        self._nodes = 0
        # The loop does not number a node that is pruned before its LP, and the trace does.
        self._place_of = {NONE: NONE}

    @property
    def has_room(self) -> bool:
        return self._nodes < _MOST_NODES

    def _objective(self, value: float) -> float:
        return self._sense * (value + self._incumbent.program.constant) + 0.0

    def cut_round(self, x: Array, value: float, cuts: Cuts) -> None:
        traced = (TracedCut(KINDS[cuts.kind[k]], *cuts.cut(k)) for k in range(cuts.size))
        self.steps.append(CutRound(x, self._objective(value), tuple(traced)))

    def found_point(self, loop: NodeLoop | None) -> None:
        """Without a loop, the point came from a neighbourhood."""
        if loop is None:
            finder = "a search of its neighbourhood"
        elif loop.search.order.purpose[0] != state.FOR_DIVE:
            finder = "the LP"
        else:
            finder = "rounding" if loop.search.dive.rule[0] <= ROUND_TO_NEAREST else "diving"
        if self._incumbent.x is not None:
            value = self._objective(self._incumbent.value)
            self.steps.append(FoundPoint(self._incumbent.x, value, finder))

    def node_done(self, loop: NodeLoop) -> None:
        node, changes = loop.search.node, loop.tree.changes
        column, sense, limit = NONE, "", 0.0
        if (at := node.branch[0]) != NONE:
            column, limit = changes.column[at], changes.limit[at]
            sense = "<=" if changes.side[at] == DOWN else ">="
        x, value = None, None
        if node.is_solved[0]:
            x, value = loop.x, self._objective(node.value[0])
        parent = self._place_of[node.parent[0]]
        outcome = _OUTCOMES[node.outcome[0]]
        self.steps.append(TreeNode(parent, column, sense, limit, x, value, outcome))
        if outcome == "branched":
            self._place_of[node.number[0]] = self._nodes
        self._nodes += 1
