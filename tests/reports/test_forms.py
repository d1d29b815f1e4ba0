"""The F and E formats against exact decimal arithmetic."""

from decimal import ROUND_HALF_EVEN, ROUND_HALF_UP, Context, Decimal
from math import isfinite

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from legacy_port.reports import forms
from legacy_port.reports.line_printer import EDITORS

ROUNDINGS = {"s360": ROUND_HALF_UP, "ieee": ROUND_HALF_EVEN}
# Small multiples of 1/32 are ties at one to four decimals.
REALS = st.floats(width=32) | st.integers(-(2**24), 2**24).map(lambda n: n / 32)
FORMATS = [(3, 0), (6, 2), (9, 1), (10, 3), (10, 4), (16, 3)]


def exactly_fixed(value, width, decimals, rounding):
    if not isfinite(value):
        return "*" * width
    unit = Decimal(1).scaleb(-decimals)
    text = f"{Decimal(value).quantize(unit, context=Context(400, rounding)):f}"
    return text.rjust(width) if len(text) <= width else "*" * width


@pytest.mark.parametrize("version", ["uncompiled", "compiled"])
@pytest.mark.parametrize("name", EDITORS)
@given(st.lists(REALS, max_size=8))
@example([-0.0, -(2.0**-20), 0.125, -0.375, 0.25, 999.99609375, -99.99609375, -99.5, 2.0**250])
def test_fixed_fields(name, version, values):
    fill = forms.FILL.compiled() if version == "compiled" else forms.FILL.uncompiled
    edit = EDITORS[name]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(forms.FILL, "for_work", lambda seconds: fill)
        for size in FORMATS:
            expected = [exactly_fixed(value, *size, ROUNDINGS[name]) for value in values]
            out = forms.PrinterOutput(edit)
            out.write([forms.form_of(forms.gap(*size))] * len(values), values)
            assert out.text(raw=True).splitlines() == expected
            assert [edit.fixed(value, *size) for value in values] == expected


@pytest.mark.parametrize("name", EDITORS)
@given(REALS.filter(lambda value: value and isfinite(value)))
@example(1048576.5)
@example(-12345665.0)
@example(9999999.5)
@example(2.0**-11)
def test_exponential_fields(name, value):
    text = EDITORS[name].exponential(value, 20, 7).strip().replace("E ", "E+")
    assert Decimal(text) == Context(7, ROUNDINGS[name]).create_decimal(value)
    assert text.lstrip("-")[:3] in {f"0.{digit}" for digit in range(1, 10)}


def _two_rows():
    row = forms.form_of(f"0ROW{forms.gap(3)}  ", f" IS{forms.gap(5, 1)}")
    out = forms.PrinterOutput(EDITORS["s360"])
    out.begin("title")
    out.write_records("1Río @##.# 100%s")
    out.begin("nothing")
    out.begin(None)
    out.write([forms.form_of(f" a remark on{forms.gap(3)}")], [7.0])
    out.begin("rows")
    out.write([row, row], np.array([[1, 0.25], [1000, -3]]))
    return out


def test_a_table_fills_the_gaps_row_by_row_and_leaves_other_text_alone():
    paper = "Río @##.# 100%s\na remark on  7\n\nROW  1\nIS  0.3\n\nROW***\nIS -3.0\n"
    assert _two_rows().text(raw=False) == paper


def test_sections_have_their_own_records_and_no_remark():
    assert _two_rows().sections() == {
        "title": ["1Río @##.# 100%s"],
        "nothing": [],
        "rows": ["0ROW  1", " IS  0.3", "0ROW***", " IS -3.0"],
    }
