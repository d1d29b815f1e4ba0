"""The Lagrangian of the siting model, and its gradient by the multipliers (5.8 to 5.24)."""

from typing import NamedTuple

from legacy_port.arrays import Array
from legacy_port.compiling.entries import kernel
from legacy_port.methods.brent import LineRule, Probe
from legacy_port.methods.polak_ribiere import Advance, DescentState, iteration_for
from legacy_port.programs.siting.system import System

# How the cost comes in: not at all, as the capacities are given; as in OCT-I, II and III; or as
# in OCT-I with a barrier (5.9.3).
GIVEN, LIMIT_ON_TOTAL, AT_PEAKS, IN_EVERY_PERIOD, BARRIER_ON_TOTAL = range(5)
# Keeps the barrier finite where the cost is exactly at its limit.
_ON_THE_BARRIER = 1e-30
# The slots of Sweep.tally: the last line's trials, those that bracketed, and all sweeps forward.
TRIED, BRACKETING, EVALUATIONS = range(3)


class LagrangianWeights(NamedTuple):
    """One value an area, four for each site, and the penalty weights."""

    deficit: Array
    yield_smoothing: Array
    release_smoothing: Array
    terminal: Array
    cost: Array
    storage_penalty: float
    cost_penalty: float
    cost_limit: float
    cost_term: int


class Sweep(NamedTuple):
    """Row 0 of `storage` is given. `slope` is half of evaporation's derivative (5.17)."""

    system: System
    weights: LagrangianWeights
    ceiling: Array
    storage: Array
    slope: Array
    supplied: Array
    channel: Array
    multiplier: Array
    # The period that sets each site's capacity.
    peak: Array
    # The step and the value of each trial on the last line.
    tries: Array
    tally: Array


@kernel
def next_storage(start: float, gain: float, loss: float, exponent: float) -> tuple[float, float]:
    """Solve continuity (3.3) for the storage at a period's end. Return `slope` too.

    Evaporation depends on the mean storage, so this takes Newton's method.
    """
    twice = 2.0 * start + gain
    if loss == 0.0 or twice <= 0.0:
        return start + gain, 0.0
    mean = 0.5 * twice
    slope = 0.0
    lost = loss * mean**exponent
    for _ in range(100):
        slope = exponent * lost / mean
        fall = min((2.0 * mean + lost - twice) / (2.0 * mean + exponent * lost), 0.99)
        mean -= fall * mean
        if abs(fall) <= 1e-7 or mean < 1e-200:
            break
        if abs(fall) < 0.01:
            # The binomial series is as exact here, and far cheaper than another power.
            tail = 1.0 + (2.0 - exponent) / 3.0 * fall * (1.0 + 0.25 * (3.0 - exponent) * fall)
            lost -= lost * exponent * fall * (1.0 + 0.5 * (1.0 - exponent) * fall * tail)
        else:
            lost = loss * mean**exponent
    return 2.0 * mean - start, 0.5 * slope


@kernel
def _outside(value: float, least: float, most: float) -> float:
    return min(value - least, 0.0) + max(value - most, 0.0)


@kernel
def _cost(system: System, k: int, size: float) -> tuple[float, float]:
    """A site's cost, and its slope. Nothing is saved by a storage below zero."""
    if size <= 0.0:
        return 0.0, 0.0
    rise = system.quadratic_cost[k] * size
    return size * (system.cost[k] + rise), system.cost[k] + 2.0 * rise


@kernel
def forward(s: Sweep, controls: Array) -> None:
    """Run the storages, and total what each area receives and each channel carries."""
    system, storage = s.system, s.storage
    periods, sites = system.inflow.shape
    links = len(system.link_site)
    for t in range(periods):
        first = t * (links + sites)
        for j in range(len(system.returns_to)):
            s.supplied[t, j] = 0.0
        for k in range(sites):
            s.channel[t, k] = controls[first + links + k]
            storage[t + 1, k] = system.inflow[t, k] - s.channel[t, k]
        for k in range(sites):
            if system.below[k] >= 0:
                storage[t + 1, system.below[k]] += s.channel[t, k]
        for link in range(links):
            storage[t + 1, system.link_site[link]] -= controls[first + link]
            s.supplied[t, system.link_area[link]] += controls[first + link]
        for pair in range(len(system.carried)):
            s.channel[t, system.carried[pair, 1]] += controls[first + system.carried[pair, 0]]
        for lag in range(min(system.returned.shape[1], t + 1)):
            for j in range(len(system.returns_to)):
                if system.returns_to[j] >= 0:
                    back = system.returned[j, lag] * s.supplied[t - lag, j]
                    storage[t + 1, system.returns_to[j]] += back
        for k in range(sites):
            storage[t + 1, k], s.slope[t, k] = next_storage(
                storage[t, k], storage[t + 1, k], system.loss[t, k], system.exponent[k]
            )
            if t == 0 or storage[t + 1, k] > storage[s.peak[k], k]:
                s.peak[k] = t + 1


@kernel
def _floor(s: Sweep, k: int) -> float:
    """The dead storage. A reservoir whose size is given starts full."""
    size = s.storage[0, k] if s.weights.cost_term == GIVEN else max(s.storage[s.peak[k], k], 0.0)
    return float(s.system.dead_ratio[k] * size)


@kernel
def _limit_on_cost(s: Sweep) -> tuple[float, float]:
    """OCT-I's term for the limit on the total cost (5.12), and its slope in that total.

    As in the thesis, nothing checks that a step stays inside the barrier. Outside it the term is
    negative, so such a step looks like a gain.
    """
    w = s.weights
    if w.cost_term != LIMIT_ON_TOTAL and w.cost_term != BARRIER_ON_TOTAL:
        return 0.0, 0.0
    total = 0.0
    for k in range(len(s.peak)):
        total += _cost(s.system, k, s.storage[s.peak[k], k])[0]
    if w.cost_term == LIMIT_ON_TOTAL:
        excess = max(total - w.cost_limit, 0.0)  # (5.14)
        return w.cost_penalty * excess * excess, 2.0 * w.cost_penalty * excess
    room = w.cost_limit - total
    if abs(room) < _ON_THE_BARRIER:
        room = _ON_THE_BARRIER
    barrier = 1.0 / (w.cost_penalty * room)
    return barrier, barrier / room


@kernel
def _smoothing(s: Sweep, control: int) -> float:
    links = len(s.system.link_site)
    w = s.weights
    if control < links:
        return float(w.yield_smoothing[s.system.link_site[control]])
    return float(w.release_smoothing[control - links])


@kernel
def lagrangian(s: Sweep, controls: Array) -> float:
    """L1 (5.8), plus the cost term of OCT-I (5.13), OCT-II (5.18) or OCT-III (5.22)."""
    forward(s, controls)
    system, w, storage = s.system, s.weights, s.storage
    periods, sites = system.inflow.shape
    width = len(system.link_site) + sites
    total = violations = 0.0
    for j in range(len(w.deficit)):
        for t in range(periods):
            gap = s.supplied[t, j] - system.demand[t, j]
            total += w.deficit[j] * gap * gap
    for control in range(width):
        weight = _smoothing(s, control)
        for at in range(control + width, len(controls) if weight else 0, width):
            jump = controls[at] - controls[at - width]
            total += weight * jump * jump
    for k in range(sites):
        floor = _floor(s, k)
        drop = storage[periods, k] - storage[0, k]
        total += w.terminal[k] * drop * drop
        for t in range(periods):
            stored = _outside(storage[t + 1, k], floor, s.ceiling[k])
            carried = _outside(s.channel[t, k], system.min_flow[k], system.max_flow[k])
            violations += stored * stored + carried * carried
            if w.cost_term == IN_EVERY_PERIOD or (w.cost_term == AT_PEAKS and t + 1 == s.peak[k]):
                cost = _cost(system, k, storage[t + 1, k])[0]
                total += w.cost[k] * cost * cost
    return total + _limit_on_cost(s)[0] + w.storage_penalty * violations


@kernel
def backward(s: Sweep) -> None:
    """Each multiplier is the Lagrangian's change for one more unit of inflow, there and then.

    These are the adjoint equations of OCT-I (5.15), OCT-II (5.19) and OCT-III (5.23).
    """
    system, w, storage = s.system, s.weights, s.storage
    periods, sites = system.inflow.shape
    by_total_cost = _limit_on_cost(s)[1]
    is_weighted = w.cost_term == AT_PEAKS or w.cost_term == IN_EVERY_PERIOD
    for k in range(sites):
        floor = _floor(s, k)
        at_peak = 0.0
        if w.cost_term != GIVEN and floor > 0.0:
            # A higher peak raises the dead storage in every period.
            for t in range(periods):
                at_peak -= min(storage[t + 1, k] - floor, 0.0)
            at_peak *= 2.0 * w.storage_penalty * system.dead_ratio[k]
        later = 2.0 * w.terminal[k] * (storage[periods, k] - storage[0, k])
        for t in range(periods - 1, -1, -1):
            pull = 2.0 * w.storage_penalty * _outside(storage[t + 1, k], floor, s.ceiling[k])
            is_peak = t + 1 == s.peak[k]
            if w.cost_term == IN_EVERY_PERIOD or (is_peak and w.cost_term != GIVEN):
                cost, slope = _cost(system, k, storage[t + 1, k])
                by_cost = 2.0 * w.cost[k] * cost if is_weighted else by_total_cost
                pull += by_cost * slope + (at_peak if is_peak else 0.0)
            s.multiplier[t, k] = (later + pull) / (1.0 + s.slope[t, k])
            later = s.multiplier[t, k] * (1.0 - s.slope[t, k])


@kernel
def gradient(s: Sweep, controls: Array, out: Array) -> None:
    """The stationary conditions (5.9, 5.10), just after `lagrangian`."""
    backward(s)
    system, w, multiplier = s.system, s.weights, s.multiplier
    periods, sites = system.inflow.shape
    links = len(system.link_site)
    width = links + sites
    for t in range(periods):
        first = t * width
        for link in range(links):
            j = system.link_area[link]
            total = 2.0 * w.deficit[j] * (s.supplied[t, j] - system.demand[t, j])
            if system.returns_to[j] >= 0:
                for lag in range(min(system.returned.shape[1], periods - t)):
                    total += system.returned[j, lag] * multiplier[t + lag, system.returns_to[j]]
            out[first + link] = total - multiplier[t, system.link_site[link]]
        for k in range(sites):
            carried = _outside(s.channel[t, k], system.min_flow[k], system.max_flow[k])
            out[first + links + k] = 2.0 * w.storage_penalty * carried
        for pair in range(len(system.carried)):
            out[first + system.carried[pair, 0]] += out[first + links + system.carried[pair, 1]]
        for k in range(sites):
            downstream = multiplier[t, system.below[k]] if system.below[k] >= 0 else 0.0
            out[first + links + k] += downstream - multiplier[t, k]
    for control in range(width):
        weight = _smoothing(s, control)
        for at in range(control + width, len(controls) if weight else 0, width):
            jump = 2.0 * weight * (controls[at] - controls[at - width])
            out[at] += jump
            out[at - width] -= jump


@kernel
def _note(s: Sweep, probe: Probe, value: float) -> None:
    s.tally[EVALUATIONS] += 1
    tried = s.tally[TRIED]
    if tried < len(s.tries):
        s.tries[tried, 0] = probe.step
        s.tries[tried, 1] = value
        s.tally[TRIED] += 1
        if probe.rule < LineRule.PARABOLA:
            s.tally[BRACKETING] += 1


_iterate = iteration_for(lagrangian, gradient, _note, golden_at_vertex=True)


@kernel
def descend_by_sweeps(
    s: Sweep, search: DescentState, theta: float, iterations: int, least_gain: float
) -> tuple[Advance, int]:
    """At least one iteration. Return the last, and the number of line searches."""
    searches = 0
    while True:
        s.tally[TRIED] = s.tally[BRACKETING] = 0
        s.tally[EVALUATIONS] += 1
        advance = _iterate(s, search, theta, least_gain, 0.0)
        theta = advance.theta
        if advance.has_searched:
            searches += 1
        if advance.has_ended or searches >= iterations:
            forward(s, search.x)
            return advance, searches
