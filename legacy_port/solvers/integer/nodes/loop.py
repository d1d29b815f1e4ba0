"""The loop of the search. It takes one stage after another, and solves the LPs that they ask for.

    choose -> open -> enter -> [LP] -> decide -> close
               ^        ^                |
               |        +- dive <- [LP] -+
               |        +- trial <- [LP] +
               +------- plunge <- split -+

All its state is in memory that Python owns, so it can stop between any two stages: for the clock,
for a point to be judged or cuts to be found, or for an LP that needs the audited simplex.
"""

from typing import NamedTuple

from legacy_port.arrays import Array
from legacy_port.compiling.arena import Piece, by_address
from legacy_port.compiling.entries import kernel
from legacy_port.solvers.integer.nodes.children import (
    begin_branching,
    end_trial,
    go_on_diving,
    plunge,
    try_or_split,
)
from legacy_port.solvers.integer.nodes.lp import Workspace, load_program, work_on_lp
from legacy_port.solvers.integer.nodes.open_nodes import OpenNodes, TreeRoom, lay_out_tree
from legacy_port.solvers.integer.nodes.stages import (
    Bases,
    choose_node,
    decide,
    enter_node,
    open_node,
)
from legacy_port.solvers.integer.nodes.state import (
    BRANCHING,
    CHOOSING,
    DECIDING,
    DIVING,
    ENTERING,
    GO_ON,
    NEEDS_MEMORY,
    NEEDS_ROOM,
    NEXT_TRIAL,
    OPENING,
    PAUSED,
    TRYING,
    LoopControls,
    NodeSearch,
    Order,
    lay_out_search,
)
from legacy_port.solvers.integer.propagation import Domain, lay_out_domain
from legacy_port.solvers.integer.views import IntegerArrays, all_of, is_short, rewound, view_of
from legacy_port.solvers.simplex.state import (
    UNLOADED,
    Memory,
    SimplexSettings,
    lay_out_elimination,
    lay_out_factors,
    lay_out_state,
)


class Engine(NamedTuple):
    """All that depends on the rows, and is made anew when cuts come or go."""

    program: IntegerArrays
    settings: SimplexSettings
    memory: Memory
    workspace: Workspace
    stored_bases: Array
    basis_owners: Array


@kernel
def _take_stage(
    search: NodeSearch,
    tree: OpenNodes,
    d: Domain,
    bases: Bases,
    prices: Piece,
    controls: LoopControls,
) -> int:
    stage, changes = search.stage[0], tree.changes
    has_room_for_changes = changes.count[0] + d.program.columns + 2 <= changes.room
    if not has_room_for_changes or tree.waiting.count[0] + 2 > tree.waiting.room:
        return NEEDS_ROOM
    if stage == CHOOSING:
        return choose_node(search, tree, bases, controls)
    if stage == OPENING:
        return open_node(search, controls)
    if stage == ENTERING:
        return enter_node(search, changes, d, controls)
    if stage == DECIDING:
        return decide(search, changes, d, prices, controls)
    if stage == BRANCHING:
        return begin_branching(search, d.program, controls)
    if stage == DIVING:
        return go_on_diving(search, d, controls)
    if stage == NEXT_TRIAL:
        return try_or_split(search, tree, d, bases, controls)
    if stage == TRYING:
        return end_trial(search, changes, d, controls)
    return plunge(search, changes, d)


@kernel
def total_effort(order: Order) -> int:
    effort: int = order.effort[0] + order.effort[1] + order.effort[2]
    return effort


@kernel
def advance(
    engine: Engine,
    search_memory: Memory,
    tree_memory: Memory,
    room: TreeRoom,
    controls: LoopControls,
) -> int:
    """Start or resume the search, and return the reason why it stopped."""
    program, settings, w = engine.program, engine.settings, engine.workspace
    view = view_of(program)
    memory = rewound(engine.memory)
    s = by_address(lay_out_state(memory, view.rows, view.columns, len(program.lp.value), settings))
    f = by_address(lay_out_factors(memory, view.rows, settings))
    e = by_address(lay_out_elimination(memory, view.rows, settings.factor_space))
    d = by_address(lay_out_domain(memory, view))
    if is_short(memory):
        return NEEDS_MEMORY
    search = by_address(lay_out_search(rewound(search_memory), view.columns))
    tree = by_address(lay_out_tree(rewound(tree_memory), room))
    owners = engine.basis_owners
    bases = Bases(
        s.variables, len(owners), all_of(w.basis), all_of(engine.stored_bases), all_of(owners)
    )
    if s.stage[0] == UNLOADED:
        load_program(s, program.lp, w.basis)

    order = search.order
    pause_at = total_effort(order) + controls.effort_between_pauses
    event = GO_ON
    while event == GO_ON:
        if not order.is_pending[0]:
            event = _take_stage(search, tree, d, bases, all_of(w.prices), controls)
        elif total_effort(order) >= pause_at:
            event = PAUSED
        elif not work_on_lp(s, f, e, program, w, order, controls):
            event = NEEDS_MEMORY
    return event
