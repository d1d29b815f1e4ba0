"""Chapter V's four methods and the convex program behind them, against SciPy."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import minimize

from legacy_port import Deliveries, DeliverySite, InputError, read, solve
from tests.support.decks import DATA

LINEAR, QUADRATIC = (read(DATA / f"cypress-creek-{kind}.toml") for kind in ("linear", "quadratic"))


def changed(problem, **changes):
    """Change each reservoir that releases straight to Caddo."""
    sites = [replace(s, **changes) if s.releases_to == 5 else s for s in problem.reservoirs]
    return replace(problem, reservoirs=sites)


def random_network(seed):
    """Synthetic: a tree with several demands."""
    rng = np.random.default_rng(seed)
    count = rng.integers(3, 10)
    sites = [
        DeliverySite(
            name=f"site {k}",
            storage=rng.uniform(3, 9),
            capacity=30,
            demand=rng.uniform(0, 3),
            releases_to=int(rng.integers(k + 1, count + 1)),
            cost=rng.uniform(0.5, 3),
            penalty=rng.uniform(0, 1) * (seed % 2),
            target=rng.uniform(0, 3),
            mean=rng.uniform(0.7, 1),
            variance=rng.uniform(0, 0.05),
        )
        for k in range(1, count)
    ]
    outlet = DeliverySite(
        name="outlet", storage=0, capacity=40, demand=rng.uniform(0.5, 1.5) * count
    )
    return Deliveries([*sites, outlet], supply_deviate=1.645, capacity_deviate=1.28)


def slacks(problem, x):
    found = []
    for k, site in enumerate(problem.reservoirs, 1):
        flows = list(zip(problem.releasing, x, strict=True))
        mean = (
            site.storage
            - site.demand
            + sum(s.mean * v * (s.releases_to == k) - v * (s is site) for s, v in flows)
        )
        spread = sum(s.variance * v**2 for s, v in flows if s.releases_to == k) ** 0.5
        found.append(mean - problem.supply_deviate * spread - site.min_storage)
        found.append(min(site.capacity, 1e3) - mean - problem.capacity_deviate * spread)
    return np.array(found)


def by_slsqp(problem):
    def cost(x):
        return sum(
            s.cost * v + s.penalty * (v - s.target) ** 2
            for s, v in zip(problem.releasing, x, strict=True)
        )

    start, limits = (
        np.ones(len(problem.releasing)),
        {"type": "ineq", "fun": lambda x: slacks(problem, x)},
    )
    return minimize(cost, start, bounds=[(0, None)] * len(start), constraints=limits, tol=1e-12)


@pytest.mark.parametrize("method", ["contraction", "parametric"])
def test_the_1973_methods_reach_the_linear_optimum_but_not_the_quadratic_one(method):
    linear, quadratic = (solve(p, delivery_method=method) for p in (LINEAR, QUADRATIC))
    assert linear.success and linear.fun == pytest.approx(by_slsqp(LINEAR).fun, abs=1e-4)
    assert (quadratic.fun, quadratic.audit.cause) == (pytest.approx(6.134, abs=5e-4), "fixed-point")
    assert quadratic.audit.corrected_objective == pytest.approx(by_slsqp(QUADRATIC).fun)


@pytest.mark.slow
def test_random_networks():
    solved = 0
    for problem in map(random_network, range(60)):
        plan, peer = solve(problem), by_slsqp(problem)
        assert plan.audit.passed
        if slacks(problem, peer.x).min() > -1e-7:
            assert plan.fun <= peer.fun + 1e-5 and slacks(problem, plan.x).min() > -1e-6
            solved += plan.fun == pytest.approx(peer.fun, abs=1e-5)
            fixed_point = solve(problem, "original")
            assert fixed_point.success == (abs((fixed_point.fun or 0) / plan.fun - 1) < 1e-4)
    assert solved > 40


def test_a_map_that_does_not_contract_says_so():
    swinging = [
        DeliverySite(name="steady", storage=99, releases_to=3, cost=5),
        DeliverySite(name="erratic", storage=99, releases_to=3, cost=1, variance=0.5),
        DeliverySite(name="town", storage=0, demand=6),
    ]
    plan = solve(Deliveries(swinging, supply_deviate=1.645, capacity_deviate=0), "original")
    assert plan.contraction > 1 and "does not contract" in plan.message and not plan.success
    assert plan.audit.corrected_objective == pytest.approx(30)


@pytest.mark.parametrize("options", [{"mode": "corrected"}, {}, {"delivery_method": "parametric"}])
def test_an_infeasible_network_names_its_limits(options):
    plan = solve(changed(LINEAR, variance=0.3), **options)
    assert (plan.status, plan.fun) == ("infeasible", None) and "of Caddo" in plan.message


def test_the_parametric_method_needs_one_variance_equation():
    sites = [replace(site, variance=0.01) for site in LINEAR.reservoirs]
    with pytest.raises(InputError, match="single variance equation"):
        solve(replace(LINEAR, reservoirs=sites), delivery_method="parametric")
    with pytest.raises(InputError, match="loop in the river: 2 -> 4 -> 2"):
        replace(LINEAR, reservoirs=[sites[0], replace(sites[1], releases_to=4), *sites[2:]])
