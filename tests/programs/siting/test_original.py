"""Original mode says when the thesis's rules, or our caps on them, stopped it short."""

from dataclasses import replace

import pytest

from legacy_port import read, solve
from legacy_port.programs.siting import composite, control, original
from tests.support.rivers import THESIS, case


def test_oct_3_at_its_cap_has_not_converged(monkeypatch):
    problem = read(THESIS / "ce646-oct3.toml")
    design = solve(problem)
    assert (design.status, design.audit.cause) == ("limit", "limit")
    assert design.fun == pytest.approx(136.0, abs=0.5) and "cap of 500" in design.message
    assert "unfinished" in design.warnings[0] and "falls short" in design.warnings[0]
    monkeypatch.setattr(control, "ITERATIONS_PER_ROUND", 10**5)
    further = solve(problem)
    assert (further.message, further.audit.cause) == ("the method has converged", "deficit")
    assert further.fun < design.fun - 0.5


def test_a_trace_changes_neither_design_nor_verdict():
    problem = read(THESIS / "ce646-oct2.toml")
    plain, traced = solve(problem), solve(problem, trace=True)
    assert (plain.fun, plain.message, plain.nit) == (traced.fun, traced.message, traced.nit)


def test_the_rule_that_ended_pslp_too_soon_is_named(monkeypatch):
    monkeypatch.setattr(composite, "_TOLERANCE", 0.3)
    design = solve(case(1), "original")
    assert not design.success and "converged" not in design.message
    assert "PSLP ended for D1 because" in design.warnings[0]


def test_a_design_that_could_not_be_compared_is_not_optimal(monkeypatch):
    unfinished = replace(solve(case(1)), status="limit", message="stopped")
    monkeypatch.setattr(original, "solve_corrected", lambda *given: unfinished)
    design = solve(case(1), "original")
    assert (design.status, design.audit.cause) == ("limit", "limit") and design.fun is not None


@pytest.mark.parametrize("name", ["ce646-case2.toml", "ce646-oct1.toml"])
def test_each_limit_is_named(name):
    problem = read(THESIS / name)
    for limit, words in (({"time_limit": 0}, "time limit"), ({"maxiter": 2}, "iteration limit")):
        design = solve(problem, "original", **limit)
        assert design.status == "limit" and words in design.message
