"""What a SciPy user passes to the linear, integer and quadratic solvers is taken, or named."""

from contextlib import suppress
from dataclasses import fields, replace
from functools import partial
from itertools import count

import numpy as np
import pytest
import scipy.sparse

from legacy_port import InputError, LinearProgram, QuadraticProgram, solve
from legacy_port.programs.base.continuous import check_path
from legacy_port.solvers import limits
from legacy_port.solvers.integer import balas, benders, branch_and_cut
from legacy_port.solvers.parametric import parametric_cost, parametric_rhs
from legacy_port.solvers.quadratic import wolfe
from legacy_port.solvers.simplex import Basis, SparseColumns, solve_lp
from tests.support.programs import random_quadratic

THREE = {"cost": [-1, -1, -1], "matrix": np.eye(3), "row_upper": [0.5, 1.5, 4.5]}


def three(**changes):
    return LinearProgram(**THREE | changes)


@pytest.mark.parametrize(
    ("changes", "optimum"),
    [
        ({"integer_columns": [False, False, True]}, -6),
        ({"integer_columns": np.array([True, True, False])}, -5.5),
        ({"integer_columns": {2}}, -6),
        ({"integer_columns": None}, -6.5),
        ({"upper": [None, 1, None], "lower": None, "row_lower": None}, -6),
        ({"matrix": None, "row_upper": None, "upper": 2}, -6),
        ({"matrix": scipy.sparse.coo_array(np.ones(3)), "row_upper": 2}, -2),
        ({"matrix": [1, 1, 1], "row_upper": 2}, -2),
        ({"matrix": [[1, 1e-120, 0], [0, 1, 5e-324], [0, 0, 1]]}, -6.5),
        ({"matrix": np.eye(3) + 0j, "cost": np.full((3, 1), -1, object)}, -6.5),
        ({"matrix": np.ma.masked_invalid(np.eye(3)), "upper": 10**400}, -6.5),
        ({"column_names": np.array(["a", "b", "c"]), "row_names": np.arange(3)}, -6.5),
    ],
)
def test_what_is_taken(changes, optimum):
    assert solve(three(**changes)).fun == optimum


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("integer_columns", [1, 1, 1]),
        ("integer_columns", [0, 0, 1]),
        ("integer_columns", np.ones(3)),
        ("integer_columns", [True, False]),
        ("integer_columns", [0.5]),
        ("integer_columns", [-1]),
        ("integer_columns", 1),
        ("constant", np.nan),
        ("maximize", "no"),
        ("cost", [1, None, 1]),
        ("cost", [1, 1j, 1]),
        ("upper", np.ma.masked_equal([1, 2, 3], 2)),
        ("matrix", [[1, 2, 3], [1]]),
        ("matrix", scipy.sparse.eye_array(3) * 1j),
        ("matrix", SparseColumns([0, 1, 1, 1], [0.5], [1], 3)),
        ("column_names", {"a", "b", "c"}),
    ],
)
def test_what_is_refused_by_name(name, value):
    with pytest.raises(InputError, match=name):
        three(**{name: value})


def test_two_indices_that_could_be_marks_get_a_warning():
    lp = partial(LinearProgram, [-1, -1], None, upper=1.5)
    (warning,) = solve(lp(integer_columns=[0, 1])).warnings
    assert "both columns are integer" in warning
    assert branch_and_cut(lp(integer_columns=[1, 0])).warnings == (warning,)
    for plain in (range(2), [True, True]):
        result = solve(lp(integer_columns=plain))
        assert (result.fun, result.warnings) == (-2, ())
    with pytest.raises(InputError, match="True or False"):
        lp(integer_columns=[0.0, 1.0])


def test_pandas_objects_go_by_position_unless_their_labels_disagree():
    pd = pytest.importorskip("pandas")
    matrix = pd.DataFrame(np.eye(3), columns=list("abc"))
    cost = pd.Series([-1, -2, -3], list("abc"))
    lp = three(cost=cost, matrix=matrix, column_names=matrix.columns, integer_columns=cost < -2)
    assert (solve(lp).fun, lp.column_name(2)) == (-15.5, "c")
    with pytest.raises(InputError, match=r"cost.*another order"):
        three(cost=cost[::-1], matrix=matrix)


WRONG_KINDS = [
    None,
    "text",
    b"bytes",
    True,
    -1,
    2.5,
    np.nan,
    np.inf,
    10**400,
    1j,
    [],
    [None],
    [[1], [1, 2]],
    ["a", "b", "c"],
    {"a": 1},
    {1, 2},
    object(),
    len,
    np.zeros((3, 3, 3)),
    np.array(1.5),
    np.full(3, np.nan),
    np.zeros(3, "datetime64[D]"),
    scipy.sparse.eye_array(2),
    (1, 2, 3, 4),
    SparseColumns(None, None, None, None),
    SparseColumns([0, 9, 1, 1], [0], [1], 3),
    Basis(None, "a"),
    Basis([7], [[1]]),
]
BINARY = three(upper=1, integer_columns=range(3))
CURVED = QuadraticProgram(three(), np.eye(3))
LIMITS = {"maxiter": None, "time_limit": None, "progress": None}
SIMPLEX = {"method": "auto", "update": "product-form"}
PATH = {"direction": [1, 0, 0], "start": 0, "stop": 1, "time_limit": None}
CALLS = [
    (
        lambda **given: solve(LinearProgram(**given)),
        {field.name: getattr(three(), field.name) for field in fields(LinearProgram)},
    ),
    (lambda **given: wolfe(QuadraticProgram(**given)), {"linear": three(), "hessian": np.eye(3)}),
    (
        lambda **given: solve_lp(three(matrix=SparseColumns(**given))),
        three().matrix._asdict(),
    ),
    (
        solve_lp,
        {"lp": three(), "basis": None, "relax_integers": False, "trace": False} | LIMITS | SIMPLEX,
    ),
    (balas, {"lp": BINARY, "trace": False} | LIMITS),
    (branch_and_cut, {"lp": BINARY} | LIMITS | SIMPLEX),
    (benders, {"lp": BINARY, "start": 0} | LIMITS | SIMPLEX),
    (wolfe, {"qp": CURVED, "form": "short", "trace": False} | LIMITS),
    (parametric_rhs, {"program": three()} | PATH),
    (parametric_cost, {"program": CURVED} | PATH),
    (parametric_rhs(three(), 1).at, {"theta": 0}),
    (three().with_rows, {"matrix": np.eye(3), "row_lower": 0, "row_upper": 1}),
    (three().row_name, {"row": 0}),
    (CURVED.objective, {"x": 0}),
    (SparseColumns.from_entries, {"row": [0], "column": [0], "value": [1], "shape": (1, 1)}),
    (three().matrix.times, {"x": 0}),
    (three().matrix.weighted_rows, {"weights": 0}),
    (three().matrix.part, {"has_row": True, "has_column": True}),
]


@pytest.mark.parametrize(("call", "arguments"), CALLS)
def test_no_argument_raises_a_raw_exception(call, arguments):
    for name in arguments:
        for value in WRONG_KINDS:
            with suppress(InputError):
                call(**arguments | {name: value})
        if name != "name":
            with pytest.raises(InputError, match=name):
                call(**arguments | {name: object()})


def portfolio(hessian):
    assets = len(hessian)
    return QuadraticProgram(LinearProgram(np.zeros(assets), [np.ones(assets)], 1, 1), hessian)


@pytest.mark.parametrize("size", [1e-2, 0.1, 1])
@pytest.mark.parametrize(
    "spoil", [partial(np.round, decimals=8), np.float32, lambda q: np.float32(q.round(8))]
)
def test_a_covariance_that_is_convex_but_for_rounding(spoil, size):
    rng = np.random.default_rng(0)
    returns = size * (rng.normal(size=(25, 6)) + 3 * rng.normal(size=6))
    exact = np.cov(returns)
    best = wolfe(portfolio(exact))
    qp = portfolio(spoil(exact))
    for result in (wolfe(qp), solve(qp)):
        assert result.success and result.bound is None
        assert result.fun == qp.objective(result.x) == pytest.approx(best.fun, rel=1e-3)
        assert "convex but for rounding" in result.warnings[0]
    assert "but for rounding" in check_path(parametric_cost(qp, 1, stop=1))[1][0]
    assert not best.warnings
    with pytest.raises(InputError, match="non-convex"):
        wolfe(portfolio(spoil(exact - 1e-2 * size**2 * np.eye(25))))


def test_a_mend_does_not_pass_for_a_bound():
    rng = np.random.default_rng(0)
    hessian = np.cov(rng.normal(size=(12, 4))).astype(np.float32)
    free = LinearProgram(rng.normal(size=12), None, lower=None)
    result = wolfe(QuadraticProgram(free, hessian))
    assert (result.status, result.fun) == ("limit", None) and "may be unbounded" in result.message
    assert wolfe(QuadraticProgram(replace(free, lower=-1e4, upper=1e4), hessian)).success


@pytest.fixture
def ticking(monkeypatch):
    """A clock that gains a second each time that it is read."""
    monkeypatch.setattr(limits, "working_clock", count().__next__)


@pytest.mark.parametrize("follow", [parametric_rhs, parametric_cost])
@pytest.mark.parametrize("program", [three(), CURVED])
def test_a_path_names_the_time_limit(follow, program):
    path = follow(program, 1, time_limit=0)
    assert path.status == "limit"
    assert "time limit" in check_path(path)[1][0]


def test_wolfe_can_stop_at_any_stage(ticking, monkeypatch):
    monkeypatch.setattr("legacy_port.solvers.limits._WORK_PER_PAUSE", 1)
    qp = random_quadratic(3, 30, rank=30)
    qp = replace(qp, linear=replace(qp.linear, row_lower=None))
    whole = wolfe(qp)
    results = [wolfe(qp, time_limit=seconds) for seconds in range(0, 200, 4)]
    assert {result.status for result in results} == {"limit", "optimal"}
    for result in results:
        assert result.fun == pytest.approx(whole.fun) or "time limit" in result.message


def test_the_convexity_test_heeds_the_limit():
    result = wolfe(portfolio(np.eye(300) + 1), time_limit=0)
    assert (result.status, result.nit) == ("limit", 0) and "time limit" in result.message


@pytest.mark.parametrize("solver", [balas, branch_and_cut, benders])
def test_a_search_that_is_stopped_claims_nothing(ticking, solver):
    rng = np.random.default_rng(0)
    matrix = rng.integers(1, 30, (2, 9))
    lp = LinearProgram(rng.integers(1, 30, 9), matrix, 60, upper=1, integer_columns=range(9))
    optimum = solver(lp).fun
    for seconds in (0, 1, 2, 3, 5, 8, 13, 21, 34, 55, 89, 144):
        result = solver(lp, time_limit=seconds)
        assert result.fun == optimum if result.success else "time limit" in result.message
        assert result.bound is None or result.bound <= optimum
