"""The conjugate gradients alone, with no scaling and no finish."""

from fractions import Fraction
from itertools import combinations, islice, pairwise

import numpy as np
import pytest
from scipy.optimize import rosen, rosen_der

from legacy_port.methods.polak_ribiere import conjugate_gradients
from legacy_port.programs.siting import sweeps
from legacy_port.programs.siting.system import yield_limits
from legacy_port.solvers.descent import polak_ribiere
from tests.support.oracles import fortran
from tests.support.rivers import case, fortran_river, sweep_at_sizes

HESSIAN, COST = np.array([[2.0, 1], [1, 8]]), np.array([-2.0, -2])


def valley(x):
    return x[0] ** 2 + 4 * x[1] ** 2 + x[0] * x[1] - 2 * x[0] - 2 * x[1]


def on_quadratic(hessian, cost, start, lower=-np.inf, upper=np.inf):
    start = np.array(start, float)
    run = conjugate_gradients(
        lambda x: x @ (cost + hessian @ x / 2),
        lambda x: cost + hessian @ x,
        start,
        np.full(len(start), lower),
        np.full(len(start), upper),
        flatness=1e-9,
    )
    return list(run)


def figures(step):
    return [*step.gradient, step.beta, *step.direction, step.theta, *step.x, step.value]


def test_every_step_of_a_quadratic_in_two_variables():
    """Theta is -g·d / d·Hd: 8 / 48, and then 2 / 5. Beta is (-1, 1)·(1, 3) / 8."""
    first, second = map(figures, on_quadratic(HESSIAN, COST, [0, 0]))
    assert first == pytest.approx([-2, -2, 0, 2, 2, 1 / 6, 1 / 3, 1 / 3, -2 / 3], rel=1e-12)
    expected = [-1, 1, 1 / 4, 3 / 2, -1 / 2, 2 / 5, 14 / 15, 2 / 15, -16 / 15]
    assert second == pytest.approx(expected, rel=1e-12)


def test_a_bound_saturates_and_then_holds():
    """With x at most 0.5, the second line bends at theta = 1/9, and goes on down in y alone."""
    _, bent = on_quadratic(HESSIAN, COST, [0, 0], upper=np.array([0.5, 9]))[:2]
    assert bent.direction == pytest.approx([1.5, -0.5])
    assert [bent.theta, *bent.x] == pytest.approx([7 / 24, 0.5, 3 / 16], rel=2e-3)
    (held,) = on_quadratic(HESSIAN, COST, [0.5, 0], upper=np.array([0.5, 9]))
    assert held.whole_gradient.tolist() == [-1, -1.5] and held.gradient.tolist() == [0, -1.5]
    assert held.x == pytest.approx([0.5, 3 / 16])


@pytest.mark.parametrize("seed", range(10))
def test_the_steps_are_those_of_hestenes_and_stiefel_in_fractions(seed):
    """On a quadratic, their recurrences need neither a line search nor Polak and Ribière's beta."""
    rng = np.random.default_rng(seed)
    size = 2 + seed % 3
    root = rng.integers(-3, 4, (size, size))
    hessian, cost = root @ root.T + np.diag(rng.integers(1, 9, size)), rng.integers(1, 9, size)
    steps = on_quadratic(hessian, cost, np.zeros(size))
    assert len(steps) == size
    x = np.full(size, Fraction(0))
    direction = residual = x - cost.astype(object)
    for step in steps:
        turned = hessian.astype(object) @ direction
        theta = (residual @ residual) / (direction @ turned)
        x = x + theta * direction
        assert step.x == pytest.approx(x.astype(float), abs=1e-9)
        before, residual = residual, residual - theta * turned
        direction = residual + (residual @ residual) / (before @ before) * direction
    for a, b in combinations(steps, 2):
        assert a.direction @ hessian @ b.direction == pytest.approx(0, abs=1e-7)


def test_beta_is_polak_and_ribieres_and_never_negative():
    free = np.full(2, np.inf)
    steps = list(conjugate_gradients(rosen, rosen_der, np.array([-1.2, 1]), -free, free))
    quotients = []
    for last, step in pairwise(steps[:20]):
        g, old = rosen_der(step.start), rosen_der(last.start)
        quotients.append(g @ (g - old) / (old @ old))
        assert step.beta == pytest.approx(max(quotients[-1], 0))
        assert step.direction == pytest.approx(step.beta * last.direction - g)
    assert min(quotients) < 0 < max(quotients)
    assert steps[-1].x == pytest.approx([1, 1], abs=1e-9) and len(steps) < 50


def test_the_steps_are_those_of_the_fortran_reference(reference):
    """Rounding soon parts two runs of conjugate gradients, so only the first steps are compared."""
    for rng in map(np.random.default_rng, range(3)):
        river = sweep_at_sizes(case(1), rng.uniform(100, 9000, 6), *rng.uniform(0, 0.1, 2))
        river = river._replace(weights=river.weights._replace(storage_penalty=0.01))

        def gradient(x, river=river):
            out = np.zeros(len(x))
            sweeps.gradient(river, x, out)
            return out

        upper = np.hstack([yield_limits(case(1), river.system)[1], np.full((24, 6), 1e30)]).ravel()
        zero = np.zeros(len(upper))
        run = conjugate_gradients(
            lambda x, river=river: sweeps.lagrangian(river, x), gradient, zero, zero, upper, theta=0
        )
        ours = [(step.value, step.theta, step.beta) for step in islice(run, 8)]
        expected = fortran("sweep", fortran_river(river, 8, [0.01]), "trace").split()
        assert np.ravel(ours) == pytest.approx(list(map(float, expected)), rel=1e-5)


@pytest.mark.parametrize("gradient", [None, lambda x: COST + HESSIAN @ x])
def test_original_mode_is_the_method_alone(gradient):
    found = polak_ribiere(valley, gradient, [0, 0], mode="original", trace=True)
    assert found.course.points[0] == pytest.approx([1 / 3, 1 / 3])
    assert found.course.points[1] == pytest.approx([14 / 15, 2 / 15])
    assert [step.beta for step in found.trace[:2]] == pytest.approx([0, 0.25])
    assert found.success and found.handover is None and found.nit == len(found.trace)
    assert found.x.tolist() == found.course.points[-1].tolist()


def test_original_mode_still_checks_its_verdict():
    def alone(function, x0, **options):
        return polak_ribiere(function, x0, mode="original", **options)

    assert alone(rosen, [-1.2, 1]).success
    assert alone(rosen, [-1.2, 1], tolerance=0.5).status == "limit"
    assert alone(rosen, [-1.2, 1], maxiter=3).nit == 3
    assert alone(lambda x: x[0] ** 2 - x[1] ** 2, [1, 0]).status == "limit"
    assert alone(lambda x: x[0] - x[1], [1, 0]).status == "unbounded"
    assert alone(lambda x: -(x[0] ** 3), [1]).status == "unbounded"
