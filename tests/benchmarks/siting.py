"""The sweeps against the Fortran reference, and corrected mode against SLSQP."""

import tracemalloc

import numpy as np
from scipy.optimize import minimize

from legacy_port import solve
from legacy_port.programs.siting.control import DESCEND, TOLERANCE
from legacy_port.programs.siting.system import yield_limits
from legacy_port.solvers.descent import conjugate
from tests.benchmarks.measuring import fastest, report, report_ratio, require, seconds
from tests.support.oracles import REFERENCE, fortran
from tests.support.rivers import case, fortran_river, lengthened, slsqp_arguments, sweep_at_sizes


def sweeps(scratch):
    """Rounding parts the two runs, so each one's time is divided by its evaluations."""
    if not (REFERENCE / "sweep").exists():
        print("SKIPPED the sweeps: gfortran is not installed")
        return
    sweep, penalties = sweep_at_sizes(case(1), [300, 600, 300, 3800, 200, 11500]), [1e-2, 1.0, 1e2]
    upper = np.hstack([yield_limits(case(1), sweep.system)[1], np.full((24, 6), 1e30)]).ravel()

    def ours():
        controls, spent, evaluations = 0 * upper, 0.0, 0
        for penalty in penalties:
            now = sweep._replace(weights=sweep.weights._replace(storage_penalty=penalty))
            search = conjugate.new_search(controls, 0 * upper, upper)
            spent += seconds(lambda s=now, at=search: DESCEND.compiled()(s, at, 1000, TOLERANCE))
            controls, evaluations = search.x, evaluations + search.figures[conjugate.EVALUATIONS]
        return spent / evaluations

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
        elapsed = seconds(lambda longer=longer: require(solve(longer).success, "a long record"))
        peaks.append(tracemalloc.get_traced_memory()[1] / 2**20)
        tracemalloc.stop()
        report(
            f"corrected, {longer.periods:,} months, seconds", elapsed, detail=f"{peaks[-1]:.1f} MB"
        )
    report("memory, 2,400 months / 240 months", peaks[2] / peaks[1], 10)
