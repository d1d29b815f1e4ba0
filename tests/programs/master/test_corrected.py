"""Corrected mode against HiGHS on the dense LP of chapter III."""

from dataclasses import replace

import numpy as np
import pytest

from legacy_port import InputError, LinearProgram, LinkedReservoirs, read, solve
from legacy_port.programs.master.corrected import named_program
from tests.support.decks import KINDS, LINKED, random_problem, with_site
from tests.support.oracles import chapter_iii_program, highs_answer, violation


def least_total_violation(lp):
    rows, columns = lp.shape
    dense = np.column_stack([lp.matrix.times(unit) for unit in np.eye(columns)])
    elastic = LinearProgram(
        np.append(np.zeros(columns), np.ones(rows)),
        np.hstack([dense, -np.eye(rows)]),
        row_upper=lp.row_upper,
        lower=np.append(lp.lower, np.zeros(rows)),
        upper=np.append(lp.upper, np.full(rows, np.inf)),
    )
    return highs_answer(elastic)[1]


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("shape", [{}, {"periods": 14}, {"unit": 10_000}], ids=str)
def test_random_decks(kind, shape):
    statuses = set()
    for seed in range(120):
        problem = random_problem(seed, kind, **shape)
        lp = chapter_iii_program(problem)
        status, optimum = highs_answer(lp)
        plan = solve(problem, "corrected")
        statuses.add(status)
        assert (plan.status, plan.audit.passed) == (status, True)
        if optimum is None:
            excess = (lp.matrix.times(plan.x) - lp.row_upper).reshape(problem.periods, -1, 2)
            for reservoir, period, limit, amount in plan.shortfalls:
                assert amount == pytest.approx(
                    excess[period - 1, reservoir - 1, int(limit == "min_pool")]
                )
            assert sum(s.amount for s in plan.shortfalls) == pytest.approx(
                least_total_violation(lp)
            )
        else:
            assert plan.fun == pytest.approx(optimum, rel=1e-9, abs=1e-9)
            assert violation(lp, plan.x) < 1e-9 * shape.get("unit", 1)
    assert ("infeasible" if kind == "infeasible" else "optimal") in statuses


@pytest.mark.parametrize("seed", range(8))
def test_a_dual_is_the_profit_from_easing_its_limit(seed):
    problem = random_problem(seed)
    plan, lp = solve(problem, "corrected"), chapter_iii_program(problem)
    for row, unit in enumerate(np.eye(lp.shape[0])):
        eased = highs_answer(replace(lp, row_upper=lp.row_upper + 1e-5 * unit))[1]
        assert plan.duals[row] == pytest.approx((eased - plan.fun) / 1e-5, abs=1e-5)


def test_an_infeasible_deck_names_reservoir_period_limit_and_amount():
    # Reservoir 3 holds at most 6 + 8 - 10 - 1 = 3 after its first period.
    plan = solve(with_site(read(LINKED), 3, min_pool=(5.5, 4)), "corrected")
    assert plan.shortfalls == ((3, 1, "min_pool", pytest.approx(2.5)),)
    assert (
        "reservoir 3 (RESERVOIR THREE), period 1: storage is below its minimum pool by 2.5"
        in plan.message
    )


def test_limits_that_meet_exactly_in_decimals_are_feasible():
    for capacity in np.arange(0.1, 3, 0.1).round(1).tolist():
        site = replace(
            read(LINKED).reservoirs[0],
            capacity=(capacity, 50),
            min_pool=(round(capacity - 0.3, 1), -50),
            inflow_high=(3.4, 20),
            inflow_low=(3.1, 15),
        )
        assert solve(LinkedReservoirs([site]), "corrected").success


def test_nonzeros_grow_linearly_with_the_periods():
    for periods in (10, 100):
        problem = random_problem(3, reservoirs=5, periods=periods)
        assert len(named_program(problem).matrix.value) <= 2 * periods * (len(problem.flows) + 5)


def test_a_long_deck_agrees_with_highs():
    problem = random_problem(7, reservoirs=20, periods=120)
    plan = solve(problem, "corrected")
    assert plan.success
    assert plan.fun == pytest.approx(highs_answer(named_program(problem))[1], rel=1e-9)


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"demand": [1, np.nan]}, "demand, value 2: found nan"),
        ({"capacity": [1, 2, 3]}, "reservoir 1, capacity: found 3 values, expected 2"),
        ({"demand": 5}, "one number a period"),
        ({"releases_from": [4]}, "reservoir 4 does not exist"),
    ],
)
def test_a_problem_built_in_python_is_checked(changes, expected):
    with pytest.raises(InputError, match=expected):
        with_site(read(LINKED), 1, **changes)


def test_doubtful_data_is_solved_with_a_warning():
    problem = with_site(
        read(LINKED), 3, releases_from=[1], retention=(1.01, 1), inflow_low=(13, 17)
    )
    plan = solve(problem, "corrected")
    assert plan.fun == pytest.approx(highs_answer(chapter_iii_program(problem))[1])
    for phrase in ("above the maximum inflow", "creates water", "counts that water twice"):
        assert any(phrase in warning for warning in plan.warnings)
