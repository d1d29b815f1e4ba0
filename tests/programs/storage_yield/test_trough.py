"""One reservoir: the sequent trough against forward runs, enumeration and known storages."""

import json
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import brentq

from legacy_port import InputError, StorageYield, read, solve
from legacy_port.programs.storage_yield.problem import allowed_failures
from tests.support.monsoon import SINHA


def random_reservoir(seed, years=5, **changes):
    """Synthetic, with evaporation from slight to severe, and some negative inflows."""
    rng = np.random.default_rng(seed)
    given = {"inflow": rng.gamma(1, 30, 4 * years) - 2, "annual_yield": rng.uniform(60, 130)}
    given |= {"evaporation": rng.uniform(0, 0.6, 4), "area_coefficient": rng.uniform(0.05, 1)}
    given |= {"area_exponent": rng.uniform(0.5, 0.8), "dead_storage": rng.choice([0, 20])}
    return StorageYield(periods_per_year=4, **given | changes)


def runs_dry(problem, capacity, failure_years=()):
    dead = problem.dead_storage
    volume = full = dead + capacity
    for t, inflow in enumerate(problem.inflow):
        half = problem.evaporation[t % 4] * problem.area_coefficient / 2
        draw = problem.annual_yield / 4 * (0.5 if t // 4 + 1 in failure_years else 1)
        water = volume - half * volume**problem.area_exponent + inflow - draw

        def excess(end, half=half, water=water):
            return end + half * end**problem.area_exponent - water

        if excess(dead) > 1e-8:
            return True
        volume = (
            dead if excess(dead) >= 0 else full if excess(full) <= 0 else brentq(excess, dead, full)
        )
    return False


def test_the_textbook_storage():
    problem = read(SINHA / "storage-for-yield.toml")
    sizing = solve(problem)
    assert (sizing.fun, sizing.critical_period, sizing.success) == (7.5, (8, 12), True)
    assert solve(replace(problem, cycles=1)).fun == 4
    assert solve(replace(problem, annual_yield=None, capacity=7.5)).fun == pytest.approx(3.5)


def test_oroville(public, tmp_path, run):
    record = public / "inflows" / "feather-oroville-af.csv"
    column = f'{{ csv = "{record}", column = "FNF_AF" }}'
    text = f'format = 1\nprogram = "storage-yield"\nannual_yield = 2.4e6\ninflow = {column}\n'
    (path := tmp_path / "oroville.toml").write_text(text)
    status, output, _ = run("run", path, "--json")
    assert status == 0 and json.loads(output)["objective"] == pytest.approx(2_369_250, abs=1e-6)


@given(st.integers(0, 10**6))
def test_the_capacity_never_fails_and_a_thousandth_less_does(seed):
    problem = random_reservoir(seed)
    sizing = solve(problem)
    assert sizing.success and not runs_dry(problem, sizing.fun)
    assert sizing.fun == 0 or runs_dry(problem, 0.999 * sizing.fun)


@settings(max_examples=15)
@given(st.integers(0, 10**6))
def test_the_failure_years_are_the_best_and_the_two_questions_agree(seed):
    problem = random_reservoir(seed, years=7, reliability=0.6)
    sizing = solve(problem)
    assert len(sizing.failure_years) <= 2 and sizing.performance.annual_reliability >= 0.6
    assert not runs_dry(problem, sizing.fun, sizing.failure_years)
    assert all(
        runs_dry(problem, 0.9999 * sizing.fun, years) for years in combinations(range(1, 8), 2)
    )
    back = solve(replace(problem, annual_yield=None, capacity=sizing.fun))
    assert back.success and back.fun == pytest.approx(problem.annual_yield, rel=1e-6)


def test_reliability_resilience_and_vulnerability_by_hand():
    given = {"inflow": [4, 0, 1, 9, 0, 1, 4, 4], "periods_per_year": 2}
    sizing = solve(StorageYield(annual_yield=8, capacity=4, **given))
    assert sizing.supplied.tolist() == [4, 4, 1, 4, 4, 1, 4, 4] and sizing.failure_years == (2, 3)
    assert sizing.performance == (0.5, 0.75, 26 / 32, 1, 0.75)
    assert (allowed_failures(100, 0.75), allowed_failures(34, 0.75)) == (24, 7)


def test_a_yield_beyond_the_river_and_nonsense_are_told():
    assert "never refills" in solve(StorageYield(inflow=[1] * 12, annual_yield=24)).warnings[0]
    assert solve(StorageYield(inflow=[-5] * 12, capacity=3)).status == "infeasible"
    with pytest.raises(InputError, match="expected it, or capacity"):
        StorageYield(inflow=[1])
    with pytest.raises(InputError, match="expected area_coefficient"):
        StorageYield(inflow=[1] * 12, capacity=1, evaporation=[0.1])
