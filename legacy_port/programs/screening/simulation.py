"""The simulation from upstream to downstream, with the cost (6) and the constraints (7 to 17).

It is written once, on Numbers, so the same run gives values and derivatives.
"""

from math import inf
from typing import NamedTuple

from legacy_port.arrays import Array
from legacy_port.compiling.arena import Piece, piece
from legacy_port.compiling.autodiff import constant, get, larger, power, put, smaller
from legacy_port.compiling.entries import Entry, kernel
from legacy_port.compiling.tape import Number
from legacy_port.programs.base.lake import shape_at
from legacy_port.programs.storage_yield.trough import (
    SweptLake,
    area,
    refill_margin,
    sweep_back,
    sweep_forward,
)

HOURS_A_YEAR = 8760.0
# One hm³ falling one metre.
MWH_PER_HM3_AND_M = 9.81e3 / 3600


class System(NamedTuple):
    """`sites` has a record of each Candidate's numbers. `below` is -1 at a river's mouth.

    A lake's area is its coefficient times ``shape_at(shapes[k], volume)``. Where having a dam at
    all brings a cost or an area, a capacity up to `least_built` is no dam.
    """

    sites: Array
    order: Array
    below: Array
    inflow: Array
    half_loss: Array
    link_site: Array
    link_area: Array
    fractions: Array
    targets: Array
    firm_energy: float
    failures: int
    failure_share: float
    stops_at_first_fall: bool
    has_free_sizes: bool
    coefficients: Array
    shapes: Array
    environmental: Array
    least_built: float


class Decisions(NamedTuple):
    """`failure` is indexed [site, year], and `share` scales every target. `capacity` and `firm`
    count only if the sizes are free; otherwise the simulation finds them.
    """

    dead: Array
    yields: Array
    failure: Array
    capacity: Array
    firm: Array
    share: Array


class Limits(NamedTuple):
    """Each is met at 0 or less. Those by year are the pieces of one of the paper's constraints."""

    capacity: Array  # (7)
    refill: Array  # (8)
    dead_ratio: Array  # (9)
    floor: Array  # (11) for the areas, and (13) for the system
    target: Array  # (12) and (14)
    energy: Array  # (16)
    # With free sizes: the capacity holds each year's need, and each year has the firm power (17).
    holds: Array
    firm: Array


class SimulatedRun(NamedTuple):
    """Indexed by site and then period. `supply` is by area, the system last, and then year."""

    cost: Array
    capacity: Array
    firm: Array
    release: Array
    net_draw: Array
    needed: Array
    volume: Array
    spill: Array
    power: Array
    supply: Array
    generator: Array
    critical: Array
    ranks: Array
    no_loss: Array


@kernel
def _sift(cells: Array, ranks: Array, parent: int, count: int) -> None:
    while 2 * parent + 1 < count:
        child = 2 * parent + 1
        if child + 1 < count and cells[ranks[child + 1]].real > cells[ranks[child]].real:
            child += 1
        if cells[ranks[child]].real <= cells[ranks[parent]].real:
            return
        ranks[parent], ranks[child] = ranks[child], ranks[parent]
        parent = child


@kernel
def _rank(cells: Array, ranks: Array) -> None:
    """Heapsort the places of the cells, least first."""
    for k in range(len(cells)):
        ranks[k] = k
    for k in range(len(cells) // 2 - 1, -1, -1):
        _sift(cells, ranks, k, len(cells))
    for k in range(len(cells) - 1, 0, -1):
        ranks[0], ranks[k] = ranks[k], ranks[0]
        _sift(cells, ranks, 0, k)


@kernel
def size_generator(site: Array, powers: Array, ranks: Array, stops_at_first_fall: bool) -> float:
    """Try each possible power as the size, from the least (2 to 5). Build none that loses money."""
    _rank(powers, ranks)
    count = len(powers)
    below = size = 0.0
    best = -inf
    for rank in range(count):
        trial = powers[ranks[rank]].real
        mean_power = (below + (count - rank) * trial) / count
        cost = site["generator_cost"] * trial ** site["generator_exponent"]
        net = site["price_per_mwh"] * HOURS_A_YEAR * mean_power - cost
        if net > best:
            size, best = trial, net
        elif stops_at_first_fall and best - net > 1e-12 * cost:
            break
        below += trial
    return size if best > 0.0 else 0.0


@kernel
def _release(s: System, d: Decisions, run: SimulatedRun, tape: Piece) -> None:
    """Each yield, less its site's failure in that year, is spread over the periods (10)."""
    years, per_year = d.failure.shape[1], s.fractions.shape[1]
    run.supply[:], run.release[:] = 0.0, 0.0
    for link in range(len(s.link_site)):
        k, area = s.link_site[link], s.link_area[link]
        for y in range(years):
            given = get(tape, d.yields, link) * (1.0 - get(tape, d.failure[k], y))
            for i in (area, len(s.targets) - 1):
                put(run.supply[i], y, get(tape, run.supply[i], y) + given)
            for period in range(per_year):
                t = y * per_year + period
                released = get(tape, run.release[k], t) + given * s.fractions[area, period]
                put(run.release[k], t, released)


@kernel
def _is_left_out(s: System, d: Decisions, run: SimulatedRun, tape: Piece, k: int) -> bool:
    """Whether a site goes without the fixed cost and the lake that the least dam would bring."""
    if s.sites[k]["fixed_cost"] == 0.0 and shape_at(s.shapes[k], 0.0) == 0.0:
        return False
    if s.has_free_sizes:
        return bool(max(d.capacity[k].real, d.dead[k].real) <= s.least_built)
    no_lake = SweptLake(get(tape, d.dead, k), run.no_loss, s.shapes[k], 0.0)
    first, _ = sweep_back(no_lake, run.net_draw[k], run.needed[k])
    return bool(run.needed[k, first].real <= s.least_built)


@kernel
def _size_reservoir(
    s: System, d: Decisions, run: SimulatedRun, limits: Limits, tape: Piece, k: int
) -> tuple[Number, bool]:
    """Return the capacity, and whether the site is left out."""
    site = s.sites[k]
    per_year = s.fractions.shape[1]
    draw = run.net_draw[k]
    for t in range(len(draw)):
        put(draw, t, get(tape, draw, t) + get(tape, run.release[k], t))
    is_left_out = _is_left_out(s, d, run, tape, k)
    half_loss = run.no_loss if is_left_out else s.half_loss[k]
    lake = SweptLake(get(tape, d.dead, k), half_loss, s.shapes[k], 0.0)
    first, end = sweep_back(lake, draw, run.needed[k])
    run.critical[k, 0], run.critical[k, 1] = first, end
    full = get(tape, d.capacity, k) if s.has_free_sizes else get(tape, run.needed[k], first)
    if not is_left_out and full.value <= 0.0 and shape_at(lake.shape, 0.0) > 0.0:
        # It takes a dam, however small, to have the lake and its rain.
        full = full + 2 * s.least_built
    for y in range(d.failure.shape[1]):
        need = lake.dead
        for t in range(y * per_year, (y + 1) * per_year):
            need = larger(need, get(tape, run.needed[k], t))
        put(limits.holds[k], y, need - full)
    sweep_forward(lake, full, draw, run.volume[k], run.spill[k])
    put(run.capacity, k, full - full.value if is_left_out else full)
    put(limits.refill, k, 0.0 - refill_margin(lake, full, draw, end))
    put(limits.capacity[k], 0, site["min_capacity"] - full)
    put(limits.capacity[k], 1, full - site["max_capacity"])
    put(limits.dead_ratio[k], 0, site["min_dead_ratio"] * full - lake.dead)
    put(limits.dead_ratio[k], 1, lake.dead - site["max_dead_ratio"] * full)
    return full, is_left_out


@kernel
def _in_the_river(s: System, run: SimulatedRun, tape: Piece, k: int, t: int) -> Number:
    """The environmental flow goes wherever the spill does."""
    spill = get(tape, run.spill[k], t)
    return Number(spill.value + s.environmental[k, t], spill.row, tape)


@kernel
def _generate(
    s: System, d: Decisions, run: SimulatedRun, limits: Limits, tape: Piece, k: int
) -> Number:
    """The possible power (1), on the head at the period's mean volume. Return the firm power."""
    site = s.sites[k]
    per_year = s.fractions.shape[1]
    factor = MWH_PER_HM3_AND_M * site["efficiency"] * per_year / HOURS_A_YEAR
    nothing = constant(tape, 0.0)
    for t in range(run.power.shape[1]):
        volume = 0.5 * (get(tape, run.volume[k], t) + get(tape, run.volume[k], t + 1))
        head = site["level_coefficient"] * power(volume, site["level_exponent"]) - site["tailwater"]
        flow = get(tape, run.release[k], t) + _in_the_river(s, run, tape, k, t)
        put(run.power[k], t, factor * flow * larger(head, nothing))
    run.generator[k] = size_generator(site, run.power[k], run.ranks, s.stops_at_first_fall)
    # A generator's size is one of the powers, so it does not lower the least of them (15).
    least = constant(tape, inf)
    for y in range(d.failure.shape[1]):
        in_year = constant(tape, inf if run.generator[k] > 0.0 else 0.0)
        for t in range(y * per_year, (y + 1) * per_year):
            in_year = smaller(in_year, get(tape, run.power[k], t))
        put(limits.firm[k], y, get(tape, d.firm, k) - in_year)
        least = smaller(least, in_year)
    put(run.firm, k, least)
    return get(tape, d.firm, k) if s.has_free_sizes else least


@kernel
def _dependability(s: System, d: Decisions, run: SimulatedRun, limits: Limits, tape: Piece) -> None:
    """The worst years may fail, down to a floor (11 to 14)."""
    for i in range(len(s.targets)):
        target = s.targets[i] * get(tape, d.share, 0)
        _rank(run.supply[i], run.ranks)
        for rank in range(d.failure.shape[1]):
            y = run.ranks[rank]
            supply = get(tape, run.supply[i], y)
            put(limits.floor[i], y, s.failure_share * target - supply)
            shortage = target - supply if rank >= s.failures else constant(tape, -1e30)
            put(limits.target[i], y, shortage)


def simulate(
    s: System, d: Decisions, run: SimulatedRun, limits: Limits, tape_memory: Array
) -> None:
    tape = piece(tape_memory, 0, len(tape_memory))
    _release(s, d, run, tape)
    for k in s.order:
        for t in range(s.inflow.shape[1]):
            run.net_draw[k, t] = -(s.inflow[k, t] - s.environmental[k, t])
    cost = firm = constant(tape, 0.0)
    for k in s.order:
        site = s.sites[k]
        full, is_left_out = _size_reservoir(s, d, run, limits, tape, k)
        flooded = s.coefficients[k] * area(s.shapes[k], full)
        if is_left_out:
            full = get(tape, run.capacity, k)
        cost = cost + site["cost"] * power(full, site["cost_exponent"])
        if not is_left_out:
            cost = cost + site["land_cost"] * power(flooded, site["land_exponent"])
            cost = cost + site["fixed_cost"]
        firm = firm + _generate(s, d, run, limits, tape, k)
        if s.below[k] < 0:
            continue
        for t in range(s.inflow.shape[1]):
            passed = site["spill_passed"] * _in_the_river(s, run, tape, k, t)
            passed = passed + site["release_passed"] * get(tape, run.release[k], t)
            put(run.net_draw[s.below[k]], t, get(tape, run.net_draw[s.below[k]], t) - passed)
    _dependability(s, d, run, limits, tape)
    put(run.cost, 0, cost)
    put(limits.energy, 0, s.firm_energy * get(tape, d.share, 0) - HOURS_A_YEAR * firm)


SIMULATE = Entry(simulate, "the yield model", compile_seconds=6)
