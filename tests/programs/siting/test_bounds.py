"""The branch and bound against HiGHS, many starts and bisection. All rivers are invented."""

import json
from dataclasses import replace

import numpy as np
import pytest

from legacy_port import Area, Site, Siting, read, solve, tradeoff
from legacy_port.programs.siting import bound, corrected
from legacy_port.programs.siting.evaporation import Evaporation
from legacy_port.programs.siting.formulation import Formulation
from legacy_port.programs.siting.system import as_system
from legacy_port.solvers import limits
from tests.support.oracles import PUBLIC, highs_answer
from tests.support.rivers import THESIS, case, flood_limited
from tests.support.siting_studies import area_of, realistic_river, worst_miss
from tests.support.sitings import evaporating, highs_best, varied_river, with_cutback_valued

# The first two starts end a third above its optimum.
TRAP = 33
LIMITS = ("min_capacity", "max_capacity", "min_flow", "max_flow")


def without_search(problem, **options):
    """A gap of 100% is met at once, which leaves the best of the starts."""
    return solve(problem, gap=1, **options)


@pytest.mark.slow
@pytest.mark.parametrize("seed", [0, 2, 7, 11, 22, 27, TRAP, 34])
def test_without_evaporation_the_design_is_highs_optimum(seed):
    problem = varied_river(seed)
    design = solve(problem)
    best = highs_best(problem)
    assert design.optimality == "proved" and "no design is cheaper" in design.message
    assert with_cutback_valued(design, design.fun) == pytest.approx(best, rel=2e-4)
    assert with_cutback_valued(design, design.bound) <= best * (1 + 1e-6)


@pytest.mark.parametrize(("volume", "money"), [(1e6, 1e6), (1e6, 1), (1e-3, 1e9), (1, 1e-6)])
def test_the_units_change_neither_design_nor_bound(volume, money):
    problem = varied_river(34)
    sites = [
        replace(
            site,
            inflow=np.multiply(volume, site.inflow),
            cost=site.cost * money / volume,
            quadratic_cost=site.quadratic_cost * money / volume**2,
            **{name: volume * limit for name in LIMITS if (limit := getattr(site, name)) < 1e30},
        )
        for site in problem.sites
    ]
    series = ("demand", "min_yields", "max_yields")
    areas = [
        replace(area, **{name: np.multiply(volume, getattr(area, name)) for name in series})
        for area in problem.areas
    ]
    design = solve(replace(problem, sites=sites, areas=areas))
    expected = pytest.approx(money * solve(problem).fun, rel=1e-4)
    assert design.fun == expected and design.bound == expected


def test_linear_evaporation_leaves_no_gap():
    problem = varied_river(TRAP)
    sites = [replace(s, evaporation=[0.01] * 12, area_coefficient=1) for s in problem.sites]
    problem = replace(problem, sites=sites)
    design = solve(problem)
    assert design.optimality == "proved"
    assert design.fun == pytest.approx(highs_best(problem), rel=2e-4)


def test_concave_costs_on_the_colorado():
    path = PUBLIC / ".." / "cases" / "designs" / "concave-costs.toml"
    if not path.exists():
        pytest.skip("the case is not in the repository")
    design = solve(read(path))
    assert (round(design.fun, 2), design.optimality) == (1757.19, "proved")


@pytest.mark.parametrize(
    "problem",
    [*(evaporating(varied_river(seed), seed) for seed in (4, 11, TRAP)), flood_limited(45)],
)
def test_with_evaporation_the_bound_is_under_the_best_of_many_starts(problem):
    design = solve(problem)
    started = without_search(problem, starts=4)
    assert design.optimality == "proved"
    assert with_cutback_valued(design, design.bound) <= with_cutback_valued(started, started.fun)


def test_a_false_promise_does_not_keep_the_search_from_a_true_one():
    problem = replace(evaporating(varied_river(73), 73), goal="meet-demand", supply_value=None)
    design = solve(problem)
    assert design.fun < 0.9 * without_search(problem).fun and design.optimality == "proved"


@pytest.mark.parametrize(
    "lake",
    [
        *({"area_coefficient": 1, "area_exponent": exponent} for exponent in (0, 0.05, 0.6, 1)),
        {"table_volumes": [0, 1, 4, 6, 50], "table_areas": [1, 3, 3.5, 9, 12]},
    ],
)
def test_lines_hold_the_loss_between_them_and_meet_as_the_range_narrows(lake):
    site = Site(name="a", inflow=[1, 1], cost=1, evaporation=[0.3, -0.2], **lake)
    problem = Siting([site], [Area(name="b", demand=[1, 1], served_by=[1])])
    evaporation = Evaporation(problem, as_system(problem))
    for low, high in ((0, 1e30), (2, 1e30), (0, 100), (0, 0), (2, 9), (5, 5)):
        ranges = np.full((3, 2, 1), np.reshape([low, high, 5.0], (3, 1, 1)))
        under, over = (evaporation.bounding_lines(*ranges, side) for side in (-1, 1))
        for mean in np.linspace(low, min(high, 200), 41):
            lost = np.array([[0.3], [-0.2]]) * area_of(site, mean)
            assert (under.at(mean) - 1e-9 <= lost).all() and (lost <= over.at(mean) + 1e-9).all()
    assert under.at(5) == pytest.approx(over.at(5))


@pytest.mark.parametrize("seed", [0, 1, 2])
def test_a_realistic_river_with_evaporation_is_proved(seed):
    design = solve(realistic_river(seed, count=3, years=2))
    assert design.optimality == "proved" and worst_miss(design) < 1e-3


def test_progress_shows_the_cost_and_the_bound_of_the_report():
    seen = []
    problem = replace(realistic_river(4, count=3, years=2, per_year=4), supply_value=0.25)
    design = solve(problem, progress=seen.append)
    assert 0 < design.annual_deficit < 0.9 * problem.annual_demand
    assert seen[0].figures == {"best": np.inf}
    assert seen[-1].figures == pytest.approx({"best": design.fun, "bound": design.bound})


def least_size_by_bisection(inflow, demand, depth, exponent, dead_ratio):
    """Of one reservoir that starts full, holds all it can, and may end at any level."""

    def works(size):
        storage = size
        for gain in np.subtract(inflow, demand):
            end = storage
            for _ in range(50):
                end = min(storage + gain - depth * max((storage + end) / 2, 0) ** exponent, size)
            if end < dead_ratio * size:
                return False
            storage = end
        return True

    low, high = 0.0, 1000.0
    while high - low > 1e-7:
        middle = (low + high) / 2
        low, high = (low, middle) if works(middle) else (middle, high)
    return high


@pytest.mark.parametrize(("exponent", "dead_ratio"), [(0.2, 0), (0.6, 0.3), (0.9, 0.1)])
def test_one_site_against_bisection(exponent, dead_ratio):
    inflow = [2, 1, 0, 3, 40, 1]
    law = {"evaporation": [0.1] * 6, "area_coefficient": 1, "area_exponent": exponent}
    site = Site(name="Fork", inflow=inflow, cost=1, dead_ratio=dead_ratio, **law)
    town = Area(name="Town", demand=[9] * 6, served_by=[1])
    design = solve(Siting([site], [town], final_storage="free"))
    size = least_size_by_bisection(inflow, 9, 0.1, exponent, dead_ratio)
    assert 0.9999 * size < design.bound <= size == pytest.approx(design.fun, rel=1e-5)


def test_a_site_that_costs_nothing_and_has_no_largest_size():
    problem = evaporating(varied_river(TRAP), TRAP)
    free = replace(problem.sites[0], cost=0, quadratic_cost=0, area_exponent=0.5)
    design = solve(replace(problem, sites=[free, *problem.sites[1:]], final_storage="free"))
    assert design.success and 0 <= design.bound <= design.fun


def test_a_deficit_is_called_the_least_only_once_that_is_proved(monkeypatch):
    law = {"evaporation": [1] * 4, "area_coefficient": 1, "area_exponent": 0.5}
    site = Site(name="Fork", inflow=[0, 0, 0, 40], cost=1, min_capacity=9, max_capacity=9, **law)
    town = Area(name="Town", demand=[1, 1, 9, 1], served_by=[1])
    problem = Siting([site], [town], goal="least-deficit")
    assert solve(problem).optimality == "proved"
    monkeypatch.setattr(corrected, "_EFFORT_FOR_DEFICIT", 1e-3)
    design = solve(problem)
    assert (design.gap, design.optimality) == (0, "local")
    assert "no design leaves a deficit under" in design.message


def test_further_starts_are_seeded():
    problem = varied_river(TRAP)
    few = without_search(problem)
    many, again = (without_search(problem, starts=8, seed=1) for _ in range(2))
    assert many.nit > few.nit and many.fun <= few.fun
    assert (many.nit, many.fun, many.bound) == (again.nit, again.fun, again.bound)


def test_a_wide_gap_stops_sooner():
    problem = varied_river(TRAP)
    loose, tight = solve(problem, gap=0.5), solve(problem)
    assert loose.nodes < tight.nodes and loose.bound <= tight.fun and loose.gap <= 0.5


def test_the_time_limit_keeps_the_design_and_a_true_bound(monkeypatch):
    reports = []
    nodes = [0]

    def note(progress):
        reports.append(progress)
        nodes[0] += progress.counted == "nodes"

    monkeypatch.setattr(limits, "working_clock", lambda: nodes[0])
    design = solve(varied_river(TRAP), time_limit=1, progress=note)
    assert design.optimality == "local" and "raise --time-limit" in design.warnings[0]
    assert design.bound <= highs_best(design.problem) and "bound" in reports[-1].figures


def test_the_default_effort_ends_the_search_without_a_clock(monkeypatch):
    monkeypatch.setattr(bound, "_EFFORT_AN_ENTRY", 1.0)
    design = solve(case(1))
    assert design.success and design.nodes == 1 and 0 <= design.bound < 160.8


def test_each_row_of_a_table_and_original_mode_have_the_bound():
    (point,) = tradeoff(case(2), values=[6450])
    assert 0.999 * point.cost < point.bound < point.cost
    old = solve(replace(case(1), supply_constraint="whole-record"), "original")
    assert old.bound == solve(case(1)).bound


def test_the_report_says_how_good_the_design_is(run):
    path = THESIS / "ce646-case1.toml"
    record = json.loads(run("run", path, "--json")[1])
    assert (record["status"], record["optimality"]) == ("optimal", "proved")
    assert "% above the best possible" in run("run", path, "--gap", "0.05")[1]
    assert "Answer:    proved the best" in run("run", THESIS / "ce646-case3.toml")[1]


@pytest.mark.parametrize("seed", [6, 45, 235])
def test_a_true_design_fits_the_relaxation_of_every_range_that_holds_it(seed):
    """These rivers have heavy evaporation, dead storage, and flood limits that bind."""
    problem = flood_limited(seed)
    sizes, yields, _, storage = without_search(problem).operation
    model = Formulation(problem, as_system(problem))
    for low, high in ((0, 1e30), (0, 3), (0.5, 1), (1, 1.5), (1, 1)):
        lp = model.relaxation(model.ranges_for(low * sizes, high * sizes), storage[1:] / 2)
        for columns, values in (
            (model.size, sizes),
            (model.storage, storage),
            (model.yields, yields),
        ):
            lp.lower[columns] = values - 1e-5
            lp.upper[columns] = values + 1e-5
        assert highs_answer(lp)[0] == "optimal"


def test_a_dam_may_hold_more_than_all_the_inflow_if_two_areas_return_water_to_each_other():
    dry = {"inflow": [0, 0, 12], "cost": 1, "fixed_cost": 5}
    sites = [
        Site(name="decoy", inflow=[0, 0, 0], cost=0.9, fixed_cost=80, drains_to=2),
        Site(name="east", **dry),
        Site(name="west", **dry),
    ]
    use = {"demand": [100, 0, 0], "return_fractions": [0, 0.9]}
    areas = [
        Area(name="east", served_by=[1, 2], returns_to=3, **use),
        Area(name="west", served_by=[3], returns_to=1, **use),
    ]
    design = solve(Siting(sites, areas, periods_per_year=3))
    assert design.capacities == pytest.approx([0, 100, 100])
    assert design.bound == pytest.approx(210)
