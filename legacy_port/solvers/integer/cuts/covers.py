"""Lifted covers. A *cover* is a set of 0-1 items that together are too heavy for their knapsack.

Not all of them can be taken. *Lifting* then gives the other items the largest coefficients that
keep this true: as Letchford and Souli (2019) do it, or as Marchand and Wolsey (1999) do where
continuous terms can make the knapsack larger.
"""

from legacy_port.compiling.entries import kernel
from legacy_port.solvers.allowance import doubt
from legacy_port.solvers.integer.cuts.rows import COVER
from legacy_port.solvers.integer.cuts.state import FoundCuts, LpPoint, Terms, sort_terms
from legacy_port.solvers.integer.cuts.substitution import offer_terms
from legacy_port.solvers.integer.views import INTEGRAL

# A sum of rows has the rounding of all its steps, which this share of its terms covers.
_SHARE_OF_TERMS = 1e-7


@kernel
def margin(size: float) -> float:
    """A cover must be too heavy by this much, so that the row truly rules it out."""
    return max(_SHARE_OF_TERMS * size, doubt(size))


@kernel
def _is_item(t: Terms, k: int) -> bool:
    return bool(t.is_whole[k] and t.width[k] == 1.0)


@kernel
def _taken(t: Terms, k: int) -> float:
    """An item with a negative weight counts as taken when its term is 0."""
    value: float = t.value[k]
    return value if t.weight[k] > 0.0 else 1.0 - value


@kernel
def _choose_cover(t: Terms, capacity: float) -> tuple[int, float]:
    """Take the items that the LP takes most. Return how many, heaviest first, and their weight."""
    items = 0
    for k in range(t.count[0]):
        if _is_item(t, k) and _taken(t, k) > INTEGRAL and abs(t.weight[k]) > 1e-9 * capacity:
            t.order[items] = k
            t.key[k] = (1.0 - _taken(t, k)) / abs(t.weight[k])
            items += 1
    sort_terms(t, items)
    count, weight = 0, 0.0
    while count < items and weight <= capacity:
        weight += abs(t.weight[t.order[count]])
        count += 1
    if weight <= capacity:
        return 0, 0.0
    # Leave out the partly taken items that the cover can do without.
    for place in range(count - 1, -1, -1):
        k = t.order[place]
        if _taken(t, k) < 1.0 - INTEGRAL and weight - abs(t.weight[k]) > capacity:
            weight -= abs(t.weight[k])
            count -= 1
            t.order[place] = t.order[count]
    for place in range(count):
        t.key[t.order[place]] = -abs(t.weight[t.order[place]])
    sort_terms(t, count)
    return count, weight


@kernel
def _lift_pure(t: Terms, count: int, weight: float, capacity: float) -> float:
    """Trim the heaviest items until the cover just fits. Return the cut's limit.

    An item then counts for as many of the trimmed ones, heaviest first, as it outweighs.
    """
    trimmed = capacity
    for place in range(count):
        weight -= abs(t.weight[t.order[place]])
        trimmed = (capacity - weight) / (place + 1)
        if place + 1 == count or trimmed >= abs(t.weight[t.order[place + 1]]):
            break
    for k in range(t.count[0]):
        outweighed, total = 0, 0.0
        while _is_item(t, k) and outweighed < count:
            total += min(abs(t.weight[t.order[outweighed]]), trimmed)
            if total >= abs(t.weight[k]):
                break
            outweighed += 1
        t.cut[k] = float(outweighed)
    for place in range(count):
        t.cut[t.order[place]] = max(t.cut[t.order[place]], 1.0)
    return count - 1.0


@kernel
def _lift_mixed(t: Terms, count: int, excess: float) -> float:
    """The continuous terms must make up the cover's excess, unless an item stays out."""
    for k in range(t.count[0]):
        if not _is_item(t, k):
            t.cut[k] = min(t.weight[k], 0.0)
            continue
        weight = abs(t.weight[k])
        heavy, total = 0, 0.0
        while heavy < count and abs(t.weight[t.order[heavy]]) > excess and total < weight:
            following = total + abs(t.weight[t.order[heavy]])
            if weight <= following - excess:
                total = weight
            else:
                heavy, total = heavy + 1, following
        t.cut[k] = heavy * excess + weight - total
    most = -excess
    for place in range(count):
        k = t.order[place]
        t.cut[k] = min(abs(t.weight[k]), excess)
        most += t.cut[k]
    return most


@kernel
def offer_cover(found: FoundCuts, t: Terms, point: LpPoint) -> None:
    capacity, size = t.limit[0], t.size[0]
    can_grow = has_fraction = False
    for k in range(t.count[0]):
        if _is_item(t, k):
            capacity -= min(t.weight[k], 0.0)
            size += abs(t.weight[k])
            has_fraction = has_fraction or INTEGRAL < t.value[k] < 1.0 - INTEGRAL
        elif t.weight[k] < 0.0:
            can_grow = True
    if not has_fraction or capacity < 0.0:
        return
    count, weight = _choose_cover(t, capacity + 2.0 * margin(size))
    if count == 0:
        return
    if not can_grow:
        most = _lift_pure(t, count, weight, capacity + margin(size))
    elif abs(t.weight[t.order[0]]) > weight - capacity:
        most = _lift_mixed(t, count, weight - capacity)
    else:
        return
    violation = -most
    for k in range(t.count[0]):
        violation += t.cut[k] * (_taken(t, k) if _is_item(t, k) else t.value[k])
        if _is_item(t, k) and t.weight[k] < 0.0:
            most -= t.cut[k]
            t.cut[k] = -t.cut[k]
    if violation > INTEGRAL:
        offer_terms(found, t, point, most, size if can_grow else 0.0, COVER)
