"""The feasible SQP, its QP, and automatic differentiation."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from legacy_port import InputError, LinearProgram, QuadraticProgram, solve
from legacy_port.compiling import autodiff
from legacy_port.solvers.nonlinear import subproblem
from legacy_port.solvers.nonlinear.subproblem import least_quadratic
from legacy_port.solvers.sqp import feasible_sqp, method
from tests.support.hock_schittkowski import PROBLEMS


@pytest.mark.slow
@pytest.mark.parametrize("number", PROBLEMS)
def test_hock_schittkowski_and_every_point_taken_is_feasible(number):
    problem = PROBLEMS[number]
    found = feasible_sqp(**problem.arguments())
    assert found.success and found.fun == pytest.approx(problem.optimum, rel=1e-6, abs=1e-7)
    assert found.handover.fun == pytest.approx(found.fun, rel=1e-4)
    taken = [step for step in found.trace if step.phase == 2 and step.is_taken]
    for x in (found.x, *(step.x for step in taken)):
        assert (x >= problem.lower).all() and (x <= problem.upper).all()
        assert not problem.at_least_zero or min(problem.at_least_zero(*x)) >= -1e-9
        assert not problem.zero or np.abs(problem.zero(*x)).max() <= 1e-9
    assert (np.diff([step.objective for step in taken]) < 0).all()


@pytest.mark.slow
@pytest.mark.parametrize("number", PROBLEMS)
def test_alone_on_hock_and_schittkowski(number):
    found = feasible_sqp(**PROBLEMS[number].arguments(), mode="original", tolerance=1e-9)
    assert found.fun == pytest.approx(PROBLEMS[number].optimum, rel=1e-6)
    assert found.violation < 1e-8


def test_it_follows_a_kink_in_the_objective_and_in_a_constraint():
    def valley(x):
        side = 10.0 if x[0] > x[1] else -10.0
        return side * (x[0] - x[1]) + (x.sum() - 2) ** 2, np.array([side, -side]) + 2 * (
            x.sum() - 2
        )

    def cube(x):
        return x.max() - 1, np.arange(6) == x.argmax()

    assert feasible_sqp(valley, [5, -9]).handover.x == pytest.approx([1, 1], abs=1e-3)
    found = feasible_sqp(lambda x: (-x.sum(), -np.ones(6)), np.zeros(6), inequalities=cube)
    assert found.handover.x == pytest.approx(1, abs=1e-6)


def test_seeded_starts_find_the_deeper_well():
    def wells(x):
        return (x[0] ** 2 - 1) ** 2 + 0.3 * x[0], [4 * x[0] * (x[0] ** 2 - 1) + 0.3]

    one, many, again = (
        feasible_sqp(wells, [1], lower=-2, upper=2, radius=0.1, starts=n) for n in (1, 6, 6)
    )
    assert 0 < one.handover.x[0] < 0.99 and many.handover.x[0] < 0 and many.x == again.x


def test_infeasible_unbounded_limited_and_wrong_calls():
    def falling(x):
        return -x[0], [-1]

    found = feasible_sqp(falling, [5], inequalities=lambda x: (x * x + 1, 2 * x))
    assert found.status == "infeasible" and found.violation == pytest.approx(1, abs=1e-4)
    assert feasible_sqp(falling, [5]).status == "unbounded"
    assert feasible_sqp(falling, [5], maxiter=3).status == "limit"
    with pytest.raises(InputError, match="finite values"):
        feasible_sqp(lambda x: (np.nan, [0]), [1])


@given(st.integers(0, 10**6))
def test_the_subproblem_equals_wolfes_method(seed):
    rng = np.random.default_rng(seed)
    size, count = rng.integers(1, 7), rng.integers(1, 9)
    axes, cost = np.eye(size) + 0.1 * rng.normal(size=(size, size)), 3 * rng.normal(size=size)
    rows, limits = rng.integers(-2, 3, (count, size)).astype(float), rng.normal(0.5, 1, count)
    found = least_quadratic(axes, cost, rows, limits, -np.ones(size), np.ones(size))
    hessian = np.linalg.inv(axes.T @ axes)
    peer = solve(
        QuadraticProgram(
            LinearProgram(cost, rows, -np.inf, limits, -1, 1), (hessian + hessian.T) / 2
        )
    )
    assert (found is None) == (peer.status == "infeasible")
    assert found is None or found[0] == pytest.approx(peer.x, abs=1e-7)


def test_the_tape_gives_exact_derivatives():
    memory = autodiff.new_tape(100)
    cells, out = autodiff.variables(memory, np.array([2.0, 3.0])), np.zeros(2, complex)
    a, b = (autodiff.get(memory, cells, k) for k in range(2))
    autodiff.put(out, 0, a * a * b - 4 * b + (1 - a) / b)
    autodiff.put(out, 1, autodiff.larger(a, autodiff.power(b, 2.0)))
    assert autodiff.jacobian(memory, out, 2) == pytest.approx(
        np.array([[12 - 1 / 3, 1 / 9], [0, 6]]), rel=1e-15
    )


def test_each_qp_starts_from_the_rows_that_held_in_the_last(monkeypatch):
    steps = {"warm": 0, "cold": 0}

    def counted(kind, *arguments):
        def directions(*state):
            steps[kind] += 1
            return original(*state)

        with monkeypatch.context() as patch:
            patch.setattr(subproblem, "_directions", directions)
            patch.setattr(subproblem._SOLVE, "for_work", lambda _: subproblem._solve)
            return least_quadratic(*arguments)

    def both(*arguments):
        warm, cold = counted("warm", *arguments), counted("cold", *arguments[:-1])
        assert warm[0] == pytest.approx(cold[0], abs=1e-7)
        return warm

    original = subproblem._directions
    monkeypatch.setattr(method, "least_quadratic", both)
    rng = np.random.default_rng(0)
    rows, target = rng.normal(size=(60, 6)), 5 * rng.normal(size=6)
    found = feasible_sqp(
        lambda x: ((x - target) ** 4).sum(),
        np.zeros(6),
        inequalities=lambda x: rows @ x + x @ x - 1,
    )
    assert found.success and steps["warm"] < steps["cold"]
