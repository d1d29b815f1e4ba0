"""The yield model against SLSQP with finite differences on the same compiled simulation."""

from dataclasses import replace
from functools import lru_cache

import numpy as np
from scipy.optimize import Bounds, minimize

from legacy_port import read, solve
from legacy_port.programs.screening.formulation import Formulation
from legacy_port.programs.screening.starts import start
from tests.benchmarks.measuring import fastest, report, report_ratio, require, seconds
from tests.support.monsoon import SINHA


def _slsqp(problem, iterations):
    """From our start, in our scaling. One simulation serves the cost and the constraints."""
    program = Formulation(problem)
    x, unit = start(program, None)

    @lru_cache(1024)
    def both(key):
        program.simulate(program.filled(x, np.frombuffer(key)))
        return program.run.cost[0].real / unit, -program.values(program.rows())

    found = minimize(
        lambda z: both(z.tobytes())[0],
        program.scaled(x),
        method="SLSQP",
        bounds=Bounds(program.scaled(program.lower), program.scaled(program.upper)),
        constraints={"type": "ineq", "fun": lambda z: both(z.tobytes())[1]},
        options={"maxiter": iterations},
    )
    return found.fun * unit, -both(found.x.tobytes())[1].min()


def screening(scratch):
    problem = read(SINHA / "par-tapi-narmada.toml")
    found = []
    require((design := solve(problem)).success, "the seven reservoirs")
    ours = fastest(lambda: solve(problem), 2)
    for iterations in (100, 300):
        peer = seconds(lambda limit=iterations: found.append(_slsqp(problem, limit)))
        report_ratio(f"276 variables / SLSQP with at most {iterations} iterations", ours, peer, 0.2)
        detail = f"{design.fun:.1f} / {found[-1][0]:.1f}, which violates by {found[-1][1]:.0e}"
        report(
            "  our cost over its cost, percent", 100 * (design.fun / found[-1][0] - 1), 0.1, detail
        )
    times = []
    for repeats in (1, 10):
        sites = [replace(site, inflow=site.inflow * repeats) for site in problem.sites]
        program = Formulation(replace(problem, sites=sites))
        x = start(program, None)[0]
        times.append(fastest(lambda program=program, x=x: program.simulate(x, is_taped=True), 30))
    report_ratio(
        "simulation for each year, 340 years / 34 years", times[1] / 340, times[0] / 34, 1.2
    )
