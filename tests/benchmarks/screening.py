"""The yield model against SLSQP on the same smooth problem, with the same derivatives."""

from dataclasses import replace
from functools import lru_cache

import numpy as np
from scipy.optimize import Bounds, minimize

from legacy_port import read, solve
from legacy_port.programs.screening.formulation import Formulation
from legacy_port.programs.screening.starts import start
from tests.benchmarks.measuring import fastest, report, report_ratio, require, seconds
from tests.support.monsoon import SINHA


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
    require((design := solve(problem)).success, "the seven reservoirs")
    ours = seconds(lambda: solve(problem))
    peer = seconds(lambda: peers.append(_slsqp(problem)))
    found, cost, violation = peers[0]
    report_ratio("the seven reservoirs, by default / SLSQP, by default", ours, peer, 0.2)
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
