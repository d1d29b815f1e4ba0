"""Restricted basis entry, against the enumeration of every choice of segments by HiGHS."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from legacy_port.solvers.separable.entry import WeightSet, restricted, solve_separable
from legacy_port.solvers.simplex import LinearProgram
from tests.support.oracles import highs_answer, violation

POINTS = np.arange(5.0)


def on_weights(costs, rows, lower, upper):
    """Each function is given by its values at the points, indexed [variable, point]."""
    count = len(costs)
    whole = np.kron(np.eye(count), np.ones(len(POINTS)))
    matrix = np.vstack([*map(np.ravel, rows), whole])
    lp = LinearProgram(np.ravel(costs), matrix, [*lower, *[1] * count], [*upper, *[1] * count])
    return lp, [WeightSet(np.flatnonzero(row), POINTS) for row in whole]


def random_program(seed, is_convex=False):
    rng = np.random.default_rng(seed)
    slopes = rng.normal(size=(3, 5))
    costs = np.cumsum(np.sort(slopes) if is_convex else slopes, axis=1)
    total = rng.uniform(2, 9)
    return on_weights(costs, [rng.uniform(0.8, 1.2, (3, 1)) * POINTS], [total], [total])


def optimum_on(lp, sets, segments):
    _, optimum = highs_answer(restricted(lp, sets, segments))
    return np.inf if optimum is None else optimum


@pytest.mark.parametrize("seed", range(25))
def test_it_ends_on_consecutive_weights_that_no_segment_through_them_improves(seed):
    lp, sets = random_program(seed)
    found = solve_separable(lp, sets)
    assert found.success and violation(lp, found.x) < 1e-9
    touching = []
    for weights in sets:
        positive = np.flatnonzero(found.x[weights.columns] > 1e-9)
        assert positive[-1] - positive[0] <= 1
        touching.append(range(max(positive[-1] - 1, 0), min(positive[0], 3) + 1))
    best = min(optimum_on(lp, sets, segments) for segments in product(*touching))
    assert found.fun == pytest.approx(best)
    turned = solve_separable(replace(lp, cost=-lp.cost, maximize=True), sets)
    assert turned.fun == pytest.approx(-found.fun)


@pytest.mark.parametrize("seed", range(3))
def test_convex_costs_reach_the_global_optimum(seed):
    lp, sets = random_program(seed, is_convex=True)
    best = min(optimum_on(lp, sets, segments) for segments in product(range(4), repeat=3))
    assert solve_separable(lp, sets).fun == pytest.approx(best)


def test_it_walks_on_past_corners():
    # Free weights mix the two ends, at x = 2. The true cost falls from there all the way to 4.
    lp, sets = on_weights([[0, 9, 8, 7, 1]], [[POINTS]], [2], [4])
    assert solve_separable(lp, sets).x == pytest.approx([0, 0, 0, 0, 1])


def test_a_start_is_found_away_from_the_free_weights():
    lp, sets = on_weights([POINTS], [[[0, 0, 0, 0, 8]]], [2], [9])
    assert solve_separable(lp, sets).fun == pytest.approx(3.25)


def test_infeasible_is_said_only_with_a_proof():
    step = [[0, 0, 0, 0, 8]]
    lp, sets = on_weights([POINTS], [step], [9], [9])
    assert solve_separable(lp, sets).status == "infeasible"
    lp, sets = on_weights([POINTS], [step, [POINTS]], [2, 0], [9, 2])
    found = solve_separable(lp, sets)
    assert (found.status, found.fun, found.audit.passed) == ("limit", None, False)
