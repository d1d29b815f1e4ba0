"""An exact search confirms a small program's verdict, or fails its audit. The data are invented."""

import json
from dataclasses import replace

import numpy as np
import pytest

from legacy_port import LinearProgram, solve
from legacy_port.solvers.integer import balas, benders, branch_and_cut, problem
from tests.support.expansions import random_expansion

METHODS = pytest.mark.parametrize("method", ["auto", "balas", "branch-and-cut", "benders"])
KNAPSACK = LinearProgram(
    [5, 4, 3], [[0.4, 0.2, 0.1]], None, 0.3, upper=1, maximize=True, integer_columns=range(3)
)


@pytest.fixture
def sabotage(monkeypatch):
    """Every search gets rows whose upper limits are too low, and so loses points."""
    monkeypatch.setattr(
        problem, "with_rounded_rows", lambda lp, _: replace(lp, row_upper=lp.row_upper - 0.05)
    )


@METHODS
@pytest.mark.parametrize("least", [None, 0.3], ids=["false optimum", "false infeasible"])
def test_a_search_that_loses_points_earns_no_verdict(sabotage, method, least):
    result = solve(replace(KNAPSACK, row_lower=least), integer_method=method)
    assert (result.status, result.optimality, result.bound) == ("limit", None, None)
    assert (result.audit.passed, result.audit.second_opinion) == (False, "disagrees")


@pytest.mark.parametrize("solver", [balas, benders, branch_and_cut])
def test_a_solver_asks_for_it_unless_told_not_to(sabotage, solver):
    lp = replace(KNAPSACK, cost=-KNAPSACK.cost, maximize=False, constant=100.0)
    assert solver(lp).audit.second_opinion == "disagrees"
    alone = solver(lp, second_opinion=False)
    assert (alone.fun, alone.audit.second_opinion) == (96, None)
    assert "search alone" in alone.audit.checked


@METHODS
def test_a_sound_verdict_is_confirmed(method):
    for lp, fun in ((KNAPSACK, 7), (replace(KNAPSACK, row_lower=0.22, row_upper=0.28), None)):
        result = solve(lp, integer_method=method)
        assert (result.fun, result.audit.passed) == (fun, True)
        assert result.audit.second_opinion == "agrees"


@METHODS
@pytest.mark.parametrize("third", [0.3333333333, 0.3333333334, 1 / 3, 1 - 2 / 3])
def test_a_point_that_holds_only_by_the_allowance_raises_no_alarm(method, third):
    lp = LinearProgram([1, 1, 1], [[third] * 3], 1, 1, upper=1, integer_columns=range(3))
    assert solve(lp, integer_method=method).success


def test_a_gap_and_an_unbounded_program_raise_no_alarm():
    rows = [[23, 31, 29, 44]]
    lp = LinearProgram([24, 33, 30, 45], rows, 100, upper=3, integer_columns=range(4))
    result = branch_and_cut(lp, gap=0.5, start=[0, 0, 0, 3])
    assert result.success and result.audit.second_opinion == "agrees"
    assert result.fun > branch_and_cut(lp).fun
    result = branch_and_cut(replace(lp, upper=None, maximize=True))
    assert (result.status, result.audit.passed) == ("unbounded", True)


@pytest.mark.parametrize(("columns", "opinion"), [(3, "agrees"), (40, "out_of_reach")])
def test_the_report_says_when_optimality_rests_on_the_search_alone(run, tmp_path, columns, opinion):
    names = [f"x{j}" for j in range(columns)]
    path = tmp_path / "pick.lp"
    path.write_text(f"max {' + '.join(names)}\n{' + '.join(names)} <= 2\nbin {', '.join(names)}\n")
    audit = json.loads(run("run", path, "--json")[1])["audit"]
    assert (audit["passed"], audit["second_opinion"]) == (True, opinion)
    assert ("search alone" in audit["checked"]) == (opinion != "agrees")
    assert f"Checked:   {audit['checked']}\n" in run("run", path)[1]


def test_the_report_of_a_contradicted_search_says_that_its_audit_failed(run, tmp_path, sabotage):
    path = tmp_path / "pick.lp"
    path.write_text("max 4a + 3b\n0.2a + 0.1b <= 0.3\nbin a, b\n")
    status, output, _ = run("run", path)
    assert status == 1 and "Audit:     FAILED" in output and "proved" not in output


def test_an_expansion_plan_says_what_its_bound_rests_on():
    for reservoirs, opinion in ((1, "agrees"), (4, "out_of_reach")):
        plan = solve(random_expansion(0, None, reservoirs, 2, 2), mode="corrected")
        assert plan.success and plan.audit.second_opinion == opinion
        assert ("search alone" in plan.audit.checked) == (opinion != "agrees")


def test_the_work_is_limited():
    weights = 2 * np.arange(50, 64)
    lp = LinearProgram(np.ones(14), [weights], 777, 777, upper=1, integer_columns=range(14))
    result = branch_and_cut(lp)
    assert (result.status, result.audit.second_opinion) == ("infeasible", "out_of_reach")
