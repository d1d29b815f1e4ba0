"""Wolfe's method against tableaux written out, closed forms, the Fortran reference and HiGHS."""

from dataclasses import replace
from fractions import Fraction
from itertools import islice

import numpy as np
import pytest

from legacy_port import read
from legacy_port.methods import wolfe
from legacy_port.methods.wolfe import THETA, Letter, Symbol, WolfeEnd, WolfePivot, WolfeProblem
from legacy_port.solvers.exact.quadratic import exact_quadratic
from tests.support.oracles import fortran, highs_answer, highs_qp, violation
from tests.support.programs import random_quadratic

FORMS = pytest.mark.parametrize("is_long", [False, True])
HILLIER = "max 15x1 + 30x2 + 4x1*x2 - 2x1^2 - 4x2^2; x1 + 2x2 <= 30"
WINSTON = "min -x1 - x2 + 0.5x1^2 + x2^2 - x1*x2; x1 + x2 <= 3; -2x1 - 3x2 <= -6"


def typed(text):
    return exact_quadratic(read(text)).problem


def steps_of(problem, is_long=False):
    steps = list(islice(wolfe.wolfe_steps(problem, is_long), 500))
    assert isinstance(steps[-1], WolfeEnd) and len(steps) < 500
    return steps


def pivots(steps):
    return [step for step in steps if isinstance(step, WolfePivot)]


def endings(steps):
    return [(step.stage.name, step.status) for step in steps if isinstance(step, WolfeEnd)]


def name(variable):
    return f"{variable.letter.name.lower()}{variable.subscript + 1}"


def x_at(problem, rows):
    return wolfe.x_of(problem, wolfe.values(rows))


def assert_tableaux(steps, columns, expected):
    """Each row is its basic variable, its entries and its value."""
    symbols = [Symbol(Letter[text[0].upper()], int(text[1]) - 1) for text in columns.split()]
    found = []
    for rows in [steps[0].rows, *(step.after for step in pivots(steps))]:
        lines = {name(basic): row for basic, row in rows.items()} | {"w": wolfe.objective_row(rows)}
        found += [[label, *map(row.entry, symbols), row.value] for label, row in lines.items()]
    lines = filter(None, map(str.split, expected.splitlines()))
    assert found == [[label, *map(Fraction, numbers)] for label, *numbers in lines]


def test_every_tableau_of_hillier_and_liebermans_example():
    steps = steps_of(typed(HILLIER))
    expected = """
        z1     4  -4     1     -1      0     0      1      0    15
        z2    -4   8     2      0     -1     0      0      1    30
        s1     1   2     0      0      0     1      0      0    30
        w      0   4     3     -1     -1     0      0      0    45

        z1     2   0     2     -1   -1/2     0      1    1/2    30
        x2  -1/2   1   1/4      0   -1/8     0      0    1/8  15/4
        s1     2   0  -1/2      0    1/4     1      0   -1/4  45/2
        w      2   0     2     -1   -1/2     0      0   -1/2    30

        z1     0   0   5/2     -1   -3/4    -1      1    3/4  15/2
        x2     0   1   1/8      0  -1/16   1/4      0   1/16  75/8
        x1     1   0  -1/4      0    1/8   1/2      0   -1/8  45/4
        w      0   0   5/2     -1   -3/4    -1      0   -1/4  15/2

        u1     0   0     1   -2/5  -3/10  -2/5    2/5   3/10     3
        x2     0   1     0   1/20  -1/40  3/10  -1/20   1/40     9
        x1     1   0     0  -1/10   1/20   2/5   1/10  -1/20    12
        w      0   0     0      0      0     0     -1     -1     0
    """
    assert_tableaux(steps, "x1 x2 u1 y1 y2 s1 z1 z2", expected)
    ratios = [list(map(str, step.ratios.values())) for step in pivots(steps)]
    assert ratios == [["15/4", "15"], ["15", "45/4"], ["3", "75"]]
    assert endings(steps) == [("SHORT_FORM", "optimal")]


def test_every_tableau_of_winstons_example_in_which_the_best_column_is_barred():
    expected = """
        z1     1  -1     1     -2  -1     0  0     0     1
        z2    -1   2     1     -3   0    -1  0     0     1
        s1     1   1     0      0   0     0  1     0     3
        a2     2   3     0      0   0     0  0    -1     6
        w      2   4     2     -5  -1    -1  0    -1     8

        z1   1/2   0   3/2   -7/2  -1  -1/2  0     0   3/2
        x2  -1/2   1   1/2   -3/2   0  -1/2  0     0   1/2
        s1   3/2   0  -1/2    3/2   0   1/2  1     0   5/2
        a2   7/2   0  -3/2    9/2   0   3/2  0    -1   9/2
        w      4   0     0      1  -1     1  0    -1     6

        z1     0   0  12/7  -29/7  -1  -5/7  0   1/7   6/7
        x2     0   1   2/7   -6/7   0  -2/7  0  -1/7   8/7
        s1     0   0   1/7   -3/7   0  -1/7  1   3/7   4/7
        x1     1   0  -3/7    9/7   0   3/7  0  -2/7   9/7
        w      0   0  12/7  -29/7  -1  -5/7  0   1/7   6/7

        z1     0   0   5/3     -4  -1  -2/3  -1/3  0   2/3
        x2     0   1   1/3     -1   0  -1/3   1/3  0   4/3
        s2     0   0   1/3     -1   0  -1/3   7/3  1   4/3
        x1     1   0  -1/3      1   0   1/3   2/3  0   5/3
        w      0   0   5/3     -4  -1  -2/3  -1/3  0   2/3

        u1     0   0     1  -12/5  -3/5  -2/5  -1/5  0   2/5
        x2     0   1     0   -1/5   1/5  -1/5   2/5  0   6/5
        s2     0   0     0   -1/5   1/5  -1/5  12/5  1   6/5
        x1     1   0     0    1/5  -1/5   1/5   3/5  0   9/5
        w      0   0     0      0     0     0     0  0     0
    """
    assert_tableaux(steps_of(typed(WINSTON)), "x1 x2 u1 u2 y1 y2 s1 s2", expected)


def test_the_long_form_passes_the_optimum_of_each_theta():
    """While x2 = 0, x1 = (1 - 3 theta) / 2 until that is 0. From theta = 1/2, x2 = theta - 1/2."""
    problem = typed("min x1 + 0x2 - 2x3 + 0.5x1^2 + 0.5x2^2 + 0.5x3^2; x1 - x2 + x3 = 1")
    steps = steps_of(problem, is_long=True)
    assert endings(steps) == [
        ("PHASE_1", "feasible"),
        ("PHASE_2", "optimal"),
        ("PHASE_3", "optimal"),
    ]
    corners = dict.fromkeys(
        " ".join(map(str, (wolfe.values(step.rows).get(THETA, 0), *x_at(problem, step.rows))))
        for step in steps
        if step.stage.name == "PHASE_3"
    )
    assert list(corners) == ["0 1/2 0 1/2", "1/3 0 0 1", "1/2 0 0 1", "1 0 1/2 3/2"]


def test_a_semidefinite_problem_stalls_the_short_form_and_the_long_form_solves_it():
    problem = typed("max 2x + y - x^2; x + y <= 4")
    steps = steps_of(problem)
    assert endings(steps)[0] == ("SHORT_FORM", "stalled")
    assert x_at(problem, steps[-1].rows) == [Fraction(1, 2), Fraction(7, 2)]


def test_an_objective_without_a_linear_part_needs_no_second_start():
    problem = typed("min x^2 + y^2; x + y >= 2")
    steps = steps_of(problem)
    assert endings(steps) == [("SHORT_FORM", "optimal")] and x_at(problem, steps[-1].rows) == [1, 1]


def test_beales_cycle_is_broken():
    """Phase 1 has Beale's objective, on which the uppermost of tied rows would cycle."""
    problem = typed(
        "min x1^2 + x2^2 + x3^2 + x4^2; 0.25x1 - 8x2 - x3 + 9x4 <= 0;"
        "0.5x1 - 12x2 - 0.5x3 + 3x4 <= 0; x3 <= 1; 0.75x1 - 20x2 + 0.5x3 - 6x4 = 1.25"
    )
    steps = steps_of(problem, is_long=True)
    assert pivots(steps)[0].ties and x_at(problem, steps[-1].rows) == [1, 0, 1, 0]


@FORMS
def test_an_equation_that_follows_from_another(is_long):
    problem = typed("min x^2 + 2y^2 - x; x + y = 2; 2x + 2y = 4")
    assert x_at(problem, steps_of(problem, is_long)[-1].rows) == [Fraction(3, 2), Fraction(1, 2)]


@FORMS
def test_random_degenerate_programs_of_every_rank_and_status_against_highs(is_long):
    seen = set()
    for seed in range(80):
        qp = random_quadratic(seed, 4)
        exact = exact_quadratic(qp)
        steps = steps_of(exact.problem, is_long)
        seen.update(endings(steps))
        partner = wolfe.partners(exact.problem)
        for step in pivots(steps):
            assert all(
                v.value >= 0 and partner.get(k) not in step.after for k, v in step.after.items()
            )
        end = steps[-1]
        assert (end.status == "infeasible") == (
            highs_answer(replace(qp.linear, cost=0))[0] == "infeasible"
        )
        x = np.array(exact.form.point(x_at(exact.problem, end.rows)), float)
        if end.status == "optimal":
            highs = highs_qp(qp)
            highs.run()
            assert violation(qp.linear, x) < 1e-9
            assert qp.objective(x) == pytest.approx(
                highs.getInfo().objective_function_value, abs=1e-6
            )
        elif end.status == "unbounded":
            moves = wolfe.x_of(exact.problem, wolfe.edge(end.rows, end.ray))
            far = x + 1e6 * np.array(exact.form.direction(moves), float)
            assert violation(qp.linear, far) < 1e-6
            assert exact.program.sense * (qp.objective(far) - qp.objective(x)) > 1e3
    assert {("PHASE_1", "infeasible"), ("PHASE_3", "unbounded"), ("PHASE_3", "optimal")} <= seen
    assert ("PHASE_2", "stalled") not in seen


def test_the_short_form_solves_every_feasible_definite_program():
    restarts = 0
    for seed in range(60):
        qp = random_quadratic(seed, 4)
        ridge = np.eye(qp.linear.shape[1]) * (-1 if qp.linear.maximize else 1)
        steps = steps_of(exact_quadratic(replace(qp, hessian=qp.hessian.dense() + ridge)).problem)
        assert endings(steps)[-1] in [("SHORT_FORM", "optimal"), ("PHASE_1", "infeasible")]
        restarts += len(endings(steps)) == 3
    assert restarts


@FORMS
def test_agreement_with_the_fortran_reference(reference, is_long):
    problems, text = [], ""
    for seed in range(30):
        rng = np.random.default_rng(seed)
        columns = rng.integers(3, 7)
        a = np.vstack([np.ones(columns, int), rng.integers(-9, 10, (seed % 3, columns))])
        b = a @ rng.integers(1, 9, columns) + 900 * (seed % 5 == 0) * (np.arange(len(a)) > 0)
        # The reference's short form needs a definite Hessian.
        root = rng.integers(-9, 10, (rng.integers(1, columns) if is_long else columns + 1, columns))
        q, p = root.T @ root, rng.integers(-999, 999, columns)
        parts = (np.vectorize(Fraction, [object])(part.astype(object)) for part in (-p, q, a, b))
        problems.append(WolfeProblem(*(part.tolist() for part in parts), frozenset(range(len(a)))))
        numbers = np.concatenate([a.ravel(), b, q.ravel(), p])
        text += f"{int(is_long)} {len(a)} {columns}\n{' '.join(map(str, numbers))}\n"
    for problem, line in zip(problems, fortran("wolfe", text).splitlines(), strict=True):
        status, _, *x = map(float, line.split())
        end = steps_of(problem, is_long)[-1]
        assert end.status == {0: "optimal", 1: "infeasible"}[status]
        if not status:
            assert x_at(problem, end.rows) == pytest.approx(x, abs=1e-6)


def test_the_test_of_convexity_agrees_with_the_eigenvalues():
    for seed in range(150):
        qp = random_quadratic(seed, 4)
        size = qp.linear.shape[1]
        spoil = np.random.default_rng(seed).choice([-1, 0, 0, 0, 0, 1], (size, size))
        hessian = qp.hessian.dense() + (spoil + spoil.T) * (seed % 3 > 0)
        direction = exact_quadratic(replace(qp, hessian=hessian)).wrong_curve()
        bowl = -hessian if qp.linear.maximize else hessian
        if direction is None:
            assert np.linalg.eigvalsh(bowl).min() > -1e-9
        else:
            assert np.array(direction, float) @ bowl @ np.array(direction, float) < 0
