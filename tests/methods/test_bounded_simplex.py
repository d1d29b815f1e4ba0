"""The method alone: each step of textbook examples, the Fortran reference, and HiGHS."""

from fractions import Fraction
from itertools import islice
from math import inf

import numpy as np
import pytest

from legacy_port import LinearProgram
from legacy_port.arithmetic.machines import EXACT, IEEE, S360
from legacy_port.arithmetic.packed import floats
from legacy_port.methods import bounded_simplex
from legacy_port.methods.bounded_simplex import (
    INFEASIBLE,
    OPTIMAL,
    RUNNING,
    UNBOUNDED,
    BoundedProgram,
    rules_of_1973,
    two_phases,
)
from legacy_port.programs.master.network import NetworkTable
from legacy_port.programs.master.replay import build_program
from legacy_port.solvers.lpsim import driver
from tests.support.decks import KINDS, random_problem, stack
from tests.support.oracles import fortran, highs_answer

FLIP, FALLS, RISES = bounded_simplex.KINDS
BEALE = [0.75, -20, 0.5, -6], [[0.25, -8, -1, 9], [0.5, -12, -0.5, 3], [0, 0, 1, 0]], [0, 0, 1]


def numbers(text):
    return [inf if word == "none" else Fraction(word) for word in text.split()]


def exact_steps(matrix, rhs, cost, upper, basis, artificials=()):
    matrix, rhs, cost = map(EXACT.reals, (matrix, rhs, cost))
    upper = np.array([u if u == inf else Fraction(u) for u in upper], object)
    return list(two_phases(matrix, rhs, cost, upper, np.array(basis), list(artificials)))


def steps_of_1973(program, arithmetic):
    t = driver.tableau_for(program, arithmetic)
    rules = rules_of_1973(arithmetic)
    bounded_simplex.start(program, t, rules)
    return t, bounded_simplex.steps(t, rules)


def in_reals(arithmetic, cost, matrix, rhs, upper=1e30):
    parts = matrix, rhs, cost, np.zeros(len(cost)), np.broadcast_to(upper, len(cost))
    return BoundedProgram(*map(arithmetic.reals, parts))


def check(step, move, prices, reduced_costs, direction, ratios, inverse, values):
    assert (step.entering, step.leaving, step.kind, step.state) == (*move, RUNNING)
    found = [step.prices, step.reduced_costs, step.direction, step.ratios]
    found += [step.basis_inverse.ravel(), step.basic_values]
    expected = prices, reduced_costs, direction, ratios, inverse, values
    assert list(map(list, found)) == list(map(numbers, expected))


def test_each_step_of_an_example_in_which_each_ratio_wins_once():
    """max 3 x1 + 5 x2 + 2 x3; x1 + x2 + 2 x3 <= 7; 2 x1 + 4 x2 + 3 x3 <= 15; x <= (4, 3, 3)."""
    matrix = [[1, 1, 2, 1, 0], [2, 4, 3, 0, 1]]
    first, second, third, end = exact_steps(
        matrix, [7, 15], [3, 5, 2, 0, 0], [4, 3, 3, inf, inf], [3, 4]
    )
    check(first, (1, 1, FLIP), "0 0", "-3 -5 -2 0 0", "1 4", "7 15/4", "1 0 0 1", "4 3")
    check(second, (0, 4, FALLS), "0 0", "-3 5 -2 0 0", "1 2", "4 3/2", "1 -1/2 0 1/2", "5/2 3/2")
    check(
        third,
        (1, 0, RISES),
        "0 3/2",
        "0 -1 5/2 0 3/2",
        "1 -2",
        "5/2 5/4",
        "1 -1/4 0 -1/4",
        "5/4 5/4",
    )
    assert (end.state, list(end.reduced_costs)) == (OPTIMAL, numbers("1/2 0 7/4 0 5/4"))
    assert list(end.x) == numbers("4 7/4 0 5/4 0")
    assert list(end.flags) == [True, True, False, False, False]


def test_each_step_of_two_phases():
    """max -x - 2y; x + y - s + a = 5; x <= 3; y <= 4."""
    steps = exact_steps([[1, 1, -1, 1]], [5], [-1, -2, 0, 0], [3, 4, inf, inf], [3], [3])
    first, second, feasible, end = steps
    check(first, (0, 0, FLIP), "-1", "-1 -1 1 0", "1", "5", "1", "2")
    check(second, (1, 3, FALLS), "-1", "1 -1 1 0", "1", "2", "1", "2")
    assert [(step.phase, step.state) for step in (feasible, end)] == [(1, OPTIMAL), (2, OPTIMAL)]
    assert list(end.reduced_costs[:3]) == [1, 0, 2] and list(end.x) == [3, 2, 0, 0]


def test_a_second_flip_clears_the_flag_but_not_in_1973():
    """max 3x + 2y; 4x + y <= 5; 4x + 2y <= 8; x <= 1. The optimum is 8, at (0, 4)."""
    *steps, end = exact_steps(
        [[4, 1, 1, 0], [4, 2, 0, 1]], [5, 8], [3, 2, 0, 0], [1, *[inf] * 3], [2, 3]
    )
    assert [step.kind for step in steps] == [FLIP, FALLS, FALLS, RISES]
    assert not end.flags.any() and list(end.x) == [0, 4, 1, 0]
    for arithmetic in (S360, IEEE):
        program = in_reals(arithmetic, [3, 2], [[4, 1], [4, 2]], [5, 8], [1, 1e30])
        t, steps = steps_of_1973(program, arithmetic)
        *_, end = steps
        assert end.flags[0] and not end.complemented[0] and t.flag_lost_at[0] == 4
        assert float(bounded_simplex.finish(program, t, rules_of_1973(arithmetic))) == 5
        assert floats(t.x[:2]).tolist() == [1, 4]


def test_a_tie_goes_to_the_first_variable_but_in_1973_to_the_last():
    assert exact_steps([[1, 1, 1]], [2], [1, 1, 0], [inf] * 3, [2])[0].x.tolist() == [2, 0, 0]
    _, steps = steps_of_1973(in_reals(IEEE, [1, 1], [[1, 1]], [2]), IEEE)
    assert next(steps).x[:2].tolist() == [0, 2]


def test_blands_rule_ends_a_cycle_that_lpsim_stays_in():
    cost, matrix, rhs = BEALE
    steps = exact_steps(np.hstack([matrix, np.eye(3)]), rhs, [*cost, 0, 0, 0], [inf] * 7, [4, 5, 6])
    assert [step.is_bland for step in steps[:7]] == [False] * 6 + [True]
    assert steps[5].basis.tolist() == [4, 5, 6]
    assert (steps[-1].state, steps[-1].x[:4].tolist()) == (OPTIMAL, [1, 0, 1, 0])
    _, endless = steps_of_1973(in_reals(IEEE, *BEALE), IEEE)
    assert [step.state for step in islice(endless, 60)] == [RUNNING] * 60


def test_it_agrees_with_highs():
    """Each equation starts with an artificial. The many zeros make most of them degenerate."""
    states = {OPTIMAL: "optimal", UNBOUNDED: "unbounded", INFEASIBLE: "infeasible"}
    seen = set()
    for seed in range(150):
        rng = np.random.default_rng(seed)
        rows, columns = rng.integers(1, 4), rng.integers(3, 8)
        matrix = rng.integers(-2, 4, (rows, columns)).astype(float)
        rhs = rng.choice([0.0, 0.0, 1, 4, 7], rows)
        cost = rng.integers(-3, 6, columns).astype(float)
        upper = rng.choice([0, 1, 2, 2.5, inf, inf], columns)
        added = range(columns, columns + rows)
        whole = np.hstack([matrix, np.eye(rows)])
        steps = exact_steps(whole, rhs, [*cost, *[0] * rows], [*upper, *[inf] * rows], added, added)
        status, optimum = highs_answer(
            LinearProgram(cost, matrix, rhs, rhs, 0, upper, maximize=True)
        )
        assert states[steps[-1].state] == status
        assert optimum is None or cost @ steps[-1].x[:columns] == pytest.approx(optimum)
        for step in steps:
            assert (EXACT.reals(whole) @ step.x == rhs).all()
            assert (step.x >= 0).all() and (step.x <= step.upper).all()
        seen |= {status, *(step.kind for step in steps)}
    assert len(seen) == 6


@pytest.mark.usefixtures("reference")
def test_under_the_rules_of_1973_it_yields_the_steps_of_the_fortran_reference():
    problems = [random_problem(seed, kind) for seed in range(15) for kind in KINDS]
    lines = iter(fortran("master", stack(problems), "trace").splitlines())
    for problem in problems:
        program = build_program(NetworkTable(problem).network(IEEE.reals), IEEE)
        *steps, end = steps_of_1973(program, IEEE)[1]
        for step in steps:
            _, *choices, values = next(lines).split()
            kind = bounded_simplex.KINDS.index(step.kind)
            assert list(map(int, choices)) == [
                step.entering + 1,
                step.leaving + 1,
                step.row + 1,
                kind,
            ]
            assert (np.frombuffer(bytes.fromhex(values), ">f4") == step.basic_values).all()
            inverse = np.frombuffer(bytes.fromhex(next(lines).split()[1]), ">f8")
            assert (inverse == step.basis_inverse.T.ravel()).all()
        assert next(lines).split()[:3] == ["END", str(end.state), str(len(steps))]
