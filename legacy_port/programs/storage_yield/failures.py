"""Which years a lone reservoir should fail in, so as to need the least storage.

For a given capacity, a backward sweep keeps the least need for each number of failures still
allowed. A lower need is never worse earlier on, so that is exact. Bisection does the rest.
"""

from contextlib import suppress
from math import inf
from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.compiling.arena import piece
from legacy_port.compiling.autodiff import constant, new_tape
from legacy_port.compiling.entries import Entry, kernel
from legacy_port.errors import OutOfTime
from legacy_port.programs.base.lake import table_rows, turning_volume
from legacy_port.programs.storage_yield.bisection import PRECISION, Edge, edge
from legacy_port.programs.storage_yield.lone import Lone as Lone
from legacy_port.programs.storage_yield.trough import SweptLake, needed_before, sweep_back
from legacy_port.solvers.limits import Budget

# Periods times states that are swept between two looks at the clock.
_WORK_AT_ONCE = 1_000_000
_ROUNDING = 1e-14


class _TriedSizes(NamedTuple):
    """A capacity and a yield, with release less inflow in a good year and in a failing one."""

    half_loss: Array
    shape: Array
    dead: float
    full: float
    bounds: Array
    good_draws: Array
    failing_draws: Array


def _sweep(
    half_loss: Array,
    shape: Array,
    dead: float,
    top: float,
    draws: Array,
    needed: Array,
    memory: Array,
) -> tuple[int, int]:
    lake = SweptLake(constant(piece(memory, 0, 4), dead), half_loss, shape, top)
    return sweep_back(lake, draws, needed)


@kernel
def _year_back(trial: _TriedSizes, lake: SweptLake, year: int, draws: Array, need: float) -> float:
    """The need at a year's start for a `need` at its end. Infinite if it passes the capacity."""
    tape = lake.dead.tape
    for t in range(trial.bounds[year + 1] - 1, trial.bounds[year] - 1, -1):
        if need > trial.full:
            return inf
        if trial.half_loss[t] == 0.0:
            need = max(need + draws[t], trial.dead)
        else:
            need = needed_before(lake, t, constant(tape, need), constant(tape, draws[t])).value
    return need if need <= trial.full else inf


def _sweep_years(
    trial: _TriedSizes, first: int, end: int, needs: Array, fails: Array, memory: Array
) -> None:
    """``needs[k]`` is the least need with k failures to spend, and `fails` says how it came."""
    dead = constant(piece(memory, 0, 4), trial.dead)
    lake = SweptLake(dead, trial.half_loss, trial.shape, trial.full)
    for year in range(end - 1, first - 1, -1):
        # Most neighbours have the same need, so the year is swept only where that changes.
        after = inf
        if_good = inf
        if_failing = inf
        for allowed in range(len(needs)):
            with_one_spent = if_failing
            if needs[allowed] != after:
                after = needs[allowed]
                if_good = _year_back(trial, lake, year, trial.good_draws, after)
                if allowed + 1 < len(needs):
                    if_failing = _year_back(trial, lake, year, trial.failing_draws, after)
            fails[year, allowed] = with_one_spent < if_good
            needs[allowed] = min(with_one_spent, if_good)


_SWEEP = Entry(_sweep, compile_seconds=2)
_SWEEP_YEARS = Entry(_sweep_years, "the sequent trough", compile_seconds=1)


def demands(r: Lone, annual: float, fails: Array) -> Array:
    return r.demands(annual, fails)


def needs_for(r: Lone, releases: Array, full: float | None = None) -> tuple[Array, tuple[int, int]]:
    """The volume needed at the start of each period, and the critical period.

    Without the `full` volume, the needs do not count on the rain that a fuller lake would catch.
    """
    needed = np.zeros(len(r.inflow) + 1, complex)
    draws = releases - r.inflow + 0j
    sweep = _SWEEP.for_work(4e-5 * len(draws))
    loss = r.loss if full is None else r.loss_at(full)
    critical = sweep(
        0.5 * loss, r.shape, float(r.dead), float(full or 0), draws, needed, new_tape(1)
    )
    return needed.real, critical


def trough(r: Lone, annual: float, fails: Array) -> tuple[Array, tuple[int, int]]:
    return needs_for(r, r.demands(annual, fails))


def failure_years(r: Lone, annual: float, full: float) -> Array | None:
    """The fewest years whose failure lets the capacity suffice, or None if they are too many."""
    years = r.years
    trial = _TriedSizes(
        half_loss=0.5 * r.loss_at(full),
        shape=r.shape,
        dead=float(r.dead),
        full=float(full),
        bounds=r.year_bounds,
        good_draws=annual * r.pattern - r.inflow,
        failing_draws=annual * r.failure_share * r.pattern - r.inflow,
    )
    needs = np.full(r.failures + 1, trial.dead)
    choices = np.zeros((years, r.failures + 1), np.bool_)
    seconds = 4e-5 * len(r.inflow) * min(1 + 2 * r.failures, 8)
    at_once = max(_WORK_AT_ONCE // (r.per_year * len(needs)), 1)
    for end in range(years, 0, -at_once):
        if end < years:
            Budget().check_time()
        sweep = _SWEEP_YEARS.for_work(seconds)
        sweep(trial, max(end - at_once, 0), end, needs, choices, new_tape(1))
    is_enough = needs <= _may_start_with(r, full)
    if not is_enough[-1]:
        return None
    fails = np.zeros(years, np.bool_)
    allowed = int(is_enough.argmax())
    for year in range(years):
        if choices[year, allowed]:
            fails[year] = True
            allowed -= 1
    return fails


def _may_start_with(r: Lone, full: float) -> float:
    """The greatest first need that is met. Rounding must not decide whether a first storage is."""
    if r.first_storage is None:
        return full
    return r.start(full) + _ROUNDING * (r.least_full + float(np.abs(r.inflow).max()))


def ample_volume(r: Lone, annual: float) -> float:
    """A full volume that is enough for a yield, if any is.

    A lake that holds the greatest need never fails once it is full, so it can spill the rest.
    """
    ample = float(needs_for(r, annual * r.pattern)[0].max())
    if r.first_storage is not None and r.has_steep_rain:
        last_row = table_rows(r.shape) - 1
        ample = max(ample, turning_volume(r.shape, -0.5 * float(r.loss.min()), last_row))
    return max(ample, r.least_full)


def search_storage(r: Lone, annual: float) -> Edge[Array]:
    """The least full volume, and its failure years. It is infinite if no volume is enough.

    Years that work have a need of their own, which is often the answer. So each success moves
    the upper end down to that need, and every other trial is made just below it.
    """
    fails = np.zeros(r.years, np.bool_)
    good = ample_volume(r, annual)
    bad = r.least_full
    if not good < inf:
        return Edge(good, fails, True)
    is_close_trial = False
    with suppress(OutOfTime):
        if r.first_storage is not None:
            if (found := failure_years(r, annual, good)) is None:
                return Edge(inf, fails, True)
            fails = found
        if r.has_steep_rain:
            # The needs then depend on the capacity, so only bisection will do.
            return edge(lambda full: failure_years(r, annual, full), good, fails, bad, good)
        while r.failures and good - bad > 2 * PRECISION * good:
            Budget().check_time()
            full = good * (1 - PRECISION) if is_close_trial else 0.5 * (good + bad)
            if (found := failure_years(r, annual, full)) is None:
                bad = full
            else:
                fails = found
                good = min(max(float(trough(r, annual, fails)[0].max()), r.least_full), full)
            is_close_trial = not is_close_trial
        return Edge(good, fails, True)
    return Edge(good, fails, False)


def least_storage(r: Lone, annual: float) -> Array:
    """The failure years that need the least."""
    return search_storage(r, annual).witness


def search_yield(r: Lone, full: float) -> Edge[Array] | None:
    """The greatest yield, and its failure years. None if the lake runs dry with no yield at all."""
    none = np.zeros(r.years, np.bool_)
    needed = needs_for(r, 0 * r.pattern, full)[0]
    if not (needed.max() <= full and needed[0] <= _may_start_with(r, full)):
        return None
    # No year that is served in full can take more than all the water.
    yearly_shares = np.add.reduceat(r.pattern, r.year_bounds[:-1])
    first_share = r.pattern[: r.per_year].sum()
    least_share = yearly_shares.min(where=yearly_shares > 0, initial=1.0)
    water = r.most_water(full)
    beyond = 2 * water / max(first_share, 1e-12)
    while beyond * least_share < water:
        beyond *= 2
    return edge(lambda annual: failure_years(r, annual, full), 0.0, none, beyond, beyond)
