"""Quantiles from distributions, the Monte Carlo check, and MASTER's other objectives."""

import json
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from scipy import stats

from legacy_port import (
    Discrete,
    InputError,
    Normal,
    Parameter,
    Penalty,
    QuadraticProgram,
    Randomness,
    Record,
    read,
    solve,
)
from tests.support.decks import DATA, random_problem, with_site
from tests.support.oracles import chapter_iii_program, highs_answer, highs_qp

RETENTION = (1.0, 0.95, 0.9, 0.97)
WEIGHTS = np.array(
    [[np.prod(RETENTION[t + 1 : n + 1]) * (t <= n) for t in range(4)] for n in range(4)]
)
OROVILLE = """format = 1
program = "master"
periods = 12
[[reservoir]]
name = "Oroville, with an invented size and profit"
initial_storage = 3.5e6
capacity = 9e6
min_pool = 850e3
max_release = 600e3
release_profit = [3, 3, 2, 1, 1, 1, 1, 2, 3, 4, 4, 4]
retention = 0.995
capacity_reliability = 0.9
pool_reliability = 0.9
[reservoir.inflow]
distribution = "record"
csv = "{}"
column = "FNF_AF"
first_month = "October"
"""


def test_normal_quantiles_in_closed_form():
    mean, variance = np.array([8, 7, 5, 9]), np.array([1, 4, 0, 2])
    high, low = Randomness(Normal(mean, variance), 0.9, 0.99, Normal([6] * 4, [1] * 4)).quantiles(
        RETENTION
    )
    total = stats.norm(WEIGHTS @ (mean - 6), np.sqrt(WEIGHTS**2 @ (variance + 1)))
    assert (high, low) == (pytest.approx(total.ppf(0.9)), pytest.approx(total.ppf(0.01)))


def test_convolution_against_every_outcome():
    values, chances = np.array([1.0, 4, 9]), np.array([0.2, 0.5, 0.3])
    inflow = Discrete([values] * 4, [chances] * 4)
    picks = np.array(list(product(range(3), repeat=4)))
    sums, weights = values[picks] @ WEIGHTS.T, chances[picks].prod(axis=1)
    high, low = Randomness(inflow, 0.7, 0.8).quantiles(RETENTION)
    for n, total in enumerate(sums.T):
        assert high[n] == pytest.approx(
            min(q for q in total if weights[total <= q].sum() > 0.7 - 1e-9)
        )
        assert low[n] == pytest.approx(
            max(q for q in total if weights[total >= q].sum() > 0.8 - 1e-9)
        )
    high, _ = Randomness(inflow, 0.7, 0.8, Normal([0] * 4, [1] * 4)).quantiles(RETENTION)
    assert stats.norm.cdf(
        high[3], sums[:, 3], np.linalg.norm(WEIGHTS[3])
    ) @ weights == pytest.approx(0.7)


def test_a_long_convolution_errs_a_little_on_the_safe_side():
    randomness = Randomness(Discrete([[0, 1, 3, 7]] * 30, [[0.25] * 4] * 30), 0.9, 0.9)
    (*_, high), (*_, low) = randomness.quantiles([0.97] * 30)
    total = np.random.default_rng(0).choice([0, 1, 3, 7], (200_000, 30)) @ 0.97 ** np.arange(30)
    assert [np.mean(total <= high), np.mean(total >= low)] == pytest.approx([0.9005] * 2, abs=0.003)


def test_a_record_keeps_its_persistence():
    record = Record.of_months(np.repeat(np.arange(10.0), 12), periods=2, months_per_period=3)
    assert Randomness(record, 0.8, 0.8).quantiles([1, 0.5]) == ([21, 31.5], [6, 9])


def test_nonsense_is_refused():
    with pytest.raises(InputError, match=r"add up to 0\.9"):
        Discrete([[1, 2]], [[0.5, 0.4]])
    with pytest.raises(InputError, match=r"such as 0\.95"):
        Randomness(Normal([1], [1]), 95, 0.9)
    with pytest.raises(InputError, match="1 periods, expected 4"):
        Randomness(Normal([1], [1]), 0.9, 0.9).quantiles(RETENTION)


@pytest.mark.parametrize("mode", ["corrected", "original"])
def test_monte_carlo_is_seeded_and_finds_the_binding_limit(run, mode):
    def check(*flags):
        status, output, _ = run(
            "run", DATA / "normal-inflow.toml", "--json", "--mode", mode, *flags
        )
        assert status == 0
        return [row["attained"] for row in json.loads(output)["reliability"]]

    assert check() == check() != check("--seed", 1)
    assert min(check()) == pytest.approx(0.95, abs=0.005)


def test_monte_carlo_fails_a_policy_with_wrong_quantiles():
    problem = read(DATA / "normal-inflow.toml")
    vars(problem.reservoirs[0])["inflow_low"] = (0.0, -1.0)
    plan = solve(problem)
    assert not plan.success and "period 2: in simulation its min_pool" in plan.warnings[0]


def test_an_oroville_policy_attains_its_reliability_on_years_that_it_has_not_seen(public, tmp_path):
    record, path = public / "inflows" / "feather-oroville-af.csv", tmp_path / "oroville.toml"
    path.write_text(OROVILLE.format(record))
    problem = read(path)
    plan = solve(problem)
    assert plan.success
    assert min(row.attained for row in plan.reliability) == pytest.approx(0.9, abs=0.012)

    years = np.loadtxt(record, delimiter=",", skiprows=1, usecols=1).reshape(-1, 12)
    half = replace(problem.reservoirs[0].randomness, inflow=Record(years[::2]))
    storage, unseen = 3.5e6, years[1::2]
    for inflow, release in zip(
        unseen.T, solve(with_site(problem, 1, randomness=half)).x, strict=True
    ):
        storage = 0.995 * storage + inflow - release
        # Both halves are samples, so their difference has twice the variance.
        least = 0.9 - 3 * np.sqrt(2 * 0.9 * 0.1 / len(unseen))
        assert np.mean(storage >= 850e3) >= least and np.mean(storage <= 9e6) >= least


def test_quadratic_objectives_agree_with_highs():
    for seed in range(40):
        problem, rng = (
            random_problem(seed, "infeasible" if seed % 8 == 0 else "feasible"),
            np.random.default_rng(seed),
        )
        lp = chapter_iii_program(problem)
        weight, target = rng.uniform(0.1, 2, lp.shape[1]), rng.uniform(0, 8, lp.shape[1])
        penalties = [Penalty(j, j, weight[j], target[j]) for j in range(len(weight))]
        plan = solve(replace(problem, penalties=penalties))
        if highs_answer(lp)[0] == "infeasible":
            assert plan.status == "infeasible" and plan.shortfalls
            continue
        linear = replace(
            lp, cost=-lp.cost - 2 * weight * target, constant=weight @ target**2, maximize=False
        )
        highs = highs_qp(QuadraticProgram(linear, np.diag(2 * weight)))
        highs.run()
        assert plan.success and plan.fun == pytest.approx(highs.getInfo().objective_function_value)


@pytest.mark.parametrize("penalties", [(), (Penalty(0, 0, 1, 2),)])
def test_a_parameters_path_agrees_with_separate_solves(penalties):
    for seed in range(20):
        problem, rng = (
            replace(random_problem(seed), penalties=penalties),
            np.random.default_rng(seed),
        )
        slope = np.zeros((problem.periods, len(problem.flows)))
        slope[:, 0] = rng.normal(size=problem.periods)
        plan = solve(replace(problem, parameter=Parameter(slope.ravel(), -2, 3)))
        assert plan.success and plan.fun == pytest.approx(plan.path.at(-2)[1])
        for theta in rng.uniform(-2, 3, 3):
            profit = problem.reservoirs[0].release_profit + theta * slope[:, 0]
            there = solve(with_site(problem, 1, release_profit=profit), "corrected")
            assert plan.path.at(theta)[1] == pytest.approx(there.fun)
