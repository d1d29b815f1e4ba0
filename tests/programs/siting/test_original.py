"""Original mode says when the thesis's rules, or our caps on them, stopped it short."""

from dataclasses import replace

import pytest

from legacy_port import Area, Site, Siting, read, solve
from legacy_port.programs.siting import composite, original
from tests.support.rivers import THESIS, case


def test_oct_3_is_unfinished_only_at_the_users_limit():
    problem = read(THESIS / "ce646-oct3.toml")
    design = solve(problem, maxiter=6000)
    assert (design.status, design.audit.cause) == ("limit", "limit")
    assert "unfinished" in design.warnings[0] and "falls short" in design.warnings[0]
    assert "raise --max-iterations" in design.warnings[0]
    further = solve(problem)
    assert (further.message, further.audit.cause) == ("the method has converged", "deficit")
    assert not further.success and further.optimality is None


def test_the_last_run_of_oct_alone_overfills_as_in_appendix_c(run):
    design = solve(read(THESIS / "ce646-oct2.toml"))
    assert (design.peak_storages > design.capacities + 1).all()
    assert f"would cost {design.cost_at_peaks:.7g} if built to its peak" in design.warnings[0]
    assert run("run", THESIS / "ce646-oct2.toml")[0] == 1


def test_the_last_run_keeps_to_the_sites_own_limit():
    site = Site(name="Fork", inflow=[1, 90, 2, 8], cost=1, max_capacity=5, release_smoothing=0.01)
    town = Area(name="Town", demand=[4] * 4, served_by=[1])
    design = solve(Siting([site], [town], method="oct-2"), "original")
    assert design.peak_storages[0] == pytest.approx(5, abs=0.2)


def test_a_step_crosses_the_barrier_as_section_5_9_3_says():
    design = solve(read(THESIS / "ce646-oct1-barrier.toml"))
    assert design.fun > 182.8 and not design.success and "converged" not in design.message
    assert "crossed the barrier" in design.warnings[0]


def test_a_step_adds_the_worst_periods_deficit_or_the_whole_records():
    """Without storage the deficits are 3, 2 and 1, so it takes a capacity of 6."""
    site = Site(name="Fork", inflow=[1, 2, 3, 20], cost=1)
    problem = Siting([site], [Area(name="Town", demand=[4, 4, 4, 10], served_by=[1])])
    for reading, first_step in (({}, 3), ({"supply_constraint": "whole-record"}, 6)):
        design = solve(replace(problem, **reading), "original", trace=True)
        assert design.trace[0][1].x == pytest.approx([first_step], rel=1e-3)
        assert design.success and design.fun == pytest.approx(6, rel=1e-3)


def test_a_design_that_is_too_small_by_a_little_in_each_period_is_at_fault(monkeypatch):
    """The audit's tolerance hides each period's deficit, but no design so cheap can work."""
    monkeypatch.setattr(original, "TOLERANCE", 0.01)
    monkeypatch.setattr(composite, "TOLERANCE", 3e-3)
    site = Site(name="Fork", inflow=[3] * 12 + [99], cost=1)
    design = solve(Siting([site], [Area(name="Town", demand=[4] * 13, served_by=[1])]), "original")
    assert design.fun < 0.99 * 12 and design.audit.shortfall < 0.01
    assert design.audit.cause == "deficit" and "is too small" in design.warnings[0]


def test_a_design_that_passes_just_under_the_bound_is_not_proved():
    design = solve(case(1), "original")
    assert design.success and design.fun < design.bound == solve(case(1), "corrected").bound
    assert (design.optimality, design.gap) == (None, None)
    assert "the worst deficit is" in design.warnings[0]


def test_the_whole_record_reading_of_case_1():
    design = solve(replace(case(1), supply_constraint="whole-record"), "original")
    assert design.success and design.fun == pytest.approx(160.83, rel=1e-3) and design.nit < 25


def test_a_trace_changes_neither_design_nor_verdict():
    problem = read(THESIS / "ce646-oct2.toml")
    plain, traced = solve(problem), solve(problem, trace=True)
    assert (plain.fun, plain.message, plain.nit) == (traced.fun, traced.message, traced.nit)


def test_the_rule_that_ended_pslp_too_soon_is_named(monkeypatch):
    monkeypatch.setattr(composite, "TOLERANCE", 0.3)
    design = solve(case(1), "original")
    assert not design.success and "converged" not in design.message
    assert "PSLP ended for D1 because" in design.warnings[0]


def test_a_design_that_could_not_be_compared_is_not_optimal(monkeypatch):
    unfinished = replace(solve(case(1)), status="limit", message="stopped")
    monkeypatch.setattr(original, "solve_corrected", lambda *given: unfinished)
    design = solve(replace(case(1), supply_constraint="whole-record"), "original")
    assert (design.status, design.audit.cause) == ("limit", "limit") and design.fun is not None


@pytest.mark.parametrize("name", ["ce646-case2.toml", "ce646-oct1.toml"])
def test_each_limit_is_named(name):
    problem = read(THESIS / name)
    for limit, words in (({"time_limit": 0}, "time limit"), ({"maxiter": 2}, "iteration limit")):
        design = solve(problem, "original", **limit)
        assert design.status == "limit" and words in design.message
