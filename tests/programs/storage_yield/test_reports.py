"""The water balance, and the cautions of the curve, on invented flows."""

import csv
import json
import pickle
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from legacy_port import Curve, StorageYield, solve
from legacy_port.programs.storage_yield import audit
from legacy_port.programs.storage_yield.figures import figures
from legacy_port.programs.storage_yield.problem import MEASURES
from legacy_port.reports.figures.graphs import chart_drawing

# The mean is 4, and the record ends in a drought.
LAKE = StorageYield(inflow=[1, 3, 3, 5, 8, 6, 7, 2, 1], periods_per_year=1, annual_yield=2)
QUESTIONS = ({"annual_yield": 9}, {"capacity": 6}, {"annual_yield": 14, "capacity": 3})


def text_of(sizing):
    return sizing._program.text(sizing, False)


def test_a_balance_has_the_totals_of_the_run():
    # From a full 4: 1.5, 1, 0.5, 2, then 2.5, 2.5 and 3.5 spill, and it falls to 2.5 and 0.
    sizing = solve(replace(LAKE, annual_yield=3.5))
    totals = {"inflow": 36, "supply": 31.5, "spill": 8.5, "storage_change": -4}
    assert sizing.balance == [totals | {"evaporation": 0, "environmental_flow": 0}]
    assert "In all 36 31.5 0 0 8.50000 -4.00000 A year 4 3.5" in " ".join(text_of(sizing).split())


@settings(max_examples=60, deadline=None, derandomize=True)
@given(
    inflow=st.lists(st.integers(-10, 150).map(lambda n: n / 10), min_size=4, max_size=12),
    question=st.sampled_from(QUESTIONS),
    measure=st.sampled_from(MEASURES),
    reliability=st.sampled_from([1, 0.6]),
    cycles=st.sampled_from([1, 2]),
    dead=st.sampled_from([0, 2.5]),
)
def test_a_balance_closes_for_each_question(inflow, question, measure, reliability, cycles, dead):
    lake = {"evaporation": [0.1, 0.6], "area_coefficient": 0.4, "area_exponent": 0.7}
    rules = {"reliability": reliability, "reliability_measure": measure, "cycles": cycles}
    sizing = solve(
        StorageYield(
            inflow=inflow, periods_per_year=2, dead_storage=dead, **lake, **rules, **question
        )
    )
    if sizing.fun is None:
        assert sizing.balance is None
        return
    (totals,) = sizing.balance
    arriving, *leaving = totals.values()
    assert sizing.audit.passed and arriving == pytest.approx(sum(leaving), abs=1e-8)
    assert totals["supply"] == pytest.approx(sizing.supplied.sum())
    if cycles == 1 and not sizing.behaviour.shortfall.any():
        areas = 0.4 * (dead + sizing.behaviour.volume) ** 0.7
        depths = np.resize([0.1, 0.6], len(inflow))
        assert totals["evaporation"] == pytest.approx(depths @ (areas[1:] + areas[:-1]) / 2)
        assert arriving == pytest.approx(sum(inflow))


def test_a_run_that_loses_water_fails_its_audit(monkeypatch):
    def leaky(*arguments, run=audit.run):
        behaviour = run(*arguments)
        return behaviour._replace(spill=0.9 * behaviour.spill)

    monkeypatch.setattr(audit, "run", leaky)
    sizing = solve(LAKE)
    assert not sizing.audit.passed and sizing.audit.balance_residual > 0.01


def test_a_curve_marks_the_rows_that_cannot_be_relied_on(run, tmp_path):
    path = tmp_path / "lake.toml"
    path.write_text(
        f'format = 1\nprogram = "storage-yield"\nperiods_per_year = 1\ninflow = {[*LAKE.inflow]}\n'
        "curve = { yields = [1, 3.5, 5], reliabilities = [1] }"
    )
    # Over the join, 2, 1, 1, 3, 3 leave a yield of 3.5 short by 7.5. At 5 each cycle loses 9.
    points = json.loads(run("run", path, "--json")[1])["curve"]
    marks = [(point["refills"], point["second_cycle"]) for point in points]
    assert marks == [(True, None), (True, 7.5), (False, 18)]
    rows = csv.DictReader(run("run", path, "--csv")[1].splitlines())
    assert [(row["refills"], row["second_cycle"]) for row in rows][2] == ("False", "18.0")
    sound, deeper, never = run("run", path)[1].splitlines()[-4:-1]
    assert sound.split() == ["1.0", "0"] and deeper.endswith("needs 7.5")
    assert "never refills" in never and "never refills" not in deeper


def test_a_curve_flags_its_points_and_keeps_them_when_pickled():
    sizing = solve(replace(LAKE, curve=Curve(yields=[1, 3.5, 5], reliabilities=[1])))
    chart = next(figures(pickle.loads(pickle.dumps(sizing))))
    assert [flag.points for flag in chart.flags] == [[(3.5, 4), (5, 9)], [(5, 9)]]


@pytest.mark.parametrize(
    ("measure", "none", "one", "words"),
    [
        ("years", 0.85, 0.8, "no failure year in 9"),
        ("periods", 0.9, 0.85, "no failing period in 9"),
    ],
)
def test_a_reliability_that_allows_no_failure_is_noted(measure, none, one, words):
    lake = replace(LAKE, reliability_measure=measure)
    for asked in ({"reliability": none}, {"curve": Curve(yields=[2], reliabilities=[1, none])}):
        sizing = solve(replace(lake, **asked))
        assert text_of(sizing).count(words) == str(sizing.warnings).count(words) == 1
    sizing = solve(replace(lake, reliability=one))
    assert sizing.failures_allowed == 1 and "allows no" not in text_of(sizing)


@pytest.mark.parametrize(("reliability", "years"), [(0.95, 39), (0.9, 19), (0.85, 13)])
def test_the_note_gives_the_shortest_record_that_allows_a_failure(reliability, years):
    def sized(length):
        return solve(replace(LAKE, inflow=[3] * length, reliability=reliability))

    assert f"a record of {years} years" in sized(years - 1).warnings[0]
    assert sized(years).failures_allowed == 1


@pytest.mark.parametrize("yields", [[3], [2, 3, 3.5]])
def test_lines_that_coincide_can_both_be_seen(yields):
    sizing = solve(replace(LAKE, curve=Curve(yields=yields, reliabilities=[1, 0.95])))
    under, over = sizing.plot().axes[0].lines[:2]
    assert list(under.get_ydata()) == list(over.get_ydata())
    assert over.is_dashed() and not under.is_dashed() and over.get_ms() < under.get_ms()
    marks = chart_drawing(next(figures(sizing))).marks
    assert [bool(mark.dashes) for mark in marks if mark.style == "series"] == [False, True]


def test_the_keys_of_a_study_show_in_every_form():
    # The lake runs dry in year 2, which brings 1 and is asked for 2 for the river.
    keys = {"capacity": 3, "first_storage": 2, "environmental_flow": 2}
    sizing = solve(replace(LAKE, inflow=[2, 1, 9], **keys))
    text = " ".join(text_of(sizing).split())
    assert "First storage 2" in text and "environmental flow is not kept in 1 period" in text
    columns, rows = sizing._program.csv_table(sizing)
    kept = [row[columns.index("environmental_flow")] for row in rows]
    assert kept == sizing._program.json_record(sizing)["environmental_flow"] == [2, 1, 2]
    assert list(list(figures(sizing))[-1].lines["Environmental flow"]) == kept


def test_a_curve_marks_a_row_whose_repeat_runs_dry():
    lake = replace(
        LAKE, inflow=[3, 3, 1], first_storage=4, curve=Curve(yields=[3], reliabilities=[1])
    )
    assert "a second cycle of the record needs more" not in text_of(solve(lake))
    lake = replace(lake, first_storage=3)
    assert "a second cycle of the record needs more" in text_of(solve(lake))


def test_a_curve_marks_a_row_that_the_first_storage_sets():
    # A yield of 2 needs a storage of 1, and one of 3.5 needs 4.
    sizing = solve(
        replace(LAKE, first_storage=3.6, curve=Curve(yields=[2, 3.5], reliabilities=[1]))
    )
    assert [point.capacity for point in sizing.curve] == pytest.approx([3.6, 4])
    *_, small, large = text_of(sizing).strip().splitlines()
    assert "only holds the first storage" in small and "first storage" not in large
