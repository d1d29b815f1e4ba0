"""Python's side of the node loop: its memory, its rows, and the LPs that it cannot solve itself."""

from collections.abc import Iterable
from functools import partial
from math import inf

import numpy as np

from legacy_port.arrays import Array
from legacy_port.compiling.arena import Piece
from legacy_port.compiling.entries import Entry
from legacy_port.solvers.integer.cuts.rows import NO_CUTS, Cuts
from legacy_port.solvers.integer.nodes import loop, state
from legacy_port.solvers.integer.nodes.loop import Engine, total_effort
from legacy_port.solvers.integer.nodes.lp import Workspace
from legacy_port.solvers.integer.nodes.open_nodes import TreeRoom, lay_out_tree
from legacy_port.solvers.integer.nodes.state import LoopControls, lay_out_search
from legacy_port.solvers.integer.problem import integer_mask
from legacy_port.solvers.integer.propagation import DOWN, UP
from legacy_port.solvers.integer.relaxations import LostToRounding, RelaxationSolver, proven_least
from legacy_port.solvers.integer.views import integer_arrays
from legacy_port.solvers.limits import steps_per_pause
from legacy_port.solvers.simplex.arrays import Arrays
from legacy_port.solvers.simplex.matrix import SparseColumns
from legacy_port.solvers.simplex.memory import as_needed, laid_out, new_memory
from legacy_port.solvers.simplex.problem import LinearProgram
from legacy_port.solvers.simplex.solve import Basis
from legacy_port.solvers.simplex.state import (
    AT_LOWER,
    BASIC,
    DUAL,
    GEOMETRIC,
    NEVER,
    NONE,
    SimplexSettings,
)

ADVANCE = Entry(loop.advance, "branch and cut", compile_seconds=20)

_TOLERANCE = 1e-7
# The ring of stored bases takes at most so many bytes, and has at most so many places.
_BYTES_OF_BASES, _MOST_BASES = 2**26, 2**15
_MOST_NODES_LOST = 1000
# The work of a step for each unit of the program's size.
_COMPILED_WORK, _UNCOMPILED_WORK = 5, 2000
_UNCOMPILED_SECONDS_A_UNIT = 2.5e-6
_SHORT_SEARCH = 300


class NodeLoop:
    """The tree of a minimum. `search` and `tree` are views of the memory that the kernels use."""

    def __init__(self, lp: LinearProgram, simplex: RelaxationSolver, least: float) -> None:
        """No point is better than `least`. Like all values here, that leaves out the constant."""
        self.lp = lp
        self.is_integer = integer_mask(lp)
        self._simplex = simplex
        self._by_row = lp.matrix.transposed()
        self._nodes_lost = 0
        self._factor_growth = 1
        rows, columns = lp.shape
        self._search_memory, self.search = laid_out(partial(lay_out_search, columns=columns))
        self._room = TreeRoom(changes=4 * columns + 1024, nodes=256)
        self._tree_memory, self.tree = laid_out(partial(lay_out_tree, room=self._room))
        self.root_lower = np.asarray(self.search.root_lower)
        self.root_upper = np.asarray(self.search.root_upper)
        self.root_lower[:], self.root_upper[:] = lp.lower, lp.upper
        self._describe_columns()
        node = self.search.node
        node.is_open[0] = 1
        node.bound[0] = least
        node.parent[0] = node.branch[0] = node.last_change[0] = NONE
        self.search.stage[0] = state.OPENING
        self.set_cuts(NO_CUTS, np.append(np.full(columns, AT_LOWER), np.full(rows, BASIC)))

    def _describe_columns(self) -> None:
        lp, matrix = self.lp, self.lp.matrix
        column = matrix.column
        leverage, locks = np.asarray(self.search.leverage), np.asarray(self.search.locks)
        leverage[:] = np.abs(lp.cost)
        np.maximum.at(leverage, column, np.abs(matrix.value))
        for bounds, sign in ((lp.row_lower, -1), (lp.row_upper, 1)):
            side = np.where(sign * matrix.value > 0, UP, DOWN)
            np.add.at(locks, (2 * column + side)[np.isfinite(bounds)[matrix.row]], 1)

    def set_cuts(self, cuts: Cuts, basis: Array) -> None:
        """Make these the LP's last rows. A row that the basis does not reach starts as basic."""
        lp = self.lp
        self.cuts = cuts
        by_row = cuts.under(self._by_row)
        matrix = by_row.transposed()
        lower = np.concatenate((lp.lower, lp.row_lower, cuts.least))
        upper = np.concatenate((lp.upper, lp.row_upper, np.full(cuts.size, inf)))
        arrays = Arrays(matrix.start, matrix.row, matrix.value, lp.cost, lower, upper, 1.0)
        rows, variables = matrix.rows, len(lower)
        workspace = Workspace(
            np.zeros(variables, np.int8), np.zeros(variables), np.zeros(variables)
        )
        workspace.basis[: len(basis)] = basis
        settings = SimplexSettings(
            method=DUAL,
            product_form=self._simplex.update == "product-form",
            warm=True,
            iteration_limit=NEVER,
            pause_after=NEVER,
            tolerance=_TOLERANCE,
            factor_space=self._factor_growth * (200 + 20 * rows + 3 * len(matrix.value)),
            scaling=GEOMETRIC,
        )
        slots = min(_MOST_BASES, 1 + _BYTES_OF_BASES // (1 + variables))
        self.engine = Engine(
            integer_arrays(arrays, by_row, self.is_integer),
            settings,
            new_memory(),
            workspace,
            np.empty(slots * variables, np.int8),
            np.zeros(slots, np.int64),
        )
        self.search.order.needs_basis[0] = 1
        self.enter_again()

    def enter_again(self) -> None:
        """Have the node in hand set its bounds and solve its LP afresh."""
        search = self.search
        search.order.is_pending[0] = search.node.has_its_bounds[0] = 0
        if search.stage[0] not in (state.CHOOSING, state.OPENING, state.PLUNGING):
            search.stage[0] = state.ENTERING

    @property
    def nodes(self) -> int:
        return int(self.search.nodes[0])

    @property
    def effort(self) -> int:
        return total_effort(self.search.order)

    @property
    def x(self) -> Array:
        """The optimum of the latest node's LP."""
        return np.array(self.search.node.x)

    @property
    def lowest_bound(self) -> float:
        """Of all the nodes that are not closed."""
        search, waiting = self.search, self.tree.waiting
        bounds = [waiting.bound[0] if waiting.count[0] else inf]
        if search.node.is_open[0]:
            bounds.append(search.node.bound[0])
        if search.stage[0] == state.PLUNGING:
            bounds.append(search.child.bound[0])
        return float(min(bounds))

    @property
    def _size(self) -> int:
        arrays = self.engine.program.lp
        return len(arrays.lower) + len(arrays.value) // 4 + 50

    @property
    def _seconds_uncompiled(self) -> float:
        """A short search takes a few steps an integer. A long one is likely to be longer still."""
        steps = 7 * len(self.lp.integer_columns) + 5 * max(self.effort - _SHORT_SEARCH, 0)
        return _UNCOMPILED_SECONDS_A_UNIT * self._size * steps

    def order_ahead(self, controls: LoopControls) -> None:
        memories = self._search_memory, self._tree_memory
        ADVANCE.order_ahead(
            self._seconds_uncompiled, lambda: (self.engine, *memories, self._room, controls)
        )

    def advance(self, controls: LoopControls) -> int:
        """Run the kernels until they have something for the search to do, or pause."""
        advance = ADVANCE.for_work(self._seconds_uncompiled)
        work = _UNCOMPILED_WORK if advance is ADVANCE.uncompiled else _COMPILED_WORK
        controls = controls._replace(effort_between_pauses=steps_per_pause(work * self._size))
        while True:
            event = advance(
                self.engine, self._search_memory, self._tree_memory, self._room, controls
            )
            if event == state.NEEDS_MEMORY:
                self._add_memory()
            elif event == state.NEEDS_ROOM:
                self._add_room()
            else:
                return event

    def _add_memory(self) -> None:
        memory = self.engine.memory
        if len(memory.reals) == 0:
            self.engine = self.engine._replace(memory=as_needed(memory))
        else:
            self._factor_growth *= 2
            self.set_cuts(self.cuts, self.engine.workspace.basis)

    def _add_room(self) -> None:
        old = self.tree
        self._room = TreeRoom(
            changes=max(old.changes.room, 2 * (old.changes.count[0] + self.lp.shape[1] + 2)),
            nodes=max(old.waiting.room, 2 * (old.waiting.count[0] + 2)),
        )
        self._tree_memory, self.tree = laid_out(partial(lay_out_tree, room=self._room))
        for old_part, new_part in zip(old, self.tree, strict=True):
            _copy_pieces(old_part[1:], new_part[1:])

    def relaxation(self, lower: Array, upper: Array) -> LinearProgram:
        """The LP with its cuts, and with these bounds on the integers."""
        lp, arrays = self.lp, self.engine.program.lp
        columns = lp.shape[1]
        rows = len(arrays.lower) - columns
        return LinearProgram(
            lp.cost,
            SparseColumns(arrays.start, arrays.row, arrays.value, rows),
            arrays.lower[columns:],
            arrays.upper[columns:],
            np.where(self.is_integer, lower[:columns], lp.lower),
            np.where(self.is_integer, upper[:columns], lp.upper),
        )

    def solve_audited(self, leeway: float, is_warm: bool = True) -> None:
        """Answer the node's order with the audited simplex, which is slower and surer."""
        order, workspace = self.search.order, self.engine.workspace
        arrays = self.engine.program.lp
        lp = self.relaxation(arrays.lower, arrays.upper)
        columns = lp.shape[1]
        basis = Basis(workspace.basis[:columns], workspace.basis[columns:]) if is_warm else None
        self.search.node.is_audited[0] = order.needs_basis[0] = 1
        try:
            result = self._simplex.solve_relaxation(lp, basis)
        except LostToRounding as lost:
            # Its children have fewer free integers, and so are easier.
            self._nodes_lost += 1
            if self._nodes_lost > _MOST_NODES_LOST:
                raise
            order.status[0], order.bound[0] = state.FAILED, -inf
            x = np.nan_to_num(lost.x, posinf=0.0, neginf=0.0)
            np.asarray(order.x)[:] = x.clip(lp.lower, lp.upper)
            return
        order.effort[state.FOR_NODE] += result.nit
        if result.fun is None:
            order.status[0], order.bound[0] = state.IMPOSSIBLE, inf
            return
        order.status[0], order.value[0] = state.SOLVED, result.fun
        order.bound[0], workspace.prices[:columns] = proven_least(lp, result, leeway)
        np.asarray(order.x)[:] = result.x
        workspace.basis[:] = np.append(*result.basis)


def _copy_pieces(sources: Iterable[Piece], targets: Iterable[Piece]) -> None:
    for source, target in zip(sources, targets, strict=True):
        target[: len(source)] = source
