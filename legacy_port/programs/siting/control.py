"""The OCT module: runs the sweeps on a system under rising penalties."""

import numpy as np

from legacy_port.arithmetic.machines import Array
from legacy_port.compiling.entries import Entry
from legacy_port.programs.siting.sweeps import Sweep, Weights, descend_by_sweeps
from legacy_port.programs.siting.system import System
from legacy_port.solvers.descent.conjugate import Iteration, new_search
from legacy_port.solvers.descent.control import rising_penalties
from legacy_port.solvers.descent.functions import run_descent
from legacy_port.solvers.limits import Budget

DESCEND = Entry(descend_by_sweeps, "the double sweep", compile_seconds=6)
# The source gives neither. A round ends when a descent gains less than this, or at this count.
TOLERANCE, ITERATIONS_PER_ROUND = 1e-10, 500
_TRACED = 2000


def new_sweep(system: System, weights: Weights, first: Array, ceiling: Array) -> Sweep:
    periods, sites = system.inflow.shape
    slope, channel, multiplier = np.zeros((3, periods, sites))
    storage, supplied = np.tile(first, (periods + 1, 1)), np.zeros(system.demand.shape)
    return Sweep(
        system,
        weights,
        ceiling,
        storage,
        slope,
        supplied,
        channel,
        multiplier,
        np.zeros(sites, np.int64),
    )


def optimal_controls(
    sweep: Sweep,
    guess: Array,
    yield_limits: tuple[Array, Array],
    max_penalty: float,
    budget: Budget,
    trace: list[Iteration] | None,
) -> Array:
    """Indexed [period, control]. The sweep is left holding their storages."""
    no_release = np.zeros(sweep.slope.shape)
    lower = np.hstack([yield_limits[0], no_release]).ravel()
    upper = np.hstack([yield_limits[1], no_release + sweep.system.max_flow]).ravel()
    controls = guess.ravel()
    for penalty in rising_penalties(max_penalty):
        now = sweep._replace(weights=sweep.weights._replace(storage_penalty=penalty))
        search = new_search(controls, lower, upper)
        advance = DESCEND.for_work(1e-2 * len(controls))
        last = budget.iterations + ITERATIONS_PER_ROUND
        has_converged = False
        while trace is not None and len(trace) < _TRACED and budget.iterations < last:
            steps: list[Iteration] = []
            has_converged = run_descent(advance, now, search, TOLERANCE, budget, steps, most=1)
            trace += [s._replace(penalty=penalty, multipliers=now.multiplier.copy()) for s in steps]
            if has_converged or not steps:
                break
        if not has_converged:
            batch, left = 1 + 10**5 // len(controls), last - budget.iterations
            run_descent(advance, now, search, TOLERANCE, budget, None, batch, left)
        controls = search.x
        budget.report("descents", budget.iterations, penalty=penalty)
    return controls.reshape(guess.shape)
