"""Line search, conjugate gradients, the double sweep and PSLP, on known answers and on Fortran."""

import numpy as np
import pytest
from scipy.optimize import lsq_linear, rosen, rosen_der

from legacy_port import InputError
from legacy_port.programs.siting import control
from legacy_port.programs.siting.system import yield_limits
from legacy_port.solvers.descent import double_sweep, line_minimum, polak_ribiere
from legacy_port.solvers.limits import Budget
from legacy_port.solvers.pslp import pslp
from tests.support.oracles import fortran
from tests.support.rivers import case, fortran_river, sweep_at_sizes


@pytest.mark.parametrize(
    ("function", "start", "least", "tries"),
    [
        (lambda x: (x - 300) ** 2, 0, 300, 15),
        (lambda x: np.cos(x), 3, np.pi, 15),
        (lambda x: abs(x + 7.3), 0, -7.3, 60),
        (lambda x: np.exp(x) - 2 * x, 9, np.log(2), 30),
    ],
)
def test_line_minimum(function, start, least, tries):
    found = line_minimum(function, start)
    assert found.success and found.x[0] == pytest.approx(least, rel=1e-6) and found.nit <= tries
    assert found.course.working[-1].probe.rule.name in ("PARABOLA", "GOLDEN", "LEAST_MOVE")


def test_functions_without_a_floor_and_limits():
    assert line_minimum(lambda x: -x).status == "unbounded"
    assert polak_ribiere(lambda x: x[0], lambda x: [1], [0]).status == "unbounded"
    assert pslp(lambda x: (x[0], [1]), [0]).status == "unbounded"
    assert polak_ribiere(rosen, rosen_der, [-1.2, 1], maxiter=3).status == "limit"
    assert (
        pslp(lambda x: (x[0], [1]), [0], inequalities=lambda x: (x**2 + 1, 2 * x)).status
        == "infeasible"
    )
    with pytest.raises(InputError, match="derivatives"):
        pslp(lambda x: (0, [1]), [0, 0])


def test_conjugate_gradients_within_bounds():
    valley = polak_ribiere(rosen, rosen_der, [-1.2, 1])
    assert [*valley.x, *valley.handover.x] == pytest.approx([1, 1, 1, 1], abs=1e-5)
    for rng in map(np.random.default_rng, range(20)):
        a, b = rng.normal(size=(12, 8)), 3 * rng.normal(size=12)
        found = polak_ribiere(
            lambda x, a=a, b=b: np.sum((a @ x - b) ** 2),
            lambda x, a=a, b=b: 2 * (a @ x - b) @ a,
            np.zeros(8),
            -0.5,
            0.5,
        )
        assert found.x == pytest.approx(lsq_linear(a, b, (-0.5, 0.5), "bvls").x, abs=1e-5)
        assert found.handover.x == pytest.approx(found.x, abs=1e-5)


def test_the_double_sweep_against_the_riccati_equation():
    a, b, start = np.array([[1, 0.5], [-0.2, 0.9]]), np.array([[0.1], [1.0]]), np.array([2.0, -1])
    cost_to_go = np.eye(2)
    for _ in range(6):
        gain = np.linalg.solve(1 + b.T @ cost_to_go @ b, b.T @ cost_to_go @ a)
        cost_to_go = np.eye(2) + a.T @ cost_to_go @ (a - b @ gain)
    problem = (
        lambda t, s, u: (a @ s + b @ u, a, b),
        lambda t, s, u: (s @ s + u @ u, 2 * s, 2 * u),
        lambda s: (s @ s, 2 * s),
    )
    found = double_sweep(*problem, start, np.zeros(6))
    assert [found.fun, found.handover.fun] == pytest.approx([start @ cost_to_go @ start] * 2)
    held = double_sweep(*problem, start, np.zeros(6), state_bounds=(-0.8, 9), max_penalty=1e4)
    assert held.states[1:].min() == pytest.approx(-0.8, abs=1e-3) and 0 < held.violation < 1e-3
    assert held.handover.x == pytest.approx(held.x, abs=1e-3)


def test_the_sweeps_take_the_steps_of_the_fortran_reference(reference, monkeypatch):
    """Rounding soon parts two runs of conjugate gradients, so each round is kept short."""
    monkeypatch.setattr(control, "ITERATIONS_PER_ROUND", 6)
    for rng in map(np.random.default_rng, range(10)):
        sweep, trace = (
            sweep_at_sizes(case(1), rng.uniform(100, 9000, 6), *rng.uniform(0, 0.1, 2)),
            [],
        )
        limits = yield_limits(case(1), sweep.system)
        control.optimal_controls(
            sweep, np.zeros((24, 12)), limits, 1e-2, Budget(None, None, 99), trace
        )
        expected = fortran("sweep", fortran_river(sweep, 6, [1e-4, 1e-3, 1e-2]), "trace")
        assert np.ravel([step[:3] for step in trace]) == pytest.approx(
            list(map(float, expected.split())), rel=1e-5
        )
