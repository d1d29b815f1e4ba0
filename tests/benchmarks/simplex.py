"""The sparse simplex against HiGHS's simplex, with its presolve on."""

import tracemalloc
from statistics import geometric_mean

import highspy
import numpy as np

from legacy_port import LinearProgram, read, solve
from legacy_port.formats.mps.writer import mps_text
from legacy_port.programs.master.corrected import named_program
from legacy_port.solvers.simplex import solve_lp
from tests.benchmarks.compiling import run_with_cache
from tests.benchmarks.measuring import fastest, report, report_ratio, require, seconds
from tests.support.decks import LINKED, random_problem
from tests.support.oracles import PUBLIC, highs_with, published_optima
from tests.support.programs import image_restoration, robust_fit


def _highs_seconds(lp, repeats=3):
    return min(seconds(highs_with(lp).run) for _ in range(repeats))


def netlib(scratch):
    if not (PUBLIC / "netlib").is_dir():
        print("SKIPPED Netlib: set LEGACY_PORT_PUBLIC_DATA")
        return
    ratios, worst_error = {}, 0.0
    for name, optimum in published_optima("netlib").items():
        lp = read(PUBLIC / "netlib" / f"{name}.mps")
        result = solve_lp(lp)
        require(result.success and result.audit.passed, name)
        worst_error = max(worst_error, abs(result.fun / float(optimum) - 1))
        require(worst_error <= 1e-6, name)
        ratios[name] = fastest(lambda lp=lp: solve_lp(lp)) / _highs_seconds(lp)
    for name in published_optima("netlib-infeasible"):
        result = solve_lp(read(PUBLIC / "netlib-infeasible" / f"{name}.mps"))
        require(result.status == "infeasible" and result.audit.passed, name)
    detail = f"{len(ratios)} problems, worst relative error {worst_error:.0e}"
    report("Netlib / HiGHS, geometric mean", geometric_mean(ratios.values()), 0.55, detail)
    report("Netlib / HiGHS, worst", max(ratios.values()), 3, max(ratios, key=ratios.get))


def dense_factors(scratch):
    """Invented programs of the kinds of two large Netlib problems, maros-r7 and fit2p."""
    solve_lp(image_restoration(14))
    programs = {
        "image restoration, 3,136 rows": image_restoration(56, blur=0.8, noise=0.1),
        "robust fit, 3,000 rows": robust_fit(3000),
    }
    for name, lp in programs.items():
        found, highs = [], highs_with(lp)
        ours = seconds(lambda lp=lp, found=found: found.append(solve_lp(lp)))
        peers = seconds(highs.run)
        optimum = highs.getInfo().objective_function_value
        require(found[0].success and abs(found[0].fun / optimum - 1) <= 1e-6, name)
        report_ratio(f"{name} / HiGHS", ours, peers, 3)


def reading_mps(scratch):
    """`read` as a user calls it, with the file recognised and decoded, against `readModel`."""
    if not (PUBLIC / "netlib").is_dir():
        print("SKIPPED reading Netlib: set LEGACY_PORT_PUBLIC_DATA")
        return
    published = sorted((PUBLIC / "netlib").glob("*.mps"))
    for path in published:
        (scratch / path.name).write_text(mps_text(read(path))[0])
    sets = (("Netlib", published, 2), ("Netlib as free MPS", sorted(scratch.glob("*.mps")), None))
    for name, paths, target in sets:
        ours, peers = np.array([_reading_seconds(path) for path in paths]).T
        report_ratio(f"reading {name} / HiGHS", ours.sum(), peers.sum(), target)
        report(f"reading {name} / HiGHS, geometric mean", geometric_mean(ours / peers))


def _reading_seconds(path):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    times = fastest(lambda: read(path), 5), fastest(lambda: highs.readModel(str(path)), 5)
    require(read(path).shape[1] == highs.getNumCol(), path.name)
    return times


def deck_sized(scratch):
    """Both sides start from the same arrays, and end with x."""
    programs = [named_program(random_problem(seed, reservoirs=4, periods=3)) for seed in range(300)]

    def ours():
        for lp in programs:
            parts = (lp.cost, lp.matrix, lp.row_lower, lp.row_upper, lp.lower, lp.upper)
            require(solve_lp(LinearProgram(*parts, maximize=True)).success, "a deck-sized LP")

    def peers():
        for lp in programs:
            highs = highs_with(lp)
            highs.run()
            require(highs.getSolution().col_value, "HiGHS on a deck-sized LP")

    each = [fastest(side, 7) / len(programs) for side in (ours, peers)]
    report_ratio("deck-sized LP with set-up / HiGHS", *each, 0.2)


def long_decks(scratch):
    peaks = []
    for periods, target in ((120, 2), (1200, None)):
        problem = random_problem(0, reservoirs=20, periods=periods)
        ours = fastest(lambda problem=problem: solve(problem, "corrected"))
        name = f"20 reservoirs, {periods:,} periods, formulated and audited / HiGHS"
        report_ratio(name, ours, _highs_seconds(named_program(problem)), target)
        tracemalloc.start()
        require(solve(problem, "corrected").success, name)
        peaks.append(tracemalloc.get_traced_memory()[1] / 2**20)
        tracemalloc.stop()
    detail = f"{peaks[1]:.1f} MB / {peaks[0]:.1f} MB"
    report("memory of the solve, 1,200 periods / 120 periods", peaks[1] / peaks[0], 10, detail)


def first_compile(scratch):
    """The whole process, which starts Numba and compiles the audits too."""
    words = ["run", LINKED, "--mode", "corrected"]
    first, announced = run_with_cache(words, scratch, "always")
    second, errors = run_with_cache(words, scratch, "always")
    require("compiling" in announced and "compiling" not in errors, "the announcement")
    report("first compile, seconds", first, 20, f"{second:.2f} s once cached")
