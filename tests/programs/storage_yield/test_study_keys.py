"""The keys of a study in storage-yield, against a plain simulation and a linear program."""

import json
from calendar import monthrange
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linprog

from legacy_port import InputError, StorageYield, read, solve
from tests.support.study_keys import LAKES, kept_in_the_river, seeded_lake, seeded_river, works

# A measure, a reliability, and the failure years that it allows in five.
MEASURES = [("years", 1, 0), ("years", 0.6, 1), ("periods", 0.85, 0), ("volume", 0.93, 0)]
MONTHS = pd.period_range("2003-10", periods=24, freq="M")
DAYS = np.array([monthrange(month.year, month.month)[1] for month in MONTHS])
FLOWS = [3, 6, 11, 15, 13, 11, 7, 4, 3, 1, 1, 2, 2, 3, 6, 7, 7, 5, 4, 2, 1, 1, 9, 30]


def seeded_study(seed, kind, measure="years", reliability=1):
    rng = np.random.default_rng(seed)
    keys = seeded_lake(rng, kind) | seeded_river(rng)
    keys |= {"first_storage": 45.0} if rng.random() < 0.4 else {}
    keys |= {"demand": rng.uniform(3, 30, rng.choice([4, 20])).round(1)}
    keys |= {"reliability": reliability, "reliability_measure": measure}
    return StorageYield(periods_per_year=4, dead_storage=rng.choice([0, 6]), **keys)


@pytest.mark.parametrize("kind", LAKES)
@pytest.mark.parametrize(("measure", "reliability", "failures"), MEASURES)
def test_each_answer_works_and_a_better_one_does_not(kind, measure, reliability, failures):
    seed = 10 * LAKES.index(kind) + round(10 * reliability)
    problem = seeded_study(seed, kind, measure, reliability)
    annual = problem.given_yield
    sizing = solve(problem)
    assert sizing.audit.passed
    if sizing.fun is None:
        assert not works(problem, 1000, annual, failures)
    else:
        assert works(problem, sizing.fun, annual, failures)
        less = 0.9999 * sizing.fun
        assert less <= (problem.first_storage or 0) or not works(problem, less, annual, failures)

    problem = replace(problem, demand=(), capacity=150)
    sizing = solve(problem)
    assert sizing.success and works(problem, 150, sizing.fun, failures)
    assert not works(problem, 150, 1.0001 * sizing.fun, failures)


@pytest.mark.parametrize("seed", range(6))
def test_a_linear_lake_needs_what_a_linear_program_does(seed):
    problem = seeded_study(seed, "linear")
    periods = len(problem.inflow)
    half = problem.area_coefficient * np.resize(problem.evaporation, periods) / 2
    gain = problem.inflow - kept_in_the_river(problem, problem.inflow)
    # The variables are the whole volumes, and last the full one.
    balance = np.eye(periods, periods + 2, 1) * (1 + half[:, None])
    balance -= np.eye(periods, periods + 2) * (1 - half[:, None])
    held = np.hstack([np.eye(periods + 1), -np.ones((periods + 1, 1))])
    limits = [(problem.dead_storage, None)] * (periods + 2)
    if problem.first_storage:
        limits[0] = (problem.dead_storage + problem.first_storage,) * 2
    rhs = np.append(gain - np.resize(problem.demand, periods), np.zeros(periods + 1))
    best = linprog(np.eye(periods + 2)[-1], np.vstack([balance, held]), rhs, bounds=limits)
    sizing = solve(problem)
    assert sizing.audit.passed
    assert sizing.capacities == [pytest.approx(best.fun)] if best.success else sizing.fun is None


def test_a_flood_plain_can_make_a_larger_reservoir_fail():
    table = {"table_volumes": [0, 10, 11, 50], "table_areas": [0, 0, 8, 8], "evaporation": 1}
    problem = StorageYield(inflow=[0] * 4, demand=[9, 0, 0, 0], periods_per_year=4, **table)
    assert works(problem, 9, 9) and not works(problem, 12, 9) and works(problem, 13, 9)
    sizing = solve(problem)
    assert (sizing.fun, sizing.optimality) == (pytest.approx(9), "proved")


def test_an_answer_that_spilling_early_would_better_is_not_called_proved():
    table = {"table_volumes": [0, 10, 11, 50], "table_areas": [0, 0, 8, 8], "evaporation": 1}
    sizing = solve(StorageYield(inflow=[0], capacity=12, periods_per_year=1, **table))
    assert (sizing.fun, sizing.bound) == pytest.approx((8, 10), rel=1e-5)
    assert sizing.optimality == "local" and "shorter periods" in "".join(sizing.warnings)
    sizing = solve(replace(sizing.problem, environmental_flow=9))
    assert (sizing.status, sizing.fun) == ("limit", None) and "not proved" in sizing.message


def test_rain_is_caught_by_a_lake_that_is_kept_wide():
    table = {"table_volumes": [0, 1, 50], "table_areas": [0, 10, 10], "evaporation": -1}
    sizing = solve(StorageYield(inflow=[0], annual_yield=15, periods_per_year=1, **table))
    # Ending at 1 catches 10 of rain, and ending empty only 5.
    assert (sizing.fun, sizing.balance[0]["evaporation"]) == pytest.approx((6, -10))


def test_a_lake_of_constant_area_is_not_there_without_a_dam():
    lake = {"area_coefficient": 2, "area_exponent": 0, "evaporation": 1, "periods_per_year": 1}
    assert solve(StorageYield(inflow=[5, 5], annual_yield=5, **lake)).fun == 0
    assert solve(StorageYield(inflow=[5, 4], annual_yield=5, **lake)).fun == 5


def test_a_reservoir_may_start_empty_under_a_power_law():
    lake = {"area_coefficient": 1, "area_exponent": 0.5, "evaporation": 0.5, "first_storage": 0}
    problem = StorageYield(inflow=[4, 20, 0, 0], annual_yield=16, periods_per_year=4, **lake)
    sizing = solve(problem)
    assert sizing.success and works(problem, sizing.fun, 16)
    assert not works(problem, 0.9999 * sizing.fun, 16)


def test_a_first_storage_that_is_too_small_is_infeasible_and_sets_a_yield():
    problem = StorageYield(inflow=[1, 9, 1], annual_yield=4, first_storage=2, periods_per_year=1)
    sizing = solve(problem)
    assert (sizing.status, sizing.audit.passed) == ("infeasible", True)
    sizing = solve(replace(problem, annual_yield=None, capacity=8))
    assert (sizing.fun, sizing.critical_period) == (pytest.approx(3), (1, 1))
    assert solve(replace(problem, first_storage=7)).fun == 7


def test_the_environmental_flow_fails_only_after_the_supply():
    keys = {"annual_yield": 4, "capacity": 2, "environmental_flow": 3, "periods_per_year": 1}
    sizing = solve(StorageYield(inflow=[3, 4, 1, 20], **keys))
    assert sizing.supplied.tolist() == [2, 1, 0, 4]
    assert sizing.environmental_flow.tolist() == [3, 3, 1, 3] and sizing.audit.passed
    assert "not kept in 1 period; the first is 3" in "".join(sizing.warnings)


def model_file(folder, lines):
    rows = "".join(f"{month},{flow}\n" for month, flow in zip(MONTHS, FLOWS, strict=True))
    (folder / "flows.csv").write_text("month,flow\n" + rows)
    head = 'format = 1\nprogram = "storage-yield"\ninflow = { file = "flows.csv", unit = "hm3" }\n'
    (path := folder / "study.toml").write_text(head + lines)
    return path


@pytest.mark.parametrize(
    "line",
    [
        'annual_yield = "1.5 m3/s"',
        'annual_yield = { value = 1500, unit = "L/s" }',
        'demand = "129.6 ML/d"',
        'demand = { unit = "m3/s", values = [' + "1.5, " * 12 + "] }",
    ],
)
def test_a_rate_asks_more_of_a_longer_month(line, tmp_path):
    sizing = solve(read(model_file(tmp_path, line)))
    assert sizing.supplied == pytest.approx(1.5 * 0.0864 * DAYS)
    assert sizing.yield_rate == (pytest.approx(1.5), "m3/s")


def test_a_yield_may_be_a_volume_with_its_unit_or_a_rate_with_fractions(tmp_path):
    assert read(model_file(tmp_path, 'annual_yield = "48000 ML a year"')).annual_yield == 48
    lines = f'annual_yield = "1 m3/s"\ndemand_fractions = {[1] + [0] * 11}\n'
    problem = read(model_file(tmp_path, lines + 'curve = { yields = ["1 m3/s", "40 hm3"] }'))
    assert problem.annual_yield == pytest.approx(0.0864 * 731 / 2)
    assert problem.curve.yields == (problem.annual_yield, 40)


def test_rates_by_month_are_placed_by_the_dates_in_a_file_and_in_python(tmp_path, run):
    rates = {month.strftime("%b"): month.month / 50 for month in MONTHS}
    table = ", ".join(f"{name} = {rate}" for name, rate in rates.items())
    lines = f'annual_yield = 30\nenvironmental_flow = {{ unit = "m3/s", {table} }}'
    _, output, _ = run("run", model_file(tmp_path, lines), "--json")
    expected = MONTHS.month.to_numpy() / 50 * 0.0864 * DAYS
    assert json.loads(output)["balance"][0]["environmental_flow"] == pytest.approx(expected.sum())

    record = pd.Series(MONTHS.month / 50, MONTHS)
    record.attrs["unit"] = "m3/s"
    for flow in (rates | {"unit": "m3/s"}, record):
        keys = {"annual_yield": 30, "environmental_flow": flow, "volumes": "hm3"}
        sizing = solve(StorageYield(inflow=pd.Series(FLOWS, MONTHS), **keys))
        assert sizing.environmental_flow == pytest.approx(expected)


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        ('annual_yield = "2,5 m3/s"', "line 4, key annual_yield: found '2,5 m3/s', expected a"),
        ('annual_yield = "-2 m3/s"', "line 4, key annual_yield: found -2 m3/s, expected 0 or"),
        ('annual_yield = "3 mm"', "found the unit mm, expected a rate"),
        ('demand = "3 buckets"', "line 4, key demand: found the unit 'buckets'"),
        ("demand = 3\nannual_yield = 4", "found annual_yield as well"),
        ("demand = [1, 2, 3]", "found 3 values, expected one, or the 12 of a year"),
        ('capacity = 3\nenvironmental_flow = "-1 m3/s"', "line 5, key environmental_flow"),
        ("capacity = 3\nfirst_storage = 4", "expected at most the capacity"),
        ("capacity = 3\ntable_volumes = [0, 5, 4]\ntable_areas = [0, 1, 2]", "line 5.*value 3"),
    ],
)
def test_bad_keys_are_refused_by_line(lines, words, tmp_path):
    with pytest.raises(InputError, match=words):
        read(model_file(tmp_path, lines))
