"""A reading accounts for its file, and believes what the file declares. All flows are invented."""

import re
from datetime import date

import numpy as np
import pandas
import pytest

from legacy_port import InputError, StorageYield
from legacy_port.formats.records.audit import passed_over
from legacy_port.formats.records.units import unit_in, unit_named
from tests.support.records import DAILY, days_from, invented, model, months_from, yearbook

MONTHS = months_from(2001, 1, 36)
FLOWS = [round(5 + k % 12 + k / 100, 2) for k in range(36)]
FILL = 'missing = "interpolate"'


def monthly(changes=(), title=(), heading="month,flow"):
    flows = dict(enumerate(FLOWS)) | dict(changes)
    return [*title, heading, *(f"{day:%Y-%m},{flows[k]}" for k, day in enumerate(MONTHS))]


def rdb(columns, cells):
    names = "".join(f"\t{name}\t{name}_cd" for name in columns)
    head = [f"agency_cd\tsite_no\tdatetime{names}", "5s\t15s\t20d" + "\t14n\t10s" * len(columns)]
    return head + [f"USGS\t0101\t2001-01-{day:02}\t{row}" for day, row in enumerate(cells, 1)]


def test_the_read_line_counts_the_values_and_a_guess_stands_beside_the_verdict(tmp_path, run):
    model(tmp_path, monthly({3: ""}), FILL, "annual_yield = 90")
    report = run("run", tmp_path / "model.toml")[1]
    assert "by the month; 35 values, least 5, greatest 16.35\n" in report
    assert re.search(r"Answer: .*\nDoubt: +inflow: flows.txt: filled 1 missing value", report)


@pytest.mark.parametrize(
    ("text", "keys", "note"),
    [
        (monthly({0: "", 34: "", 35: ""}), "", "3 dates without a value.*lines 2 and 36 to 37"),
        (monthly({35: "#REF!"}), FILL, "1 date without a value at its ends: line 37"),
        (monthly({35: "Lücke"}), "", "1 date without a value at its ends: line 37"),
        (monthly(title=["2000-11,3", "2000-12,4"]), 'column = "flow"', "data in lines 1 to 2"),
        ([*monthly(), "# 2004-01,3"], "", "data in line 38"),
        ([*monthly(), "2004-13,"], "", None),
        (["NA,2000-12", "3,2001-01", "4,2001-02", "5,2001-03"], "", "data in line 1"),
        (
            ["at,month,q", "A,2001-01,1", ",2001-02,2", "B,2001-01,3"],
            'where = { at = "A" }',
            "data in line 3, such as ',2001-02,2'",
        ),
        (["month,q,by", "2001-01,1,x", '2001-02,2,"x', "2001-03,3,x"], "", "data in line 3"),
        (DAILY["ehyd"](MONTHS, FLOWS)[0], 'unit = "m3/s"', "data in lines 5 to 6"),
        (monthly({0: ""}), 'from = "2001-02", to = 2002', None),
        (monthly(title=["Start,2001-01-01", "2001 was dry", "# 36 rows of 2001-01"]), "", None),
    ],
)
def test_a_dated_row_that_is_not_used_is_named(tmp_path, text, keys, note):
    notes = model(tmp_path, text, keys).notes
    assert re.search(note, *notes) if note else notes == ()


@pytest.mark.parametrize("layout", ["iso", "german", "camels", "cdec", "nve", "spreadsheet"])
def test_the_audit_finds_a_row_that_a_layout_loses(layout):
    lines, _ = DAILY[layout](days_from(date(2001, 1, 1), date(2001, 1, 9)), invented(9))
    numbers = np.arange(len(lines) - 8, len(lines) + 1)
    assert passed_over(lines, numbers, numbers[:0]) == ()
    assert f"in line {len(lines)}," in passed_over(lines, numbers[:-1], numbers[:0])[0]


def test_a_remark_among_the_rows_makes_no_preamble_of_those_before_it(tmp_path):
    text = monthly()
    text.insert(4, "Gauge moved:")
    assert model(tmp_path, text).inflow == tuple(FLOWS)


@pytest.mark.parametrize(
    ("changes", "title"),
    [
        ({4: -777}, []),
        ({4: -123.4}, []),
        ({4: -500, 9: -600}, []),
        ({4: -2, 9: -2, 20: -2}, []),
        ({4: -3}, ["#RINVAL-3.0|*|"]),
        ({4: -3}, ["# missing values are indicated by -3.000"]),
        ({4: -3}, ["# -3 = no data"]),
        ({4: 0}, ["Missing value code: 0"]),
        ({4: 999}, ["NODATA_value 999"]),
    ],
)
def test_a_code_stands_apart_or_is_declared(tmp_path, changes, title):
    text = monthly(changes, title)
    with pytest.raises(InputError, match=r"2001-05.*a code for a missing value.*missing_values"):
        model(tmp_path, text)
    assert model(tmp_path, text, FILL).inflow[4] == pytest.approx(FLOWS[4])
    real = model(tmp_path, text, "missing_values = []")
    assert (real.inflow[4], real.notes) == (changes[4], ())


@pytest.mark.parametrize(
    ("changes", "title"),
    [
        ({4: -26.3, 9: -1.2}, []),
        ({4: -0.4}, []),
        ({4: 0}, ["Missing values: 0"]),
        ({4: 0}, ["Status: 0 = missing, 1 = measured"]),
        ({4: 12}, ["Missing days are flagged, at gauge 12"]),
        ({4: 12}, ["# missing 12 days in 1985-1990"]),
    ],
)
def test_a_loss_or_a_count_is_no_code(tmp_path, changes, title):
    problem = model(tmp_path, monthly(changes, title))
    assert (problem.inflow[4], problem.notes) == (changes[4], ())


def test_the_users_codes_replace_the_recognised_ones(tmp_path):
    problem = model(tmp_path, monthly({4: 0, 9: -999}), f"missing_values = [0], {FILL}")
    assert problem.inflow[4] == pytest.approx(FLOWS[4]) and problem.inflow[9] == -999
    with pytest.raises(InputError, match="key missing_values: found 'NA', expected a number"):
        model(tmp_path, monthly(), 'missing_values = ["NA"]')
    with pytest.raises(InputError, match="line 3 has 7, a missing value"):
        model(tmp_path, ["flow", "1", "7", "2"], "missing_values = 7")


def test_no_flow_is_zero(tmp_path):
    text = rdb(["1_00060_00003"], ["4\tA", "ZFl\tA", "Dry\tP", "\tP ZFl", "Ice\tP", "6\tA"])
    problem = model(tmp_path, text, FILL)
    assert problem.inflow == (4, 0, 0, 0, 3, 6)
    assert "3 marked as dry" in problem.record.sources[0]


def test_usgs_codes_say_what_a_column_holds(tmp_path):
    columns = ["68479_00065_00003", "2_00060_00001", "3_00060_00003"]
    text = rdb(columns, ["1\tA\t9\tA\t4\tA", "2\tA\t8\tA\t5\tA"])
    assert model(tmp_path, text).inflow == (4, 5)
    assert "00065 (gauge height)" in model(tmp_path, text, "column = 4").notes[0]
    assert "00001 (maximum)" in model(tmp_path, text, "column = 6").notes[0]
    for heights in (
        rdb(["68479_00065"], ["1\tA", "2\tA"]),
        ["parameter_cd,year_nu,month_nu,mean_va", "65,2001,1,4", "65,2001,2,5"],
    ):
        with pytest.raises(InputError, match=r"00065 \(gauge height\), expected discharge"):
            model(tmp_path, heights)


def test_a_stations_number_is_never_the_flow(tmp_path):
    with pytest.raises(InputError, match="columns 3, 4; say which, as column = 3"):
        model(tmp_path, [f"{day},6052,{k},{k + 0.5}" for k, day in enumerate(MONTHS)])
    with pytest.raises(InputError, match="no column of numbers"):
        model(tmp_path, ["site_no,date,flow", *(f"6052,{day},Ice" for day in MONTHS)])
    with pytest.raises(InputError, match="columns 'flow', 'stage'"):
        model(tmp_path, ["date,flow,stage", *(f"{day},0,{day.month}" for day in MONTHS)])


@pytest.mark.parametrize(
    ("heading", "name", "cubic_metres"),
    [
        ("Flow (1e6 m3)", "hm3", 1e6),
        ("Flow [10⁶ m³]", "hm3", 1e6),
        ("Abfluss (Mio. m3)", "hm3", 1e6),
        ("Q (10^3 m3/s)", "1000 m3/s", 1e3),
        ("Runoff (1,000 acre-feet)", "TAF", 43560e3 * 0.3048**3),
        ("Runoff in thousands of acre-feet", "TAF", 43560e3 * 0.3048**3),
        ("Runoff (acre-feet x 1000)", "TAF", 43560e3 * 0.3048**3),
        ("Runoff, in thousands (AF)", "TAF", 43560e3 * 0.3048**3),
        ("flow_1000_m3", "ML", 1e3),
        ("Flow ('000 ML)", "hm3", 1e6),
        ("Use (million gallons per day)", "mgd", 231e6 * 0.0254**3),
        ("Gauge 1000 (cfs)", "cfs", 0.3048**3),
        ("Mill Creek (cfs)", "cfs", 0.3048**3),
        ("Thousand Springs (cfs)", "cfs", 0.3048**3),
        ("Inflow (TMC)", "TMC", 1e9 * 0.3048**3),
        ("Inflow (ha-m)", "ha-m", 1e4),
        ("Yield (imperial mgd)", "imperial mgd", 4546.09),
    ],
)
def test_a_unit_keeps_its_multiplier(heading, name, cubic_metres):
    unit = unit_in(heading)
    assert (unit.name, unit.size) == (name, pytest.approx(cubic_metres))
    assert unit_named(name).is_same_as(unit)


def test_runoff_as_a_depth(tmp_path):
    text = monthly(heading="month,runoff_mm_day")
    problem = model(tmp_path, text, 'unit = "mm/d", catchment_km2 = 120')
    assert problem.inflow[:2] == pytest.approx((5 * 31 * 0.12, 6.01 * 28 * 0.12))
    assert problem.notes == () and "in mm/d over 120 km2" in problem.record.sources[0]
    for keys, expected in (
        ('unit = "mm"', "`catchment_km2` makes a volume"),
        ('unit = "cfs", catchment_km2 = 9', "key catchment_km2: found the unit cfs"),
        ('unit = "mm", catchment_km2 = 0', "expected an area above 0"),
    ):
        with pytest.raises(InputError, match=expected):
            model(tmp_path, text, keys)


def test_a_long_gap_is_filled_by_season(tmp_path):
    text = monthly(dict.fromkeys(range(14, 20), ""))
    assert 'missing = "seasonal"' in model(tmp_path, text, FILL).notes[0]
    assert "seasonal" not in model(tmp_path, monthly({3: ""}), FILL).notes[0]
    problem = model(tmp_path, text, 'missing = "seasonal"')
    assert problem.inflow == pytest.approx(FLOWS) and "filled 6 missing values" in problem.notes[0]
    with pytest.raises(InputError, match="2001-03 is missing, and no year has a value"):
        model(tmp_path, monthly({2: "", 14: "", 26: ""}), 'missing = "seasonal"')


def test_days_are_filled_from_the_same_day_of_other_years():
    flows = pandas.Series(invented(1096), pandas.date_range("2003-01-01", "2005-12-31"))
    holed = flows.mask((flows.index >= "2004-02-20") & (flows.index < "2004-04-01"), -5.0)
    holed.attrs = {"missing": "seasonal", "missing_values": [-5], "unit": "mm", "catchment_km2": 2}
    filled = pandas.Series(StorageYield(inflow=holed, capacity=1).inflow, flows.index) / 0.002
    for day, same in (("02-20", "02-20"), ("02-29", "02-28"), ("03-31", "03-31")):
        mean = (flows[f"2003-{same}"] + flows[f"2005-{same}"]) / 2
        assert filled[f"2004-{day}"] == pytest.approx(mean)


def test_a_printed_yearbook_with_short_rows(tmp_path):
    dates = days_from(date(2003, 1, 1), date(2004, 12, 31))
    flows = invented(len(dates))
    foot = ["CAL YR 1999 TOTAL 1 MEAN 2 MAX 3 MIN 4 AC-FT 5 CFSM 6 IN. 7"]
    text, _ = yearbook("Year {year}", mark="  ", foot=foot)(dates, [f"{q:,.2f}" for q in flows])
    assert model(tmp_path, text).inflow == tuple(flows)
    text[5] = text[5].rpartition("  ")[0]
    with pytest.raises(InputError, match="line 6: found fewer values"):
        model(tmp_path, text)


def test_a_doubtful_grid_is_refused(tmp_path):
    dates = days_from(date(2003, 1, 1), date(2003, 12, 31))
    for title, expected in (("Invented", "no year"), ("Gauge 2044, {year}", "2003 and 2044")):
        with pytest.raises(InputError, match=f"line 3: found {expected} above these days"):
            model(tmp_path, yearbook(title)(dates, invented(365))[0])
    text, _ = yearbook("{year}")(dates, invented(365))
    text[30] = text[30].replace(",,", ",7.5,")
    with pytest.raises(InputError, match=r"line 31, column 'Feb': found '7\.5'.*no such day"):
        model(tmp_path, text)
    text, _ = DAILY["hidroweb"](dates, invented(365))
    text += [line.replace(";2;", ";1;", 1) for line in text[3:]]
    with pytest.raises(InputError, match=r"again.*where = . NivelConsistencia"):
        model(tmp_path, text)
    problem = model(tmp_path, text, "where = { NivelConsistencia = 2 }")
    assert (problem.inflow, problem.notes) == (tuple(invented(365)), ())


def read_pandas(index):
    return StorageYield(inflow=pandas.Series(FLOWS[: len(index)], index), capacity=1)


def test_the_warning_on_weeks_says_what_was_done():
    sundays = pandas.date_range("2001-01-07", periods=9, freq="W")
    for index, first, note in (
        (sundays, "2001-01-01", "last day of its week"),
        (pandas.DatetimeIndex(sundays, freq=None).delete(-1)[::-1].tolist(), "2001-01-07", "first"),
    ):
        problem = read_pandas(index)
        assert problem.record.label(1) == first and re.search(note, *problem.notes)
    problem = read_pandas(sundays.to_period())
    assert (problem.record.label(1), problem.notes) == ("2001-01-01", ())


@pytest.mark.parametrize(
    ("zone", "shown"),
    [("Europe/Vienna", "UTC"), ("Pacific/Auckland", "UTC"), ("UTC", "America/Denver")],
)
def test_month_starts_in_another_zone_keep_their_months(zone, shown):
    starts = pandas.date_range("2001-01", periods=24, freq="MS", tz=zone)
    problem = read_pandas(starts.tz_convert(shown))
    assert problem.record.label(1) == "2001-01" and "start of the next month" in problem.notes[0]
    assert "one period early" in read_pandas(starts.tz_convert(shown).tz_localize(None)).notes[0]
    assert read_pandas(starts).notes == ()


def test_an_unnamed_index_does_not_close_its_gaps_in_silence():
    problem = read_pandas([1961, 1962, 1963])
    assert problem.record.step.name == "year" and "taken for years" in problem.notes[0]
    with pytest.raises(InputError, match="row 3: found 1965, expected 1963: the record has a gap"):
        read_pandas([1961, 1962, 1965, 1966])
    assert "skips from 1 to 4" in read_pandas([0, 1, 4, 5]).notes[0]


@pytest.mark.parametrize(
    ("code", "title"),
    [
        (8888, ""),
        (32767, ""),
        (999999999999, ""),
        (-2, "# Valeur manquante : -2"),
        (999, "# Ontbrekende waarde: 999"),
        (-1, "# A value of -1 represents missing data"),
        (-2, "# missing values: -1, -2"),
    ],
)
def test_high_codes_and_other_wordings(tmp_path, code, title):
    with pytest.raises(InputError, match=f"2001-05: found '{code}', a code"):
        model(tmp_path, monthly({4: code}, [title]))


def test_a_short_high_code_is_doubted_and_a_flood_is_not(tmp_path):
    assert "888 is far above" in model(tmp_path, monthly({4: 888})).notes[0]
    assert model(tmp_path, monthly({4: 873})).notes == ()


def test_how_gaps_were_filled_declares_no_code(tmp_path):
    assert model(tmp_path, monthly(title=["# missing data filled by 5 point mean"])).inflow[0] == 5


@pytest.mark.parametrize(
    ("heading", "unit"),
    [
        ("Abfluss (Tsd. m³)", "ML"),
        ("Volumen (millones de m3)", "hm3"),
        ("Volume (millions de m3)", "hm3"),
        ("Flow (1.000 m3)", "ML"),
        ("Flow (000 AF)", "TAF"),
        ("Flow (lakh m3)", "1e5 m3"),
        ("Q (m³·s⁻¹)", "m3/s"),
        ("Q (10^-3 m3/s)", None),
        ("Q (0.1 m3/s)", None),
        ("Caudal (miles de m3)", "ML"),
        ("Cotton Mill m3/s", "m3/s"),
    ],
)
def test_a_heading_never_loses_its_multiplier(heading, unit):
    assert getattr(unit_in(heading), "name", None) == unit


def test_a_title_may_give_the_unit_of_its_only_column(tmp_path):
    text = monthly(title=["Discharge in cubic feet per second"])
    assert "the file says ft3/s" in model(tmp_path, text).notes[0]


@pytest.mark.parametrize("name", ["Flow at dam site", "Inflow (hm3/month)", "Flow per month"])
def test_rain_is_not_taken_for_a_flow_whose_name_ends_like_a_label(tmp_path, name):
    rows = [f"{day},{flow},{flow + 40}" for day, flow in zip(MONTHS, FLOWS, strict=True)]
    with pytest.raises(InputError, match="say which"):
        model(tmp_path, [f"Date,{name},Rain", *rows])


def test_a_constant_does_not_stand_in_for_unreadable_flows(tmp_path):
    rows = [f"{day},4711,{flow} A" for day, flow in zip(MONTHS, FLOWS, strict=True)]
    with pytest.raises(InputError, match=r"found '5\.0 A', expected a number"):
        model(tmp_path, ["Date,Posto,Q", *rows])


def test_a_remark_beside_the_table_is_named(tmp_path):
    with pytest.raises(InputError, match=r"line 6: .* delete 'checked'"):
        model(tmp_path, monthly({4: "9,,checked"}))


def test_month_starts_of_london_in_utc():
    index = pandas.DatetimeIndex(MONTHS).tz_localize("Europe/London").tz_convert("UTC")
    problem = StorageYield(inflow=pandas.Series(FLOWS, index), annual_yield=90)
    assert problem.inflow == tuple(FLOWS)
    assert "in summer time" in problem.notes[0]


def test_a_code_in_a_series_without_dates_is_doubted():
    problem = StorageYield(inflow=pandas.Series([*FLOWS, -999]), annual_yield=90)
    assert "row 37 has -999" in problem.notes[0]
