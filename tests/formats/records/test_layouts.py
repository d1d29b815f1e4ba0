"""One invented record gives the same model in every layout."""

from datetime import date, timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from legacy_port import InputError, StorageYield, solve
from tests.support.records import DAILY, MONTHLY, days_from, invented, model, months_from

SEEDS = st.integers(0, 10**6)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("layouts")


@pytest.mark.slow
@pytest.mark.parametrize("layout", MONTHLY)
@settings(max_examples=6)
@given(SEEDS, st.integers(1930, 2010), st.integers(1, 12), st.integers(14, 60))
def test_a_monthly_record_in_every_layout(folder, layout, seed, year, month, count):
    dates, flows = months_from(year, month, count), invented(count, seed)
    sizing = solve(model(folder, *MONTHLY[layout](dates, flows)))
    assert sizing.problem.inflow == tuple(flows)
    first, last = f"{dates[0]:%Y-%m}", f"{dates[-1]:%Y-%m}"
    assert sizing.record == {"first": first, "last": last, "step": "month", "periods": count}
    assert sizing.fun == solve(StorageYield(inflow=flows, annual_yield=9000)).fun


@pytest.mark.slow
@pytest.mark.parametrize("layout", DAILY)
@settings(max_examples=4)
@given(SEEDS, st.dates(date(1930, 1, 1), date(2015, 1, 1)), st.integers(40, 800))
def test_a_daily_record_in_every_layout(folder, layout, seed, first, count):
    dates, flows = days_from(first, first + timedelta(count - 1)), invented(count, seed)
    problem = model(folder, *DAILY[layout](dates, flows))
    assert problem.inflow == tuple(flows)
    assert problem.record.labels == list(map(str, dates))


def write_workbook(path, rows, is_1904=False):
    if path.suffix == ".xls":
        import xlwt

        book = xlwt.Workbook()
        book.dates_1904 = is_1904
        book.add_sheet("Notes").write(0, 0, "Invented")
        sheet, style = book.add_sheet("Flows"), xlwt.easyxf(num_format_str="YYYY-MM-DD")
        for at, row in enumerate(rows):
            for place, cell in enumerate(row):
                sheet.write(at, place, cell, *([style] if isinstance(cell, date) else []))
        book.save(path)
        return
    import pandas
    from openpyxl.utils.datetime import CALENDAR_MAC_1904

    with pandas.ExcelWriter(path) as writer:
        if is_1904:
            writer.book.epoch = CALENDAR_MAC_1904
        pandas.DataFrame([["Invented"]]).to_excel(writer, sheet_name="Notes", header=False)
        pandas.DataFrame(rows).to_excel(writer, sheet_name="Flows", header=False, index=False)


@pytest.mark.parametrize(
    ("name", "is_1904"),
    [("a.xlsx", False), ("a.xlsx", True), ("a.xls", False), ("a.xls", True), ("a.ods", False)],
)
def test_workbooks_with_their_own_dates(tmp_path, name, is_1904):
    dates, flows = months_from(1961, 10, 30), [1.234, 1000, *invented(28)]
    rows = [
        ["Monthly inflow", ""],
        ["", ""],
        ["month", "hm3"],
        *map(list, zip(dates, flows, strict=True)),
    ]
    write_workbook(tmp_path / name, rows, is_1904)
    for keys in ("", 'sheet = "flows", column = "hm3"', "sheet = 2, column = 2"):
        problem = model(tmp_path, None, keys, name=name)
        assert (problem.inflow, problem.record.label(1)) == (tuple(flows), "1961-10")
    with pytest.raises(InputError, match="no sheet 'Flow', expected one of 'Notes', 'Flows'"):
        model(tmp_path, None, 'sheet = "Flow"', name=name)
    rows[9][1] = "Ice"
    write_workbook(tmp_path / name, rows)
    with pytest.raises(InputError, match="row 10, 1962-04: found 'Ice'"):
        model(tmp_path, None, name=name)
    (tmp_path / name).write_bytes((tmp_path / name).read_bytes()[:700])
    with pytest.raises(InputError, match="cannot be read as a workbook"):
        model(tmp_path, None, name=name)


@pytest.mark.parametrize("name", ["colorado-natural-intervening-af.csv", "feather-oroville-af.csv"])
def test_public_records_read_without_a_word(public, tmp_path, name):
    text = (public / "inflows" / name).read_text()
    header, *lines = (line.split(",") for line in text.splitlines())
    for place, column in enumerate(header[1:], 1):
        problem = model(tmp_path, text, f'column = "{column}"')
        assert problem.inflow == tuple(float(line[place]) for line in lines)
        assert (problem.notes, problem.record.label(1)) == ((), "1905-10")
