"""How often the 1989 method goes wrong, and how good the basin's bounds are."""

from collections import Counter
from statistics import median
from time import process_time

import numpy as np

from legacy_port import solve
from tests.benchmarks.measuring import report, require
from tests.support.basin_oracles import Milp, best_of_starts, farming_basin, with_variants
from tests.support.basins import random_basin

BASINS = 50
# A gap this wide ends corrected mode at its first design.
ANY_GAP = 1e9


def _greatest(basin):
    """The maximum feasible Q and S of section 6, each by a program of its own."""
    periods = range(basin.periods)
    ones = np.ones(basin.periods)
    plants = [k for k, node in enumerate(basin.nodes) if node.plant]
    model = Milp(basin, dict.fromkeys(plants, (ones, ones)))
    return {
        k: np.array([[model.most(of[k, t]) for t in periods] for of in (model.flow, model.head)])
        for k in plants
    }


def _is_near(one, other):
    pairs = (pair for k in one for pair in zip(one[k], other[k], strict=True))
    return all(np.abs(a - b).max() <= 1e-4 * np.abs(b).max() for a, b in pairs)


def _passes_by_highs(basin, assumed, takes_whole_head):
    """Whether they settle, and the best benefit of any pass whose energy is true.

    Each pass is solved to its global optimum, by code that the port does not share.
    """
    periods = range(basin.periods)
    earlier = []
    best = None
    for _ in range(20):
        model = Milp(basin, assumed)
        benefit = model.net_benefit()
        value = model.highs.val
        found = {}
        claimed = excess = 0.0
        for k in assumed:
            flow = np.array([value(model.flow[k, t]) for t in periods])
            own = np.array([value(model.head[k, t]) for t in periods])
            whole = np.array([min(map(value, model.head_limits(k, t))) for t in periods])
            power = np.array([value(model.energy[k, t]) for t in periods])
            claimed += power.sum()
            excess += (power - 9.81e-3 * 0.85 * flow * whole).clip(0).sum()
            found[k] = np.array([flow, whole if takes_whole_head else own])
        if excess <= 1e-4 * claimed:
            best = benefit if best is None else max(best, benefit)
        if _is_near(found, assumed):
            return True, best
        if any(_is_near(found, point) for point in earlier):
            break
        earlier.append(assumed)
        assumed = found
    return False, best


def _report_passes(name, runs, optima):
    """`runs` has, for each basin, whether the passes settled and their best true benefit."""
    shares = [best / top for (_, best), top in zip(runs, optima, strict=True) if best is not None]
    report(f"{name}: basins that do not settle", sum(not settled for settled, _ in runs))
    report("  in which no pass has true energy", len(runs) - len(shares))
    report("  in which some pass reaches the best", sum(share >= 1 - 1e-4 for share in shares))
    report("  best true pass, median percent of the best", 100 * median(shares))


def basin_defects(scratch):
    """The port, and the same passes by HiGHS under both readings of the head that is passed on.

    The paper does not say which of several equally good heads goes to the next pass. A pass is
    *true* if flow times head gives the energy that it claims. Each run is judged by its best true
    pass, so that the figures do not depend on our rule for stopping.
    """
    basins = [basin for basin in map(random_basin, range(2 * BASINS)) if _has_plant(basin)][:BASINS]
    replays = [solve(basin, "original", gap=ANY_GAP) for basin in basins]
    for cause, count in Counter(replay.audit.cause for replay in replays).most_common():
        report(f"the 1989 method on {BASINS} basins: {cause or 'right'}", count)
    optima = [solve(basin, gap=ANY_GAP).fun for basin in basins]
    runs = []
    for replay in replays:
        true = [step.objective for step in replay.trace if step.energy_residual <= 1e-4]
        runs.append((replay.status == "optimal", max(true, default=None)))
    _report_passes("the port", runs, optima)
    starts = list(map(_greatest, basins))
    for name, takes_whole_head in (("the LP's own S", False), ("the greatest allowed S", True)):
        runs = [
            _passes_by_highs(*run, takes_whole_head) for run in zip(basins, starts, strict=True)
        ]
        _report_passes(f"HiGHS with {name}", runs, optima)


def _has_plant(basin):
    return any(node.plant for node in basin.nodes)


def basin_bounds(scratch):
    errors = []
    for basin in map(farming_basin, range(2 * BASINS)):
        design, best = solve(basin), Milp(basin).net_benefit()
        require(design.optimality == "proved", "a basin without power is proved")
        require(design.bound >= best - 1e-8 * abs(best), "its bound")
        errors.append(abs(design.fun - best) / max(abs(best), 1))
    report(f"{len(errors)} basins without power: worst percent off HiGHS", 100 * max(errors), 0.02)

    basins = [random_basin(seed, optional=True) for seed in range(BASINS)]
    _report_bounds("with power", list(filter(_has_plant, basins)))
    varied = [with_variants(basin, seed) for seed, basin in enumerate(basins[: BASINS // 5])]
    _report_bounds("with every variant", varied)


def _report_bounds(name, basins):
    gaps, shortfalls, seconds = [], [], []
    for basin in basins:
        started = process_time()
        design = solve(basin)
        seconds.append(process_time() - started)
        best = best_of_starts(basin)
        require(design.success and design.bound >= best - 1e-7 * abs(best), f"a bound {name}")
        gaps.append(design.gap)
        shortfalls.append((best - design.fun) / abs(best))
    detail = f"{sum(gap <= 1e-4 for gap in gaps)} proved; the worst is {100 * max(gaps):.2g}"
    median_gap = 100 * median(gaps)
    report(f"{len(gaps)} basins {name}: median gap, percent", median_gap, None, detail)
    report("  worst percent below the best of many starts", 100 * max(shortfalls))
    report("  longest solve, seconds", max(seconds), 60, f"median {median(seconds):.2f}")
