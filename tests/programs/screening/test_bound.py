"""The yield model's integer program: its designs against HiGHS, and its bound against any design.

All numbers are invented.
"""

from dataclasses import replace
from math import inf

import numpy as np
import pytest

from legacy_port import Candidate, Screening, Zone, solve
from legacy_port.programs.screening import SCREENING, bound, corrected, failure_years
from legacy_port.programs.screening.failure_years import YearsAndSizes
from legacy_port.programs.screening.formulation import Formulation
from legacy_port.programs.screening.proposals import Proposals, unchecked
from legacy_port.programs.screening.runs import DearRuns
from legacy_port.programs.screening.search import best_design
from legacy_port.programs.screening.starts import start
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
from tests.support.yield_series import in_series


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
    assert 0.9 * design.fun < design.bound <= rival.fun * (1 + 1e-7)

    search = searches[0]
    cuts, targets = search._cuts, search._targets
    for plan in (design.plan, rival.plan):
        annual = plan.yields[:, None] * (1 - plan.failure[design.system.link_site])
        fails = targets.links @ annual < (1 - 1e-6) * targets.volumes[:, None]
        x = np.append(plan.capacity / search._model.unit, fails)
        cuts._idle[:] = 0
        box = Box(search.lp.lower, np.append(x[:3], np.ones(fails.size)))
        rows, least = cuts.within(box, None, len(x), False)
        assert len(least) > 5 and (rows.times(x) >= least - 1e-6).all()


@pytest.mark.slow
@pytest.mark.parametrize("seed", [0, 1])
def test_dams_in_series_are_proved_and_no_start_beats_the_bound(seed):
    """A bound that let a lake spill before it is full would be over 10% lower."""
    problem = in_series(seed)
    design = solve(problem)
    assert design.success and design.gap < 1e-3
    assert design.bound <= best_of_starts(problem, 3).fun * (1 + 1e-7)
    for k in range(len(problem.sites) - 1):
        sites = list(problem.sites)
        sites[k] = replace(sites[k], max_capacity=sites[k].min_dead)
        assert solve(replace(problem, sites=sites), gap=0.01).fun >= design.bound


@pytest.mark.slow
def test_more_effort_goes_on_from_where_less_ended(monkeypatch):
    monkeypatch.setattr(bound, "_default_effort", lambda program: 0.15)
    keep = Proposals._keep

    def tried_with(**options):
        costs = []
        monkeypatch.setattr(
            Proposals, "_keep", lambda self, end: (costs.append(end.cost), keep(self, end))
        )
        return solve(in_series(1), **options), costs

    brief, first_costs = tried_with()
    assert brief.gap > 0.01
    for options in ({"starts": 4}, {"gap": 0.01}, {"time_limit": 1e4}):
        design, costs = tried_with(**options)
        assert costs[: len(first_costs)] == first_costs and design.fun <= brief.fun
    assert design.optimality == "proved"


@pytest.mark.slow
def test_a_run_of_years_is_dear_only_if_no_design_meets_it_for_less(monkeypatch):
    """The peer's design must fail in each run that is said to cost more than it does."""
    costs = {}
    find_cost = DearRuns.find_cost

    def noted(self, run, best):
        find_cost(self, run, best)
        costs.update(self._least_costs)

    monkeypatch.setattr(DearRuns, "find_cost", noted)
    monkeypatch.setattr(failure_years, "_EFFORT_BEFORE_RUNS", 0)
    problem = seeded(0, years=8, exponent=0.7)
    design, peer = solve(problem), highs_optimum(problem)
    is_short = peer.releases.sum(axis=0) < (1 - 1e-6) * problem.targets[0]
    dear = [run for run, cost in costs.items() if cost > peer.cost]
    assert dear and all(is_short[run.years].any() for run in dear)
    assert design.fun == pytest.approx(peer.cost, rel=3e-4)


@pytest.mark.parametrize("lake", [{}, {"area_coefficient": 300, "area_exponent": 0}], ids=str)
def test_a_fixed_cost_closes_the_sites_that_trying_each_choice_closes(lake):
    """Without its fixed costs, a model with some sites forbidden prices each choice."""
    problem = with_sites(seeded(2, sites=2, years=5, exponent=1), **lake)
    problem = with_target(problem, 0.7 * problem.targets[0])
    if lake:
        problem = with_sites(problem, evaporation=[-0.2, 0.3, 0.4, 0.1])
    fixed, costs = 60, []
    for most in ([0, 900], [900, 0], [900, 900]):
        sites = [
            replace(s, min_dead=0, max_capacity=m) for s, m in zip(problem.sites, most, strict=True)
        ]
        choice = solve(replace(problem, sites=sites))
        costs.append((choice.fun or inf) + fixed * (choice.capacities > 1e-6).sum())
    design = solve(with_sites(problem, min_dead=0, max_capacity=900, fixed_cost=fixed))
    assert design.optimality == "proved" and 0 in design.capacities
    assert design.fun == pytest.approx(min(costs), rel=2e-4) and min(costs) < costs[-1]


def test_an_environmental_flow_that_no_dam_can_keep_is_proved_infeasible():
    problem = with_sites(seeded(1, sites=2, years=4), environmental_flow=60)
    design = solve(problem)
    assert design.status == "infeasible" and "proves that no design" in design.message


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
    assert seen[-1].figures == pytest.approx({"bound": brief.bound, "best": brief.fun})
    assert 1e-4 < solve(problem, gap=0.03).gap <= 0.03
    monkeypatch.setattr(limits, "working_clock", lambda: 0.0)
    assert solve(problem, time_limit=100).optimality == "proved"


def test_a_time_limit_keeps_the_design_and_the_bound(monkeypatch):
    clock = [0.0]

    def run_out(step):
        if step.counted == "nodes" and step.done > 20:
            clock[0] = 100

    monkeypatch.setattr(limits, "working_clock", lambda: clock[0])
    design = solve(seeded(1, exponent=0.7), time_limit=100, progress=run_out)
    assert design.audit.passed and -inf < design.bound < 0.99 * design.fun


def test_what_splitting_leaves_of_a_time_limit_goes_to_further_starts(monkeypatch):
    """Refilling binds, so the gap cannot close. Each start takes 30 s of an invented clock."""
    clock = [0.0]
    from_one_start = corrected.from_one_start

    def slow(*arguments):
        clock[0] += 30
        return from_one_start(*arguments)

    monkeypatch.setattr(limits, "working_clock", lambda: clock[0])
    monkeypatch.setattr(corrected, "from_one_start", slow)
    site = Candidate(name="a", inflow=[9, 1, 2, 0, 2, 0], cost=1)
    sites = [site, replace(site, name="b", inflow=[30, 0] * 3, cost=9)]
    area = Zone(name="z", target=9, served_by=[1, 2])
    design = solve(Screening(sites, [area], periods_per_year=2, reliability=1), time_limit=100)
    assert design.success and design.gap > 0.01 and clock[0] >= 100


def test_rounding_gives_no_lake_to_a_site_that_needs_no_dam():
    """In the dry season the pond's river must keep 0.1 + 0.2, which is just over its 0.3."""
    river = {"cost": 1, "environmental_flow": 1, "environmental_rule": "natural-if-less"}
    lake = {"area_coefficient": 300, "area_exponent": 0, "evaporation": 0.5}
    sites = [
        Candidate(name="spring", inflow=[50, 0.1] * 2, drains_to=2, **river),
        Candidate(name="pond", inflow=[50, 0.2] * 2, **river, **lake),
        Candidate(name="dear", inflow=[500, 1] * 2, cost=1, cost_exponent=0.6),
        Candidate(name="cheap", inflow=[25, 1] * 2, cost=0.7, cost_exponent=0.6),
    ]
    area = Zone(name="farms", target=20, served_by=[3, 4])
    design = solve(Screening(sites, [area], periods_per_year=2, reliability=1))
    # The dry season needs 10, and the two rivers bring 2.
    assert design.bound <= 0.7 * 8**0.6 * (1 + 1e-9)


def test_a_site_that_is_left_out_keeps_no_dead_storage_from_rounding():
    site = Candidate(name="ample", inflow=[50, 50], cost=1, fixed_cost=30)
    problem = Screening([site], [Zone(name="farms", target=20, served_by=[1])], periods_per_year=2)
    program = Formulation(problem, has_free_sizes=True)
    x, _ = start(program, None)
    program.decisions(x).dead[:] = program.decisions(x).capacity[:] = 1e-9
    design = best_design(program, [unchecked(program, x)], "corrected", 0, False)
    assert design.audit.passed and design.fun == 0 and not design.capacities.any()


@pytest.mark.slow
def test_a_design_found_as_the_search_ends_is_on_the_progress_line(monkeypatch):
    turns = Proposals.try_a_few

    def with_a_saving(proposals):
        turns(proposals)
        proposals._keep(proposals.cheapest._replace(cost=0.99 * proposals.cost))
        found.append(proposals.cost)

    found, seen = [], []
    monkeypatch.setattr(bound, "_default_effort", lambda program: 0.02)
    monkeypatch.setattr(Proposals, "try_a_few", with_a_saving)
    solve(seeded(1, exponent=0.7), progress=seen.append)
    assert [seen[-1].figures["best"]] == found
