"""The double sweep alone: its states, costates and gradient, and the steps that they lead to."""

from itertools import islice

import numpy as np
import pytest
from scipy.optimize import approx_fprime

from legacy_port import InputError
from legacy_port.methods.optimal_control import (
    ControlProblem,
    both_sweeps,
    lagrangian,
    optimal_control,
    rising_penalties,
)
from legacy_port.methods.polak_ribiere import conjugate_gradients
from legacy_port.programs.siting.system import yield_limits
from legacy_port.solvers.descent import double_sweep
from tests.support.oracles import fortran
from tests.support.rivers import case, fortran_river, sweep_at_sizes


def regulator(a, b, start, periods, lowest=-np.inf, highest=np.inf):
    """The next state is a s + b u, each period costs s·s + u·u, and the last state s·s."""
    a, b = np.array(a, float), np.array(b, float)
    states, controls = (periods, len(a)), (periods, b.shape[1])
    return ControlProblem(
        np.array(start, float),
        lambda t, s, u: a @ s + b @ u,
        lambda t, s, u: s @ s + u @ u,
        lambda s: s @ s,
        lambda t, s, u: (a, b),
        lambda t, s, u: (2 * s, 2 * u),
        lambda s: 2 * s,
        np.full(states, lowest),
        np.full(states, highest),
        np.full(controls, -np.inf),
        np.full(controls, np.inf),
    )


def by_period(sweep):
    return [*sweep.states.ravel(), *sweep.costates.ravel(), *sweep.gradient.ravel()]


def test_both_sweeps_with_a_bound_broken():
    """The states 1, 2, 3 and 8 pass 2.5 by 0.5 and 5.5. So the costates are, from the last,
    16 + 20 (5.5) = 126, then 6 + 2 (126) + 20 (0.5) = 268, and 4 + 2 (268) = 540.
    """
    problem, controls = regulator([[2]], [[1]], [1], 3, highest=2.5), np.array([[0.0], [-1], [2]])
    assert by_period(both_sweeps(problem, 10, controls)) == [
        1,
        2,
        3,
        8,
        540,
        268,
        126,
        540,
        266,
        130,
    ]
    assert lagrangian(problem, 10, controls) == (1 + 4 + 9) + (0 + 1 + 4) + 64 + 10 * 30.5


def test_every_step_of_two_periods():
    """J = 1 + u0² + (1 + u0)² + u1² + (1 + u0 + u1)² has the Hessian [[6, 2], [2, 4]]."""
    first, second = list(optimal_control(regulator([[1]], [[1]], [1], 2), np.zeros((2, 1)), [0]))
    assert by_period(first.sweep) == [1, 1, 1, 4, 2, 4, 2]
    assert [first.descent.theta, *first.descent.x] == pytest.approx([5 / 36, -5 / 9, -5 / 18])
    expected = [1, 4 / 9, 1 / 6, 11 / 9, 1 / 3, 1 / 9, -2 / 9]
    assert by_period(second.sweep) == pytest.approx(expected)
    assert second.descent.beta == pytest.approx(1 / 324)
    assert [*second.descent.x, second.descent.value] == pytest.approx([-0.6, -0.2, 1.6])


@pytest.mark.parametrize("seed", range(5))
def test_the_gradient_is_that_of_differences(seed):
    rng = np.random.default_rng(seed)
    a, b = rng.normal(size=(3, 3)), rng.normal(size=(3, 2))
    problem = regulator(a, b, rng.normal(size=3), 4, -0.5, 0.5)._replace(
        transition=lambda t, s, u: np.sin(a @ s) + t * b @ u,
        transition_slopes=lambda t, s, u: (np.cos(a @ s)[:, None] * a, t * b),
    )
    controls, weights = rng.normal(size=(4, 2)), rng.uniform(1, 3, 3)
    slopes = approx_fprime(
        controls.ravel(), lambda x: lagrangian(problem, weights, x.reshape(4, 2))
    )
    gradient = both_sweeps(problem, weights, controls).gradient.ravel()
    assert gradient == pytest.approx(slopes, rel=1e-4, abs=1e-4)


@pytest.mark.parametrize("seed", range(5))
def test_the_cost_and_the_costates_are_riccatis(seed):
    rng = np.random.default_rng(seed)
    a, b, start = 0.6 * rng.normal(size=(2, 2)), rng.normal(size=(2, 1)), rng.normal(size=2)
    to_go = [np.eye(2)]
    for _ in range(5):
        gain = np.linalg.solve(1 + b.T @ to_go[0] @ b, b.T @ to_go[0] @ a)
        to_go.insert(0, np.eye(2) + a.T @ to_go[0] @ (a - b @ gain))
    problem = regulator(a, b, start, 5)
    *_, last = optimal_control(problem, np.zeros((5, 1)), [0])
    assert last.descent.value == pytest.approx(start @ to_go[0] @ start)
    sweep = both_sweeps(problem, 0, last.descent.x.reshape(5, 1))
    slopes = [2 * matrix @ state for matrix, state in zip(to_go, sweep.states, strict=True)]
    assert sweep.costates == pytest.approx(np.array(slopes[1:]), abs=1e-5)


def test_each_penalty_brings_the_state_nearer_to_its_bound():
    """One period: u² + (1 + u)² + p (0.2 + u)² is least at u = -(1 + 0.2 p) / (2 + p)."""
    weights = list(rising_penalties(50))
    assert weights == pytest.approx([1e-4, 1e-3, 0.01, 0.1, 1, 10, 50])
    with pytest.raises(InputError, match="max_penalty"):
        next(rising_penalties(np.inf))
    problem = regulator([[1]], [[1]], [1], 1, lowest=0.8)
    ends = {
        step.weight: step.descent.x[0]
        for step in optimal_control(problem, np.zeros((1, 1)), weights)
    }
    assert list(ends) == weights
    assert list(ends.values()) == pytest.approx(
        [-(1 + 0.2 * p) / (2 + p) for p in weights], rel=2e-3
    )


def test_a_river_takes_the_steps_of_the_fortran_reference(reference):
    """Without evaporation or smoothing, the siting model's river is a plain control problem."""
    river = sweep_at_sizes(case(1), [300, 600, 300, 3800, 200, 11500], 0.05, 0.0)
    river = river._replace(system=river.system._replace(loss=0 * river.system.loss))
    system, full = river.system, river.ceiling
    moves = np.hstack([-np.eye(6), -np.eye(6)])
    for site, below in enumerate(system.below):
        if below >= 0:
            moves[below, 6 + site] = 1
    is_yield = np.arange(12) < 6

    def gap(t, u):
        return u[:6].sum() - system.demand[t, 0]

    problem = ControlProblem(
        full,
        lambda t, s, u: s + system.inflow[t] + moves @ u,
        lambda t, s, u: gap(t, u) ** 2,
        lambda s: 0.05 * (s - full) @ (s - full),
        lambda t, s, u: (np.eye(6), moves),
        lambda t, s, u: (np.zeros(6), 2 * gap(t, u) * is_yield),
        lambda s: 0.1 * (s - full),
        np.zeros((24, 6)),
        np.tile(full, (24, 1)),
        np.zeros((24, 12)),
        np.hstack([yield_limits(case(1), system)[1], np.full((24, 6), 1e30)]),
    )

    def five_searches(*given):
        return islice(conjugate_gradients(*given, theta=0), 5)

    steps = optimal_control(problem, np.zeros((24, 12)), [1e-4, 1e-3], five_searches)
    ours = [(step.value, step.theta, step.beta) for _, _, step in steps]
    expected = fortran("sweep", fortran_river(river, 5, [1e-4, 1e-3]), "trace").split()
    assert np.ravel(ours) == pytest.approx(list(map(float, expected)), rel=1e-5)


def steered(**options):
    """From 3 toward 0 in two steps. The states are 2 and 1, or 2.25 and 1.5 if held above 1.5."""
    stages = lambda t, s, u: s + u, lambda t, s, u: u @ u, lambda s: s @ s
    return double_sweep(*stages, 3, [0, 0], trace=True, **options)


def test_original_mode_is_the_method_alone():
    found = steered(mode="original")
    assert found.success and found.handover is None and found.x == pytest.approx(-1)
    first = found.trace[0]
    assert [first.step, first.value, *first.multipliers.ravel()] == pytest.approx([1 / 6, 3, 6, 6])
    held = steered(mode="original", state_bounds=(1.5, None))
    assert held.success and held.states.ravel() == pytest.approx([3, 2.25, 1.5], abs=1e-3)
    assert (held.trace[0].penalty, held.trace[-1].penalty) == (1e-4, 1e4)
    assert held.nit == len(held.trace)


def test_original_mode_still_checks_its_verdict():
    light = steered(mode="original", state_bounds=(1.5, None), max_penalty=1)
    assert light.status == "limit" and "max_penalty" in light.message
    stuck = steered(mode="original", state_bounds=(5, 9), control_bounds=(-1, 1))
    assert stuck.status == "infeasible" and stuck.nit == len(stuck.trace)
    assert steered(mode="original", state_bounds=(1.5, None), maxiter=2).status == "limit"
    stages = lambda t, s, u: s + u, lambda t, s, u: -u[0], lambda s: 0
    assert double_sweep(*stages, 3, [0, 0], mode="original").status == "unbounded"


@pytest.mark.parametrize(("least", "cost"), [(None, 3), (1.5, 3.375)])
def test_by_default_the_method_does_the_work(least, cost):
    found = steered(state_bounds=(least, None))
    assert found.handover.fun == pytest.approx(cost) and found.handover.x == pytest.approx(found.x)
    assert found.trace[0].value < 9
