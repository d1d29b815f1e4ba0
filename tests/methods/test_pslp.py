"""PSLP, step by step against worked examples and Fortran, and by itself on standard problems."""

from fractions import Fraction
from itertools import islice

import numpy as np
import pytest
from scipy.optimize import linprog, rosen, rosen_der

from legacy_port.methods.pslp import Linearised, Rule, Subject, equivalent_lp, pslp_steps
from legacy_port.solvers.pslp import pslp
from legacy_port.solvers.pslp.exact import solve_exactly
from legacy_port.solvers.pslp.search import StepSimplex
from tests.support.hock_schittkowski import PROBLEMS, Problem
from tests.support.oracles import fortran

ARITHMETICS = pytest.mark.parametrize("number", [Fraction, float])


def steps_of(functions, start, number, weight=10, equalities=0, most=50, **options):
    """`functions` gives F, its gradient, the C and their gradients. The first radius is 1."""
    kind = object if number is Fraction else float

    def linearise(x):
        objective, gradient, values, jacobian = functions(*x)
        jacobian = np.array(jacobian, kind).reshape(len(values), len(x))
        parts = np.array(gradient, kind), np.array(values, kind), jacobian
        return Linearised(x, objective, *parts, equalities)

    free = np.full(len(start), np.inf)
    at = linearise(np.array(list(map(number, start)), kind))
    solver = solve_exactly if number is Fraction else StepSimplex()
    subject = Subject(linearise, -free, free)
    steps = pslp_steps(subject, at, number(weight), number(1), solver, **options)
    return list(islice(steps, most))


def worked(step):
    figures = step.radius, step.move.tolist(), step.predicted, step.actual, step.ratio
    return step.at.x.tolist(), *figures, step.box_rule.value


def bowl_behind_a_wall(x, y):
    return (x - 3) ** 2 + (y - 2) ** 2, [2 * x - 6, 2 * y - 4], [x + y - 4], [1, 1]


@ARITHMETICS
def test_every_step_on_a_quadratic(number):
    *steps, last = steps_of(bowl_behind_a_wall, [0, 0], number)
    assert list(map(worked, steps)) == [
        # x, radius, step, predicted, actual, ratio, rule
        ([0, 0], 1, [1, 1], -10, -8, number(4) / 5, "6-c-1"),
        ([1, 1], 2, [2, 0], -8, -4, 0.5, "none"),
        ([3, 1], 2, [-2, 2], -4, 4, -1, "6-c"),
        ([3, 1], 1, [-1, 1], -2, 0, 0, "6-c-2"),
        ([2, 2], 0.5, [0.5, -0.5], -1, -0.5, 0.5, "none"),
    ]
    assert last.ending is Rule.NO_PROMISE and last.reached.x.tolist() == [2.5, 1.5]


@ARITHMETICS
def test_every_step_under_a_curved_constraint(number):
    """The tangent at 1 allows 2.5, where P = -2.5 + (6.25 - 4) is above P(1) = -1."""
    *steps, last = steps_of(lambda x: (-x, [-1], [x * x - 4], [2 * x]), [0], number, weight=1)
    assert list(map(worked, steps)) == [
        ([0], 1, [1], -1, -1, 1, "6-c-1"),
        ([1], 2, [1.5], -1.5, 0.75, -0.5, "6-c"),
        ([1], 1, [1], -1, -1, 1, "6-c-1"),
    ]
    assert last.ending is Rule.NO_PROMISE and last.reached.x.tolist() == [2]


@ARITHMETICS
def test_rule_6_c_3_overrules_6_c_2(number):
    """The gradient is eight times too steep, so every ratio is 1/8."""
    steps = steps_of(lambda x: (-x, [-8], [], []), [0], number, most=5)
    assert [step.box_rule.value for step in steps] == ["6-c-2"] * 2 + ["6-c-3"] * 3
    assert [step.radius for step in steps] == [1, 0.5, 0.25, 0.5, 1]


@pytest.mark.parametrize(
    ("functions", "start", "rule", "count"),
    [
        (lambda x: (x - 10**5, [1], [], []), 10**5, Rule.SMALL_STEP, 1),
        (lambda x: (10**6 + x, [200], [], []), 0, Rule.FLAT_PENALTY, 3),
        (lambda x: (0, [0], [100 - x], [-1]), 0, Rule.FLAT_OBJECTIVE, 3),
        (lambda x: (x, [1], [], []), 0, Rule.NO_FLOOR, 61),
    ],
)
def test_each_stopping_rule(functions, start, rule, count):
    steps = steps_of(functions, [start], Fraction, most=99)
    assert (steps[-1].ending, len(steps)) == (rule, count)


@ARITHMETICS
def test_the_weight_rises_until_it_passes_the_multiplier(number):
    """For x^2 with x = 20, the multiplier is 40. Below that, P is least at x = W / 2."""
    steps = steps_of(lambda x: (x * x, [2 * x], [x - 20], [1]), [0], number, 2, 1, restarts=8)
    ends = [(step.weight, *step.reached.x) for step in steps if step.ending]
    assert ends == [(2, 1), (20, 10), (200, 20)]


def test_each_solver_finds_the_least_of_the_linearised_penalty():
    """HiGHS is given the LP in a box of size 1, and the solvers get it in boxes down to 1e-12."""
    for rng in map(np.random.default_rng, range(40)):
        size, count = rng.integers(1, 5), rng.integers(0, 4)
        parts = [rng.integers(-5, 6, shape) for shape in (size, count, (count, size))]
        at = Linearised(np.zeros(size, int), 0, *parts, rng.integers(0, count + 1))
        lower, upper = -rng.integers(0, 3, size), rng.integers(0, 3, size)
        lp = equivalent_lp(at, 3, 1, lower, upper)
        least = linprog(lp.cost, A_eq=lp.rows, b_eq=lp.limits, bounds=np.transpose(lp[3:])).fun
        for solver, unit in (
            (StepSimplex(), 10.0 ** -rng.integers(0, 13)),
            (solve_exactly, Fraction(1, 7)),
        ):
            small = at._replace(values=at.values * unit)
            move = solver(equivalent_lp(small, 3, unit, lower * unit, upper * unit))[:size]
            reached = small.penalty(3) + small.predicted_change(move, 3)
            assert float(reached / unit) == pytest.approx(least, abs=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("number", PROBLEMS)
def test_alone_on_hock_and_schittkowski(number):
    found = pslp(**PROBLEMS[number].arguments(), mode="original", tolerance=1e-9)
    assert found.fun == pytest.approx(PROBLEMS[number].optimum, rel=1e-6)
    assert found.violation < 1e-8


@pytest.mark.slow
@pytest.mark.parametrize("number", PROBLEMS)
def test_by_default_newtons_method_only_polishes(number):
    found = pslp(**PROBLEMS[number].arguments())
    assert found.success and found.fun == pytest.approx(PROBLEMS[number].optimum, rel=1e-6)
    assert found.handover.fun == pytest.approx(found.fun, rel=1e-4)
    assert found.handover.violation < 1e-4


def test_it_follows_rosenbrocks_valley_itself():
    found = pslp(lambda x: (rosen(x), rosen_der(x)), [-1.2, 1])
    assert found.success and found.handover.fun < 0.05


@pytest.mark.parametrize(("weight", "reached"), [(1, 1.549), (1e4, 1.008), (1e6, 1.0008)])
def test_no_weight_is_exact_for_problem_13(weight, reached):
    problem = Problem(
        1, (0, 0), lambda a, b: (a - 2) ** 2 + b * b, lambda a, b: [(1 - a) ** 3 - b], 0
    )
    found = pslp(**problem.arguments(), weight=weight, restarts=0, tolerance=1e-11)
    assert found.x[0] - 1 == pytest.approx(reached - 1, rel=0.03)


@pytest.mark.slow
def test_pslp_takes_the_steps_of_the_fortran_reference(reference):
    for rng in map(np.random.default_rng, range(40)):
        size, count = rng.integers(2, 6), rng.integers(1, 5)
        roots = rng.normal(size=(count + 1, size, size))
        h, g, c = (
            roots @ roots.transpose(0, 2, 1),
            3 * rng.normal(size=(count + 1, size)),
            -rng.uniform(1, 3, count + 1),
        )
        x0 = rng.normal(size=size)
        numbers = [
            size,
            count,
            20.0,
            1.0,
            1e-4,
            *x0,
            *np.column_stack([c, g, h.reshape(count + 1, -1)]).ravel(),
        ]

        def part(rows, h=h, g=g, c=c):
            return lambda x: ((c + (g + h @ x / 2) @ x)[rows], (g + h @ x)[rows])

        found = pslp(
            part(0), x0, inequalities=part(slice(1, None)), weight=20, restarts=0, mode="original"
        )
        expected = fortran("pslp", " ".join(map(str, numbers)) + "\n").splitlines()[:-1]
        # Over a long zigzag, rounding parts the two runs.
        for trial, line in zip(found.trace[:25], expected[:25], strict=True):
            assert [trial.radius, trial.ratio, *trial.x] == pytest.approx(
                list(map(float, line.split())), rel=1e-4, abs=1e-6
            )
