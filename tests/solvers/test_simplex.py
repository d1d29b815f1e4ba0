"""The sparse simplex: one suite over every method and update."""

import _thread
import threading
from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np
import pytest
import scipy.sparse
from hypothesis import given
from hypothesis import strategies as st

from legacy_port import InputError, LinearProgram, read
from legacy_port.solvers.simplex import Basis, SparseColumns, solve_lp
from legacy_port.solvers.simplex.audit import audit_answer
from tests.support.oracles import highs_answer, published_optima, violation
from tests.support.programs import image_restoration, random_program, robust_fit

INF = np.inf
QUICK_NETLIB = (
    "afiro agg bandm blend boeing1 boeing2 capri degen2 e226 etamacro fit1d forplan grow7 kb2 "
    "modszk1 pilot4 recipe scsd1 seba share2b stair tuff"
)


@pytest.fixture(
    params=list(product(("dual", "primal"), ("forrest-tomlin", "product-form"))), ids="-".join
)
def solver(request):
    return partial(solve_lp, method=request.param[0], update=request.param[1])


def dense(lp):
    matrix = np.zeros(lp.shape)
    matrix[lp.matrix.row, lp.matrix.column] = lp.matrix.value
    return matrix


def least_over_box(weights, lower, upper):
    used = np.abs(weights) > 1e-9
    return weights[used] @ np.where(weights > 0, lower, upper)[used]


def assert_proved(lp, result):
    """Check the answer's own evidence, with none of the product's code."""
    matrix, sense = dense(lp), -1 if lp.maximize else 1
    assert result.audit.passed
    if result.status == "infeasible":
        rows_need = least_over_box(result.certificate, lp.row_lower, lp.row_upper)
        assert rows_need + least_over_box(-result.certificate @ matrix, lp.lower, lp.upper) > 1e-7
        return
    assert violation(lp, result.x) < 1e-7
    if result.status == "unbounded":
        assert sense * lp.cost @ result.certificate < -1e-7
        assert violation(lp, result.x + 1e6 * result.certificate) < 1e-5
        return
    assert result.reduced_costs == pytest.approx(lp.cost - result.duals @ matrix, abs=1e-7)
    dual = least_over_box(sense * result.duals, lp.row_lower, lp.row_upper)
    dual += least_over_box(sense * result.reduced_costs, lp.lower, lp.upper)
    assert sense * dual + lp.constant == pytest.approx(result.fun, abs=1e-6)
    assert np.count_nonzero(np.concatenate(result.basis) == 0) == lp.shape[0]


def klee_minty(n):
    matrix = [[2.0 ** (i - j + 1) if j < i else float(i == j) for j in range(n)] for i in range(n)]
    upper = 5.0 ** np.arange(1, n + 1)
    return LinearProgram(2.0 ** np.arange(n)[::-1], matrix, row_upper=upper, maximize=True)


def balanced_transportation():
    totals = [20, 30, 25, 10, 35, 30]
    matrix = np.vstack([np.kron(np.eye(3), np.ones(3)), np.kron(np.ones(3), np.eye(3))])
    return LinearProgram([8, 6, 10, 9, 12, 13, 14, 9, 16], matrix, totals, totals)


CLASSICS = {
    "Beale": (
        LinearProgram(
            [-0.75, 150, -0.02, 6],
            [[0.25, -60, -0.04, 9], [0.5, -90, -0.02, 3], [0, 0, 1, 0]],
            row_upper=[0, 0, 1],
        ),
        -0.05,
    ),
    "Klee-Minty": (klee_minty(12), 5.0**12),
    "transportation": (balanced_transportation(), 735),
    "coefficients from 1 to 1e6": (
        LinearProgram(
            [1e6, 1], [[1e6, 1], [1, 1e6], [1, 0]], row_upper=[3e6 + 2, 2e6 + 3, 3], maximize=True
        ),
        3e6 + 2,
    ),
    "artificial left in the basis": (
        LinearProgram([-1, 1], [[2, 1], [1, 1]], [2, -INF], [INF, 1], maximize=True),
        -1,
    ),
    "free, fixed and empty": (
        LinearProgram(
            [1, 2, -1, 0],
            [[1, 1, 0, 0], [0, 0, 0, 0], [5, 5, 0, 0], [0, 0, 0, 0]],
            [1, -1, -INF, 0],
            [INF, 1, INF, 0],
            [-INF, 3, 0, -INF],
            [INF, 3, 4, INF],
        ),
        0,
    ),
    "no rows": (LinearProgram([1, -1], [], upper=2, constant=5), 3),
    "no columns": (LinearProgram([], np.zeros((2, 0)), -1, 1), 0),
    "nothing": (LinearProgram([], []), 0),
}


@pytest.mark.parametrize("name", CLASSICS)
def test_classic_traps(solver, name):
    lp, optimum = CLASSICS[name]
    result = solver(lp)
    assert result.fun == pytest.approx(optimum, abs=1e-9, rel=1e-12)
    assert_proved(lp, result)


def test_empty_rows_and_columns_can_decide_the_status(solver):
    assert solver(LinearProgram([1], [[0]], 1, 2)).status == "infeasible"
    assert solver(LinearProgram([1, -1], [[1, 0]], 1, 2)).status == "unbounded"
    assert (
        solver(LinearProgram([0, -1], [[1, 0], [1, 0]], [2, -INF], [INF, 1])).status == "infeasible"
    )
    assert (
        "column C1 has a lower bound of 2"
        in solver(LinearProgram([1], [], lower=2, upper=1)).message
    )


@pytest.mark.slow
def test_random_programs_agree_with_highs(solver):
    statuses = set()
    for seed in range(600):
        lp = random_program(seed, size=8 if seed % 4 else 40)
        result = solver(lp)
        assert_proved(lp, result)
        status, optimum = highs_answer(lp)
        if status != "unknown":
            assert (result.status, result.fun) == (status, pytest.approx(optimum, abs=1e-7))
        statuses.add(result.status)
    assert statuses == {"optimal", "infeasible", "unbounded"}


@given(st.integers(0, 10**6), st.sampled_from(["dual", "primal"]))
def test_units_do_not_change_the_answer(seed, method):
    plain = solve_lp(random_program(seed, 12, spread=0))
    scaled = solve_lp(random_program(seed, 12, spread=3), method=method)
    assert (scaled.status, scaled.fun) == (plain.status, pytest.approx(plain.fun, abs=1e-6))


@pytest.mark.parametrize("name", QUICK_NETLIB.split())
def test_netlib(public, solver, name):
    result = solver(read(public / "netlib" / f"{name}.mps"))
    assert result.audit.passed
    assert result.fun == pytest.approx(float(published_optima("netlib")[name]), rel=1e-8)


def test_infeasible_netlib(public, solver):
    for name in published_optima("netlib-infeasible"):
        result = solver(read(public / "netlib-infeasible" / f"{name}.mps"))
        assert (name, result.status, result.audit.passed) == (name, "infeasible", True)


def covering_program(seed, rows=60, columns=120):
    rng = np.random.default_rng(seed)
    matrix = rng.random((rows, columns)) * (rng.random((rows, columns)) < 0.2)
    return LinearProgram(rng.uniform(1, 2, columns), matrix, rng.uniform(1, 2, rows), upper=1)


@pytest.mark.parametrize("change", ["cost", "row_lower", "upper", "rows"])
def test_a_warm_start_saves_most_of_the_work(change):
    warm_steps = cold_steps = 0
    for seed in range(10):
        lp = covering_program(seed)
        first = solve_lp(lp)
        assert solve_lp(lp, basis=first.basis).nit == 0
        if change == "rows":
            lp = lp.with_rows([first.x > 0], row_upper=0.9 * first.x.sum())
        else:
            values = getattr(lp, change)
            noise = np.random.default_rng(seed + 99).uniform(0.95, 1.05, len(values))
            lp = replace(lp, **{change: values * noise * (0.7 if change == "upper" else 1)})
        warm = solve_lp(lp, basis=first.basis)
        assert warm.fun == pytest.approx(highs_answer(lp)[1])
        warm_steps, cold_steps = warm_steps + warm.nit, cold_steps + solve_lp(lp).nit
    assert 0 < warm_steps < cold_steps / 2


def test_any_basis_is_a_safe_start(solver):
    for seed in range(200):
        lp, rng = random_program(seed, 12), np.random.default_rng(seed)
        basis = Basis(rng.integers(-1, 4, rng.integers(15)), rng.integers(-1, 2, rng.integers(15)))
        result = solver(lp, basis=basis)
        assert_proved(lp, result)


def test_factors_that_outgrow_their_space(solver):
    rng = np.random.default_rng(0)
    lp = LinearProgram(rng.random(150), rng.normal(size=(120, 150)), 1, 1, lower=-5)
    assert solver(lp).fun == pytest.approx(highs_answer(lp)[1])


@pytest.mark.parametrize("lp", [image_restoration(14), robust_fit(150, 45)], ids=["image", "fit"])
def test_factors_that_fill_in(solver, lp):
    result = solver(lp)
    assert result.audit.passed and result.fun == pytest.approx(highs_answer(lp)[1], rel=1e-7)


def test_a_dense_basis_that_is_singular_is_repaired(solver):
    rng = np.random.default_rng(0)
    matrix = rng.normal(size=(60, 90))
    matrix[:, 10:20] = matrix[:, :10] - matrix[:, 20:30]
    lp = LinearProgram(rng.random(90), matrix, 1, 1, lower=-5)
    result = solver(lp, basis=Basis(np.repeat([0, 1], [60, 30]), np.full(60, 2)))
    assert result.fun == pytest.approx(highs_answer(lp)[1])


def test_the_residue_of_a_cancellation_does_not_mislead_the_scaling():
    lp = covering_program(0)
    matrix = 100 * dense(lp)
    residue = 1e-15 * (matrix == 0) * (np.random.default_rng(0).random(lp.shape) < 0.01)
    plain, noisy = (solve_lp(replace(lp, matrix=m), trace=True) for m in (matrix, matrix + residue))
    assert noisy.trace == plain.trace


def test_runs_repeat_and_a_trace_changes_nothing(solver):
    lp = covering_program(0, 150, 300)
    first, traced = solver(lp), solver(lp, trace=True)
    assert first.x.tobytes() == traced.x.tobytes()
    assert first.nit == len(traced.trace)
    basic = set(range(300, 450))
    for step in traced.trace:
        basic = (basic | {step.entering}) - {step.leaving}
    assert basic == set(np.flatnonzero(np.concatenate(first.basis) == 0))


def test_limits_and_carrying_on_from_one(solver):
    lp = covering_program(0)
    stopped = solver(lp, maxiter=5)
    assert (stopped.status, stopped.nit, stopped.fun) == ("limit", 5, None)
    assert "time limit" in solver(lp, time_limit=0).message
    assert solver(lp, basis=stopped.basis).fun == pytest.approx(solver(lp).fun)


@pytest.mark.slow
def test_ctrl_c_stops_a_long_solve():
    solve_lp(covering_program(0, 300, 600))
    lp = covering_program(0, 2000, 4000)
    timer = threading.Timer(0.2, _thread.interrupt_main)
    with pytest.raises(KeyboardInterrupt):
        timer.start()
        solve_lp(lp)
    timer.join()


def test_the_audit_rejects_false_claims():
    lp = LinearProgram([-1, -1], [[1, 2]], row_upper=4, upper=3).arrays()

    def passes(status, x, dual=0.0, ray=(0, 0, 0)):
        vectors = ([*x, 0], [0, 0, dual], ray)
        return audit_answer(lp, status, *(np.array(v, float) for v in vectors))[1].passed

    assert passes("optimal", [3, 0.5], -0.5)
    assert not passes("optimal", [3, 0.6], -0.5)
    assert not passes("optimal", [2, 1], -0.5)
    assert not passes("optimal", [3, np.nan], -0.5)
    assert not passes("infeasible", [0, 0], ray=(0, 0, -1))
    assert not passes("infeasible", [0, 0], ray=(0, 0, 1))
    assert not passes("unbounded", [0, 0], ray=(1, 0, 0))


def test_sparse_input():
    lp = covering_program(1)
    assert solve_lp(replace(lp, matrix=scipy.sparse.csr_array(dense(lp)))).fun == solve_lp(lp).fun


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        (([1, np.nan], [[1, 1]]), "column C2: the cost is NaN"),
        (([1, 1], [[1, INF]]), "column C2: an entry"),
        (([1, 1], [[1, 1]], np.nan), "row R1: a bound is NaN"),
        (([1, 1, 1], [[1, 1]]), "cost: expected 2 values"),
        (([1], SparseColumns([0, 1], [5], [1.0], 2)), "does not exist"),
        (([1], SparseColumns([0, 2], [0, 0], [1.0, 1.0], 2)), "repeated"),
        (([1], SparseColumns([0, 9], [0], [1.0], 2)), "column starts"),
    ],
)
def test_nonsense_is_refused(arguments, expected):
    with pytest.raises(InputError, match=expected):
        solve_lp(LinearProgram(*arguments))


@pytest.mark.parametrize("method", ["dual", "primal"])
def test_a_solve_that_is_interrupted_for_the_clock_goes_on_to_the_optimum(method, monkeypatch):
    monkeypatch.setattr("legacy_port.solvers.simplex.solve._LEAST_WORK_A_SECOND", 0)
    rng = np.random.default_rng(0)
    lp = LinearProgram(-rng.random(30), rng.random((20, 30)), row_upper=1 + rng.random(20))
    pauses = []
    found = solve_lp(lp, method=method, time_limit=1e6, progress=pauses.append)
    assert found.success and found.fun == pytest.approx(solve_lp(lp).fun)
    assert len(pauses) >= found.nit - 1 > 1
