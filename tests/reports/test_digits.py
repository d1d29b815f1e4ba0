"""Figures line up, and nothing that matters is rounded away."""

from math import inf

import pytest
from hypothesis import given
from hypothesis import strategies as st

from legacy_port.reports.digits import column, figure
from legacy_port.reports.document import Table
from legacy_port.reports.text import text_lines


@pytest.mark.parametrize(
    ("values", "texts"),
    [
        ([22261.39247, 1930.3159, 0.0], ["22261.4", "1930.3", "0.0"]),
        ([7.0, 9.000000000000002, -0.0], ["7", "9", "0"]),
        ([4.85, 7.0, -3e-16], ["4.85", "7.00", "0.00"]),
        ([123456789.4, 0.5], ["123456789  ", "0.5"]),
        ([1e9, 1e-6, inf], ["1000000000", "1e-06", "inf"]),
        ([2.5e-9, 1e30], ["2.5e-09", "1e+30      "]),
        ([], []),
    ],
)
def test_a_column(values, texts):
    assert column(values) == texts


@given(st.lists(st.floats(-1e18, 1e18), min_size=1, max_size=5))
def test_each_figure_keeps_four_digits_unless_it_is_rounding_error(values):
    for value, text in zip(values, column(values), strict=True):
        assert float(text) == pytest.approx(value, rel=5.1e-4, abs=1e-7)


def test_a_figure_keeps_its_whole_part():
    assert list(map(figure, (22261.39247, 503696021.86, -0.0, 2e-9))) == [
        "22261.4",
        "503696022",
        "0",
        "2e-09",
    ]


def test_decimal_points_line_up_and_large_tables_group_their_thousands():
    table = Table(
        ("Work", "Cost"), [("dam", 2461332.2), ("weir\x1b", 0.125), ("none", None)], "All"
    )
    assert list(text_lines([table, "The end."])) == [
        "All",
        "Work            Cost",
        "dam    2,461,332",
        "weir           0.125",
        "none",
        "",
        "The end.",
        "",
    ]
