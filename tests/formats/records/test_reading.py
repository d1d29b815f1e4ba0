"""Odd files are read rightly, or refused by line, date and cause. All flows are invented."""

import re
from datetime import date, datetime, timedelta

import numpy as np
import pandas
import pytest

from legacy_port import InputError
from tests.support.records import MONTHLY, days_from, invented, model, month_end, months_from

YEAR = "Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Oct,Nov,Dec"
TWELVE = ",".join(map(str, range(1, 13)))
FIRSTS = "|".join(f"01/{month:02}/2001,{month}" for month in range(1, 13))


def lines(text):
    return text.split("|")


@pytest.mark.parametrize(
    "text",
    [
        "month,flow\n1905-11,1234.5\n1905-12,-2\n1906-01,3",
        "flow in acre-feet\n\nMonth;Flow;\n01.11.1905;1.234,5;\n01.12.1905;-2;\n;;\n01.01.1906;3;",
        'sep=,\n"date", "flow"\n11/1/1905,"1,234.5"\n12/1/1905,(2)\n1/1/1906,3.0',
        "flow\tmonth\n3\tJanuary 1906\n-2\tDec-1905\n1 234,5\t1905 NOV",
        "year,month,flow\n1905,11,1.2345e3\n1905,12,-2\n1906,1,+3",
        "Jahr;Monat;flow\n1905;November;1234,5\n1905;Dez.;-2\n1906;Jänner;3",
        "month,flow\n190511,1234.5\n190512,-2\n190601,3",
        "month,flow\n1905-11-30T00:00:00,1234.5\n1905-12-31 00:00,-2\n1906-01-31,3",
        "month,flow\n1905-10,\n1905-11,1234.5\n1905-12,-2\n1906-01,3\n1906-02,\n1906-03,",
        "sep=,\nNov 1905,,\nYear,Month,flow\n1905,11,1234.5\n1905,12,-2\n1906,1,3",
        "time,flow\n1905.833,1234.5\n1905.917,-2\n1906.000,3",
        "date,flow\n1905-11-00,1234.5\n1905-12-00,-2\n1906-01-00,3",
        "Year Mnth Day Hr\tflow\n1905 11 01 12\t1234.5\n1905 12 01 12\t-2\n1906 01 01 12\t3",
        "month,flow\n1905.11,1234.5\n1905.12,-2\n1906.01,3",
        "month,flow\n1905M11,1234.5\n1905M12,-2\n1906M01,3",
        "month,flow\n2132,1234.5\n2162,-2\n2193,3",
    ],
)
@pytest.mark.parametrize("keys", ['column = "flow"', ""])
def test_spellings_of_months_and_numbers(tmp_path, text, keys):
    problem = model(tmp_path, text, keys)
    assert (problem.record.label(1), problem.inflow) == ("1905-11", (1234.5, -2, 3))


@pytest.mark.parametrize(
    ("rows", "keys", "expected"),
    [
        ("month;flow|1905-10;1.234|1905-11;2", "", "line 2.*decimal ="),
        ("month,flow|1905-10,1,5", 'column = "flow"', "line 2.*needs quotes"),
        ("month,flow|1905-10,1,5|1905-11,2,5", "", "line 2.*needs quotes"),
        ("1905-10,900|1905-11,1,234|1905-12,800", "column = 2", "line 2.*needs quotes"),
        ("1905-10 1,5|1905-11 2,5|1905-12 3,5", "", "decimal mark"),
        ("month,flow|1905-10,1|1905-11,|1905-12,1", "", "line 3, 1905-11: found nothing"),
        ("month,q|1905-10,NaN|1905-11,5.01|1905-12,5.05", "", "line 2, 1905-10: found 'NaN'"),
        ("month,flow|1905-10,1|1905-11,NaN", "", "line 3.*'NaN'"),
        ("month,flow|1905-10,1|1905-11,1|1906-01,2", "", "line 4.*expected 1905-12.*gap"),
        ("month,flow|1905-10,1|1905-11,1|Total,2", "", "line 4.*'Total'"),
        ("period,flow|1,1|2,1|Total,2", 'column = "flow"', "line 4.*'Total', a row of totals"),
        ("month,flows|1905-10,1", 'column = "flow"', "did you mean 'flows'"),
        ("month,flow|1905-10,1|1905-11,1|1905-11,2", "", "line 4: found 1905-11 again.*line 3"),
        ("month,q|1962-11,1|1962-12,1|1962-01,2|1962-02,2", "", "line 4.*1962-01 after 1962-12"),
        ("date,q|2001-02-27,1|2001-02-28,1|2001-02-29,1|2001-03-01,1", "", "line 4.*'2001-02-29'"),
        ("month,q|1905-10,5|1905-11,-999|1905-12,-3", "", "line 3, 1905-11.*code for a missing"),
        ("month,q|1905-10,5|1905-11,-99.9|1905-12,3", "", "line 3, 1905-11.*code for a missing"),
        ("month,q|1905-10,5|1905-11,99999|1905-12,3", "", "line 3, 1905-11.*code for a missing"),
        ("date,q|2001-01-13,5|2001-01-14,Ice|2001-01-15,3", "", "line 3, 2001-01-14.*'Ice'"),
        ("month,q|1905-10,5|1905-11,4e|1905-12,3", 'missing = "interpolate"', "line 3.*'4e'"),
        ("date,q|" + FIRSTS, "", "line 3.*ambiguous.*2001-02-01 or 2001-01-02.*day-first"),
        ("date,q|01/10/1961,1|01/10/1962,2|01/10/1963,3", "", "line 2.*ambiguous"),
        ("month,a,b|1905-10,1,2|1905-11,3,4", "", "columns 'a', 'b'; say which"),
        ("month,a|1905-10,1|1905-11,3", "column = 3", "found 2 columns, expected 3"),
        ("month,a|1905-10,1|1905-11,3", 'from = "1905-09"', "1905-10 to 1905-11, expected them"),
        ("month,a|1905-10,1|1905-11,3", 'to = "1905-12"', "1905-10 to 1905-11, expected them"),
        ("month,a|1905-08,1|1905-10,1|1905-11,3", 'from = "1905-09"', "gap at 1905-09"),
        ("month,a|1905-10,1|1905-11,3", 'from = "01/02/1905"', "expected a year, a month or a day"),
        ("period,a|1,5|2,3", 'from = "1905-10"', "found no dates"),
        ("period,a|1,5|2,3", 'unit = "cfs"', "found no dates, which cfs needs"),
        ("month,a|1905-10,1|1905-11,3", 'unit = "furlongs"', "key unit: found 'furlongs'"),
        ("month,a|1905-10,1|1905-11,3", 'unit = "mm"', "expected one of volume"),
        ("site,month,q|A,1905-10,1|A,1905-11,1|B,1905-10,2|B,1905-11,2", "", 'site = "A"'),
        ("site,month,q|A,1905-10,1|A,1905-11,1", 'where = { site = "C" }', "one of 'A'"),
        ("m a b|1905-10 1 2|1905-11 4|1905-12 1 2", 'column = "a"', "line 3: found fewer values"),
        (f"WY {YEAR}|1961 1 2 3|1962 {TWELVE}".replace(",", " "), "", "line 2: found fewer"),
        (f"Year,{YEAR}|1961,{TWELVE}|1963,{TWELVE}", "", "line 3.*expected 1962-01"),
        (f"Year,{YEAR}|1961,{TWELVE}|1961,{TWELVE}", "", "line 3: found 1961-01 again"),
        ("date,q|2001-01-13,5|2001-01-20,1|2001-01-22,3|2001-03-01,1", "", "line 4.*out of step"),
        ("site,year,q|A,1961,1|A,1962,2|B,1961,3|B,1962,4", "", "1961 again.*site ="),
        ("site,year,q|A,1961,1|B,1961,2|A,1962,3|B,1962,4", "", "1961 again.*site ="),
        ("month,q", "", "line 1: found no rows"),
    ],
)
def test_a_doubtful_file_is_refused(tmp_path, rows, keys, expected):
    with pytest.raises(InputError, match=expected):
        model(tmp_path, lines(rows), keys)


def test_an_ambiguous_order_is_settled_by_a_key(tmp_path):
    text = lines("date,q|" + FIRSTS)
    assert model(tmp_path, text, 'dates = "month-first"').record.step.name == "day"
    assert model(tmp_path, text, 'dates = "day-first"').record.step.name == "month"
    assert model(tmp_path, text, 'to = "2001-12"').record.step.name == "month"
    assert model(tmp_path, text, top='step = "month"\ncapacity = 1').record.periods == 12


@pytest.mark.parametrize(
    ("rows", "keys", "inflow"),
    [
        ("flow|1,5|2|3", 'column = "flow"', (1.5, 2, 3)),
        ("flow|1961|1962|1963", 'column = "flow"', (1961, 1962, 1963)),
        ("month,flow|1,4|2,5|3,6", 'column = "flow"', (4, 5, 6)),
        ("a,flow|1.26,4|2.26,5|3.26,6", 'column = "flow"', (4, 5, 6)),
        ("a,flow|1961,4|1412,5|2207,6", 'column = "flow"', (4, 5, 6)),
        ("year,season,flow|1961,wet,4|1961,dry,5|1962,wet,6|1962,dry,7", "", (4, 5, 6, 7)),
        ("n,got,flow|1,2020-05-17,4|2,2020-05-17,5", 'column = "flow"', (4, 5)),
        ("month,flow|1905-10,4|1906-03,5|1905-01,6", 'dates = "none", column = 2', (4, 5, 6)),
        ("Monthly flow,flow|1.26,4|NA,5|3.26,6|4.26,7", "column = 2", (4, 5, 6, 7)),
        ("4|5|6", "", (4, 5, 6)),
    ],
)
def test_a_column_without_dates_is_taken_row_by_row(tmp_path, rows, keys, inflow):
    problem = model(tmp_path, lines(rows), keys)
    assert (problem.inflow, problem.record, problem.notes) == (inflow, None, ())


@pytest.mark.parametrize(
    ("rows", "keys", "note"),
    [
        ("period,flow|1,4|2,-999|3,6", "", "line 3 has -999.*looks like a code"),
        ("date,flow|1961Q1,4|1961Q2,5", "", "'1961Q1', which was not understood as a date"),
        ("month,Flow (cfs)|1905-10,4|1905-11,5", "", 'says cfs.*unit = "cfs"'),
        ("month,Q_m3s|1905-10,4|1905-11,5", 'unit = "cfs"', "says m3/s.*taken in cfs"),
        ("month,q|1905-10,-1|1905-11,5|1905-12,-1", "", "-1 is its only negative value"),
        ("date,q|1961-09-30T14:00Z,1|1961-10-31T14:00Z,2", "", "local midnight in UTC"),
        ("site,q|A,1|A,2|B,3|B,4", "", "all rows were read.*where"),
        ("month,q|Nov-61,1|Dec-61,5|Jan-62,1", "", "two digits.*taken as 1961"),
        ("Year,Month,q|1962,12,1|1962,1,5|1962,2,1", "", "1962 was taken to start in December"),
    ],
)
def test_a_guess_is_never_silent(tmp_path, rows, keys, note):
    assert re.search(note, *model(tmp_path, lines(rows), keys).notes)


@pytest.mark.parametrize(
    ("rows", "first"),
    [("Nov-29,1|Dec-29,5", "2029"), ("Dec-29,1|Jan-30,5", "1929"), ("Dec-99,1|Jan-00,5", "1999")],
)
def test_two_digit_years_end_between_1930_and_2029(tmp_path, rows, first):
    assert model(tmp_path, lines(f"month,q|{rows}")).record.json()["first"].startswith(first)


@pytest.mark.parametrize("count", [2, 86])
def test_months_that_look_like_split_years(tmp_path, count):
    text, _ = MONTHLY["months"](months_from(2001, 2, count), invented(count))
    assert model(tmp_path, text).record.json()["step"] == "month"


def test_a_local_inflow_may_be_minus_999(tmp_path):
    problem = model(tmp_path, lines("month,q|1905-10,-4175|1905-11,-999|1905-12,3000"))
    assert (problem.inflow, problem.notes) == ((-4175, -999, 3000), ())


def test_interpolation_says_how_many_it_filled(tmp_path):
    text = "month,q|1905-09,-999|1905-10,2|1905-11,Eqp|1906-01,-999|1906-02,10|1906-03,|1906-04,0"
    problem = model(tmp_path, lines(text), 'missing = "interpolate"')
    assert problem.inflow == (2, 4, 6, 8, 10, 5, 0) and problem.record.label(1) == "1905-10"
    assert "filled 4 missing values" in problem.notes[0] and "at its ends" in problem.notes[1]


@pytest.mark.parametrize(
    ("layout", "keys", "first", "last"),
    [
        ("months", "from = 1963, to = 1963", "1963-01", "1963-12"),
        ("months", "from = 1961", "1961-10", "1965-09"),
        ("month ends", 'from = 1962-02-01, to = "1962-05-01"', "1962-02", "1962-05"),
        ("month ends", 'from = "Feb 1962", to = "1962-02"', "1962-02", "1962-02"),
        ("water-year table", "from = 1963, to = 1964", "1962-10", "1964-09"),
        ("short names", 'from = "1862-01"', "1862-01", "1865-09"),
    ],
)
def test_bounds(tmp_path, layout, keys, first, last):
    text, _ = MONTHLY[layout](months_from(1961, 10, 48), invented(48))
    record = model(tmp_path, text, keys).record.json()
    assert (record["first"], record["last"]) == (first, last)


def test_trouble_outside_the_bounds_does_not_matter(tmp_path):
    text = "month,q|1905-01,-999|1905-10,2|1905-11,3|1905-12,4|1906-01,Ice"
    assert model(tmp_path, lines(text), 'from = "1905-10", to = 1905').inflow == (2, 3, 4)


@pytest.mark.parametrize(
    ("rows", "keys", "first"),
    [
        ("year,q|1962,1|1963,2|1964,3", "", "1962"),
        ("1964,3|1963,2|1962,1", "", "1962"),
        ("Water Year,q|1962,1|1963,2|1964,3", "", "1961-10"),
        ("WY,q|1962,1|1963,2|1964,3", 'dates = "starting-year"', "1962-10"),
        ("season,q|1901-02,1|1902-03,2|1903-04,3", "", "1901-10"),
        ("date,q|1962-09-30,1|1963-09-30,2|1964-09-30,3", "", "1961-10"),
        ("date,q|1962-12-31,1|1963-12-31,2|1964-12-31,3", "", "1962"),
        ("year,q|1,1|2,2|3,3", "", "0001"),
    ],
)
def test_annual_records(tmp_path, rows, keys, first):
    problem = model(tmp_path, lines(rows), keys)
    assert (problem.record.label(1), problem.per_year, problem.inflow) == (first, 1, (1, 2, 3))


@pytest.mark.parametrize(
    ("unit", "hm3_in_a_day"),
    [
        ("m3/s", 0.0864),
        ("m³ s-1", 0.0864),
        ("cfs", 0.3048**3 * 0.0864),
        ("ML/d", 0.001),
        ("mgd", 231 * 0.0254**3),
        ("acre-feet per day", 43560 * 0.3048**3 / 1e6),
    ],
)
def test_rates_take_each_periods_true_length(tmp_path, unit, hm3_in_a_day):
    text = lines("month,q|1900-02,1|1900-03,1")
    assert model(tmp_path, text, f'unit = "{unit}"').inflow == pytest.approx(
        (28 * hm3_in_a_day, 31 * hm3_in_a_day)
    )
    leap = model(
        tmp_path, lines("month,q|2000-02,1"), f'unit = "{unit}"', 'capacity=1\nvolumes="ML"'
    )
    assert leap.inflow == pytest.approx((29_000 * hm3_in_a_day,))


def test_days_are_added_up_and_part_periods_dropped(tmp_path):
    dates = days_from(date(1963, 9, 20), date(1966, 11, 3))
    flows = pandas.Series(invented(len(dates)), pandas.to_datetime(dates))
    text, _ = MONTHLY["iso"](dates, flows.tolist())
    monthly = model(tmp_path, text, top="periods_per_year = 12\ncapacity = 1")
    assert monthly.inflow == pytest.approx(flows["1963-10":"1966-10"].resample("MS").sum().tolist())
    assert "start was dropped: 1963-09-20 to 1963-09-30" in monthly.notes[0]
    assert "end was dropped: 1966-11-01 to 1966-11-03" in monthly.notes[1]
    yearly = model(tmp_path, text, top='step = "year"\nyear_starts = "April"\ncapacity = 1')
    expected = flows["1964-04":"1966-03"].resample("YS-APR").sum().tolist()
    assert (yearly.inflow, yearly.record.label(1)) == (pytest.approx(expected), "1964-04")


def test_a_coarser_record_and_keys_that_disagree_are_refused(tmp_path):
    text = lines("year,q|1962,1|1963,2")
    with pytest.raises(InputError, match="by the year, but the model's step is the month"):
        model(tmp_path, text, top="periods_per_year = 12\ncapacity = 1")
    with pytest.raises(InputError, match="line 4, key periods_per_year: found 12, expected 1"):
        model(tmp_path, text, top='periods_per_year = 12\nstep = "year"\ncapacity = 1')


@pytest.mark.parametrize("zone", ["offset", "column", "ending", "hour"])
def test_hours_become_days_across_a_change_of_the_clocks(tmp_path, zone):
    text = ["date\thour\tq" if zone == "hour" else "datetime\ttz_cd\tq"]
    for hour in range(72):
        standard = datetime(2021, 11, 6) + timedelta(hours=hour)
        is_summer = hour < 25
        local = standard + timedelta(hours=1) if is_summer else standard
        stamps = {
            "offset": f"{local:%Y-%m-%dT%H:%M}{'-04:00' if is_summer else '-05:00'}\tX",
            "column": f"{local:%Y-%m-%d %H:%M}\t{'EDT' if is_summer else 'EST'}",
            "hour": f"{standard:%Y-%m-%d}\t{standard.hour}",
            "ending": f"{standard:%d%b%Y} {standard.hour + 1:02}:00\tX",
        }
        text.append(f"{stamps[zone]}\t{1 + hour // 24}")
    problem = model(tmp_path, text, 'unit = "m3/s"')
    assert problem.inflow == pytest.approx((0.0864, 0.1728, 0.2592))
    assert problem.record.label(1) == "2021-11-06"


def test_weeks_are_shared_between_months_by_their_days(tmp_path):
    dates, flows = days_from(date(2001, 1, 1), date(2001, 12, 31))[::7], invented(53)
    text, _ = MONTHLY["iso"](dates, flows)
    assert model(tmp_path, text).per_year == 52
    problem = model(tmp_path, text, top='step = "month"\ncapacity = 1')
    daily = np.repeat(flows, 7) / 7
    assert problem.inflow[:2] == pytest.approx((daily[:31].sum(), daily[31:59].sum()))


def test_thirds_of_months_quarters_and_years_without_leap_days(tmp_path):
    months = months_from(2001, 1, 12)
    for thirds in (
        [month.replace(day=day) for month in months for day in (1, 11, 21)],
        [day for m in months for day in (m.replace(day=10), m.replace(day=20), month_end(m))],
    ):
        text, _ = MONTHLY["iso"](thirds, [1] * 36)
        assert model(tmp_path, text, top="periods_per_year = 36\ncapacity = 1").inflow == (1,) * 36
        assert model(tmp_path, text, top='step = "month"\ncapacity = 1').inflow == (3,) * 12
    assert model(tmp_path, MONTHLY["months"](months[::3], [1] * 4)[0]).per_year == 4
    days = [d for d in days_from(date(2000, 1, 1), date(2004, 12, 31)) if f"{d:%m%d}" != "0229"]
    problem = model(tmp_path, MONTHLY["iso"](days, [1] * len(days))[0])
    assert problem.record.year_bounds.tolist() == list(range(0, 1826, 365))
    assert "no 29 February" in problem.notes[0]


FLOWS = pandas.Series(np.arange(24.0) + 5, pandas.date_range("2001-01", periods=24, freq="MS"))


def by_year_and(heading):
    parts = {"year": FLOWS.index.year, "month": FLOWS.index.strftime(heading), "flow": FLOWS}
    return pandas.DataFrame(parts).pivot(index="year", columns="month", values="flow")


@pytest.mark.parametrize(
    "text",
    [
        by_year_and("%b").to_csv(),
        by_year_and("%m").set_axis(list("JFMAMJJASOND"), axis=1).to_csv(),
        FLOWS.rename("flow").rename_axis("date").reset_index().to_csv(),
        ["Year,Month,Flow"]
        + [f"{day.year if day.month == 1 else ''},{day:%b},{flow}" for day, flow in FLOWS.items()],
    ],
    ids=["months by the alphabet", "initials", "a count from 0", "each year once"],
)
def test_tables_as_pandas_and_typists_leave_them(tmp_path, text):
    problem = model(tmp_path, text)
    assert (problem.record.label(1), problem.inflow, problem.notes) == ("2001-01", tuple(FLOWS), ())


def test_a_water_year_that_opens_with_month_1_is_not_reordered_in_silence(tmp_path):
    rows = [f"{day.year},{day.month},{flow}" for day, flow in FLOWS.items()]
    for text in (["WY,Month,Flow", *rows], by_year_and("%m").rename_axis("WY").to_csv()):
        problem = model(tmp_path, text)
        assert (problem.record.label(1), problem.inflow[:4]) == ("2000-10", (14, 15, 16, 5))
        assert "1 was taken for January" in problem.notes[0]
