"""No wrong replay passes, no right one is flagged, and the cause is named."""

import json
from collections import Counter

import numpy as np
import pytest

from legacy_port import Pump, read, solve
from legacy_port.programs.master.audit import CORRECTED_TOLERANCE, examine, judge
from legacy_port.programs.master.network import NetworkTable
from tests.support.decks import DATA, DEFECT, KINDS, LINKED, random_problem, with_site
from tests.support.oracles import chapter_iii_program, highs_answer, violation


@pytest.mark.parametrize(
    ("arithmetic", "printed"), [("s360", "-0.9752378E 01"), ("ieee", "-0.9752421E+01")]
)
def test_the_complement_defect(run, arithmetic, printed):
    status, printout, errors = run("run", DEFECT, "--arithmetic", arithmetic)
    assert status == 1
    assert printed in printout
    assert "is wrong" in errors and "complemented variable" in errors and "-9.20342" in errors
    audit = json.loads(run("run", DEFECT, "--json")[1])["audit"]
    assert (audit["passed"], audit["cause"]) == (False, "complement-flag")
    assert audit["corrected_objective"] == pytest.approx(-9.20342)


@pytest.mark.slow
@pytest.mark.parametrize(("arithmetic", "decks"), [("ieee", 500), ("s360", 100)])
def test_verdicts_on_random_decks_agree_with_highs(arithmetic, decks):
    causes = Counter()
    for problem in (random_problem(seed, kind) for seed in range(decks) for kind in KINDS):
        lp = chapter_iii_program(problem)
        status, optimum = highs_answer(lp)
        plan = solve(problem, arithmetic=arithmetic)
        causes[plan.audit.cause] += 1
        assert plan.status == status
        if optimum is None:
            assert not plan.audit.passed and plan.shortfalls
            continue
        # Volumes are near 100 here, and single precision leaves them five digits at best.
        error = max(abs(plan.fun - optimum), violation(lp, plan.x))
        assert plan.audit.passed == (error < 2e-3)
        if not plan.audit.passed:
            assert plan.audit.corrected_objective == pytest.approx(optimum)
    assert min(causes[cause] for cause in (None, "complement-flag", "infeasible")) > decks / 10


def test_an_infeasible_deck_is_printed_as_optimal_and_then_exposed(run):
    status, printout, errors = run("run", DATA / "infeasible-pool.deck")
    assert status == 1
    assert (
        "OPTIMAL SOLUTION" in printout and "MIN POOL CONSTRAINT VIOLATED BY       1.7" in printout
    )
    assert (
        "infeasible" in errors and "period 2: storage is below its minimum pool by 1.67" in errors
    )


SINGLE = read(DATA / "random-inflow.deck")
PUMPED_BACK = with_site(read(LINKED), 2, pumps=[Pump(1, (1e30, 1e30), (0, 0))])


@pytest.mark.parametrize(
    ("cause", "problem", "options"),
    [
        ("negative-lower-bound", with_site(SINGLE, 1, min_release=(-1, 3)), {}),
        ("tolerance", with_site(SINGLE, 1, release_profit=(0.0005, 0.0005)), {}),
        ("artificial", with_site(SINGLE, 1, release_profit=(5e9, 5e9)), {}),
        ("limit", SINGLE, {"maxiter": 0}),
        ("limit", read(LINKED), {"time_limit": 0}),
        ("overflow", with_site(SINGLE, 1, capacity=(1e60, 1e60)), {"arithmetic": "ieee"}),
        ("overflow", with_site(SINGLE, 1, min_release=(-7e75, -7e75)), {}),
    ],
)
def test_other_causes(cause, problem, options):
    plan = solve(problem, **options)
    assert (plan.success, plan.audit.cause) == (False, cause)
    if "time_limit" not in options:
        assert plan.audit.corrected_objective == solve(problem, "corrected").fun is not None


def test_rounding_beside_a_profit_of_zero_is_not_flagged():
    for storage in np.arange(3.1, 6, 0.1).round(1).tolist():
        changes = {"release_profit": (1, 0), "min_release": (0, 0), "initial_storage": storage}
        problem = with_site(SINGLE, 1, min_pool=(storage, -9), demand=(6.1, 8), **changes)
        plan = solve(with_site(problem, 1, inflow_low=(6.1, 15), capacity=(99, 99)))
        assert plan.audit.passed == (abs(plan.fun) < 1e-4)


def test_an_unbounded_deck():
    problem = with_site(PUMPED_BACK, 1, max_release=(1e30, 1e30))
    for mode in ("original", "corrected"):
        plan = solve(problem, mode)
        assert (plan.status, plan.fun, plan.audit.passed) == ("unbounded", None, True)


def test_the_audit_catches_each_kind_of_error():
    problem = read(LINKED)
    plan, net = solve(problem, "corrected"), NetworkTable(problem).network()

    def failed_checks(variable, change, claimed=None):
        x = plan.x + change * np.eye(10)[variable]
        findings = examine(net, x, plan.duals)
        audit = judge(findings, claimed or findings.profit, CORRECTED_TOLERANCE, True)
        assert audit.passed == (change == 0 and claimed is None)
        return {name for name in audit._fields[2:6] if getattr(audit, name) > audit.tolerance}

    assert failed_checks(0, 0) == set()
    assert failed_checks(0, 0, claimed=-16.111) == {"objective_residual"}
    assert failed_checks(6, 0.001) == {"duality_gap"}
    assert "bound_residual" in failed_checks(6, -0.001)
    assert "storage_residual" in failed_checks(1, -0.001)
