"""The verdicts of the nonlinear solvers, on invented problems whose answers are known."""

import inspect
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import lsq_linear, nnls, rosen, rosen_der
from scipy.sparse import csr_array

from legacy_port import InputError
from legacy_port.solvers import limits
from legacy_port.solvers.descent import double_sweep, line_minimum, polak_ribiere
from legacy_port.solvers.limits import Budget
from legacy_port.solvers.nonlinear.check import least_squares_nonnegative, stationarity
from legacy_port.solvers.nonlinear.functions import Functions
from legacy_port.solvers.nonlinear.newton import Newton
from legacy_port.solvers.nonlinear.scales import measure
from legacy_port.solvers.pslp import pslp
from legacy_port.solvers.sqp import feasible_sqp
from tests.support.hock_schittkowski import PROBLEMS, Problem

CONSTRAINED = [pslp, feasible_sqp]
TIMES = np.linspace(1, 2, 40)


def by_gradients(objective, x0, **more):
    return polak_ribiere(objective, x0=x0, **more)


def assert_the_gradients_did_the_work(solver, found):
    """Newton's method would reach these answers alone."""
    if solver is by_gradients:
        first = found.course.values(found.course.start)[0]
        assert found.handover.fun - found.fun <= 1e-3 * (first - found.fun)


ALL = [*CONSTRAINED, by_gradients]


def gaussian(height, centre, width):
    return height * np.exp(-0.5 * ((TIMES - centre) / width) ** 2)


def misfit(*x):
    return np.sum((gaussian(*x) - gaussian(1.2e-8, 1.4, 0.11)) ** 2)


def circle(a, b):
    return [a * a + b * b - 1]


def beale(a, b):
    return (1.5 - a + a * b) ** 2 + (2.25 - a + a * b**2) ** 2 + (2.625 - a + a * b**3) ** 2


def bowl(x):
    return (x - 1) @ (x - 1), 2 * (x - 1)


# Each with the sizes of its answer's components, as some have several answers of opposite signs.
HARD = {
    "far bound": (Problem(-2e4, (1e4,), lambda a: -a, None, 0, 2e4), [2e4]),
    "far plane": (
        Problem(5e11, (0, 0), lambda a, b: a * a + b * b, zero=lambda a, b: [a + b - 1e6]),
        [5e5, 5e5],
    ),
    "centre of circle": (Problem(-(2**0.5), (0, 0), lambda a, b: a + b, zero=circle), 0.5**0.5),
    "top of circle": (Problem(-1, (1, 0), lambda a, b: a, zero=circle), [1, 0]),
    "outside circle": (Problem(1, (0, 0), lambda a, b: a * a + 2 * b * b, circle), [1, 0]),
    "Rosenbrock": (Problem(0, (1.3, 0.7, 0.8, 1.9, 1.2), lambda *x: rosen(np.array(x))), 1),
    "Gaussian": (Problem(0, (1.5e-8, 1.6, 0.2), misfit), [1.2e-8, 1.4, 0.11]),
    "saddle": (Problem(-0.125, (0, 0), lambda a, b: a * b + a**4 + b**4), 0.5),
    "flat corner": (Problem(-1, (0, 0, 0), lambda a, b, c: -a * b * c, None, 0, 1), 1),
    "inflection": (Problem(-1, (0,), lambda a: a**3, None, -1, 1), 1),
    "distant well": (Problem(-1, (0,), lambda a: -np.exp(-((a - 50) ** 2))), 50),
    "narrow well": (Problem(-1, (1e6 + 1,), lambda a: -np.exp(-((a - 1e6) ** 2))), 1e6),
    "tiny start": (Problem(0, (1e-12, 1e-12), lambda a, b: (a - 1) ** 2 + (b - 3) ** 2), [1, 3]),
    "quartic": (Problem(0, (3, 2), lambda a, b: a**4 + (b - 1) ** 4), [0, 1]),
    "no effect at first": (Problem(0, (1, 1), beale), [3, 0.5]),
    "NaN below 0": (Problem(1, (30,), lambda a: a - np.log(a)), 1),
}


# The gradient is 0 at these starts, so only the finish can leave them.
LEVEL_STARTS = ("saddle", "flat corner", "inflection", "distant well")


def solvers_for(problem):
    return CONSTRAINED if problem.zero or problem.at_least_zero else ALL


@pytest.mark.slow
@pytest.mark.parametrize("has_derivatives", [True, False])
@pytest.mark.parametrize("name", HARD)
def test_starts_and_sizes_that_stall_a_plain_search(name, has_derivatives):
    problem, answer = HARD[name]
    near_zero = 1e-6 if 0 in np.ravel(answer) else 0.0
    for solver in solvers_for(problem):
        found = solver(**problem.arguments(has_derivatives))
        assert found.success and not found.warnings
        assert np.abs(found.x) == pytest.approx(answer, rel=1e-6, abs=near_zero)
        assert found.fun == pytest.approx(problem.optimum, rel=1e-8, abs=1e-12)
        if name not in LEVEL_STARTS:
            assert_the_gradients_did_the_work(solver, found)


UNITS = st.floats(-8, 8).map(lambda power: 10.0**power)
SOLVABLE = [*PROBLEMS.values(), *(problem for problem, _ in HARD.values())]


@pytest.mark.slow
@settings(max_examples=25)
@given(st.sampled_from(SOLVABLE), st.lists(UNITS, min_size=7, max_size=7), st.booleans())
def test_units_change_neither_verdict_nor_answer(problem, units, has_derivatives):
    x_units = np.array(units[: len(problem.start)])
    rescaled = problem.rescaled(x_units, *units[-2:])
    for solver in solvers_for(problem):
        found = solver(**rescaled.arguments(has_derivatives))
        assert found.success and not found.warnings
        reached = problem.objective(*(found.x / x_units))
        assert reached == pytest.approx(problem.optimum, rel=1e-6, abs=1e-12)


UNSOLVABLE = [
    ("infeasible", Problem(0, (0, 0), lambda a, b: a, lambda a, b: [1 - a * a - b * b, a + b - 3])),
    ("infeasible", Problem(0, (0, 0), lambda a, b: a * a, zero=lambda a, b: [a + b, a + b - 1e-3])),
    ("infeasible", Problem(0, (0, 0), lambda a, b: a + b, lambda a, b: [a + b - 3], 0, 1)),
    ("unbounded", Problem(0, (0, 0), lambda a, b: a + b * b)),
    ("unbounded", Problem(0, (0,), lambda a: -a * a)),
    ("unbounded", Problem(0, (1,), lambda a: np.log(a), None, 0)),
    ("unbounded", Problem(0, (0, 0), lambda a, b: -a, zero=lambda a, b: [a - b])),
    ("limit", Problem(0, (1,), lambda a: 1 / a, None, 0.5)),
    ("limit", Problem(0, (1, 2), lambda a, b: 3.0)),
]


@pytest.mark.slow
@settings(max_examples=15)
@given(st.sampled_from(UNSOLVABLE), st.lists(UNITS, min_size=4, max_size=4))
def test_units_do_not_change_the_other_verdicts(case, units):
    status, problem = case
    rescaled = problem.rescaled(np.array(units[: len(problem.start)]), *units[-2:])
    for solver in solvers_for(problem):
        assert solver(**rescaled.arguments(has_derivatives=False)).status == status


@pytest.mark.parametrize("solver", CONSTRAINED)
def test_problem_13_has_no_multipliers_and_is_still_solved(solver):
    cusp = Problem(
        1, (-2, -2), lambda a, b: (a - 2) ** 2 + b * b, lambda a, b: [(1 - a) ** 3 - b], 0
    )
    found = solver(**cusp.arguments())
    assert found.success and found.x == pytest.approx([1, 0], abs=1e-4)


@pytest.mark.parametrize("solver", ALL)
def test_an_offset_that_hides_every_gain(solver):
    found = solver(lambda x: (1e16 + rosen(x), rosen_der(x)), [-1.2, 1])
    assert found.success and found.x == pytest.approx(1, abs=1e-6)


@pytest.mark.parametrize("solver", ALL)
def test_many_variables_of_all_sizes(solver):
    rng = np.random.default_rng(0)
    a, b, units = rng.normal(size=(90, 60)), rng.normal(size=90), 10 ** rng.uniform(-8, 8, 60)

    def objective(x):
        residual = a @ (x / units) - b
        return residual @ residual, 2 * residual @ a / units

    found = solver(objective, np.zeros(60), lower=-0.1 * units, upper=0.1 * units)
    assert found.success
    assert found.x / units == pytest.approx(lsq_linear(a, b, (-0.1, 0.1), "bvls").x, abs=1e-7)
    assert_the_gradients_did_the_work(solver, found)


@pytest.mark.parametrize("solver", ALL)
def test_differences_stay_within_the_bounds_and_outlive_a_domain_error(solver):
    def objective(x):
        assert 0 <= x[0] <= 1
        return math.sqrt(x[0]) + x[1] - math.log(x[1])

    found = solver(objective, [0.5, 30], lower=[0, None], upper=[1, None])
    assert found.success and found.x == pytest.approx([0, 1], abs=1e-6)
    assert_the_gradients_did_the_work(solver, found)


@pytest.mark.slow
@pytest.mark.parametrize("solver", ALL)
@pytest.mark.parametrize(("size", "error"), [(3, 5.0), (3, 1e-4), (80, 1.0)])
def test_a_wrong_gradient_is_named_and_replaced(solver, size, error):
    found = solver(lambda x: (bowl(x)[0], bowl(x)[1] + error * np.eye(size)[2]), np.zeros(size))
    assert "in x[2] is wrong" in found.warnings[0] and found.warnings[0] in found.message
    assert found.success and found.x == pytest.approx(1, abs=1e-7)
    assert_the_gradients_did_the_work(solver, found)


@pytest.mark.parametrize("solver", CONSTRAINED)
def test_a_wrong_jacobian_is_named_and_replaced(solver):
    found = solver(np.sum, [0, 0], inequalities=lambda x: ([x[0] - 5, x @ x - 2], [[1, 0], x]))
    assert found.warnings[0].startswith("inequalities: the derivative of value 1 in x[0] is wrong")
    assert found.success and found.x == pytest.approx(-1)


@pytest.mark.parametrize("solver", ALL)
def test_without_its_finish_a_stalled_method_is_caught_by_the_check(solver, monkeypatch):
    monkeypatch.setattr(Newton, "settle", lambda self: True)
    monkeypatch.setattr(Newton, "lower_point", lambda *given: None)
    found = solver(lambda x: (rosen(x), rosen_der(x)), [-1.2, 1], tolerance=0.5)
    assert found.status == "limit" and "try another start" in found.message


@pytest.mark.parametrize(
    ("x", "holds"),
    [([1, 1], True), ([1 + 1e-4, 1 + 1e-4], False), ([3, 3], False), ([1, 2], False)],
)
def test_the_check_on_a_kink(x, holds):
    def valley(x):
        side = 10.0 if x[0] > x[1] else -10.0
        return side * (x[0] - x[1]) + (x.sum() - 2) ** 2, [side, -side] + 2 * (x.sum() - 2)

    x = np.array(x, float)
    bounds = np.full(2, -np.inf), np.full(2, np.inf)
    functions = Functions.given(x, bounds, Budget(), valley, None, None)
    with np.errstate(all="ignore"):
        assert stationarity(functions, measure(functions, x)).holds == holds


def test_the_multipliers_equal_scipys_least_squares():
    for rng in map(np.random.default_rng, range(40)):
        columns, target = rng.normal(size=(6, rng.integers(1, 20))), rng.normal(size=6)
        weights = least_squares_nonnegative(columns, target)
        assert weights.min() >= 0
        residual = np.linalg.norm(columns @ weights - target)
        assert residual == pytest.approx(nnls(columns, target)[1], abs=1e-9)


@pytest.mark.parametrize("solver", CONSTRAINED)
@pytest.mark.parametrize(
    "inequalities",
    [
        lambda x: x.sum() - 1,
        lambda x: (x.sum() - 1, x[0] - 9),
        lambda x: (x.sum() - 1, None),
        lambda x: [x.sum() - 1, [1, 1]],
        lambda x: ([x.sum() - 1], csr_array([[1, 1]])),
        lambda x: ([x.sum() - 1, -x[0]], [1, 1, -1, 0]),
    ],
)
def test_each_form_of_constraint(solver, inequalities):
    found = solver(bowl, (0, 0), lower=None, upper=[None, 7], inequalities=inequalities)
    assert found.success and not found.warnings and found.x == pytest.approx(0.5)


def test_two_numbers_of_one_variable_are_told_from_a_value_and_its_slope():
    assert pslp(np.sum, 0, inequalities=lambda x: [x[0] - 2, -3 - x[0]]).x == pytest.approx(-3)
    assert pslp(np.sum, 0, inequalities=lambda x: [x[0] ** 2 - 4, 2 * x[0]]).x == pytest.approx(-2)
    assert polak_ribiere(lambda x: (x[0] - 2) ** 2, [0]).x == pytest.approx(2)


CALLS = {
    pslp: {"objective": bowl, "x0": [0, 0]},
    feasible_sqp: {"objective": bowl, "x0": [0, 0]},
    polak_ribiere: {"function": rosen, "gradient": rosen_der, "x0": [0, 0]},
    line_minimum: {"function": abs},
    double_sweep: {
        "transition": lambda t, s, u: (s + u, 1, 1),
        "cost": lambda t, s, u: (u @ u, 0, 2 * u),
        "terminal": lambda s: (s @ s, 2 * s),
        "state0": 3,
        "controls": [0, 0],
    },
}


@pytest.mark.parametrize("solver", CALLS)
@pytest.mark.parametrize(
    "wrong", ["text", np.nan, 1j, [], [[1, 2], [3], [4]], [np.nan, 1], {"a": 1}]
)
def test_every_argument_refuses_a_wrong_kind_by_name(solver, wrong):
    for name in inspect.signature(solver).parameters:
        with pytest.raises(InputError, match=name):
            solver(**CALLS[solver] | {name: wrong})


@pytest.mark.parametrize("solver", CONSTRAINED)
@pytest.mark.parametrize(
    "returned", [None, "text", np.nan, (1, [1]), ([1, 2, 3], np.ones((2, 3))), (1, [np.nan, 1])]
)
def test_a_function_that_returns_nonsense_is_named(solver, returned):
    with pytest.raises(InputError, match="equalities"):
        solver(bowl, [0, 0], equalities=lambda x: returned)


@pytest.mark.parametrize("solver", [pslp, feasible_sqp, polak_ribiere, double_sweep])
def test_the_time_may_end_at_any_moment(solver, monkeypatch):
    """The clock moves by a second at each reading."""
    for seconds in (0, 3, 30, 60, 100):
        monkeypatch.setattr(limits, "working_clock", iter(range(10**6)).__next__)
        found = solver(**CALLS[solver], time_limit=seconds)
        assert found.status == "limit" and "time limit" in found.message
        assert np.isfinite(found.fun)


@settings(max_examples=30)
@given(UNITS, UNITS, st.sampled_from([0.0, 1.0]))
def test_the_line_search_in_any_units(x_unit, unit, start):
    found = line_minimum(lambda x: unit * math.cosh(x / x_unit - 3), start * x_unit)
    assert found.success and found.x / x_unit == pytest.approx(3, rel=1e-6)


@pytest.mark.parametrize(
    ("function", "status"),
    [
        (lambda x: x**3, "unbounded"),
        (lambda x: -math.log(x), "unbounded"),
        (lambda x: math.exp(-x), "limit"),
        (lambda x: math.exp(-(x**2)), "limit"),
        (lambda x: 1 / (1 + math.exp(x)), "limit"),
        (lambda x: math.exp(-800 - x), "limit"),
        (lambda x: 1 + max(x, 0) ** 4, "optimal"),
        (lambda x: math.sqrt(x), "limit"),
        (lambda x: 5, "limit"),
        (lambda x: max(x, 0), "optimal"),
        (lambda x: x**4, "optimal"),
    ],
)
def test_the_line_searchs_verdicts(function, status):
    assert line_minimum(function, 1.7).status == status


def margins(*weights):
    """Of invented points that a line separates."""
    return np.array([[1, 2], [2, 0.5], [1, 1], [2, -0.3]]) @ weights


TAILS = {
    "underflow": Problem(0, (730,), lambda a: np.exp(-a)),
    "started on it": Problem(0, (800,), lambda a: np.exp(-a)),
    "rounded away": Problem(0, (1,), lambda a: 1 + np.exp(-a)),
    "behind a hump": Problem(0, (101,), lambda a: 1 + np.exp(-((a - 100) ** 2))),
    "overflow": Problem(0, (690,), lambda a: 1 / (1 + math.exp(a))),
    "beside a bowl": Problem(0, (1, 2), lambda a, b: 3 + np.exp(-a) + (b - 1) ** 2),
    "slanting valley": Problem(0, (1, 2), lambda a, b: 2 + np.exp(-a) + (a - 3.7 * b) ** 2),
    "logistic": Problem(0, (0, 0), lambda *w: 1 + np.logaddexp(0, -margins(*w)).sum()),
    "along a constraint": Problem(
        0, (61, 20), lambda a, b: 1 + np.exp(-a), zero=lambda a, b: [a - 3 * b - 1]
    ),
    "in a constraint": Problem(0, (50, 3), lambda a, b: b, lambda a, b: [b - 1 - np.exp(-a)]),
}
FLAT_MINIMA = {
    "edge": Problem(0, (1,), lambda a: max(a, 0) ** 2),
    "smooth edge": Problem(1, (9,), lambda a: 1 + max(a - 7, 0) ** 6),
    "hinge": Problem(0, (0, 0), lambda *w: np.sum(np.maximum(1 - margins(*w), 0) ** 2)),
    "level valley": Problem(0, (1, 2), lambda a, b: (a - 3.7 * b) ** 2),
    "bounded tail": Problem(1, (1,), lambda a: 1 + np.exp(-a), None, -np.inf, 100),
    "constrained tail": Problem(1, (1,), lambda a: 1 + np.exp(-a), lambda a: [100 - a]),
    "between tails": Problem(0, (730,), lambda a: np.exp(-a) + np.exp(a - 2000)),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", TAILS)
def test_a_tail_has_no_optimum(name):
    """The solvers share their verdict, so one case is enough to try them all on."""
    problem = TAILS[name]
    for solver in ALL if name == "underflow" else solvers_for(problem)[-1:]:
        assert solver(**problem.arguments(False)).status == "limit"


@pytest.mark.slow
@pytest.mark.parametrize("name", FLAT_MINIMA)
def test_a_flat_minimum_is_an_optimum(name):
    problem = FLAT_MINIMA[name]
    for solver in solvers_for(problem):
        found = solver(**problem.arguments(False))
        assert found.success and found.fun == pytest.approx(problem.optimum, abs=1e-12)


def test_a_tail_in_one_of_many_variables_has_no_optimum():
    def objective(x):
        value, gradient = bowl(x[1:])
        return value + np.exp(-x[0]), np.append(-np.exp(-x[0]), gradient)

    assert by_gradients(objective, np.zeros(40)).status == "limit"


def test_the_double_sweep_finds_no_optimum_on_a_tail():
    found = double_sweep(lambda t, s, u: s + u, lambda t, s, u: 1, lambda s: np.exp(-s), 0, [0, 0])
    assert found.status == "limit" and "add bounds" in found.message


def steered(state_unit, control_unit, cost_unit, **options):
    """From 3 toward 0 in two steps. The states are 2 and 1, or 2.25 and 1.5 if held above 1.5."""
    return double_sweep(
        lambda t, s, u: s + u * state_unit / control_unit,
        lambda t, s, u: cost_unit * (u @ u) / control_unit**2,
        lambda s: cost_unit * (s @ s) / state_unit**2,
        3 * state_unit,
        [0, 0],
        **options,
    )


@pytest.mark.slow
@settings(max_examples=10)
@given(UNITS, UNITS, UNITS)
def test_the_double_sweep_in_any_units(state_unit, control_unit, cost_unit):
    for least, states in ((None, [3, 2, 1]), (1.5 * state_unit, [3, 2.25, 1.5])):
        found = steered(state_unit, control_unit, cost_unit, state_bounds=(least, None))
        assert found.success and found.states.ravel() / state_unit == pytest.approx(states)
        assert found.handover.x == pytest.approx(found.x, rel=1e-4)


def test_the_double_sweeps_other_verdicts():
    assert steered(1, 1, 1, state_bounds=(5, 9), control_bounds=(-1, 1)).status == "infeasible"
    light = steered(1, 1, 1e8, state_bounds=(1.5, None), max_penalty=100)
    assert light.status == "limit" and "max_penalty" in light.message
    wrong = double_sweep(**CALLS[double_sweep] | {"transition": lambda t, s, u: (s + u, 1, -1)})
    assert wrong.warnings[0].startswith("transition: the derivative in control[0] is wrong")
    assert wrong.success and wrong.x == pytest.approx(-1)
    falling = CALLS[double_sweep] | {"cost": lambda t, s, u: -u[0], "terminal": lambda s: 0}
    assert double_sweep(**falling, state_bounds=(0, None)).status == "unbounded"


@pytest.mark.parametrize("solver", CONSTRAINED)
def test_original_mode_checks_the_methods_point_and_never_moves_it(solver, monkeypatch):
    monkeypatch.delattr(Newton, "settle")
    corner = solver(**PROBLEMS[23].arguments(), mode="original", tolerance=1e-9)
    assert corner.success and corner.x == pytest.approx(1) and corner.handover is None
    rough = solver(rosen, [-1.2, 1], mode="original", tolerance=0.01)
    assert rough.status == "limit" and "lower the tolerance" in rough.message
    assert rough.x.tolist() in [step.x.tolist() for step in rough.trace]
    saddle = solver(**HARD["saddle"][0].arguments(), mode="original")
    assert saddle.status == "limit" and not saddle.x.any()


@pytest.mark.parametrize(
    ("solver", "case"), [(pslp, 0), (pslp, 2), (pslp, 4), (pslp, 6), (feasible_sqp, 0)]
)
def test_original_mode_checks_the_other_verdicts(solver, case):
    status, problem = UNSOLVABLE[case]
    arguments = problem.arguments() | {"x0": np.add(problem.start, 0.5)}
    assert solver(**arguments, mode="original").status == status


@pytest.mark.parametrize("solver", ALL)
def test_the_result_says_how_far_the_method_itself_came(solver):
    found = solver(rosen, [-1.2, 1], tolerance=0.01)
    assert found.fun < found.handover.fun == rosen(found.handover.x) < rosen([-1.2, 1])
    assert 0 < found.handover.nit < found.nit
