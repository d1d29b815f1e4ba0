"""Bounds and proofs, against HiGHS, many starts and enumeration. All the basins are invented."""

from dataclasses import replace

import pytest

from legacy_port import Basin, Dam, Excavation, Node, Plant, read, solve
from legacy_port.programs.basin import choice, linearisation, search
from tests.support.basin_oracles import (
    Milp,
    best_of_starts,
    farming_basin,
    two_dams,
    two_dams_best,
    with_variants,
)
from tests.support.basins import PAPER, hydropower_basin, random_basin

YEAR = {"period_days": [182.5, 182.5], "discount_rate": 0, "horizon_years": 11}


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(10))
def test_without_power_the_design_equals_a_milp(seed):
    basin = farming_basin(seed)
    design, best = solve(basin), Milp(basin).net_benefit()
    assert design.optimality == "proved" and design.fun == pytest.approx(best, rel=2e-5)
    assert design.bound >= best - 1e-8 * abs(best)


@pytest.mark.slow
@pytest.mark.parametrize(("seed", "is_varied"), [(1, False), (11, False), (11, True)])
def test_with_power_no_start_and_no_choice_of_works_beats_the_bound(seed, is_varied):
    basin = random_basin(seed, optional=True)
    basin = with_variants(basin, seed) if is_varied else basin
    design, best = solve(basin, gap=5e-3), best_of_starts(basin, starts=3)
    assert design.success and design.gap <= 5e-3 and design.bound >= best * (1 - 1e-8)


def test_the_search_returns_to_choices_that_the_first_design_passed_over(monkeypatch):
    basin = random_basin(11, optional=True)
    best = solve(basin)
    visit = choice.FirstChoice._visit

    def worst_choice_only(self, waiting):
        unbuilt = {key: bool(built) for key, built in waiting.decisions.items()}
        visit(self, waiting._replace(decisions=unbuilt))
        self._bound = -float("inf")

    monkeypatch.setattr(choice.FirstChoice, "_visit", worst_choice_only)
    assert solve(basin).fun == pytest.approx(best.fun, rel=2e-5)
    monkeypatch.setattr(search, "_MOST_ROWS_TO_BRANCH", 0)
    assert solve(basin).fun < 0.99 * best.fun


def test_the_search_beats_a_local_optimum_and_says_how_far_it_has_come(run):
    path = PAPER / "carrenleufu.toml"
    reports = []
    first, best = solve(read(path), gap=0.5), solve(read(path), progress=reports.append)
    assert (first.status, first.optimality, best.optimality) == ("optimal", "local", "proved")
    assert first.fun < best.fun <= best.bound < first.bound
    figures = [report.figures for report in reports if report.counted == "nodes"]
    assert figures[0]["bound"] > figures[-1]["bound"] >= figures[-1]["best"] == best.fun
    assert "proved the best" in run("run", path)[1]
    assert "% below the best possible" in run("run", path, "--gap", "0.5")[1]


@pytest.mark.slow
def test_splitting_the_sizes_closes_most_of_the_gap_of_large_plants(monkeypatch):
    monkeypatch.setattr(search, "_MOST_EFFORT", 2.0)
    assert solve(hydropower_basin(103, 6)).gap < 0.04


@pytest.mark.parametrize("optional", [False, True])
def test_progress_has_a_true_bound_and_a_design_before_the_search(optional):
    reports = []
    basin = random_basin(11, optional=optional)
    design = solve(basin, gap=0.02, progress=reports.append)
    last = max(report.done for report in reports if report.counted == "LPs")
    on_the_way = [each.figures for each in reports if each.counted == "LPs" and each.done < last]
    assert 0 < on_the_way[-1]["best"] <= design.fun * (1 + 1e-6)
    assert min(figures["bound"] for figures in on_the_way) >= design.bound
    assert reports[-1].figures == pytest.approx({"bound": design.bound, "best": design.fun})


def test_a_large_basin_gets_its_bound_from_one_more_lp(monkeypatch):
    basin = two_dams(2)
    calls = []
    solve_lp = linearisation.solve_lp

    def counted(lp, **options):
        calls.append(lp)
        return solve_lp(lp, **options)

    monkeypatch.setattr(linearisation, "solve_lp", counted)
    first = solve(basin, gap=1e9)
    before = len(calls)
    monkeypatch.setattr(search, "_MOST_ROWS_TO_BRANCH", 0)
    monkeypatch.setattr(search, "branch_and_bound", None)
    design = solve(basin)
    assert len(calls) == 2 * before + 1
    assert two_dams_best(basin) <= design.bound < first.bound


def test_the_least_cost_has_a_bound_below_it():
    basin = replace(two_dams(3), goal="least-cost", firm_demand_mw=35)
    design = solve(basin)
    assert design.optimality == "proved" and 0 < design.bound <= design.fun


def test_a_demand_that_only_the_relaxation_meets_is_proved_infeasible():
    basin = two_dams(3)
    plants = {"price_per_mwh": [0], "unit_cost": 0, "firm_price_per_mw_year": 1}
    nodes = [
        replace(node, dam=replace(node.dam, unit_cost=0), plant=replace(node.plant, **plants))
        for node in basin.nodes
    ]
    most = solve(replace(basin, nodes=nodes)).operation.firm_mw.sum()
    statuses = [
        solve(replace(basin, goal="least-cost", firm_demand_mw=share * most)).status
        for share in (0.999, 1.001)
    ]
    assert statuses == ["optimal", "infeasible"]


def test_an_optional_dam_that_would_drown_a_plant_is_left_out():
    plant = Plant(
        max_power_mw=50, elevation_m=100, tailwater_m=[0], backwater_m=[1], price_per_mwh=[10]
    )
    dam = Dam(max_volume_hm3=10, volumes_hm3=[0, 10], elevations_m=[100, 120], optional=True)
    nodes = Node(name="a", drains_to=2, inflow_m3s=[10], plant=plant), Node(name="b", dam=dam)
    design = solve(Basin(nodes, **YEAR))
    assert design.optimality == "proved"
    assert design.fun == pytest.approx(9.81e-3 * 0.85 * 10 * 100 * 8760 * 100)


def test_an_excavation_without_a_limit_still_gets_a_bound():
    plant = Plant(max_power_mw=20, elevation_m=100, tailwater_m=[0], price_per_mwh=[10])
    dug = Excavation(max_depth_m=None, unit_cost=1e3)
    design = solve(Basin([Node(name="a", inflow_m3s=[10], plant=plant, excavation=dug)], **YEAR))
    depth = 20 / (9.81e-3 * 0.85 * 10) - 100
    assert design.optimality == "proved"
    assert design.fun == pytest.approx(20 * 8760 * 100 - 1e3 * depth)
