"""Two limits on a plant's energy that tie it to the sizes of the plant and of its dam.

McCormick's planes let a period be a blend of two states: a full lake that releases a flood, and an
empty lake that releases nothing. All the water then falls from the top of a lake that is half
empty. But no plant can use a flood, and no lake is higher than its dam.

Each limit is written as a weighted average of points, whose convex hull holds every true operation.

Symbol  Meaning
P       the size of plant that a period's energy needs (11), so that P <= x
c       the P that a unit of flow and of head can give at best (13), so that P <= c Q S
x, K    the sizes of the plant and of the dam
Q, S    the plant's flow and head
V, W    the lake's volume, and all the water that passes the plant in a cycle
l, h    the low and the high end of a range, as in Sl and Sh
"""

from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.programs.basin.curves import level_m
from legacy_port.programs.basin.formulation import Formulation
from legacy_port.programs.basin.problem import Basin
from legacy_port.programs.basin.ranges import Range
from legacy_port.programs.basin.works import Dam, Plant
from legacy_port.solvers.assembly import Assembly
from legacy_port.solvers.concave.problem import Box

# Where the tangents touch 1/S, as shares of the way down from the greatest head. They are closest
# near the top, where most water falls.
_TOUCHES = np.linspace(1, 0, 5) ** 1.5
# No tangent touches below this share of the greatest head, or below this head, as 1/S has no limit.
_LOWEST_SHARE, _LOWEST_HEAD_M = 0.2, 1e-3


class PlantInBox(NamedTuple):
    """The plant at node `k`, with the columns of its Q and W, and what a box leaves to its head.

    In each period the head is in the range `head`, and the tailwater is at least `tailwater`.
    """

    k: int
    flow: Array
    water: Array
    head: Range
    tailwater: Array


class EnergyRows(NamedTuple):
    """The rows that limit a plant's energy, and the coefficient of each period's MWh in them."""

    rows: Array
    per_mwh: Array


def _best_mwh_per_m3s_and_m(basin: Basin, plant: Plant) -> Array:
    """With the most of its efficiency that the plant keeps at any flow and head."""
    share = max(plant.efficiency_by_flow, default=1.0) * max(plant.efficiency_by_head, default=1.0)
    return share * basin.mwh_per_m3s_and_m(plant)


def add_cycle_hull(
    lp: Assembly, model: Formulation, box: Box, at: PlantInBox, dam: Dam
) -> EnergyRows:
    """All the water of a cycle falls from no higher than the top of the dam.

    No volume is above K, so no head is above S(K), the head of a full dam over the lowest
    tailwater. Hence (Q - Ql)(S(K) - S) >= 0. Multiply that by d, the hm³ that 1 m³/s carries in a
    period, and add up the periods. The sum of d Q is W, and that of d Ql is called W0:

        sum of d P / c  <=  sum of d Q S  <=  sum of d Ql S  +  (W - W0) S(K)

    S(K) is straight between the points of the dam's curve. So the last term is a weighted average
    of its values at those points, at Wl and at Wh, with weights that also average to K and to W.
    If the plant is not built, there is no energy, and all the weights are 0.
    """
    basin = model.basin
    plant = model.plants[at.k]
    size = model.size[at.k, "dam"]
    sizes = np.clip(dam.volumes_hm3, box.lower[size], box.upper[size])
    heads = (level_m(dam, sizes) - at.tailwater.min()).clip(0)
    waters = np.array([box.lower[at.water], box.upper[at.water]])
    weights = lp.columns((2, len(sizes)), 0, _is_new(sizes))

    if (built := model.built.get((at.k, "plant"))) is None:
        lp.add((lp.rows(1, upper=1), weights, 1))
    else:
        row = lp.rows(1, upper=0)
        lp.add((row, weights, 1), (row, built, -1))
    _add_mean(lp, size, weights, sizes, box.lower[size])
    _add_mean(lp, at.water, weights, waters, box.lower[at.water])
    d = basin.hm3_per_m3s
    per_mwh = d / _best_mwh_per_m3s_and_m(basin, plant)
    least = d * box.lower[at.flow]
    row = lp.rows(1, upper=0)
    lp.add(
        (row, model.energy[at.k], per_mwh),
        (row, model.head[at.k], -least),
        (row, weights, (least.sum() - waters) * heads),
    )
    return EnergyRows(row, per_mwh)


def add_period_hulls(lp: Assembly, model: Formulation, box: Box, at: PlantInBox) -> EnergyRows:
    """In each period, the power needs a plant as large as itself, and a flow of P / (c S).

    1/S is convex, so it lies above its tangent at any head S0. Let f(S) be the greatest of a few
    such tangents. Then

        c Q  >=  P / S  >=  P f(S)  >=  P (2 S0 - S) / S0²

    At a given head, a plant either makes no more than the least flow gives, or is between that and
    P = xl, or between P = xl and P = xh. So it is a weighted average of three states:

        state   power      flow           size
        idle    c Ql S     Ql             xl
        small   xl         xl f(S) / c    xl
        large   xh         xh f(S) / c    xh

    The head S also needs a volume V(S), and a dam of max(V(S), Kl). All these are straight in S,
    but for the corners of f, the points of the dam's curve, and Kl. So the three states at those
    heads are enough: P is at most their mean power, and Q, x, S, V and K are at least their means.

    Multiply the first inequality by S0², and use P S <= P Sl + x (S - Sl). For each S0, and with
    Ql = 0, the rows therefore imply the cut

        (2 S0 - Sl) P  <=  c S0² Q + w

    where w lies under McCormick's planes for x (S - Sl). They are tighter than those cuts, since
    they average volumes. Where the curve is concave, a lake that is full for half the time has less
    head than one that is half full.
    """
    basin = model.basin
    k = at.k
    plant = model.plants[k]
    node = basin.nodes[k]
    dam = node.dam if node.has_curve else None
    full_output = basin.full_output(plant)[:, None]
    c = _best_mwh_per_m3s_and_m(basin, plant)[:, None] / full_output
    size, flow = model.size[k, "plant"], at.flow[:, None]

    touches = _touches(at.head)
    least_dam = box.lower[model.size[k, "dam"]] if dam else np.zeros(1)
    bends = np.append(dam.elevations_m[:-1], level_m(dam, least_dam)) if dam else np.zeros(0)
    heads = _corners(at.head, touches, bends - at.tailwater[:, None])
    inverse = (2 / touches[:, None] - heads[:, :, None] / touches[:, None] ** 2).max(axis=2)
    large = np.minimum(box.upper[size], c * box.upper[flow] * heads[:, -1:])
    small = np.minimum(box.lower[size], large)
    least_flow = box.lower[flow]
    ones = np.ones(heads.shape)
    powers = np.array([c * least_flow * heads, small * ones, large * ones])
    flows = np.array([least_flow * ones, small * inverse / c, large * inverse / c])
    sizes = np.array([small * ones, small * ones, large * ones])
    is_needed = _is_new(heads) & np.array([ones > 0, small * ones > 0, large * ones > small])
    weights = lp.columns(powers.shape, 0, is_needed)

    lp.add((lp.rows(flow.shape, 1, 1), weights, 1))
    rows = lp.rows(flow.shape, upper=0)
    lp.add((rows, model.energy[k][:, None], 1 / full_output), (rows, weights, -powers))
    _add_mean(lp, flow, weights, flows, least_flow)
    _add_mean(lp, size, weights, sizes, small)
    _add_mean(lp, model.head[k][:, None], weights, heads, heads[:, :1])
    if dam:
        volumes = _least_volumes(dam, heads, at.tailwater[:, None])
        _add_mean(lp, model.volume[k][:, None], weights, volumes, volumes[:, :1])
        dams = np.maximum(volumes, least_dam)
        _add_mean(lp, model.size[k, "dam"], weights, dams, dams[:, :1])
    return EnergyRows(rows.ravel(), 1 / full_output.ravel())


def _add_mean(lp: Assembly, column: Array, weights: Array, values: Array, base: Array) -> None:
    """A column is at least the mean of its values. They count from `base`, to lose no digits."""
    rows = lp.rows(base.shape, lower=base)
    lp.add((rows, column, 1), (rows, weights, base - values))


def _is_new(points: Array) -> Array:
    """A point that repeats the one before needs no weight. Its column keeps the LP's shape."""
    is_new: Array = np.diff(points, prepend=-np.inf) > 0
    return is_new


def _touches(head: Range) -> Array:
    """The rising heads S0, indexed [period, touch]."""
    high = np.maximum(head.high, _LOWEST_HEAD_M)[:, None]
    low = np.maximum(head.low[:, None], _LOWEST_SHARE * high)
    touches: Array = high * (low / high) ** _TOUCHES
    return touches


def _corners(head: Range, touches: Array, bends: Array) -> Array:
    """The ends of the head's range, the heads at which two tangents meet, and the `bends`."""
    low, high = head.low[:, None], head.high[:, None]
    meetings = 2 / (1 / touches[:, :-1] + 1 / touches[:, 1:])
    return np.sort(np.hstack((low, meetings, bends, high)).clip(low, high))


def _least_volumes(dam: Dam, heads: Array, tailwater: Array) -> Array:
    """A head of 0 needs none, as it also stands for the negative head of a plant not built."""
    # Just under the level, so that a flat stretch of the curve counts from its start.
    volumes = np.interp(tailwater + heads - 1e-9, dam.elevations_m, dam.volumes_hm3)
    return np.where(heads > 0, volumes, 0.0)
