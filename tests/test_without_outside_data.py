"""Invented counterparts of the tests that need public data, where no other test has the feature."""

import json
from itertools import combinations

import numpy as np
import pytest

from legacy_port import Area, LinearProgram, Site, Siting, read, solve, write
from tests.support.oracles import highs_milp_answer, violation
from tests.support.resaved import SHIPPED

GAUGES = SHIPPED["two-gauges.csv"]
FROM_A_RECORD = """format = 1
program = "master"
periods = 12
[[reservoir]]
name = "Invented"
initial_storage = 30
capacity = 200
min_pool = 5
max_release = 9
release_profit = [3, 3, 2, 1, 1, 1, 1, 2, 3, 4, 4, 4]
retention = 0.99
capacity_reliability = 0.9
pool_reliability = 0.9
inflow = {{ distribution = "record", file = '{}', column = "Alder" }}
"""


def alder_flows():
    return np.loadtxt(GAUGES, delimiter=",", skiprows=2, usecols=1)


def covering_of_triples():
    """Each line of the affine plane of order 3 needs one of its points. Five points do it."""
    points = [np.array(divmod(k, 3)) for k in range(9)]
    lines = [
        line for line in combinations(range(9), 3) if not (sum(points[k] for k in line) % 3).any()
    ]
    matrix = [[float(k in line) for k in range(9)] for line in lines]
    return LinearProgram(np.ones(9), matrix, row_lower=1, upper=1, integer_columns=range(9))


@pytest.mark.parametrize("method", ["balas", "branch-and-cut", "benders"])
def test_an_integer_file_is_solved_by_the_method_that_is_asked_for(method, run, tmp_path):
    write(covering_of_triples(), tmp_path / "cover.mps")
    status, output, _ = run("run", tmp_path / "cover.mps", "--json", "--integer-method", method)
    record = json.loads(output)
    assert (status, record["objective"], record["optimality"]) == (0, 5, "proved")
    assert (record["duals"], set(record["x"])) == (None, {0, 1})


@pytest.mark.parametrize("method", ["balas", "branch-and-cut"])
def test_an_integer_search_at_a_limit_keeps_its_best_point_and_a_true_bound(method):
    rng = np.random.default_rng(3)
    weights = rng.integers(20, 60, (4, 24))
    lp = LinearProgram(
        weights.sum(axis=0) + rng.integers(0, 9, 24),
        weights,
        row_lower=weights.sum(axis=1) // 2,
        upper=1,
        integer_columns=range(24),
    )
    result = solve(lp, maxiter=30, integer_method=method)
    assert (result.status, result.nit, result.success) == ("limit", 30, False)
    assert result.bound <= highs_milp_answer(lp)[1] <= result.fun
    assert violation(lp, result.x) == 0
    assert "time limit" in solve(lp, time_limit=0, integer_method=method).message


def test_a_plan_from_a_record_keeps_its_reliability_when_the_years_are_simulated(tmp_path):
    (path := tmp_path / "lake.toml").write_text(FROM_A_RECORD.format(GAUGES))
    plan = solve(read(path))
    assert plan.success
    storage = 30.0
    shares_kept = []
    for inflows, release in zip(alder_flows().reshape(-1, 12).T, plan.x, strict=True):
        storage = 0.99 * storage + inflows - release
        shares_kept.append(np.mean(storage >= 5 - 1e-9))
    # One year of the 30 is the finest step that the share can take.
    assert 0.9 <= min(shares_kept) <= 0.9 + 1.01 / 30


@pytest.mark.parametrize(("mode", "tolerance"), [("corrected", 1e-9), ("original", 1e-3)])
def test_one_site_needs_the_sequent_peak_though_some_inflows_are_negative(mode, tolerance):
    inflow = [6, 9, 4, 1, -0.5, 0.5, 2, 5, 1, -1, 2, 9, 12, 14]
    needed = peak = 0.0
    for volume in inflow:
        needed = max(needed + 3 - volume, 0)
        peak = max(peak, needed)
    site = Site(name="Invented", inflow=inflow, cost=1)
    town = Area(name="Town", demand=[3] * len(inflow), served_by=[1])
    design = solve(Siting([site], [town], supply_constraint="whole-record"), mode)
    assert design.success and design.capacities[0] == pytest.approx(peak, rel=tolerance)
