"""Presolve and postsolve against HiGHS and exact enumeration. All programs are invented."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from legacy_port import LinearProgram, read
from legacy_port.solvers.limits import Budget
from legacy_port.solvers.presolve.reduction import REDUCE, RESTORE, Presolved, presolve
from legacy_port.solvers.simplex import Basis, solve_lp
from legacy_port.solvers.simplex import solve as driver
from legacy_port.solvers.simplex.snapshots import working_matrix
from tests.solvers.test_simplex import assert_proved
from tests.support import big_numbers
from tests.support.big_numbers import exact_optimum
from tests.support.oracles import (
    highs_answer,
    highs_milp,
    highs_milp_answer,
    published_optima,
    verdict,
    violation,
)
from tests.support.reducible import STRUCTURES, reducible_program

INF = np.inf
REDUCIBLE_NETLIB = "agg bandm bnl1 boeing1 capri czprob finnis ganges scfxm2 seba ship04s tuff"


@pytest.fixture
def solves(monkeypatch):
    """Presolve programs of any size, and count the solves of reduced and of whole programs."""
    counts = Counter()
    run, restore = driver._run_until_clean, Presolved.restore_answer

    def counted_run(lp, settings, *others):
        counts["from the restored basis"] += settings.warm
        return run(lp, settings, *others)

    def counted_restore(*arguments):
        counts["restored"] += 1
        return restore(*arguments)

    monkeypatch.setattr(driver, "_FEWEST_ROWS_PRESOLVED", 0)
    monkeypatch.setattr(driver, "_run_until_clean", counted_run)
    monkeypatch.setattr(Presolved, "restore_answer", counted_restore)
    return counts


def assert_basis_gives_the_answer(lp, result):
    side = np.concatenate(result.basis)
    values = np.append(result.x, result.row_activity)
    prices = np.append(result.reduced_costs, result.duals)
    lower, upper = np.append(lp.lower, lp.row_lower), np.append(lp.upper, lp.row_upper)
    basic = np.flatnonzero(side == 0)
    assert np.linalg.matrix_rank(working_matrix(lp, basic)) == len(basic) == lp.shape[0]
    assert not prices[basic].any()
    rests_at = np.select([side == 0, side == -1, side == 3], [values, upper, 0.0], lower)
    assert values == pytest.approx(rests_at, abs=1e-9)
    assert np.array_equal(side == 2, (lower == upper) & (side != 0))


@pytest.mark.slow
@pytest.mark.parametrize(
    "structures",
    [*([each] for each in STRUCTURES), STRUCTURES],
    ids=[*(each.__name__ for each in STRUCTURES), "all"],
)
def test_restored_answers_agree_with_highs_without_a_further_step(solves, structures):
    statuses = Counter()
    for seed in range(60 if len(structures) == 1 else 300):
        lp = reducible_program(seed, structures)
        result = solve_lp(lp)
        assert solves["from the restored basis"] == 0
        assert_proved(lp, result)
        status, optimum = highs_answer(lp)
        if status != "unknown":
            assert (result.status, result.fun) == (status, pytest.approx(optimum, abs=1e-7))
        assert solve_lp(lp, presolve=False).status == result.status
        statuses[result.status] += 1
        if result.success:
            assert_basis_gives_the_answer(lp, result)
            assert solve_lp(lp, basis=result.basis).nit == 0
            del solves["from the restored basis"]
    assert statuses.keys() == {"optimal", "infeasible", "unbounded"}
    assert solves["restored"] > 0.7 * statuses.total()


@pytest.mark.slow
@pytest.mark.parametrize("spread", [1, 4])
def test_units_change_no_verdict_and_seldom_need_the_fallback(solves, spread):
    for seed in range(150):
        plain = solve_lp(reducible_program(seed, size=14), presolve=False)
        scaled = solve_lp(reducible_program(seed, size=14, spread=spread))
        assert (scaled.status, scaled.fun) == (plain.status, pytest.approx(plain.fun, abs=1e-6))
    assert solves["from the restored basis"] <= 0.02 * solves["restored"]


@pytest.mark.parametrize("kind", big_numbers.KINDS[2:])
@pytest.mark.parametrize("big", [1e6, 1e9, 1e12])
def test_huge_numbers_beside_small_ones(solves, kind, big):
    for seed in range(25):
        rng = np.random.default_rng(seed)
        lp = kind(rng, big)
        count = len(lp.integer_columns)
        lp.lower[:count] = lp.upper[:count] = rng.integers(0, 2, count)
        result, optimum = solve_lp(lp, relax_integers=True), exact_optimum(lp)
        assert result.status == ("infeasible" if optimum is None else "optimal")
        assert optimum is None or result.fun == pytest.approx(optimum, abs=1e-3, rel=1e-13)


@pytest.mark.slow
def test_an_integer_program_keeps_its_optimum_and_restores_its_points():
    statuses = Counter()
    for seed in range(150):
        lp = reducible_program(seed, integers=True)
        status, optimum = highs_milp_answer(lp)
        small = presolve(lp)
        statuses[small.status] += 1
        if small.status != "reduced":
            assert status == "infeasible" or (small.status == "unbounded" and optimum is None)
            continue
        found, x = small.program.constant, np.zeros(0)
        if len(small.kept):
            highs = highs_milp(small.program)
            highs.setOptionValue("mip_feasibility_tolerance", 1e-9)
            found, x = verdict(highs)[1], np.array(highs.getSolution().col_value)
        assert found == pytest.approx(optimum, abs=1e-6)
        if optimum is not None:
            point = small.restore_point(x)
            assert violation(lp, point) < 1e-7
            assert lp.cost @ point + lp.constant == pytest.approx(optimum, abs=1e-6)
            assert point[small.kept_columns] == pytest.approx(x, abs=1e-7)
            assert all(point[j].is_integer() for j in lp.integer_columns)
    assert statuses.keys() == {"reduced", "infeasible", "unbounded"}


def with_two_continuous_columns(lp):
    """`exact_optimum` takes two or none. Rounded coefficients get a little room."""
    missing = 2 - (lp.shape[1] - len(lp.integer_columns))
    zeros = np.zeros(missing)
    return replace(
        lp,
        cost=np.append(lp.cost, zeros),
        matrix=np.hstack([lp.matrix.dense(), np.zeros((lp.shape[0], missing))]),
        row_lower=lp.row_lower - 1e-9,
        row_upper=lp.row_upper + 1e-9,
        lower=np.append(lp.lower, zeros),
        upper=np.append(lp.upper, zeros),
    )


@pytest.mark.slow
@pytest.mark.parametrize("kind", big_numbers.KINDS)
def test_an_integer_program_with_huge_numbers_keeps_its_exact_optimum(kind):
    for seed in range(40):
        lp = kind(np.random.default_rng(seed), 10.0 ** (6 + seed % 7))
        small, optimum = presolve(lp), exact_optimum(lp)
        if small.status == "infeasible":
            assert optimum is None
        elif optimum is not None:
            found = exact_optimum(with_two_continuous_columns(small.program))
            assert abs(found - optimum) <= 1e-5 + 1e-8 * np.abs(lp.cost).max()


@pytest.mark.parametrize("big", [1e6, 1e9, 1e12])
def test_a_fixed_big_m_does_not_turn_its_rounding_into_data(big):
    matrix = [[0.1, 0.2, big]]
    lp = LinearProgram([-2, -3, 0], matrix, -INF, big + 0.3, [0, 0, 1], 1, integer_columns=range(3))
    small = presolve(lp)
    assert small.restore_point(small.program.upper).tolist() == [1, 1, 1]


def test_an_integer_column_is_substituted_only_where_it_stays_whole():
    def kept(matrix):
        lp = LinearProgram([-1, 1, -1], matrix, [0, 1], [0, 7], upper=9, integer_columns=range(3))
        return presolve(lp).kept_columns.tolist()

    assert kept([[2, -3, 0], [1, 1, 2]]) == [0, 1, 2]
    assert kept([[1, -3, 0], [1, 1, 3]]) == [1, 2]


def test_a_long_recurrence_keeps_its_values_in_an_integer_program():
    """Each x is the last less the one before. The values repeat, though bounds on rounding grow."""
    count = 150
    matrix = np.eye(count) - np.eye(count, k=-1) + np.eye(count, k=-2)
    sides = np.append(0.5, np.zeros(count - 1))
    matrix = np.column_stack([matrix, np.zeros(count)])
    lp = LinearProgram(np.ones(count + 1), matrix, sides, sides, -9, 9, integer_columns=[count])
    small = presolve(lp)
    x = solve_lp(small.program, relax_integers=True, presolve=False).x
    assert violation(lp, small.restore_point(x)) < 1e-9


def test_one_long_column_cannot_make_presolve_quadratic():
    count = 1000
    lp = LinearProgram([1], np.ones((count, 1)), np.arange(count, 0, -1))
    assert 0 < presolve(lp).program.shape[0] < count
    assert solve_lp(lp).fun == count


def test_bounds_that_hold_no_whole_number_are_infeasible():
    lp = LinearProgram([1], None, lower=0.2, upper=0.8, integer_columns=[0])
    assert presolve(lp).status == "infeasible"


def test_a_row_is_not_made_into_a_bound_so_large_that_it_would_mean_none(solves):
    lp = LinearProgram([-1, 1], [[1e-30, 0]], row_upper=1)
    assert presolve(lp).program.shape == (1, 1)
    assert solve_lp(lp).status == solve_lp(lp, presolve=False).status


def test_a_wrong_postsolve_earns_no_verdict_of_its_own(solves, monkeypatch):
    restore = Presolved.restore_answer

    def spoiled(*arguments):
        out = restore(*arguments)
        return out._replace(x=out.x + 1, ray=-out.ray, side=np.roll(out.side, 1))

    monkeypatch.setattr(Presolved, "restore_answer", spoiled)
    for seed in range(40):
        lp = reducible_program(seed)
        assert_proved(lp, solve_lp(lp))
    assert solves["from the restored basis"] > 20


def test_compiled_and_uncompiled_give_the_same_bits(solves, monkeypatch):
    """The last program starts from a full basis, which is factorised densely."""
    rng = np.random.default_rng(0)
    runs = [(reducible_program(seed, size=14, spread=2), None) for seed in range(20)]
    full = LinearProgram(rng.random(45), rng.normal(size=(42, 45)), 1, 1, lower=-50)
    runs.append((full, Basis(np.repeat([0, 1], [42, 3]), np.full(42, 2))))

    def answers(version):
        for entry in (REDUCE, RESTORE, driver.ADVANCE):
            monkeypatch.setattr(entry, "for_work", lambda *_, entry=entry: version(entry))
        results = [solve_lp(lp, basis=basis) for lp, basis in runs]
        return [(result.x.tobytes(), result.duals.tobytes()) for result in results]

    assert answers(lambda entry: entry.uncompiled) == answers(lambda entry: entry.compiled())


def test_a_limit_keeps_a_basis_to_carry_on_from(solves):
    lp = reducible_program(5, size=150)
    stopped = solve_lp(lp, maxiter=3)
    assert (stopped.status, stopped.nit, solves["restored"]) == ("limit", 3, 1)
    assert np.count_nonzero(np.concatenate(stopped.basis) == 0) == lp.shape[0]
    assert solve_lp(lp, basis=stopped.basis).fun == pytest.approx(highs_answer(lp)[1])
    assert "time limit" in solve_lp(lp, time_limit=0).message
    assert presolve(lp, Budget(seconds=0)).program.shape == lp.shape


def test_a_basis_a_trace_and_the_switch_go_without_presolve(solves):
    lp = reducible_program(2)
    basis = solve_lp(lp, presolve=False).basis
    solve_lp(lp, basis=basis)
    solve_lp(lp, trace=True)
    assert solves["restored"] == 0


@pytest.mark.parametrize("name", REDUCIBLE_NETLIB.split())
def test_netlib_is_restored_with_an_optimal_basis(public, solves, name):
    lp = read(public / "netlib" / f"{name}.mps")
    result = solve_lp(lp)
    assert (solves["restored"], solves["from the restored basis"]) == (1, 0)
    assert result.fun == pytest.approx(float(published_optima("netlib")[name]), rel=1e-8)
    assert solve_lp(lp, basis=result.basis).nit == 0


def test_infeasible_netlib_is_proved_on_the_users_rows(public, solves):
    for name in published_optima("netlib-infeasible"):
        result = solve_lp(read(public / "netlib-infeasible" / f"{name}.mps"))
        assert (name, result.status, result.audit.passed) == (name, "infeasible", True)
    assert solves["from the restored basis"] <= 2 < solves["restored"]
