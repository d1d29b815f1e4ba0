"""The default integer solver against HiGHS's MILP solver, and every method against enumeration."""

import os
from math import isfinite
from statistics import geometric_mean
from time import perf_counter

import numpy as np

from legacy_port import read, solve
from tests.benchmarks.measuring import report, require, seconds
from tests.support import decimal_rows as typed_rows
from tests.support import integer_kinds as kinds
from tests.support.oracles import PUBLIC, highs_milp

KINDS = {
    "lot sizing, 40 periods": lambda rng: kinds.lot_sizing(rng, 40),
    "lot sizing, 20 items": lambda rng: kinds.lot_sizing(rng, 12, 20),
    "fixed-charge network": lambda rng: kinds.fixed_charge_network(rng, 100),
    "facilities": lambda rng: kinds.facilities(rng, 25),
    "0-1 knapsacks": lambda rng: kinds.knapsacks(rng, 60),
    "general knapsacks": lambda rng: kinds.knapsacks(rng, 40, 5),
    "set covering": lambda rng: kinds.sets(rng, 60),
    "set partitioning": lambda rng: kinds.sets(rng, 35, partition=True),
    "assignment": lambda rng: kinds.assignment(rng, 100),
    "job shop": lambda rng: kinds.job_shop(rng, 7),
    "modules": lambda rng: kinds.modules(rng, 15),
}


def _race(name, lp):
    """Return our seconds, HiGHS's, and ours to the first point. HiGHS keeps its default gap."""
    highs = highs_milp(lp)
    highs.setOptionValue("mip_rel_gap", 1e-4)
    peers = seconds(highs.run)
    found = []

    def watch(progress):
        if isfinite(progress.figures.get("best", np.inf)):
            found.append(perf_counter())

    started = perf_counter()
    result = solve(lp, progress=watch)
    ended = perf_counter()
    near = highs.getInfo().objective_function_value
    require(result.success and abs(result.fun - near) <= 1e-4 * max(abs(near), 1), name)
    return ended - started, peers, min([*found, ended]) - started


def _report(title, programs):
    for lp in (
        kinds.knapsacks(np.random.default_rng(0), 45),
        kinds.lot_sizing(np.random.default_rng(0), 99),
    ):
        solve(lp)
    times = {name: _race(name, lp) for name, lp in programs.items()}
    ratios = {name: ours / peers for name, (ours, peers, _) in times.items()}
    worst, slowest = max(ratios, key=ratios.get), max(times, key=times.get)
    detail = f"{len(times)} problems; worst {ratios[worst]:.2f}, {worst}"
    report(f"{title} / HiGHS, geometric mean", geometric_mean(ratios.values()), 3, detail)
    report("  the longest proof, s", times[slowest][0], 60, slowest)
    report("  the longest wait for a point, s", max(first for *_, first in times.values()), 2)


def miplib(scratch):
    paths = sorted(PUBLIC.glob("miplib*/*.mps"))
    if not paths:
        print("miplib: skipped, as the MIPLIB problems are absent")
        return
    _report("MIPLIB 3", {path.stem: read(path) for path in paths})


def integer_kinds(scratch):
    programs = {
        f"{name}, seed {seed}": make(np.random.default_rng(seed))
        for name, make in KINDS.items()
        for seed in range(2)
    }
    _report("Invented integer programs", programs)


def decimal_rows(scratch):
    """Set DECIMAL_PROGRAMS=100000 for the long run. A `limit` counts as a wrong verdict."""
    count = int(os.environ.get("DECIMAL_PROGRAMS", 3000))
    wrong = verdicts = 0
    for seed in range(count):
        typed = typed_rows.typed_program(seed)
        optimum = typed_rows.enumerated_optimum(typed)
        # A second opinion could only add a false alarm, which a sample is enough to show.
        for name, result in typed_rows.searches(typed.program(), second_opinion=seed % 20 == 1):
            verdicts += 1
            if not typed_rows.is_right(typed, result, optimum):
                wrong += 1
                print(f"seed {seed}, {name}: {result.status}, {result.fun}, not {optimum}")
        if (seed + 1) % 1000 == 0 and seed + 1 < count:
            print(f"  {wrong} wrong after {seed + 1} programs", flush=True)
    report("Decimal rows: wrong verdicts", wrong, 0, f"{count} programs, {verdicts} verdicts")
