"""A user's claims, on an invented farm whose answers follow by hand."""

import json
import re

import pytest

from tests.support.manual import page_named
from tests.support.resaved import SHIPPED, copy_examples

# The most of 3 A + 2 B with 2 A + B <= 10.4 and B <= 4 is 17.6, at A = 3.2.
FARM = """NAME FARM
OBJSENSE
    MAX
ROWS
 N PROFIT
 L WATER
 L LAND.2-B+
 L 1
COLUMNS
    A PROFIT 3 WATER 2
    A 1 1
    B.1 PROFIT 2 WATER 1
    B.1 LAND.2-B+ 1
RHS
    RHS WATER 10.4 LAND.2-B+ 4
    RHS 1 100
ENDATA
"""


@pytest.fixture
def verify(run, tmp_path):
    (tmp_path / "farm.mps").write_text(FARM)

    def call(*claims, flags=("--json",), input="farm.mps"):
        text = "format = 1\n" + "".join(
            f"[[claim]]\ninput = '{input}'\nquantity = '{quantity}'\npublished = '{published}'\n"
            + "".join(f"{line}\n" for line in lines)
            for quantity, published, *lines in claims
        )
        (tmp_path / "claims.toml").write_text(text, "utf-8")
        status, output, errors = run("verify", tmp_path / "claims.toml", *flags)
        rows = [json.loads(line) for line in output.splitlines()] if "--json" in flags else output
        return status, rows, errors

    return call


def test_the_manuals_claims_file_runs(run, tmp_path):
    copy_examples(tmp_path)
    manual = page_named("ledger.md").read_text("utf-8")
    (tmp_path / "claims.toml").write_text(re.search("```toml\n(.*?)```", manual, re.S)[1])
    status, output, errors = run("verify", tmp_path / "claims.toml")
    assert (status, errors) == (0, "")
    assert output.endswith("2 reproduced, 1 within_rounding; 1 reproduced only to a tolerance\n")


def test_any_row_or_column_can_be_named(verify):
    status, rows, errors = verify(
        ("duals.WATER", "1.500"),
        ("duals.LAND.2-B+", "0.500"),
        ("row_activity.WATER", "10.40"),
        ("reduced_costs.A", "0.000"),
        ("x.B.1", "4.000"),
        ("ranging.cost.B.1", "1.500 null"),
        ("row_activity.1", "10.40"),
        ('row_activity."1"', "3.200"),
    )
    assert (status, errors, len(rows)) == (0, "", 8)


def test_a_size_can_be_named_by_its_site(verify):
    claim = ("capacities.RESERVOIR TWO", "21.0")
    assert verify(claim, input=SHIPPED["capacity-expansion.deck"])[0] == 0


@pytest.mark.parametrize(
    ("claim", "cause"),
    [
        (("duals.WATR", "1"), "'WATR' does not exist; did you mean 'WATER'?"),
        (("x.zzz", "1"), "expected one of A, B.1"),
        (("x.3", "1"), "expected a place from 1 to 2"),
        (("audit", "1"), "it has parts; add one of passed"),
        (("objective.1", "1"), "objective is a single value"),
        (("certificate.WATER", "1"), "certificate is null in this run"),
        (("printout: solution", "1"), "only the 1973 programs"),
        (("objective", "17.6", "tolerance = -1"), "key tolerance: found '-1'"),
        (("objective", "17.6", "tolerance = 'nan'"), "key tolerance"),
        (("objective", "17.6", "tolerance = true"), "key tolerance"),
        (("objective", "17.6", "rounded = 3"), "expected a table"),
        (("objective", "17.6", "rounded.rhs.WATR = 10.4"), "did you mean 'WATER'?"),
        (("objective", "17.6", "rounded.rhs.WATER = 10.5"), "but the input has 10.4"),
        (("objective", "17.6", "rounded.rhs.WATER = 'ten'"), "expected numbers"),
        (("objective", "17.6", "rounded.cost = '3 2 1'"), "found 3 figures, expected 1 or 2"),
        (("objective", "17.6", "rounded.upper.A = 1"), "has no number there"),
        (("objective", "17.6", "erratum.published = 1"), "unknown key"),
    ],
)
def test_a_bad_claim_is_refused_with_its_cause(verify, claim, cause):
    status, rows, errors = verify(claim, ("objective", "17.6"))
    assert (status, len(rows)) == (2, 1)
    assert "claim 1" in errors and cause in errors


@pytest.mark.parametrize(
    ("tolerance", "verdict"),
    [("0.3", "reproduced"), ("0.1", "differs"), ("'2%'", "reproduced"), ("'1 %'", "differs")],
)
def test_a_tolerance_is_always_shown(verify, tolerance, verdict):
    claim = ("objective", "17.80", f"tolerance = {tolerance}")
    status, (row,), _ = verify(claim)
    shown = tolerance.strip("'").replace(" ", "")
    assert (row["verdict"], row["tolerance"], status) == (verdict, shown, verdict == "differs")
    for flags in ((), ("--markdown",), ("--html",)):
        assert f"{verdict} (tolerance {shown})" in verify(claim, flags=flags)[1]


@pytest.mark.parametrize(
    ("rounded", "reached"),
    [
        ("rounded.rhs.WATER = 10.4", [17.525, 17.675]),
        ("rounded = { 'cost.A' = '3.0' }", [17.44, 17.76]),
        ("rounded.matrix.WATER.A = '2.0'", [8 + 19.2 / 2.05, 8 + 19.2 / 1.95]),
    ],
)
def test_rounded_inputs_reach_the_range_worked_by_hand(verify, rounded, reached):
    status, (near, far), _ = verify(
        ("objective", "17.6543", rounded, "verdict = 'within_rounding'"),
        ("objective", "17.90", rounded, "verdict = 'differs'"),
    )
    assert status == 0 and near["reached"] == far["reached"] == [pytest.approx(reached)]


def test_a_whole_number_does_not_pass_through_the_values_between(verify, tmp_path):
    (tmp_path / "whole.mps").write_text(
        "NAME W\nROWS\n N C\n L R\nCOLUMNS\n    N C -1 R 1\nRHS\n    RHS R 3\n"
        "BOUNDS\n UI B N 9\nENDATA\n"
    )
    claims = [("x.N", figure, "rounded.rhs.R = 3") for figure in ("2.0", "2.5")]
    rows = verify(*claims, input="whole.mps")[1]
    assert [row["verdict"] for row in rows] == ["within_rounding", "differs"]


def test_a_model_has_rounded_inputs_too(verify):
    """The release x1 is (4.28 - 3) / 0.95 by Table 3.2, and falls as the least x2 rises."""
    _, (row,), _ = verify(
        ("x.1", "1.32", "mode = 'corrected'", "rounded.reservoirs.1.min_release.2 = '3.0'"),
        input=SHIPPED["random-demand.deck"],
    )
    assert row["verdict"] == "within_rounding"
    assert row["reached"] == [pytest.approx([1.23 / 0.95, 1.33 / 0.95])]


def test_a_reservoirs_number_is_no_rounded_input(verify):
    claim = ("objective", "-16.2", "rounded.reservoirs.2.releases_from.1 = 1")
    status, _, errors = verify(claim, input=SHIPPED["linked-reservoirs.deck"])
    assert status == 2 and "no measured number" in errors


def test_an_input_that_changes_nothing_is_pointed_out(verify):
    (row,) = verify(("objective", "17.9", "rounded.rhs.'\"1\"' = 100"))[1]
    assert "changes no value" in row["note"]


def test_a_figure_cut_off_keeps_the_exit_status_that_it_had(verify):
    status, (row,), errors = verify(("objective", "17"))
    assert (status, row["verdict"]) == (1, "within_rounding") and "add verdict" in errors
    assert verify(("objective", "17", "verdict = 'differs'"))[0] == 0


def test_a_typed_answer_is_quoted_and_proves_nothing(verify):
    _, (typed, shown), errors = verify(
        ("x.A", "4.0", "should_read = 3.2"),
        ("x.A", "4.0", "should_read = 3.2", "erratum.quantity = 'x.B.1'"),
    )
    assert (typed["verdict"], shown["verdict"]) == ("differs", "erratum")
    assert "should read 3.2" in typed["note"] and "error" not in errors


def test_the_text_opens_with_a_summary_and_then_the_differences(verify):
    text = verify(
        ("objective", "17.6", "source = 'Ames (2001), Table 1'"),
        ("x", "3.2 4.5", "source = 'Bell (2002), Table 2'"),
        flags=(),
    )[1]
    lines = [" ".join(line.split()) for line in text.splitlines()]
    assert lines[:9] == [
        "Publication reproduced within_rounding erratum differs not_checkable",
        "Ames (2001) 1 0 0 0 0",
        "Bell (2002) 0 0 0 1 0",
        "All 1 0 0 1 0",
        "",
        "claim-2: differs",
        "Bell (2002), Table 2",
        "published computed difference",
        "value 2 (x.B.1) 4.5 4 -0.5",
    ]
    assert lines[-1] == "1 reproduced, 1 differs"
