"""The sweeps against the Fortran reference, and corrected mode against SLSQP and HiGHS."""

import tracemalloc
from functools import partial
from time import process_time

import numpy as np
from scipy.optimize import minimize

from legacy_port import Area, Site, Siting, solve
from legacy_port.methods import polak_ribiere
from legacy_port.programs.base.optimality import PROVED_GAP
from legacy_port.programs.siting.control import DESCEND, TOLERANCE
from legacy_port.programs.siting.sweeps import EVALUATIONS
from legacy_port.programs.siting.system import yield_limits
from tests.benchmarks.measuring import fastest, report, report_ratio, require, seconds
from tests.support.oracles import PUBLIC, REFERENCE, fortran
from tests.support.rivers import (
    COLORADO,
    case,
    fortran_river,
    lengthened,
    slsqp_arguments,
    sweep_at_sizes,
)
from tests.support.siting_studies import realistic_river, scip_answer, with_study_keys, worst_miss
from tests.support.sitings import (
    DRY_SUMMER,
    HighsSiting,
    concave_river,
    even_points,
    highs_best,
    upstream_of,
    varied_river,
    with_cutback_valued,
)

SCIP_SECONDS = 3


def sweeps(scratch):
    """Rounding parts the two runs, so each one's time is divided by its evaluations."""
    if not (REFERENCE / "sweep").exists():
        print("SKIPPED the sweeps: gfortran is not installed")
        return
    sweep, penalties = sweep_at_sizes(case(1), [300, 600, 300, 3800, 200, 11500]), [1e-2, 1.0, 1e2]
    upper = np.hstack([yield_limits(case(1), sweep.system)[1], np.full((24, 6), 1e30)]).ravel()

    def ours():
        controls, spent, before = 0 * upper, 0.0, sweep.tally[EVALUATIONS]
        for penalty in penalties:
            now = sweep._replace(weights=sweep.weights._replace(storage_penalty=penalty))
            search = polak_ribiere.new_search(controls, 0 * upper, upper)
            spent += seconds(partial(DESCEND.compiled(), now, search, 0.0, 1000, TOLERANCE))
            controls = search.x
        return spent / (sweep.tally[EVALUATIONS] - before)

    def peers():
        spent, evaluations, _ = fortran(
            "sweep", fortran_river(sweep, 1000, penalties), "time"
        ).split()
        return float(spent) / int(evaluations)

    each = [min(side() for _ in range(5)) for side in (ours, peers)]
    report_ratio("OCT kernel / reference, for each evaluation", *each, 1)


def siting(scratch):
    problem, found = case(1), []
    require(solve(problem).fun <= 160.84, "case 1")
    peer = seconds(lambda: found.append(minimize(**slsqp_arguments(problem))))
    ours = fastest(lambda: solve(problem))
    report(
        "case 1, corrected / SLSQP",
        ours / peer,
        0.1,
        f"{ours:.3f} s / {peer:.1f} s; SLSQP's cost {found[0].fun:.2f}",
    )
    peaks = []
    for longer in (lengthened(problem, months) for months in (24, 240, 2400)):
        tracemalloc.start()
        elapsed = seconds(
            lambda longer=longer: require(solve(longer, gap=0.01).success, "a long record")
        )
        peaks.append(tracemalloc.get_traced_memory()[1] / 2**20)
        tracemalloc.stop()
        report(
            f"corrected, {longer.periods:,} months, seconds", elapsed, detail=f"{peaks[-1]:.1f} MB"
        )
    report("memory, 2,400 months / 240 months", peaks[2] / peaks[1], 10)


def _colorado():
    """Thirty years of eight gauges, in hm3. The costs and the demands are invented."""
    path = PUBLIC / "inflows" / "colorado-natural-intervening-af.csv"
    table = np.genfromtxt(path, delimiter=",", names=True, dtype=None, encoding="utf-8")
    first = [str(row[0])[:7] for row in table].index("1954-07")
    names = list(COLORADO)[:8]
    rng = np.random.default_rng(0)
    sites = [
        Site(
            name=name,
            inflow=table[name][first : first + 360] * 1233.48e-6,
            cost=cost,
            quadratic_cost=-cost / rng.uniform(5000, 9000),
            drains_to=1 + names.index(COLORADO[name]) if COLORADO[name] in names else None,
        )
        for name, cost in zip(names, rng.uniform(0.9, 1.6, 8), strict=True)
    ]
    areas = [
        Area(name=f"below {k}", demand=annual * DRY_SUMMER, served_by=upstream_of(sites, k))
        for k, annual in ((2, 1500), (6, 1200), (7, 300), (8, 2600))
    ]
    return Siting(sites, areas)


def _on_the_processor(action, *arguments, **keywords):
    started = process_time()
    return action(*arguments, **keywords), process_time() - started


def siting_search(scratch):
    """HiGHS's time leaves out building its model, which has ten segments for each cost."""
    solve(concave_river(0))
    problems = {f"invented river {seed}": concave_river(seed, 8, 30) for seed in range(3)}
    if (PUBLIC / "inflows").is_dir():
        problems["Colorado"] = _colorado()
    for name, problem in problems.items():
        design, ours = _on_the_processor(solve, problem, gap=0.01)
        model = HighsSiting(problem, even_points(problem, 10))
        model.limit_deficit(0)
        cost, peers = _on_the_processor(model.solve, 0.01)
        require(design.success and design.gap <= 0.01, f"the gap of {name}")
        require(0.99 * cost <= design.fun <= 1.05 * cost, f"the cost of {name}")
        report_ratio(f"8 sites by 30 years to 1% / HiGHS's MILP, {name}", ours, peers, 1)


def siting_bounds(scratch):
    differences = []
    for seed in range(60):
        problem = varied_river(seed)
        design, best = solve(problem), highs_best(problem)
        require(design.success == (best is not None), f"the status of river {seed}")
        if design.success:
            require(design.optimality == "proved", f"the proof of river {seed}")
            bound = with_cutback_valued(design, design.bound)
            require(bound <= best * (1 + 1e-6), f"the bound of river {seed}")
            differences.append(abs(with_cutback_valued(design, design.fun) / best - 1))
    detail = f"{len(differences)} rivers that have a design"
    report("no evaporation: most off HiGHS's optimum, %", 100 * max(differences), 0.02, detail)


def _beside_scip(name, problems):
    """No bound of ours may be above a design of SCIP's, and no design of ours under its bound."""
    gaps, times, peers_gaps, peers_excess = [], [], [], []
    for seed, problem in problems.items():
        design, spent = _on_the_processor(solve, problem)
        best, bound = scip_answer(problem, SCIP_SECONDS)
        require(design.success and worst_miss(design) < 1e-2, f"the design of river {seed}")
        require(design.bound <= best * (1 + 1e-5) + 1e-6, f"the bound of river {seed}")
        require(design.fun >= bound * (1 - 1e-5) - 1e-6, f"the cost of river {seed}")
        # A gap of 100% is met at once, which leaves the best of the starts.
        started = solve(problem, starts=3, seed=seed, gap=1)
        require(design.bound <= started.fun * (1 + 1e-6), f"the bound of river {seed}")
        gaps.append(design.gap)
        times.append(spent)
        peers_gaps.append(1 - bound / best if best else 0.0)
        peers_excess.append(best / design.fun - 1 if design.fun else 0.0)
    detail = f"of {len(gaps)}; median {np.median(times):.2f} s, slowest {max(times):.1f} s"
    report(f"{name}: not proved", sum(gap > PROVED_GAP for gap in gaps), 0, detail)
    detail = (
        f"in {SCIP_SECONDS} s each; median gap {100 * np.median(peers_gaps):.2g}%; "
        f"{sum(excess > PROVED_GAP for excess in peers_excess)} dearer than ours or missing"
    )
    report(f"{name}: not proved by SCIP", sum(gap > PROVED_GAP for gap in peers_gaps), None, detail)


def siting_scip(scratch):
    solve(realistic_river(0))
    _beside_scip("evaporation", {seed: realistic_river(seed) for seed in range(200, 218)})
    studies = {seed: with_study_keys(realistic_river(seed, 3, 2), seed) for seed in range(300, 306)}
    _beside_scip("with the keys of a study", studies)
