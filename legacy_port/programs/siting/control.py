"""The OCT module: runs the sweeps on a system under rising penalties."""

from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.compiling.entries import Entry
from legacy_port.methods.optimal_control import rising_penalties
from legacy_port.methods.polak_ribiere import Advance, DescentState, new_search
from legacy_port.programs.siting.sweeps import (
    BRACKETING,
    TRIED,
    LagrangianWeights,
    Sweep,
    descend_by_sweeps,
)
from legacy_port.programs.siting.system import System
from legacy_port.solvers.descent.steps import Iteration
from legacy_port.solvers.limits import Budget

DESCEND = Entry(descend_by_sweeps, "the double sweep", compile_seconds=6)
# The source gives neither. A round ends when a descent gains less than this, or at this count.
TOLERANCE = 1e-10
ITERATIONS_PER_ROUND = 500
_TRACED = 2000
_TRIES_KEPT = 64


class Controls(NamedTuple):
    """`values` is indexed [period, control]. Only the last round decides `has_converged`, as the
    earlier ones merely give it a start.
    """

    values: Array
    has_converged: bool


def new_sweep(system: System, weights: LagrangianWeights, first: Array, ceiling: Array) -> Sweep:
    periods, sites = system.inflow.shape
    return Sweep(
        system=system,
        weights=weights,
        ceiling=ceiling,
        storage=np.tile(first, (periods + 1, 1)),
        slope=np.zeros((periods, sites)),
        supplied=np.zeros(system.demand.shape),
        channel=np.zeros((periods, sites)),
        multiplier=np.zeros((periods, sites)),
        peak=np.zeros(sites, np.int64),
        tries=np.zeros((_TRIES_KEPT, 2)),
        tally=np.zeros(3, np.int64),
    )


def _summary(sweep: Sweep, advance: Advance) -> Iteration:
    return Iteration(
        value=float(advance.value),
        step=float(advance.theta),
        weight=float(advance.beta),
        tries=sweep.tries[: sweep.tally[TRIED]].copy(),
        bracketing=int(sweep.tally[BRACKETING]),
        penalty=sweep.weights.storage_penalty,
        multipliers=sweep.multiplier.copy(),
    )


def _one_round(
    sweep: Sweep, search: DescentState, most: int, budget: Budget, trace: list[Iteration] | None
) -> bool:
    """Descend under one penalty. Return whether the gains ended before the round did."""
    # Several rounds follow one another.
    descents = min(4 * ITERATIONS_PER_ROUND, budget.iterations_left)
    last = budget.iterations + most
    # The clock is read after each batch of iterations.
    batch = 1 + 10**5 // len(search.x)
    theta = 0.0
    while not budget.is_spent() and budget.iterations < last:
        kept = trace if trace is not None and len(trace) < _TRACED else None
        count = min(batch, budget.iterations_left, last - budget.iterations) if kept is None else 1
        descend = DESCEND.for_work(2.5e-5 * len(search.x) * descents)
        advance, searches = descend(sweep, search, theta, count, TOLERANCE)
        theta = advance.theta
        budget.iterations += searches
        if kept is not None and searches:
            kept.append(_summary(sweep, advance))
        if advance.has_ended:
            return True
    return False


def optimal_controls(
    sweep: Sweep,
    guess: Array,
    yield_limits: tuple[Array, Array],
    max_penalty: float,
    budget: Budget,
    trace: list[Iteration] | None,
    is_final: bool = False,
) -> Controls:
    """The sweep is left holding the storages of the controls.

    The last round of a run that `is_final` gives the answer, so only the budget can cut it short.
    """
    no_release = np.zeros(sweep.slope.shape)
    lower = np.hstack([yield_limits[0], no_release]).ravel()
    upper = np.hstack([yield_limits[1], no_release + sweep.system.max_flow]).ravel()
    controls = guess.ravel()
    has_converged = False
    for penalty in rising_penalties(max_penalty):
        now = sweep._replace(weights=sweep.weights._replace(storage_penalty=penalty))
        search = new_search(controls, lower, upper)
        is_uncapped = is_final and penalty == max_penalty
        most = budget.iterations_left if is_uncapped else ITERATIONS_PER_ROUND
        has_converged = _one_round(now, search, most, budget, trace)
        controls = search.x
        budget.report("descents", budget.iterations, penalty=penalty)
    return Controls(controls.reshape(guess.shape), has_converged)
