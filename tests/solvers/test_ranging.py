"""Ranges against HiGHS's from the same basis, and against solves just inside and outside them."""

import json
from dataclasses import replace
from math import inf

import highspy
import numpy as np
import pytest

from legacy_port import LinearProgram, read, solve
from legacy_port.solvers.limits import Budget
from legacy_port.solvers.ranging.ranges import NoRangesError, find_ranges
from legacy_port.solvers.simplex import Basis
from tests.support.oracles import highs_answer, highs_with
from tests.support.programs import random_program
from tests.support.resaved import SHIPPED

STATUS = highspy.HighsBasisStatus
STATUSES = {
    0: STATUS.kBasic,
    1: STATUS.kLower,
    -1: STATUS.kUpper,
    2: STATUS.kLower,
    3: STATUS.kZero,
}


def untied_program(seed):
    """Every kind of row and bound, with numbers that leave no ties."""
    rng = np.random.default_rng(seed)
    rows, columns = rng.integers(2, 5), rng.integers(5, 8)
    matrix = rng.normal(size=(rows, columns)) * 10.0 ** rng.integers(-1, 2, (rows, 1))
    point = rng.normal(size=columns)
    below, above = rng.uniform(0.5, 2, (2, rows))
    kind = rng.integers(0, 5, rows)
    row_lower = matrix @ point - np.choose(kind, [0, below, below, inf, inf])
    row_upper = matrix @ point + np.choose(kind, [0, above, inf, above, above])
    lower, upper = point - rng.uniform(1, 3, columns), point + rng.uniform(1, 3, columns)
    cost = rng.normal(size=columns)
    return LinearProgram(cost, matrix, row_lower, row_upper, lower, upper, maximize=bool(seed % 2))


def ranges_by_highs(lp, basis):
    """Those of the costs, and those of the rows."""
    highs = highs_with(lp)
    start = highspy.HighsBasis()
    start.col_status = [STATUSES[side] for side in basis.columns]
    start.row_status = [STATUSES[side] for side in basis.rows]
    highs.setBasis(start)
    highs.run()
    assert highs.getInfo().simplex_iteration_count == 0
    _, found = highs.getRanging()
    cost = np.transpose([found.col_cost_dn.value_, found.col_cost_up.value_])[: lp.shape[1]]
    return cost, np.transpose([found.row_bound_dn.value_, found.row_bound_up.value_])


def assert_equal_to_highs(lp, tolerance=1e-7):
    result = solve(lp, ranging=True)
    cost, rhs = ranges_by_highs(lp, result.basis)
    binds = np.isin(result.basis.rows, (1, -1, 2))
    np.testing.assert_allclose(result.ranging.cost, cost, tolerance, tolerance)
    np.testing.assert_allclose(result.ranging.rhs[binds], rhs[binds], tolerance, tolerance)


def probes(value, low, high):
    """Values just inside and just outside each end, each with whether it is inside."""
    assert low <= value <= high
    for end, outward in ((low, -1), (high, 1)):
        if abs(end) == inf:
            yield value + outward * 1000, True
        else:
            yield end + 1e-3 * (value - end), True
            yield end + outward * 1e-2 * (1 + abs(end)), False


def with_value(lp, fields, at, value):
    changed = {name: getattr(lp, name).copy() for name in fields}
    for vector in changed.values():
        vector[at] = value
    return replace(lp, **changed)


def is_on_line(lp, expected):
    return highs_answer(lp)[1] == pytest.approx(expected, rel=1e-10, abs=1e-8)


def test_the_classic_problem_as_worked_by_hand(run):
    record = json.loads(run("run", SHIPPED["classic.lp"], "--ranging", "--json")[1])
    assert record["ranging"] == {
        "cost": [[0, 7.5], [2, None]],
        "rhs": [[2, None], [6, 18], [12, 24]],
    }
    words = [line.split() for line in run("run", SHIPPED["classic.lp"], "--ranging")[1].split("\n")]
    assert ["y", "5", "2", "inf"] in words and ["R3", "18", "12", "24"] in words
    table = run("run", SHIPPED["classic.lp"], "--ranging", "--csv")[1]
    assert "dual,low,high" in table and "row,R2,12.0,1.5,6.0,18.0" in table
    assert "ranging" not in json.loads(run("run", SHIPPED["classic.lp"], "--json")[1])


@pytest.mark.parametrize("seed", range(40))
def test_ranges_equal_those_of_highs(seed):
    assert_equal_to_highs(untied_program(seed))


def test_ranges_equal_those_of_highs_with_ties_and_with_free_and_fixed_columns():
    programs = [random_program(seed, feasible=True) for seed in range(80)]
    solvable = [lp for lp in programs if solve(lp).success and lp.matrix.value.any()]
    assert len(solvable) > 40
    for lp in solvable:
        assert_equal_to_highs(lp)


@pytest.mark.parametrize("seed", range(12))
def test_the_objective_is_linear_up_to_each_end_and_no_further(seed):
    lp = untied_program(seed)
    result = solve(lp, ranging=True)
    for j, pair in enumerate(result.ranging.cost):
        for cost, is_inside in probes(lp.cost[j], *pair):
            expected = result.fun + (cost - lp.cost[j]) * result.x[j]
            assert is_on_line(with_value(lp, ["cost"], j, cost), expected) == is_inside
    for i, pair in enumerate(result.ranging.rhs):
        limits = {name: getattr(lp, name)[i] for name in ("row_lower", "row_upper")}
        rhs = min(limits.values(), key=lambda limit: abs(limit - result.row_activity[i]))
        fields = [name for name, limit in limits.items() if limit == rhs]
        for value, is_inside in probes(rhs, *pair):
            expected = result.fun + (value - rhs) * result.duals[i]
            assert is_on_line(with_value(lp, fields, i, value), expected) == is_inside


@pytest.mark.parametrize("unit", [1e-12, 1e12])
def test_the_unit_of_a_row_changes_only_its_own_range(unit):
    lp = LinearProgram([3, 5], [[1, 0], [0, 2], [3 * unit, 2 * unit]], maximize=True)
    ranging = solve(replace(lp, row_upper=[4, 12, 18 * unit]), ranging=True).ranging
    np.testing.assert_allclose(ranging.cost, [[0, 7.5], [2, inf]])
    np.testing.assert_allclose(ranging.rhs, [[2, inf], [6, 18], [12 * unit, 24 * unit]])


def test_rows_that_do_not_bind():
    lp = LinearProgram([1], [[1]] * 5, [-inf, 1, 2, -9, -inf], [7, inf, 9, 4, inf], lower=3)
    expected = [[3, inf], [-inf, 3], [-inf, 3], [3, inf], [-inf, inf]]
    assert solve(lp, ranging=True).ranging.rhs.tolist() == expected


def test_a_program_without_rows():
    ranging = solve(LinearProgram([2, -1], None, upper=4), ranging=True).ranging
    assert (ranging.cost.tolist(), ranging.rhs.shape) == ([[0, inf], [-inf, 0]], (0, 2))


@pytest.mark.parametrize("name", ["afiro", "blend", "boeing2", "kb2", "recipe", "sc205"])
def test_netlib(public, name):
    assert_equal_to_highs(read(public / "netlib" / f"{name}.mps"), 1e-5)


def test_pauses_change_nothing_and_the_clock_is_watched(monkeypatch):
    lp = untied_program(3)
    result = solve(lp, ranging=True)
    monkeypatch.setattr("legacy_port.solvers.limits._WORK_PER_PAUSE", 1)
    reports = []
    found = find_ranges(lp, result.basis, Budget(observer=reports.append))
    assert found.cost.tolist() == result.ranging.cost.tolist() and len(reports) > 5
    with pytest.raises(NoRangesError, match="time limit of 0 s"):
        find_ranges(lp, result.basis, Budget(seconds=0))


@pytest.mark.parametrize("columns", [[0, 0], [0, 1]])
def test_what_is_no_basis_gives_no_ranges(columns):
    lp = LinearProgram([1, 1], [[1, 1], [2, 2]], row_lower=1)
    with pytest.raises(NoRangesError):
        find_ranges(lp, Basis(np.array(columns), np.array([1, 1])), Budget())


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("whole-pumps.lp", "integer columns"),
        ("nearest-plan.lp", "quadratic"),
        ("quadratic-release.toml", "quadratic"),
        ("infeasible.lp", "none was found"),
        ("unbounded.lp", "none was found"),
        ("capacity-expansion.deck", "supervisor does not"),
        ("storage-for-yield.toml", "storage-yield does not"),
    ],
)
def test_where_ranging_has_no_meaning_it_says_so(run, name, words):
    status, output, errors = run("run", SHIPPED[name], "--ranging", "--json")
    assert json.loads(output)["ranging"] is None
    assert "there are no ranges" in errors and words in errors
    assert status == run("run", SHIPPED[name])[0]


def test_a_relaxation_has_ranges():
    result = solve(read(SHIPPED["whole-pumps.lp"]), ranging=True, relax_integers=True)
    assert result.ranging.cost[0] == pytest.approx([32 / 9, 8])
