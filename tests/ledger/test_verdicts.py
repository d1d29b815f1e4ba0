"""What each verdict needs, on formulas and invented figures whose ranges are known exactly."""

import itertools
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from legacy_port import InputError
from legacy_port.ledger.verdicts import check


def checked(published, formula, inputs=None, **keys):
    claim = {"id": "a", "where": "b", "verdict": "reproduced", "published": published}
    recipe = {"formula": formula, "given": inputs or {}}
    return check(Path(), "", claim | {"compute": recipe} | keys).as_record()


@pytest.mark.parametrize(
    ("published", "value", "verdict"),
    [
        ("8.36", "8.3563", "reproduced"),
        ("8.35", "8.3563", "within_rounding"),
        ("-8.35", "-8.3563", "within_rounding"),
        ("8.36", "8.3543", "differs"),
        ("-8.36", "-8.3543", "differs"),
        ("8.350", "8.3563", "differs"),
        ("40", "41", "differs"),
        ("7.88", "7.889999999999999", "differs"),
        ("300", "253", "differs"),
        ("474.4E2", "47444", "reproduced"),
        ("474.4E2", "47451", "differs"),
        ("570 to 615", "572.6", "reproduced"),
        ("570 to 615", "626.6", "differs"),
    ],
)
def test_a_figure_is_rounded_or_cut_off(published, value, verdict):
    assert checked(published, value)["verdict"] == verdict


def test_a_figure_that_is_cut_off_shows_its_interval():
    assert "-8.35 stands for -8.35 to -8.36" in checked("-8.35", "-8.3563")["note"]


def test_more_digits_in_an_input_leave_less_room():
    assert checked("6.20", "a * b", {"a": "2.0", "b": "3.0"})["verdict"] == "within_rounding"
    assert checked("6.20", "a * b", {"a": "2.00", "b": "3.00"})["verdict"] == "differs"


def test_inputs_are_cut_off_only_in_a_source_that_says_so():
    assert checked("2.58", "a", {"a": "2.5"})["verdict"] == "differs"
    assert checked("2.58", "a", {"a": "2.5"}, cut_off=True)["verdict"] == "within_rounding"
    assert checked("2.42", "a", {"a": "2.5"}, cut_off=True)["verdict"] == "differs"


def test_an_input_that_appears_twice_has_one_value():
    """Interval arithmetic would give 0.9 to 1.1, and pass the claim."""
    row = checked("1.05", "1 + a - a", {"a": "2.5"})
    assert row["verdict"] == "differs" and row["reached"] == [pytest.approx((1, 1))]


def test_a_peak_inside_the_interval_is_not_overshot():
    row = checked("0.2520", "a * (1 - a)", {"a": "0.5"})
    assert row["verdict"] == "differs" and row["reached"] == [pytest.approx((0.2475, 0.25))]


def test_one_set_of_inputs_must_give_all_the_values():
    inputs = {"a": "1.0", "b": "1.0"}
    assert checked("2.06 0.03", "a + b, a - b", inputs)["verdict"] == "within_rounding"
    row = checked("2.09 0.08", "a + b, a - b", inputs)
    assert row["verdict"] == "differs" and "no inputs were found" in row["note"]


def test_a_steep_curve_is_searched_to_the_digits_printed():
    assert checked("100.000", "a**20", {"a": "1"})["verdict"] == "within_rounding"


@settings(max_examples=25)
@given(st.lists(st.floats(1, 9), min_size=3, max_size=3))
def test_true_inputs_are_found_again_from_their_rounded_digits(numbers):
    def values(a, b, c):
        return a * b**c, a / b - c

    inputs = {name: f"{number:.2f}" for name, number in zip("abc", numbers, strict=True)}
    published = " ".join(f"{value:.3e}" for value in values(*numbers) if abs(value) > 0.01)
    if len(published.split()) < 2:
        return
    row = checked(published, "a * b**c, a / b - c", inputs)
    assert row["verdict"] in ("reproduced", "within_rounding")
    ends = [(float(text) - 0.005, float(text) + 0.005) for text in inputs.values()]
    at_corners = zip(*(values(*corner) for corner in itertools.product(*ends)), strict=True)
    for (low, high), corners in zip(row["reached"] or (), at_corners, strict=False):
        assert min(corners) - 1e-9 * abs(low) <= low <= high <= max(corners) + 1e-9 * abs(high)


@pytest.mark.parametrize(
    ("own_figure", "verdict"),
    [
        ("13.04", "erratum"),
        # So few digits allow the published figure too.
        ("1E1", "differs"),
        # The source's own figures must side with the computation.
        ("14.04", "differs"),
    ],
)
def test_an_erratum_needs_a_contradiction(own_figure, verdict):
    own = {"formula": "a", "given": {"a": own_figure}}
    assert checked("12.044", "13.0435", contradiction=own)["verdict"] == verdict


def test_a_contradiction_must_cover_every_value_that_misses():
    own = {"formula": "a", "given": {"a": "13.04"}, "of": [1]}
    assert checked("12.044 5", "13.0435, 5", contradiction=own)["verdict"] == "erratum"
    assert checked("12.044 7", "13.0435, 5", contradiction=own)["verdict"] == "differs"


def test_another_reading_must_give_the_published_figure():
    inputs = {"a": "16.11", "b": "7.88"}
    assert checked("8.23", "a + b", inputs, erratum={"formula": "a - b"})["verdict"] == "erratum"
    row = checked("8.33", "a + b", inputs, erratum={"formula": "a - b"})
    assert row["verdict"] == "differs" and "other reading does not give" in row["note"]


def test_a_formula_is_arithmetic_and_nothing_else():
    with pytest.raises(InputError, match="cannot hold"):
        checked("1", "len(a)", {"a": "1"})
