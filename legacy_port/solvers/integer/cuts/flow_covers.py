"""Generalised flow covers (Van Roy and Wolsey 1986).

A row is read as one node of a network: inflows less outflows are at most d, and each arc carries
at most its capacity m, and nothing unless its 0-1 switch y is on. A *flow cover* is a set of arcs
whose capacities, inflows less outflows, exceed d by some excess e. Then

    sum over the cover's inflows of (flow + max(m - e, 0) (1 - y))
        <= d + the capacities of the cover's outflows + sum over other outflows of min(flow, e y)

and for each other outflow the cut takes whichever of the two is smaller at the LP's point.
"""

from math import inf

from legacy_port.compiling.entries import kernel
from legacy_port.solvers.integer.cuts.covers import margin
from legacy_port.solvers.integer.cuts.rows import FLOW_COVER
from legacy_port.solvers.integer.cuts.state import FoundCuts, LpPoint, Terms, sort_terms
from legacy_port.solvers.integer.cuts.substitution import add_term, add_to_draft, offer_draft
from legacy_port.solvers.integer.propagation import DOWN, UP
from legacy_port.solvers.integer.views import INTEGRAL
from legacy_port.solvers.simplex.sparse import clear
from legacy_port.solvers.simplex.state import NONE, Vector


@kernel
def _read_as_arcs(t: Terms, point: LpPoint, total: Vector, sign: float) -> bool:
    """Each term is an arc, with the flow ``|weight| * z``. False unless some flow has a switch."""
    p = point.program
    t.count[0] = 0
    t.limit[0] = t.size[0] = 0.0
    has_switch = False
    for place in range(total.size[0]):
        j = total.nonzero[place]
        entry, at, k = sign * total.value[j], 2 * j + DOWN, t.count[0]
        if abs(entry) < 1e-50:
            continue
        if p.lower[j] == -inf and p.upper[j] == inf:
            return False
        is_column = j < p.columns
        is_nearer_upper = not is_column and p.upper[j] - point.x[j] < point.x[j] - p.lower[j]
        add_term(t, point, j, entry, DOWN if p.lower[j] == -inf or is_nearer_upper else UP, False)
        if is_column and p.is_integer[j] and p.lower[j] == 0.0 and p.upper[j] == 1.0:
            t.switch[k] = j
        elif is_column and point.slope[at] > 0.0 and point.constant[at] == p.lower[j]:
            t.switch[k], t.width[k] = point.switch[at], point.slope[at]
            has_switch = True
    return has_switch


@kernel
def _switched_on(t: Terms, point: LpPoint, k: int) -> float:
    value: float = 1.0 if t.switch[k] == NONE else point.x[t.switch[k]]
    return value


@kernel
def _choose_cover(t: Terms, point: LpPoint) -> float:
    """Mark the cover with 1 in `cut`, and return its excess.

    It starts as all the outflows that have a capacity. Inflows join it and outflows leave it, first
    those whose switches are nearest to saying so.
    """
    excess: float = -t.limit[0]
    size = t.size[0]
    arcs = 0
    for k in range(t.count[0]):
        capacity = abs(t.weight[k]) * t.width[k]
        t.cut[k] = 0.0
        is_idle_and_fixed = t.switch[k] == NONE and t.value[k] <= INTEGRAL
        if 0.0 < capacity < inf and not is_idle_and_fixed:
            is_on = _switched_on(t, point, k) if t.switch[k] != NONE else t.value[k] / t.width[k]
            t.order[arcs] = k
            t.key[k] = (1.0 - is_on if t.weight[k] > 0.0 else is_on) / capacity
            arcs += 1
            size += capacity
            if t.weight[k] < 0.0:
                t.cut[k] = 1.0
                excess -= capacity
    sort_terms(t, arcs)
    for place in range(arcs):
        k = t.order[place]
        if excess > margin(size) and t.key[k] > 0.0:
            break
        t.cut[k] = 1.0 - t.cut[k]
        excess += abs(t.weight[k]) * t.width[k]
    t.size[0] = size
    return excess if excess > margin(size) else 0.0


@kernel
def offer_flow_cover(
    found: FoundCuts, t: Terms, point: LpPoint, total: Vector, sign: float
) -> None:
    if not _read_as_arcs(t, point, total, sign):
        return
    excess = _choose_cover(t, point)
    if excess == 0.0:
        return
    p = point.program
    clear(found.draft)
    most = t.limit[0]
    for k in range(t.count[0]):
        weight, is_in_cover, switch = t.weight[k], t.cut[k] == 1.0, t.switch[k]
        capacity = abs(weight) * t.width[k]
        keeps_flow = False
        if weight > 0.0 and is_in_cover:
            keeps_flow = True
            if switch != NONE and capacity > excess:
                add_to_draft(found, p, switch, excess - capacity)
                most -= capacity - excess
        elif weight < 0.0 and is_in_cover:
            most += capacity
        elif weight < 0.0:
            flow = -weight * t.value[k]
            keeps_flow = switch == NONE or flow <= excess * _switched_on(t, point, k)
            if not keeps_flow:
                add_to_draft(found, p, switch, -excess)
        if keeps_flow:
            entry = weight * t.direction[k]
            add_to_draft(found, p, t.variable[k], entry)
            most += entry * t.anchor[k]
    offer_draft(found, point, most, t.size[0], FLOW_COVER)
