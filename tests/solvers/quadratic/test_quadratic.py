"""Lemke's engine against HiGHS, Wolfe's method and closed forms; QPS; parametric QP."""

import json
from dataclasses import replace

import numpy as np
import pytest

from legacy_port import InputError, LinearProgram, QuadraticProgram, read, solve
from legacy_port.formats.mps.reader import read_mps
from legacy_port.solvers.parametric import parametric_cost, parametric_rhs
from legacy_port.solvers.quadratic import wolfe
from legacy_port.solvers.quadratic.audit import audit_optimum
from tests.support.oracles import fortran, highs_answer, highs_qp, published_optima, violation
from tests.support.programs import random_quadratic

FORMS = pytest.mark.parametrize("form", ["short", "long"])
QPS = """NAME two
ROWS
 N cost
 G sum
COLUMNS
 x cost -1 sum 1
 y sum 1
RHS
 sum 2
QUADOBJ
 x x 2
 x y 1
 y y 4
ENDATA"""


def assert_optimal(qp, x, fun):
    """A convex objective is least where the point is also best for its tangent, says HiGHS."""
    tangent = replace(qp.linear, cost=(qp.linear.cost + qp.hessian.times(x)).round(8), constant=0)
    assert violation(qp.linear, x) < 1e-7 and qp.objective(x) == pytest.approx(fun, abs=1e-7)
    boxed = replace(
        tangent, lower=np.maximum(tangent.lower, x - 1), upper=np.minimum(tangent.upper, x + 1)
    )
    assert highs_answer(boxed)[1] == pytest.approx(tangent.cost @ x, abs=1e-5)


@FORMS
def test_random_programs_of_every_rank_and_status(form):
    statuses = set()
    for seed in range(300):
        qp = random_quadratic(seed)
        result = wolfe(qp, form=form)
        statuses.add(result.status)
        assert result.audit.passed
        is_infeasible = highs_answer(replace(qp.linear, cost=0))[0] == "infeasible"
        assert (result.status == "infeasible") == is_infeasible
        if result.success:
            assert_optimal(qp, result.x, result.fun)
            assert wolfe(random_quadratic(seed, spread=3), form=form).fun == pytest.approx(
                result.fun, abs=1e-6
            )
        elif result.status == "unbounded":
            far = result.x + 1e4 * result.certificate
            assert violation(qp.linear, far) < 1e-6
            assert (qp.objective(far) > qp.objective(result.x)) == qp.linear.maximize
    assert statuses == {"optimal", "infeasible", "unbounded"}


@FORMS
def test_agreement_with_the_textbook_form_in_fortran(reference, form):
    programs, text = [], ""
    for seed in range(300):
        rng = np.random.default_rng(seed)
        columns = rng.integers(3, 12)
        matrix = np.vstack([np.ones(columns), rng.normal(size=(rng.integers(0, 3), columns))])
        rhs = matrix @ rng.uniform(0.1, 1, columns) + np.append(
            0, np.full(len(matrix) - 1, 40.0 * (seed % 9 == 0))
        )
        # The textbook's short form needs a definite Hessian.
        root = rng.normal(
            size=(columns + 1 if form == "short" else rng.integers(1, columns), columns)
        )
        hessian, cost = root.T @ root, rng.normal(size=columns)
        programs.append(QuadraticProgram(LinearProgram(cost, matrix, rhs, rhs), hessian))
        numbers = np.concatenate([matrix.ravel(), rhs, hessian.ravel(), cost]).tolist()
        text += f"{int(form == 'long')} {len(matrix)} {columns}\n{' '.join(map(repr, numbers))}\n"
    for qp, line in zip(programs, fortran("wolfe", text).splitlines(), strict=True):
        status, fun, *x = map(float, line.split())
        result = wolfe(qp, form=form)
        assert result.status == ("infeasible" if status == 1 else "optimal")
        if status != 1:
            assert [result.fun, *result.x] == pytest.approx([fun, *x], abs=1e-7)


@FORMS
def test_maros_and_meszaros(public, form):
    for name, optimum in published_optima("qps").items():
        qp = read(public / "qps" / f"{name}.qps")
        if name == "values":
            with pytest.raises(InputError, match=r"non-convex.*-1\.27e-05"):
                wolfe(qp, form=form)
            continue
        result = wolfe(qp, form=form)
        assert result.fun == pytest.approx(float(optimum), rel=1e-8, abs=1e-8), name
        assert max(result.audit[1:4]) < 1e-8


def test_duals_are_the_objectives_slopes_and_the_audit_catches_a_wrong_point():
    (qp,) = read_mps(QPS.splitlines())
    result = wolfe(qp, trace=True)
    assert [*result.x, result.fun] == pytest.approx([1.75, 0.25, 1.875])
    moved = wolfe(replace(qp, linear=replace(qp.linear, row_lower=2 + 1e-6)))
    assert (moved.fun - result.fun) / 1e-6 == pytest.approx(result.duals[0], abs=1e-4)
    assert result.trace[0].entering[0] == result.trace[-1].leaving[0] == "artificial"
    prices = np.append(result.reduced_costs, result.duals)
    assert not audit_optimum(qp.linear.arrays(), qp.hessian, np.array([1.7, 0.3, 2]), prices)[
        1
    ].passed


def test_limits_and_refusals():
    qp = random_quadratic(3, 30, rank=30)
    assert "iteration limit" in wolfe(qp, maxiter=1).message
    assert "time limit" in wolfe(qp, time_limit=0).message
    lp = LinearProgram([0, 0], [], column_names=["a", "b"])
    for hessian, cause in (
        ([[1, 2], [2, 1]], "non-convex"),
        ([[1, 0], [0, -1e-12]], "non-convex.*column b"),
        ([[0, 1], [1, 0]], "non-convex"),
        ([[1, 1], [0, 1]], "not symmetric"),
        ([[np.nan, 0], [0, 1]], "NaN"),
        ([[1]], "2 by 2"),
    ):
        with pytest.raises(InputError, match=cause):
            wolfe(QuadraticProgram(lp, hessian))
    with pytest.raises(InputError, match="concave"):
        wolfe(QuadraticProgram(replace(lp, maximize=True), np.eye(2)))
    with pytest.raises(InputError, match="integer"):
        solve(QuadraticProgram(replace(lp, integer_columns=[0]), np.eye(2)))


def test_qps_spellings_and_a_round_trip(run, tmp_path):
    path, written = tmp_path / "two.qps", tmp_path / "written.mps"
    full = QPS.replace("QUADOBJ", "QMATRIX").replace(" y y", " y x 1\n y y")
    for text in (QPS, full, QPS.replace("QUADOBJ", "QSECTION cost"), QPS.replace("x y 1", "y x 1")):
        path.write_text(text)
        status, output, _ = run("run", path, "--json")
        assert (status, json.loads(output)["objective"]) == (0, pytest.approx(1.875))
    assert "Objective: 1.875" in run("run", path)[1] and run("convert", path, written)[0] == 0
    highs = highs_qp(read(written))
    highs.readModel(str(written))
    highs.run()
    assert highs.getInfo().objective_function_value == pytest.approx(1.875)
    for text, cause in (
        (QPS.replace("QUADOBJ", "QMATRIX"), "line 12: QMATRIX is not symmetric"),
        (full.replace("QMATRIX", "QUADOBJ"), "line 13.*one triangle"),
        (QPS.replace("x y 1", "x z 1"), "line 12.*'z'"),
        (QPS.replace("QUADOBJ", "QSECTION sum"), "line 10.*quadratic row"),
    ):
        with pytest.raises(InputError, match=cause):
            list(read_mps(text.splitlines()))


def moved(qp, shift, in_costs):
    lp = qp.linear
    changes = (
        {"cost": lp.cost + shift}
        if in_costs
        else {"row_lower": lp.row_lower + shift, "row_upper": lp.row_upper + shift}
    )
    return replace(qp, linear=replace(lp, **changes))


@pytest.mark.parametrize("follow", [parametric_rhs, parametric_cost])
def test_paths_agree_with_separate_solves(follow):
    endings, in_costs = set(), follow is parametric_cost
    for seed in range(250):
        qp, rng = random_quadratic(seed), np.random.default_rng(seed)
        direction = rng.integers(-2, 3, qp.linear.shape[in_costs])
        path = follow(qp, direction, -1, 4 if seed % 2 else np.inf)
        endings.add(path.status)
        for segment in path.segments:
            theta = rng.uniform(segment.start, min(segment.stop, segment.start + 20))
            (x, fun), there = path.at(theta), moved(qp, theta * direction, in_costs)
            assert fun == pytest.approx(wolfe(there).fun, abs=1e-7)
            assert_optimal(there, x, fun)
        if path.status != "optimal":
            beyond = path.segments[-1].stop + 1e-3 if path.segments else -1
            assert wolfe(moved(qp, beyond * direction, in_costs)).status == path.status
    assert endings == {"optimal", "infeasible", "unbounded"}


@pytest.mark.parametrize("hessian", [[[0, 3], [3, 10]], [[6, 1e9], [1e9, 10]]])
def test_a_badly_scaled_saddle_is_called_non_convex(hessian):
    with pytest.raises(InputError, match="non-convex"):
        wolfe(QuadraticProgram(LinearProgram([0, 0], [], upper=1), hessian))
