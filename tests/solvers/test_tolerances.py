"""Huge numbers beside small ones must neither hide a miss nor fake a proof. All are invented."""

from dataclasses import replace
from itertools import product
from math import gcd

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from legacy_port import LinearProgram, QuadraticProgram, solve
from legacy_port.solvers.integer import balas, benders, branch_and_cut
from legacy_port.solvers.integer.audit import audit_point
from legacy_port.solvers.integer.cuts.rows import Cut
from legacy_port.solvers.integer.divisors import common_divisors
from legacy_port.solvers.integer.result import SearchEnding, audited_result
from legacy_port.solvers.integer.tightening import tightened
from legacy_port.solvers.parametric import parametric_cost, parametric_rhs
from legacy_port.solvers.quadratic import wolfe
from legacy_port.solvers.simplex import solve_lp
from legacy_port.solvers.simplex.audit import audit_answer
from tests.support import big_numbers, dear_columns
from tests.support.big_numbers import exact_optimum, exact_violation
from tests.support.programs import random_program

pytestmark = pytest.mark.usefixtures("search_alone")
INF = np.inf
SEEDS = st.integers(0, 10**6)
BIG = st.integers(6, 12).map(lambda power: 10.0**power)
EACH_BIG = pytest.mark.parametrize("big", [1e6, 1e9, 1e12])
METHODS = pytest.mark.parametrize("method", ["balas", "branch-and-cut", "benders"])


def switch(big, **more):
    """If the third is on, at most one of the others is."""
    more = {"upper": 1, "integer_columns": range(3)} | more
    return LinearProgram([2, 3, 7], [[1, 1, big]], row_upper=big + 1, maximize=True, **more)


def assert_exact(lp, result, optimum, tolerance):
    assert result.status == ("infeasible" if optimum is None else "optimal")
    if optimum is not None:
        size = np.abs(lp.cost) @ np.abs(result.x) + abs(lp.constant)
        assert abs(result.fun - optimum) <= tolerance * (1 + 1e-10 * size)


@pytest.mark.slow
@pytest.mark.parametrize("kind", big_numbers.KINDS)
@settings(max_examples=60)
@given(SEEDS, BIG)
def test_integer_solvers_equal_exact_enumeration(kind, seed, big):
    lp = kind(np.random.default_rng(seed), big)
    optimum = exact_optimum(lp)
    solvers = [branch_and_cut, benders]
    if kind is big_numbers.zero_one:
        solvers.append(balas)
    for solver in solvers:
        result = solver(lp)
        assert_exact(lp, result, optimum, 2e-5)
        if optimum is not None:
            assert all(result.x[j].is_integer() for j in lp.integer_columns)
            assert exact_violation(lp, result.x) <= 1e-6 + 1e-15 * np.abs(result.x).max()


@pytest.mark.parametrize("kind", big_numbers.KINDS[2:])
@settings(max_examples=60)
@given(SEEDS, BIG)
def test_the_simplex_equals_exact_enumeration(kind, seed, big):
    rng = np.random.default_rng(seed)
    lp = kind(rng, big)
    count = len(lp.integer_columns)
    lp.lower[:count] = lp.upper[:count] = rng.integers(0, 2, count)
    assert_exact(lp, solve_lp(lp, relax_integers=True), exact_optimum(lp), 1e-3)


@pytest.mark.slow
@settings(max_examples=40)
@given(SEEDS, BIG)
def test_integers_far_from_zero_keep_their_optimum(seed, offset):
    rng = np.random.default_rng(seed)
    lp = big_numbers.general_integers(rng, 8.0)
    shift = offset * rng.integers(-1, 2, lp.shape[1])
    rows = lp.matrix.times(shift)
    far = replace(lp, lower=lp.lower + shift, upper=lp.upper + shift)
    far = replace(far, row_lower=lp.row_lower + rows, row_upper=lp.row_upper + rows)
    for result in (branch_and_cut(far), benders(far)):
        found = lp.cost @ (result.x - shift) + lp.constant if result.success else None
        assert result.audit.passed and found == exact_optimum(lp)


@EACH_BIG
@METHODS
def test_a_big_m_row_is_not_broken_by_a_unit(big, method):
    result = solve(switch(big), integer_method=method)
    assert (result.x.tolist(), result.fun, result.optimality) == ([0, 1, 1], 10, "proved")


@EACH_BIG
@METHODS
def test_decimals_beside_a_big_m_mean_what_they_say(big, method):
    for room, optimum in ((0.3, 12), (0.29, 10)):
        lp = replace(switch(big), matrix=[[0.1, 0.2, big]], row_upper=big + room)
        assert solve(lp, integer_method=method).fun == optimum


@METHODS
def test_thirds_that_were_cut_short_still_make_a_whole(method):
    lp = LinearProgram([1, 1, 1], [[0.3333333333] * 3], 1, 1, upper=1, integer_columns=range(3))
    assert solve(lp, integer_method=method).fun == 3


@EACH_BIG
def test_a_point_that_breaks_a_row_earns_no_verdict(big):
    result = audited_result(switch(big), SearchEnding("optimal", np.ones(3), -12.0), 1)
    assert (result.status, result.audit.passed) == ("limit", False)
    assert result.audit.primal_residual > 0.1
    plant = LinearProgram([1, 1], [[1, -big]], row_upper=0, integer_columns=[1])
    for x in ([1, 1 / big], [1, 0]):
        assert not audit_point(plant, np.array(x, float), None, None)[1].passed


@pytest.mark.parametrize("unit", [1, 0.1, 1e-9, 1e9])
def test_a_common_divisor_is_proved_at_once(unit):
    lp = LinearProgram([14 * unit, 35 * unit], [[14, 35]], 1, lower=None, integer_columns=range(2))
    result = branch_and_cut(lp, maxiter=30)
    assert (result.status, result.fun) == ("optimal", pytest.approx(7 * unit))
    assert branch_and_cut(replace(lp, row_upper=6), maxiter=1).status == "infeasible"


@METHODS
def test_an_even_sum_is_never_odd(method):
    lp = LinearProgram(np.ones(60), [[2] * 60], 61, 61, upper=1, integer_columns=range(60))
    assert solve(lp, integer_method=method, maxiter=1).status == "infeasible"


@given(st.lists(st.integers(-999, 999), min_size=1, max_size=5), st.sampled_from([1, 0.01, 1e9]))
def test_common_divisors(numbers, unit):
    found = common_divisors(np.zeros(len(numbers), int), np.array(numbers) * float(unit), 1)
    assert found[0] == pytest.approx(gcd(*numbers) * unit)


@given(SEEDS, BIG)
def test_a_tightened_row_has_the_same_integer_points(seed, big):
    rng = np.random.default_rng(seed)
    values = rng.integers(-3, 4, 3) + big * rng.integers(-1, 2, 3)
    lower, upper = np.array([0.0, 0, -1]), np.array([1.0, 2, 1])
    least = np.minimum(values * lower, values * upper).sum() + rng.integers(1, 6)
    cut = tightened(Cut(np.arange(3), values, least), lower, upper, np.ones(3, bool))
    assert np.abs(cut.values).max() < 10
    for point in product(range(2), range(3), range(-1, 2)):
        assert (values @ point >= least) == (cut.values @ point >= cut.least - 0.01)


def passes(lp, status, x, prices=0.0, ray=0.0):
    variables = sum(lp.shape)
    vectors = (np.append(x, np.zeros(lp.shape[0])), np.zeros(variables) + prices)
    return audit_answer(lp.arrays(), status, *vectors, np.zeros(variables) + ray)[1].passed


@EACH_BIG
def test_the_lp_audit_is_not_fooled_by_scale(big):
    assert not passes(switch(big), "optimal", [1, 1, 1])
    gate = LinearProgram([-1, 0], [[1, -big]], row_upper=0, upper=[INF, 1])
    assert not passes(gate, "unbounded", [0, 0], ray=[1, 1 / big, 0])
    assert not passes(replace(gate, upper=[1, 0]), "optimal", [1, 1 / big])
    assert not passes(LinearProgram([0], [[1 / big]], 1), "infeasible", [0], ray=[0, 1])
    assert not passes(LinearProgram([1], [[1]], 1 / big), "optimal", [0])
    assert not passes(LinearProgram([-1 / big], None, upper=1), "optimal", [0])
    assert not passes(LinearProgram([big, -1], None, lower=[1, 0], upper=1), "optimal", [1, 0])


@pytest.mark.parametrize("big", [1e9, 1e12, 1e14])
def test_a_tiny_error_that_is_worth_a_unit_fails_the_audit_and_is_mended(big):
    # The dear column must be 1 / big, unless the first goes below 0 by as little.
    missed_bound = LinearProgram([0, big, 1], [[-1, 1, 0]], 1 / big, lower=[0, 0, 1], upper=1)
    # The row leaves the dear column no room at all.
    missed_row = LinearProgram([5, -big], [[1, 3]], 1, 1, lower=[1, 0], upper=[5, 1 / big])
    missed_gain = LinearProgram([-1 / big, 1], [[1, 0]], row_upper=big, lower=[0, 1])
    for lp, wrong, optimum in (
        (missed_bound, [-1 / big, 0, 1], 2),
        (missed_row, [1, 1 / big], 5),
        (missed_gain, [0, 1], 0),
    ):
        assert not passes(lp, "optimal", wrong)
        for method in ("dual", "primal"):
            assert solve_lp(lp, method=method).fun == pytest.approx(optimum, abs=1e-6)


def test_a_dear_columns_rounding_excuses_no_gap_elsewhere():
    lp = LinearProgram([-1e15], [[5]], row_upper=3e-15, upper=2)
    assert not passes(lp, "optimal", [0], prices=[0, -2e14 + 0.5])


@pytest.mark.parametrize("method", ["dual", "primal"])
def test_dear_columns_and_their_duals_equal_exact_fractions(method, monkeypatch):
    monkeypatch.setattr("legacy_port.solvers.simplex.solve._FEWEST_ROWS_PRESOLVED", 0)
    solved = 0
    for seed in range(80, 125):
        lp = dear_columns.dear_program(seed)
        optimum = dear_columns.exact_optimum(lp)
        if optimum is None:
            continue
        dual = dear_columns.dual_of(lp)
        for program, sign in ((lp, 1), (dual, -1 if lp.maximize else 1)):
            result = solve_lp(program, method=method, presolve=seed % 2 == 0)
            if result.status != "limit":
                solved += 1
                assert sign * result.fun == pytest.approx(float(optimum), rel=1e-4, abs=1e-3)
    assert solved >= 75


@given(SEEDS, st.sampled_from([1e-10, 1, 1e9 / 3]), st.sampled_from([1e-10, 1, 1e7 / 3]))
def test_the_units_of_cost_and_of_x_change_no_verdict(seed, cost_unit, unit):
    lp = replace(random_program(seed), constant=0)
    bounds = [unit * part for part in (lp.row_lower, lp.row_upper, lp.lower, lp.upper)]
    scaled = solve_lp(LinearProgram(cost_unit * lp.cost, lp.matrix, *bounds, maximize=lp.maximize))
    plain = solve_lp(lp)
    assert scaled.status == plain.status
    if plain.success:
        assert scaled.fun / cost_unit / unit == pytest.approx(plain.fun, abs=1e-6)


def test_an_optimum_at_the_origin_is_not_demoted_by_rounding_in_its_prices():
    lp = LinearProgram([-2, 0, 0, 0], [[1, 1, 1, 0], [2, -1, 0, 1]], 0, 0, [-2, -2, 0, 0], 2)
    assert solve_lp(lp).fun == 0


@EACH_BIG
def test_wolfe_sees_a_unit_beside_a_big_m(big):
    lp = switch(big, lower=1, integer_columns=())
    assert wolfe(QuadraticProgram(lp, -np.eye(3))).status == "infeasible"


@EACH_BIG
def test_a_huge_column_hides_no_breakpoint(big):
    lp = LinearProgram([1, 3, 1], [[1, 1, 0], [0, 0, 1]], [0.5, big], upper=[0.75, 0.75, INF])
    assert parametric_rhs(lp, [1, 0]).breakpoints == pytest.approx([0, 0.25, 1])
    assert parametric_cost(lp, [1, 0, 0]).breakpoints == pytest.approx([0, 2])
