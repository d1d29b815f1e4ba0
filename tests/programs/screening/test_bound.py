"""The yield model's integer program: its designs against HiGHS, and its bound against any design.

All numbers are invented.
"""

from dataclasses import replace
from math import inf

import numpy as np
import pytest

from legacy_port import Zone, solve
from legacy_port.programs.screening import SCREENING, bound
from legacy_port.programs.screening.failure_years import YearsAndSizes
from legacy_port.solvers import limits
from legacy_port.solvers.concave.problem import Box
from tests.support.yield_models import (
    best_of_starts,
    first_sizes,
    highs_design,
    highs_optimum,
    refills,
    seeded,
    with_lakes_and_plants,
)


def with_target(problem, target):
    return replace(problem, areas=[replace(problem.areas[0], target=target)])


def with_sites(problem, **changes):
    return replace(problem, sites=[replace(site, **changes) for site in problem.sites])


@pytest.mark.slow
@pytest.mark.parametrize(("seed", "exponent"), [(0, 1), (2, 1), (5, 1), (3, 0.85), (7, 0.7)])
def test_the_design_is_that_of_highs_and_is_proved(seed, exponent):
    problem = seeded(seed, years=8, exponent=exponent)
    design, peer = solve(problem), highs_optimum(problem)
    assert refills(problem, peer)
    assert design.optimality == "proved" and design.fun == pytest.approx(peer.cost, rel=3e-4)
    assert design.bound <= peer.cost * (1 + 1e-7)
    assert "Answer:    proved the best" in SCREENING.text(design, False)


def test_the_driest_years_are_not_always_the_best_to_fail_in():
    problem = seeded(0, exponent=1)
    design = solve(problem)
    assert design.fun < 0.95 * best_of_starts(problem, 1).fun
    published = solve(problem, "original")
    assert published.bound == pytest.approx(design.bound)
    assert not published.audit.passed and "not the cheapest" in published.warnings[0]


@pytest.mark.slow
@pytest.mark.parametrize("seed", [0, 1, 3])
def test_with_evaporation_and_power_every_cut_admits_other_designs(seed, monkeypatch):
    """The bound is never above the design in hand, so the cuts themselves are put to the test."""
    searches = []

    def kept(*arguments):
        searches.append(YearsAndSizes(*arguments))
        return searches[-1]

    monkeypatch.setattr(bound, "YearsAndSizes", kept)
    monkeypatch.setattr(bound, "_default_effort", lambda program: 0.6)
    problem = with_lakes_and_plants(seeded(seed, years=7), seed)
    design, rival = solve(problem), best_of_starts(problem, 3)
    assert design.success and rival.success
    assert 0.85 * design.fun < design.bound <= rival.fun
    assert "% above the best possible\n" in SCREENING.text(design, False)

    cuts, model = searches[0]._cuts, searches[0]._model
    for plan in (design.plan, rival.plan):
        annual = plan.yields[:, None] * (1 - plan.failure[design.system.link_site])
        fails = model.counted @ annual < (1 - 1e-6) * model.targets[:, None]
        x = np.append(plan.capacity / model.unit, fails)
        cuts._idle[:] = 0
        lp = cuts.within(Box(cuts.lp.lower, np.append(x[:3], np.ones(fails.size))), None)
        assert lp.shape[0] > 10 and (lp.matrix.times(x) >= lp.row_lower - 1e-6).all()


def test_where_refilling_binds_the_design_is_no_dearer_than_a_cyclic_one():
    problem = seeded(21, exponent=1)
    mean_inflow = sum(sum(site.inflow) for site in problem.sites) / problem.years
    problem = with_target(problem, 1.018 * mean_inflow)
    peer = highs_design(problem, first_sizes(with_target(problem, 1e5), 1), is_cyclic=True)
    design = solve(problem)
    assert design.success and design.bound <= design.fun <= peer.cost


def test_a_design_is_found_where_the_local_search_sees_none(monkeypatch):
    monkeypatch.setattr(bound, "_default_effort", lambda program: 0.5)
    problem = with_target(with_lakes_and_plants(seeded(1, years=5), 2), 0)
    assert best_of_starts(problem, 1).status == "infeasible"
    assert solve(problem).success


def test_infeasibility_is_proved():
    design = solve(with_sites(seeded(1, years=5), max_capacity=30))
    assert design.status == "infeasible" and "proves that no design" in design.message
    assert design.bound is None


@pytest.mark.parametrize(
    "changes",
    [
        {"cost": 0},
        {"cost_exponent": 0},
        {"cost_exponent": 1.6},
        {"cost": 1e15, "cost_exponent": 5},
        {"min_capacity": 150},
        {"min_dead_ratio": 0.3, "cost_exponent": 1},
        {"min_dead": 10, "max_dead_ratio": 0.1, "cost_exponent": 1},
    ],
    ids=str,
)
def test_odd_costs_and_limits_are_proved(changes):
    problem = with_sites(seeded(1, years=5), **changes)
    design = solve(problem)
    assert design.optimality == "proved"
    assert design.fun <= (1 + 1e-4) * best_of_starts(problem, 1).fun


def test_numbers_too_great_for_the_simplex_leave_a_local_design():
    changes = {"area_coefficient": 1e15, "land_cost": 1e15, "land_exponent": 5}
    design = solve(with_sites(seeded(1, years=3), **changes))
    assert (design.optimality, design.bound) == ("local", None)


def test_areas_on_separate_rivers_fail_in_years_of_their_own():
    one, other = (seeded(seed, sites=1, exponent=1) for seed in (0, 2))
    areas = [one.areas[0], replace(other.areas[0], served_by=[2])]
    both = replace(one, sites=[*one.sites, *other.sites], areas=areas, system_target=0)
    other = replace(other, failure_share=one.failure_share)
    design = solve(both)
    assert design.optimality == "proved"
    assert design.fun == pytest.approx(solve(one).fun + solve(other).fun, rel=1e-4)


def test_a_site_that_serves_two_areas_has_a_true_bound():
    problem = seeded(2, years=6)
    target = problem.areas[0].target
    areas = [
        replace(problem.areas[0], target=0.4 * target, served_by=[1, 2]),
        Zone(name="town", target=0.6 * target, served_by=[2, 3]),
    ]
    problem = replace(problem, areas=areas)
    design = solve(problem)
    assert design.success and 0.9 * design.fun < design.bound <= best_of_starts(problem, 4).fun


def test_effort_gap_and_progress(monkeypatch):
    problem = seeded(1, exponent=0.7)
    monkeypatch.setattr(bound, "_default_effort", lambda program: 0.02)
    seen = []
    brief, again = solve(problem, progress=seen.append), solve(problem)
    assert (brief.status, brief.optimality) == ("optimal", "local") and brief.gap > 0.03
    assert (brief.fun, brief.bound) == (again.fun, again.bound)
    assert any(step.counted == "nodes" and set(step.figures) == {"bound", "best"} for step in seen)
    assert 1e-4 < solve(problem, gap=0.03).gap <= 0.03
    monkeypatch.setattr(limits, "working_clock", lambda: 0.0)
    assert solve(problem, time_limit=100).optimality == "proved"


def test_a_time_limit_keeps_a_checked_design_and_the_bound(monkeypatch):
    clock = [0.0]

    def run_out(step):
        if step.counted == "nodes":
            clock[0] = 99.95

    monkeypatch.setattr(limits, "working_clock", lambda: clock[0])
    design = solve(seeded(1, exponent=0.7), time_limit=100, progress=run_out)
    assert (design.status, design.optimality) == ("optimal", "local")
    assert -inf < design.bound < 67.66
