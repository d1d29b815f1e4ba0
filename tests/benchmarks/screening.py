"""The yield model against SLSQP on the same smooth problem, and against HiGHS and SCIP."""

from dataclasses import replace
from functools import lru_cache
from time import process_time

import numpy as np
from scipy.optimize import Bounds, minimize

from legacy_port import read, solve
from legacy_port.programs.screening.formulation import Formulation
from legacy_port.programs.screening.starts import start
from tests.benchmarks.measuring import fastest, report, report_ratio, require, seconds
from tests.support.monsoon import SINHA
from tests.support.yield_models import (
    best_of_starts,
    first_sizes,
    highs_design,
    highs_optimum,
    refills,
    seeded,
    with_lakes_and_plants,
)
from tests.support.yield_series import in_series, scip_answer

_SCIP_SECONDS = 5


def _slsqp(problem):
    """With its default options, on the very functions, start and scaling that our SQP gets.

    Return its result, its cost and its violation.
    """
    program = Formulation(problem, has_free_sizes=True)
    x, unit = start(program, None)
    smooth = program.for_sqp(x, unit)

    @lru_cache(4)
    def simulated(key):
        return smooth.at(np.frombuffer(key))

    def at(z):
        return simulated(z.tobytes())

    found = minimize(
        lambda z: at(z).objective,
        program.scaled(x),
        jac=lambda z: at(z).gradient.copy(),
        method="SLSQP",
        bounds=Bounds(smooth.lower, smooth.upper),
        constraints={
            "type": "ineq",
            "fun": lambda z: -at(z).values,
            "jac": lambda z: -at(z).jacobian,
        },
    )
    return found, found.fun * unit, at(found.x).violation


def screening(scratch):
    problem = read(SINHA / "par-tapi-narmada.toml")
    peers = []
    require((design := best_of_starts(problem, 1)).success, "the seven reservoirs")
    ours = seconds(lambda: best_of_starts(problem, 1))
    peer = seconds(lambda: peers.append(_slsqp(problem)))
    found, cost, violation = peers[0]
    report_ratio("the seven reservoirs, by the SQP alone / SLSQP, by default", ours, peer, 0.2)
    detail = (
        f"{design.fun:.1f} / {cost:.1f}, which violates by {violation:.0e} after {found.nit} "
        f"iterations: {found.message}"
    )
    report("  our cost over its cost, percent", 100 * (design.fun / cost - 1), 0.1, detail)
    times = []
    for repeats in (1, 10):
        sites = [replace(site, inflow=site.inflow * repeats) for site in problem.sites]
        program = Formulation(replace(problem, sites=sites))
        x = start(program, None)[0]
        times.append(fastest(lambda program=program, x=x: program.simulate(x, is_taped=True), 30))
    report_ratio(
        "simulation for each year, 340 years / 34 years", times[1] / 340, times[0] / 34, 1.2
    )


def _timed(action, *arguments, **options):
    started = process_time()
    return action(*arguments, **options), process_time() - started


def failure_years(scratch):
    """Five sites by thirty years, to a gap of 1%. HiGHS is stopped at twice our time, or 10 s."""
    solve(seeded(0))
    for seed, exponent in ((0, 1.0), (1, 1.0), (2, 1.0), (3, 0.85), (4, 0.7)):
        problem = seeded(seed, sites=5, years=30, per_year=12, exponent=exponent)
        design, ours = _timed(solve, problem, gap=0.01)
        require(design.success and design.gap <= 0.01, f"seed {seed} reaches the gap")
        sizes = first_sizes(problem, 8)
        peer, theirs = _timed(highs_design, problem, sizes, 0.01, max(2 * ours, 10))
        require(design.bound <= peer.cost * (1 + 1e-6), f"seed {seed} has a true bound")
        detail = (
            f"{ours:.1f} s / {theirs:.1f} s; costs {design.fun:.1f} / {peer.cost:.1f}, "
            f"bounds {design.bound:.1f} / {peer.bound:.1f}"
        )
        report(f"5 sites by 30 years to 1%, exponent {exponent} / HiGHS", ours / theirs, 1, detail)


def yield_model_gaps(scratch):
    excess = []
    for seed in range(60):
        problem = seeded(seed)
        design, peer = solve(problem), highs_optimum(problem)
        require(design.success and design.fun >= peer.bound * (1 - 1e-6), f"seed {seed} works")
        if refills(problem, peer):
            require(design.bound <= peer.cost * (1 + 1e-6), f"seed {seed} has a true bound")
            excess.append(100 * abs(design.fun / peer.cost - 1))
    detail = f"{len(excess)} of 60 cases, in which HiGHS's design refills"
    report("distance from HiGHS's cost, the worst in percent", max(excess), 0.1, detail)

    gaps, savings = [], []
    for seed in range(24):
        problem = with_lakes_and_plants(seeded(seed), seed)
        design, rival = solve(problem), best_of_starts(problem, 8)
        require(design.success, f"seed {seed} with evaporation and power works")
        require(design.bound <= rival.fun * (1 + 1e-6), f"seed {seed} is bounded truly")
        gaps.append(100 * design.gap)
        savings.append(100 * (1 - design.fun / rival.fun))
    detail = (
        f"the worst is {max(gaps):.2f}; the saving on the best of 8 starts is from "
        f"{min(savings):.2f} to {max(savings):.2f}"
    )
    report("with evaporation and power, the median gap in percent", np.median(gaps), detail=detail)


def dams_in_series(scratch):
    """At the default effort. A design of SCIP's counts only if it works in the simulation."""
    solve(seeded(0))
    gaps, excess, times, their_gaps = [], [], [], []
    for seed in range(16):
        problem = in_series(seed)
        design, ours = _timed(solve, problem)
        peer = scip_answer(problem, _SCIP_SECONDS)
        require(design.success and design.fun >= peer.bound * (1 - 1e-5), f"seed {seed} works")
        require(design.bound <= peer.cost * (1 + 1e-5), f"seed {seed} has a true bound")
        gaps.append(100 * design.gap)
        times.append(ours)
        excess.append(100 * (design.fun / peer.cost - 1))
        # Without a design that works, SCIP's gap counts as 100%.
        their_gaps.append(100 * (1 - peer.bound / peer.cost))
        size = f"{len(problem.sites)} sites by {problem.years} years of {problem.per_year}"
        detail = (
            f"{ours:.1f} s; cost {design.fun:.2f} / {peer.cost:.2f}; "
            f"SCIP's gap {their_gaps[-1]:.1f}"
        )
        report(f"seed {seed}, {size}: the gap in percent", gaps[-1], 0.5, detail)
    report("our cost over SCIP's, the worst in percent", max(excess), 0.01)
    detail = (
        f"in {np.median(times):.1f} s; SCIP's is {np.median(their_gaps):.1f} in {_SCIP_SECONDS} s"
    )
    report("the median gap in percent", np.median(gaps), detail=detail)


def seven_reservoirs(scratch):
    """The search stops at the gap, and would go on from there with the time that is left."""
    solve(seeded(0))
    design, ours = _timed(solve, read(SINHA / "par-tapi-narmada.toml"), gap=0.03)
    require(design.success and design.gap <= 0.03, "the seven reservoirs reach the gap")
    report("par-tapi-narmada to a gap of 3%, seconds", ours, 120, f"cost {design.fun:.1f}")
