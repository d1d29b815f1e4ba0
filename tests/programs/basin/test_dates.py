"""A basin with dated records. All numbers are invented."""

from dataclasses import replace

import numpy as np
import pandas
import pytest

from legacy_port import Basin, Channel, Crop, Dam, InputError, Irrigation, Node, read, solve
from legacy_port.formats.records.months import MONTHS
from legacy_port.programs.basin import BASIN, choice
from legacy_port.solvers.limits import Budget

FLOWS = [float(13 + 7 * t % 11) for t in range(27)]
SERIES = pandas.Series(FLOWS, pandas.date_range("2001-10-01", periods=27, freq="MS"))
DAYS = [31, 30, 31, 31, 28, 31, 30, 31, 30, 31, 31, 30]
SHARES = {name: month / 20 for month, name in enumerate(MONTHS, 1)}
FROM_OCTOBER = [((9 + t) % 12 + 1) / 20 for t in range(12)]


def basin(inflow=SERIES, shares=SHARES, least=(0,), **keys):
    farm = Irrigation(max_area_ha=9e4, duty_ls_per_ha=shares, crops=[Crop(income_per_ha_year=500)])
    dam = Dam(max_volume_hm3=5, unit_cost=1e4, loss=shares, optional=True, fixed_cost=1)
    node = Node(
        name="Gorge",
        inflow_m3s=inflow,
        min_flow_m3s=least,
        irrigation=farm,
        dam=dam,
        channel=Channel(max_flow_m3s=1, loss=shares),
    )
    return Basin([node], discount_rate=0.08, horizon_years=25, **keys)


@pytest.mark.parametrize("inflow", [SERIES, SERIES.to_frame()])
def test_records_and_tables_by_month_give_the_same_basin_as_lists(inflow):
    assert basin(inflow) == basin(FLOWS[:24], FROM_OCTOBER, period_days=DAYS)
    by_month = dict(zip(MONTHS[9:] + MONTHS[:9], DAYS, strict=True))
    assert basin(inflow, period_days=by_month) == basin(inflow)


def test_days_in_another_unit_are_averaged():
    days = pandas.Series(1000.0, pandas.date_range("2003-01-01", "2004-12-31"))
    days.attrs["unit"] = "cfs"
    monthly = basin(days, step="month")
    assert monthly.nodes[0].inflow_m3s == pytest.approx([1000 * 0.3048**3] * 24)
    assert monthly.period_days[1] == 28.5
    daily = basin(days, [0.1])
    assert replace(daily, horizon_years=9).record.periods == daily.periods == 730


@pytest.mark.parametrize("mode", ["original", "corrected"])
def test_a_result_is_in_dates(mode):
    design = solve(replace(basin(), horizon_years=30), mode)
    assert "it uses 2001-10 to 2003-09" in design.warnings[0]
    text = BASIN.text(design, False)
    mean = np.dot(FLOWS[:24], DAYS * 2) * 0.0864 / 2
    assert text.startswith("Record:    2001-10 to 2003-09") and f"{mean:.6g} hm3 a year" in text
    assert text.splitlines()[-3].split()[:3] == ["Node", "Oct", "Nov"]
    assert design.to_frame()["date"].iloc[-1] == SERIES.index[23]
    assert list(BASIN.figures(design))[1].x[0] == np.datetime64("2001-10-01")
    assert all(hasattr(design, key) for key in BASIN.json_record(design))
    assert design.record["periods"] == 24 and design.works[0]["kind"] == "dam"


@pytest.mark.parametrize(("mean_year", "date"), [(False, "2002-03"), (True, "Mar of the mean")])
def test_a_lack_of_water_is_dated(mean_year, date):
    least = SERIES.where(SERIES.index == "2002-03-01", 0) * 9
    assert f"around {date}" in solve(basin(least=least, mean_year=mean_year)).message


def test_bad_input_is_refused_by_date():
    with pytest.raises(InputError, match=r"min_flow_m3s.*in 2001-10, found -13"):
        basin(least=-SERIES)
    with pytest.raises(InputError, match=r"period_days.*an inflow with dates"):
        basin(FLOWS[:24], FROM_OCTOBER)


def test_a_file_warns_once(tmp_path):
    SERIES.rename("flow").to_csv(tmp_path / "flows.csv")
    lines = ["format = 1", 'program = "basin"', "discount_rate = 0.1", "horizon_years = 9"]
    lines += [f"period_days = {DAYS[3:] + DAYS[:3]}", "[[node]]", 'name = "Gorge"']
    (tmp_path / "model.toml").write_text("\n".join([*lines, 'inflow_m3s = {file = "flows.csv"}']))
    whole_years, february = solve(
        replace(read(tmp_path / "model.toml"), goal="least-cost")
    ).warnings
    assert "whole years" in whole_years and "28 days fall on November" in february


def test_no_lp_is_set_up_once_the_time_is_gone(monkeypatch):
    built = []
    build = choice.Formulation
    monkeypatch.setattr(choice, "Formulation", lambda *given: built.append(1) or build(*given))
    monkeypatch.setattr(Budget, "seconds_left", property(lambda _: 0 if built else 9))
    design = solve(basin(), time_limit=9)
    assert (design.status, design.fun, len(built)) == ("limit", None, 1)
    assert "time limit" in BASIN.text(design, False) and BASIN.json_record(design)
