"""The ways of reading many cells at once, against the csv module, `str.split` and `number`."""

import csv

import numpy as np
from hypothesis import example, given, settings
from hypothesis import strategies as st

from legacy_port import read
from legacy_port.formats.records import sheets
from legacy_port.formats.records.cells import Lines, even_columns, words_in_columns
from legacy_port.formats.records.numbers import number, numbers

QUICK = settings(max_examples=300, derandomize=True, deadline=None)
CELLS = st.sampled_from(["1", "", " 2 ", '"3"', '"1,234.5"', '" 4,5 "', '""', '","', "a b"])


def as_bytes(lines):
    starts = np.cumsum([0, *(len(line) + 1 for line in lines)])
    return Lines("".join(line + "\n" for line in lines).encode(), starts)


def as_rows(columns):
    return [list(row) for row in zip(*columns, strict=True)]


@QUICK
@given(st.lists(st.lists(CELLS, min_size=2, max_size=2), min_size=1, max_size=4))
def test_quoted_delimiters_stay_in_their_cells(table):
    lines = [",".join(["x", *row]) for row in table]
    expected = [[cell.strip() for cell in row] for row in csv.reader(lines)]
    assert as_rows(even_columns(as_bytes(lines), ",")) == expected


@QUICK
@given(st.lists(st.text("1a \t", max_size=7), min_size=1, max_size=4))
@example(["1 1 1", "1"])
@example(["1", "1 1 1"])
def test_words_are_columns_only_if_each_line_has_as_many(lines):
    words = [line.split() for line in lines]
    columns = words_in_columns(as_bytes(lines))
    if all(words) and len(set(map(len, words))) == 1:
        assert as_rows(columns) == words
    else:
        assert columns is None


@QUICK
@given(
    st.lists(st.lists(st.sampled_from([*"10,.-", "23", ",456", ".789"]), max_size=6), min_size=1),
    st.sampled_from(".,"),
)
def test_thousands_are_read_as_one_cell_at_a_time_is(pieces, mark):
    cells = ["".join(parts) for parts in pieces] + ["1,234.5"]
    np.testing.assert_array_equal(numbers(cells, mark), [number(cell, mark) for cell in cells])


def test_a_file_is_split_once_for_all_its_columns(tmp_path, monkeypatch):
    rows = [f"2001-{month:02},{month},{2 * month},{3 * month}" for month in range(1, 13)]
    (tmp_path / "flows.csv").write_text("\n".join(["month,a,b,c", *rows]))
    lines = ["format = 1", 'program = "basin"', "discount_rate = 0.1", "horizon_years = 9"]
    for name in "abc":
        inflow = f'inflow_m3s = {{ file = "flows.csv", column = "{name}" }}'
        lines += "[[node]]", f'name = "{name}"', inflow
    (tmp_path / "model.toml").write_text("\n".join(lines))
    calls = []
    split = sheets._columns
    monkeypatch.setattr(sheets, "_columns", lambda *given: calls.append(1) or split(*given))
    assert [node.inflow_m3s[1] for node in read(tmp_path / "model.toml").nodes] == [2, 4, 6]
    assert len(calls) == 1
