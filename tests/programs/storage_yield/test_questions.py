"""Reliability by each measure, curves, second cycles and dates, on invented flows."""

import csv
import json
from dataclasses import fields, replace
from datetime import date
from itertools import combinations, count

import numpy as np
import pandas
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import brentq

from legacy_port import Curve, InputError, StorageYield, solve
from legacy_port.programs.storage_yield import STORAGE_YIELD, corrected, failures
from legacy_port.programs.storage_yield.bisection import Edge
from legacy_port.solvers import limits
from tests.programs.storage_yield.test_trough import random_reservoir
from tests.support.records import MONTHLY, invented, model, months_from

SEEDS = st.integers(0, 10**6)
MEASURES = ("years", "periods", "volume")
TEXTBOOK = StorageYield(inflow=[1, 3, 3, 5, 8, 6, 7, 2, 1], periods_per_year=1, annual_yield=3.5)


def under_the_standard_policy(problem, annual, capacity):
    """The shares of periods and of demand that are met, by root finding of its own."""
    dead, power = problem.dead_storage, problem.area_exponent
    volume = full = dead + capacity
    missed = []
    for t, inflow in enumerate(problem.inflow):
        half = problem.evaporation[t % 4] * problem.area_coefficient / 2
        water = volume - half * volume**power + inflow - annual / 4

        def excess(end, half=half, water=water):
            return end + half * end**power - water

        missed.append(min(max(excess(dead), 0), annual / 4))
        volume = dead if excess(dead) >= 0 else full
        if excess(dead) < 0 < excess(full):
            volume = brentq(excess, dead, full)
    shares = 4 * np.array(missed) / annual
    return {"periods": np.mean(shares < 1e-8), "volume": 1 - shares.mean()}


@pytest.mark.parametrize("measure", MEASURES[1:])
@settings(max_examples=15)
@given(SEEDS, st.sampled_from([0.7, 0.9, 0.95]))
def test_the_standard_policy_just_keeps_its_reliability(measure, seed, reliability):
    problem = random_reservoir(seed, 10, reliability=reliability, reliability_measure=measure)

    def kept(annual, capacity):
        return under_the_standard_policy(problem, annual, capacity)[measure] >= reliability - 1e-9

    sizing = solve(problem)
    assert sizing.optimality == "proved" and kept(problem.annual_yield, sizing.fun)
    assert sizing.fun == 0 or not kept(problem.annual_yield, 0.9999 * sizing.fun)
    assert sizing.bound <= sizing.fun and sizing.gap < 1e-6
    back = solve(replace(problem, annual_yield=None, capacity=50))
    assert back.optimality == "proved" and back.bound > back.fun
    assert kept(back.fun, 50) and not kept(1.0001 * back.fun, 50)


def peak(draws):
    need = most = 0.0
    for draw in draws:
        need = max(need + draw, 0.0)
        most = max(most, need)
    return most


@settings(max_examples=10)
@given(SEEDS, st.integers(1, 12))
def test_failure_years_of_days_against_enumeration(seed, year_starts):
    days = pandas.date_range("1963-07-19", "1968-03-05")
    wetness = np.random.default_rng(seed).uniform(0.3, 1.2, 60)[np.arange(len(days)) // 90]
    flows = pandas.Series(invented(len(days), seed) * wetness, days)
    given = {"annual_yield": 365 * 750, "reliability": 0.55, "year_starts": year_starts}
    sizing = solve(StorageYield(inflow=flows, **given))
    years = (12 * days.year + days.month - year_starts) // 12
    distinct = sorted(set(years))
    allowed = len(distinct) - int(np.ceil(0.55 * (len(distinct) + 1)))
    least = min(
        peak(np.where(years.isin(failing), 375, 750) - flows.to_numpy())
        for failing in combinations(distinct, allowed)
    )
    assert sizing.optimality == "proved" and sizing.fun == pytest.approx(least)


@pytest.mark.parametrize("measure", MEASURES)
def test_the_audit_catches_a_wrong_solver(monkeypatch, measure):
    problem = random_reservoir(3, 12, reliability=0.75, reliability_measure=measure)
    problem = replace(problem, annual_yield=140)
    right = corrected.least_storage
    assert solve(problem).success
    for factor in (0.99, 1.01):

        def wrong(target, annual, factor=factor):
            answer = right(target, annual)
            return answer._replace(active=factor * answer.active)

        monkeypatch.setattr("legacy_port.programs.storage_yield.solve.least_storage", wrong)
        assert (solve(problem).audit.passed, solve(problem).optimality) == (False, None)


def test_the_audit_catches_failure_years_that_are_not_the_best(monkeypatch):
    def first_year(r, annual):
        fails = np.arange(r.years) == 0
        return Edge(failures.trough(r, annual, fails)[0].max(), fails, True)

    monkeypatch.setattr(failures, "search_storage", first_year)
    assert not solve(replace(TEXTBOOK, reliability=0.8)).audit.passed


def test_a_simulation_claims_no_optimum():
    given = {"inflow": [4, 0, 1, 9, 0, 1, 4, 4], "periods_per_year": 2}
    for measure, expected in zip(MEASURES, (0.5, 0.75, 26 / 32), strict=True):
        sizing = solve(
            StorageYield(annual_yield=8, capacity=4, reliability_measure=measure, **given)
        )
        assert (sizing.fun, sizing.optimality, sizing.bound) == (expected, None, None)


@pytest.mark.parametrize("measure", MEASURES)
def test_a_curve_is_its_points_solved_one_by_one(measure):
    problem = random_reservoir(5, 12, reliability_measure=measure)
    points = solve(replace(problem, curve=Curve(yields=[60, 110], reliabilities=[1, 0.8]))).curve
    assert [point[:2] for point in points] == [(1, 60), (1, 110), (0.8, 60), (0.8, 110)]
    for reliability, annual, capacity, passed in points:
        alone = solve(replace(problem, annual_yield=annual, reliability=reliability))
        assert passed and capacity == alone.fun


def test_a_drought_at_the_end_is_told_with_its_figure():
    sizing = solve(TEXTBOOK)
    assert (sizing.fun, sizing.second_cycle) == (4, 7.5) and "7.5" in sizing.warnings[0]
    assert "ends before the reservoir is full" in STORAGE_YIELD.text(sizing, False)
    of_a_storage = solve(replace(TEXTBOOK, annual_yield=None, capacity=4))
    assert of_a_storage.second_cycle == pytest.approx(8 / 3)
    assert not solve(replace(TEXTBOOK, cycles=2)).warnings
    assert not solve(replace(TEXTBOOK, inflow=[9, 1, 1, 9, 3])).warnings


@pytest.mark.parametrize("measure", MEASURES)
def test_two_cycles_are_the_record_twice_at_any_reliability(measure):
    problem = random_reservoir(8, 8, reliability=0.8, reliability_measure=measure)
    twice = replace(problem, inflow=problem.inflow * 2)
    assert solve(replace(problem, cycles=2)).fun == solve(twice).fun


def test_a_second_cycle_joins_at_the_season_in_which_the_record_ends():
    problem = StorageYield(inflow=[9, 1, 8, 2, 3], periods_per_year=2, annual_yield=8, cycles=2)
    assert (4 - solve(problem).net_draw).tolist() == [9, 1, 8, 2, 3, 1, 8, 2, 3]


def test_reports_rows_and_plots_are_in_dates(tmp_path, run):
    flows = [10.0] * 48
    flows[14:17] = [0, 0, 0]
    flows[30:32] = [1, 1]
    text, _ = MONTHLY["months"](months_from(1961, 10, 48), flows)
    problem = model(tmp_path, text, 'unit = "hm3"', "annual_yield = 60\nreliability = 0.6")
    path, sizing = tmp_path / "model.toml", solve(problem)
    report = run("run", path)[1]
    assert report.startswith("Record:    1961-10 to 1965-09, by the month (periods: 48)")
    assert (
        f"Mean flow: {sum(flows) / 4:g} hm3 a year" in report
        and "October takes the first" in report
    )
    assert "Critical period: 1964-04 to 1964-05" in report and "years:   1962/63" in report
    assert "period 1964-05 must start" in run("explain", path)[1]
    record = json.loads(run("run", path, "--json")[1])
    assert (record["critical_dates"], record["objective"]) == (["1964-04", "1964-05"], 8)
    for key in set(STORAGE_YIELD.json_record(sizing)) - {"audit", "needed"}:
        assert np.array_equal(getattr(sizing, key), record[key]), key
    assert sizing.needed[:-1].tolist() == record["needed"]
    rows = list(csv.DictReader(run("run", path, "--csv")[1].splitlines()))
    assert [row["date"] for row in rows[2:4]] == ["1961-12", "1962-01"]
    assert sizing.to_frame()["date"][3].date() == date(1962, 1, 1)
    assert next(iter(STORAGE_YIELD.figures(sizing))).x[0] == np.datetime64("1961-10-01")


def test_a_curve_from_a_model_file(tmp_path, run):
    text, _ = MONTHLY["months"](months_from(1961, 10, 120), invented(120))
    model(tmp_path, text, top="curve = { reliabilities = [1, 0.8] }")
    path = tmp_path / "model.toml"
    points = json.loads(run("run", path, "--json")[1])["curve"]
    assert len(points) == 40 and points[19]["annual_yield"] == pytest.approx(
        sum(invented(120)) / 10
    )
    rows = csv.DictReader(run("run", path, "--csv")[1].splitlines())
    assert [float(row["capacity"]) for row in rows] == [point["capacity"] for point in points]
    assert f"{points[39]['capacity']:.6g}" in run("run", path)[1].splitlines()[-2]
    assert run("run", path, "--plot", tmp_path / "curve.svg")[0] == 0
    assert "80%" in (tmp_path / "curve.svg").read_text()


@pytest.mark.parametrize("measure", MEASURES)
@pytest.mark.parametrize("question", [{}, {"annual_yield": None, "capacity": 60}])
def test_a_search_that_runs_out_of_time_keeps_a_safe_answer(monkeypatch, measure, question):
    given = {"reliability": 0.8, "reliability_measure": measure, "annual_yield": 140} | question
    problem = random_reservoir(3, 12, **given)
    best = solve(problem).fun
    monkeypatch.setattr(limits, "working_clock", count().__next__)
    sizing = solve(problem, time_limit=2)
    assert (sizing.status, sizing.optimality, sizing.audit.passed) == ("limit", None, True)
    assert "time limit of 2 s" in sizing.message
    assert sizing.fun <= best if question else sizing.fun >= best


def test_a_curve_that_runs_out_of_time_says_so():
    sizing = solve(replace(TEXTBOOK, curve=True), time_limit=0)
    assert sizing.status == "limit" and {point.capacity for point in sizing.curve} == {None}


def test_a_share_that_is_missed_exactly_is_allowed():
    given = {"inflow": [1] * 9 + [0], "periods_per_year": 1, "reliability": 0.9}
    sizing = solve(StorageYield(annual_yield=0.7, reliability_measure="volume", **given))
    assert (sizing.fun, sizing.optimality) == (0, "proved")


def test_a_lake_of_no_size_loses_nothing():
    lake = {"evaporation": [0.2], "area_coefficient": 0.5, "area_exponent": 0.6}
    sizing = solve(StorageYield(inflow=[2, 3, 1, 5], periods_per_year=1, capacity=0, **lake))
    assert sizing.success and sizing.fun == pytest.approx(1)


def test_a_reliability_that_any_yield_keeps_is_unbounded():
    given = {"inflow": [3, 4] * 5, "periods_per_year": 2, "demand_fractions": [0, 1], "capacity": 1}
    problem = StorageYield(reliability=0.5, reliability_measure="periods", **given)
    assert (solve(problem).status, solve(problem).fun) == ("unbounded", None)


@pytest.mark.parametrize("name", [f.name for f in fields(StorageYield) if f.name != "title"])
def test_no_field_takes_nonsense(name):
    for nonsense in ("nonsense", float("nan"), [[1], "x"], {"a": 1}, 10**400, 1j, object(), -3):
        with pytest.raises(InputError, match=name):
            replace(TEXTBOOK, **{name: nonsense})
