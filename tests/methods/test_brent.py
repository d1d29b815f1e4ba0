"""The bracket and Brent's method, trial by trial."""

import math

import numpy as np
import pytest
from scipy.optimize import minimize_scalar

from legacy_port.methods.brent import LinePoint, LineRule, brent_for, line_search_for, vertex

FIRST, SHORTEN, STRIDE, PARABOLA, GOLDEN, LEAST_MOVE = LineRule


def recorded(function):
    def along(probes, probe):
        probes.append(probe)
        return function(probe.step)

    return along


def search(function, slope, first=1.0, tolerance=1e-3):
    probes = []
    start = LinePoint(0.0, function(0.0))
    best = line_search_for(recorded(function))(probes, start, slope, first, tolerance)
    return best, [probe.rule for probe in probes], [probe.step for probe in probes]


def narrowed(function, ends, tolerance, **rule):
    probes = []
    bracket = tuple(LinePoint(step, function(step)) for step in ends)
    return brent_for(recorded(function), **rule)(probes, bracket, tolerance), probes


def test_the_vertex_of_a_parabola():
    assert vertex(LinePoint(0, 5), LinePoint(3, 2), LinePoint(1, 2)) == 2
    assert math.isnan(vertex(LinePoint(0, 0), LinePoint(1, 1), LinePoint(2, 0)))
    assert math.isnan(vertex(LinePoint(0, 0), LinePoint(0, 0), LinePoint(2, 1)))


def test_a_first_step_that_rises_is_shortened_and_one_parabola_finds_a_quadratics_minimum():
    best, rules, steps = search(lambda t: 24 * t * t - 8 * t, -8)
    assert rules == [FIRST, SHORTEN, PARABOLA, LEAST_MOVE, LEAST_MOVE]
    assert steps == pytest.approx([1, 0.2, 1 / 6, 0.999 / 6, 1.001 / 6])
    assert best == pytest.approx((1 / 6, -2 / 3), rel=1e-14)


def test_strides_grow_by_the_golden_ratio_or_reach_for_the_vertex():
    # The vertex, 300, is over 50 strides beyond 2.618, and then under 1.618 strides beyond 220.
    best, rules, steps = search(lambda t: (t - 300) ** 2, -600)
    golden = 1.6180339887
    third = 1 + golden + 50 * golden
    assert rules[:5] == [FIRST, STRIDE, STRIDE, STRIDE, STRIDE]
    assert steps[:5] == pytest.approx([1, 1 + golden, third, 300, 300 + golden * (300 - third)])
    # A vertex that is already the best point needs only its two neighbours.
    assert rules[5:] == [LEAST_MOVE, LEAST_MOVE] and best.step == pytest.approx(300)


def test_the_siting_models_rule_reaches_the_same_vertex_by_golden_sections():
    best, probes = narrowed(lambda t: (t - 1) ** 2, (0, 1, 2), 1e-3, golden_at_vertex=True)
    assert best == (1, 0) and [probe.rule for probe in probes[:2]] == [GOLDEN, GOLDEN]


def test_every_trial_on_a_curve_against_fitted_parabolas():
    """The minimum of x²/10 - 2 sin x is where x / 5 = 2 cos x, at 1.42755."""

    def curve(x):
        return x * x / 10 - 2 * math.sin(x)

    best, probes = narrowed(curve, (0, 1, 4), 1e-5)
    assert (probes[1].left, probes[1].right) == (1, 4)
    tried = [0, 1, 4]
    for probe in probes[:-2]:
        lowest = sorted(tried, key=curve)[:3]
        a, b, _ = np.polyfit(lowest, list(map(curve, lowest)), 2)
        assert probe.rule is PARABOLA and probe.step == pytest.approx(-b / (2 * a))
        tried.append(probe.step)
    assert best == pytest.approx((1.42755, -1.77573), abs=2e-5) and len(probes) <= 8


def test_the_golden_section_takes_over_where_a_parabola_fails():
    # The three best points come to lie on one side of the V, in a straight line.
    best, probes = narrowed(lambda x: max(-x, 20 * x), (-4, -3, 1), 1e-3)
    golden = [probe for probe in probes if probe.rule is GOLDEN]
    assert len(golden) > 3 and best.step == pytest.approx(0, abs=1e-6)
    for probe in golden:
        x = probe.points[1].step
        farther = max(probe.left, probe.right, key=lambda end: abs(end - x))
        assert probe.step == pytest.approx(x + 0.381966011 * (farther - x))


def test_a_parabola_is_trusted_only_while_its_moves_keep_halving():
    _, probes = narrowed(lambda x: math.exp(x) - 5 * x, (0.5, 1.309, 2.618), 1e-3)
    moves = [abs(probe.step - probe.points[1].step) for probe in probes]
    refused = 0
    for k in range(2, len(probes)):
        probe, lowest = probes[k], vertex(*probes[k].points)
        if probes[k - 1].rule is PARABOLA and probe.left < lowest < probe.right:
            is_too_far = abs(lowest - probe.points[1].step) >= 0.5 * moves[k - 2]
            assert probe.rule in (GOLDEN if is_too_far else PARABOLA, LEAST_MOVE)
            refused += is_too_far
    assert refused


@pytest.mark.parametrize("seed", range(10))
def test_the_minimum_is_scipys(seed):
    a, b, c = np.random.default_rng(seed).uniform(0.1, 9, 3)

    def curve(t):
        return math.cosh(min(a * (t - b), 700)) + c * abs(t - b) ** 1.5

    best, _, steps = search(curve, -1.0, tolerance=1e-7)
    assert best.step == pytest.approx(minimize_scalar(curve, bounds=(0, 10)).x, abs=1e-4)
    assert len(steps) < 60
