"""The engine at size: the crash, the repair of its basis, presolve, warm starts and the audit."""

from dataclasses import replace
from math import inf

import numpy as np
import pytest
from scipy import sparse

from legacy_port import InputError, LinearProgram, QuadraticProgram, read, solve
from legacy_port.methods.wolfe import wolfe_steps
from legacy_port.programs.master.objectives import named_program
from legacy_port.solvers.exact.quadratic import exact_quadratic
from legacy_port.solvers.limits import Budget
from legacy_port.solvers.parametric import parametric_cost
from legacy_port.solvers.presolve.quadratic import presolve_quadratic
from legacy_port.solvers.quadratic import (
    cholesky,
    convexity,
    crash,
    driver,
    original,
    starts,
    wolfe,
)
from legacy_port.solvers.quadratic.audit import audit_optimum
from legacy_port.solvers.simplex.matrix import as_sparse_columns
from tests.support.oracles import published_optima, violation
from tests.support.programs import random_quadratic
from tests.support.quadratics import cascade, convex_fit, piqp_solver, sums_of_three, transport


@pytest.fixture
def always_crashes(monkeypatch):
    """Small programs take the way of large ones."""
    monkeypatch.setattr(starts, "FEWEST_FOR_CRASH", 1)


@pytest.fixture
def no_vertex(monkeypatch):
    """The last resort would hide the failure of another start."""
    monkeypatch.setattr(starts, "_from_vertex", lambda *_: pytest.fail("it started at a vertex"))


@pytest.fixture
def reservoirs(tmp_path):
    (tmp_path / "line.toml").write_text(cascade(years=6, reservoirs=3))
    return read(tmp_path / "line.toml")


def with_costs(qp, cost):
    return replace(qp, linear=replace(qp.linear, cost=cost))


def assert_as_piqp(qp, result):
    assert result.audit.is_clean and violation(qp.linear, result.x) < 1e-9
    assert result.fun == pytest.approx(qp.objective(piqp_solver(qp, 1e-10)()), rel=1e-7)


@pytest.mark.parametrize("presolve", [False, True])
def test_the_crash_leads_to_wolfes_answer(always_crashes, presolve):
    statuses = set()
    for seed in range(40):
        qp = random_quadratic(seed, 5)
        *_, end = wolfe_steps(exact_quadratic(qp).problem, True)
        result = wolfe(qp, presolve=presolve)
        statuses.add(end.status)
        assert result.status == end.status and result.audit.passed
        assert result.fun == pytest.approx(original.solve_in_fractions(qp).fun, abs=1e-9)
    assert statuses == {"optimal", "infeasible", "unbounded"}


def test_the_steps_are_far_fewer_than_the_variables_between_bounds(reservoirs, no_vertex):
    qp, seen = named_program(reservoirs), []
    plan = solve(reservoirs, progress=seen.append)
    assert plan.success and plan.nit < 30 < 200 < np.count_nonzero(plan.x)
    assert plan.fun == pytest.approx(qp.objective(piqp_solver(qp)()), rel=1e-7)
    digits = [progress.figures["digits_to_go"] for progress in seen[:-1]]
    assert digits == sorted(digits, reverse=True) and digits[0] > 8 and digits[-1] < 4
    assert seen[-1].figures == {"per_cent_to_go": 0}


def test_progress_from_a_vertex_counts_down():
    seen = []
    wolfe(sums_of_three(20, 5), trace=True, progress=seen.append)
    shares = [progress.figures["per_cent_to_go"] for progress in seen if progress.figures]
    assert shares == sorted(shares, reverse=True) and len(set(shares)) > 4
    assert (shares[0], shares[-1]) == (100, 0)


@pytest.mark.parametrize("qp", [sums_of_three(60, 30), transport(12)], ids=["singular", "tied"])
def test_a_singular_guess_is_repaired_and_ends_at_a_vertex(always_crashes, no_vertex, qp):
    result = wolfe(qp, presolve=False)
    assert_as_piqp(qp, result)
    # At a vertex of the optimal face, no flat direction is left among the columns between bounds.
    between = (qp.linear.lower < result.x) & (result.x < qp.linear.upper)
    columns = np.vstack([qp.hessian.dense(), qp.linear.matrix.dense()])[:, between]
    assert np.linalg.matrix_rank(columns) == between.sum()


def test_an_ill_conditioned_fit_is_exact(no_vertex):
    qp, t = convex_fit(400), np.linspace(0, 1, 400)
    assert wolfe(qp).x == pytest.approx(np.polyval(np.polyfit(t, -qp.linear.cost, 1), t), abs=1e-9)


def test_block_pivots_stand_in_for_a_dear_basis(always_crashes, no_vertex, monkeypatch):
    monkeypatch.setattr(starts, "_DEAR_SECONDS", 0.0)
    monkeypatch.setattr(starts, "Driver", None)
    # A rough guess leaves the block pivots something to do.
    monkeypatch.setattr(crash, "_SMALL_ENOUGH", 1e-5)
    qp = sums_of_three(60, 30)
    assert_as_piqp(qp, wolfe(qp, presolve=False))


def test_presolve_restores_the_prices_of_curved_columns():
    reduced = 0
    for seed in range(90):
        qp = random_quadratic(seed)
        small = presolve_quadratic(qp, Budget())
        if small is None:
            continue
        slope = np.zeros(sum(small.program.linear.shape))
        answer, run, _ = starts.find_optimum(small.program, slope, Budget(), starts.Plan())
        whole = wolfe(qp)
        assert answer.status == whole.status
        if whole.success:
            reduced += 1
            x, prices, *_ = small.restore(answer.x, answer.prices, run.here().side)
            objective, audit = audit_optimum(qp.linear.arrays(), qp.hessian, x, prices)
            assert audit.is_clean
            assert objective + qp.linear.constant == pytest.approx(whole.fun, abs=1e-9)
    assert reduced > 30


def test_a_warm_start_saves_steps():
    qp = sums_of_three(60, 15)
    first, changed = wolfe(qp), with_costs(qp, np.arange(60.0))
    warm, cold = wolfe(changed, start=first), wolfe(changed)
    assert warm.fun == pytest.approx(cold.fun, rel=1e-12) and warm.nit < cold.nit / 3
    for start, cause in (([1.0] * 60, "an earlier solve"), (wolfe(transport(2)), "start.x")):
        with pytest.raises(InputError, match=cause):
            wolfe(qp, start=start)


def test_a_path_goes_on_from_the_crash(always_crashes, no_vertex):
    qp, direction = sums_of_three(30, 10), -np.arange(30.0)
    path = parametric_cost(qp, direction, 0, 10)
    assert path.status == "optimal" and len(path.segments) > 3
    there = with_costs(qp, 7 * direction)
    assert path.at(7)[1] == pytest.approx(there.objective(piqp_solver(there)()), rel=1e-7)


def test_limits_hold_in_the_crash(reservoirs):
    qp = named_program(reservoirs)
    stopped = wolfe(qp, maxiter=3)
    assert (stopped.status, stopped.nit, stopped.fun) == ("limit", 3, None)
    assert "iteration limit" in stopped.message and "time limit" in wolfe(qp, time_limit=0).message


def grid(side):
    """The Laplacian of a square mesh, which is singular."""
    ends = sparse.diags([1.0, -1.0], [0, 1], (side - 1, side))
    return sparse.kronsum(ends.T @ ends, ends.T @ ends)


def test_choleskys_factor_is_sparse_and_solves():
    matrix, right = grid(24) + sparse.eye(576), np.arange(576.0)
    factor = cholesky.Cholesky(as_sparse_columns(matrix, None), Budget())
    assert factor.factorise(matrix.diagonal())
    assert matrix @ factor.solve(right) == pytest.approx(right, abs=1e-9)
    # In the given order the band of 24 would fill in.
    assert factor.entries < 0.5 * 576 * 24
    assert not factor.factorise(matrix.diagonal() - 1.001)


def test_convexity_is_tested_and_mended_sparsely():
    lp, flat = LinearProgram([1.0] * 400, None, upper=1), grid(20)

    def made_convex(hessian):
        return convexity.made_convex(QuadraticProgram(lp, hessian), Budget())

    assert not made_convex(flat).warnings
    mended, (warning,) = made_convex(flat - 2e-7 * sparse.eye(400))
    assert "but for rounding" in warning and len(mended.hessian.value) == flat.count_nonzero()
    assert np.linalg.eigvalsh(mended.hessian.dense())[0] > 0
    with pytest.raises(InputError, match=r"non-convex.*-0\.001"):
        made_convex(flat - 1e-3 * sparse.eye(400))
    with pytest.raises(InputError, match="not symmetric in columns C3 and C300"):
        made_convex(flat + sparse.coo_matrix(([0.5], ([299], [2])), (400, 400)))


def test_the_size_limits(monkeypatch):
    wide = LinearProgram(np.zeros(2_000_001), None)
    with pytest.raises(InputError, match="limited to 2,000,000"):
        wolfe(QuadraticProgram(wide, sparse.coo_matrix((len(wide.cost),) * 2)))
    monkeypatch.setattr(driver, "MOST_ENTRIES", 100)
    with pytest.raises(InputError, match="factors fill in"):
        wolfe(sums_of_three(60, 30))


@pytest.mark.parametrize(
    ("lp", "hessian", "x"),
    [
        # Beside a steep column the price of the gentle one is tiny, but it is worth 5,000.
        (LinearProgram([-2, -1e-10], None), np.diag([2, 1e-24]), [1, 0]),
        # The row is missed by a hair, and only a whole unit of the dear column can mend that.
        (LinearProgram([-2, 5], [[1, 1e-8]], 1 + 1e-8, upper=[1, inf]), np.diag([2, 0]), [1, 0, 1]),
    ],
)
def test_the_audit_fails_a_small_residual_that_is_worth_much(lp, hessian, x):
    qp = QuadraticProgram(lp, hessian)
    _, audit = audit_optimum(lp.arrays(), qp.hessian, np.array(x, float), np.zeros(len(x)))
    assert not audit.passed


@pytest.mark.slow
def test_the_sparse_problems_of_maros_and_meszaros(public):
    for name, optimum in published_optima("qps-sparse").items():
        result = wolfe(read(public / "qps-sparse" / f"{name}.qps"))
        # The published optimum of gouldqp2 is 8e-10 above both ours and PIQP's.
        assert result.fun == pytest.approx(float(optimum), rel=1e-7, abs=1e-9), name
        assert result.audit.passed and result.nit < 1000
