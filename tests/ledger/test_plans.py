"""A published plan that is not the computed one is audited for itself. All data are invented."""

import itertools
import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from legacy_port.ledger.claims import verify_claims
from legacy_port.ledger.printed import Printed

# Every plan with a + b = 12 and each from 4 to 8 earns 36.
TIE = "max 3 a + 3 b\ncanal: a + b <= 12\ngate: a <= 8\nbounds\nb <= 8\n"
# Any two of the three dams are best, and earn 8.
DAMS = "max 4 p + 4 q + 4 r\nbudget: 3 p + 3 q + 3 r <= 7\nbinary p q r\n"
# The least cost of -36 is all along a + b = 6.
TROUGH = "min a^2 + 2 a*b + b^2 - 12 a - 12 b\ngate: a <= 5\n"
# The 6 units above the pool earn 2 each in either period, and 1 must go at once for lack of room.
LAKE = """format = 1
program = "master"
periods = 2
[[reservoir]]
name = "Alder"
initial_storage = 8
capacity = 7
min_pool = 2
min_release = 0
max_release = 5.5
retention = 1
demand = 0
inflow_high = 0
inflow_low = 0
release_profit = 2
"""


def write_claim(folder, model, quantities, published, *lines):
    name = "model.toml" if model.startswith("format") else "model.lp"
    (folder / name).write_text(model)
    keys = (f"input = '{name}'", f"quantity = {quantities.split()}", f"published = '{published}'")
    (folder / "claims.toml").write_text("\n".join(("[[claim]]", *keys, *lines)))
    return folder / "claims.toml"


def checked(folder, *claim):
    (row,) = verify_claims(str(write_claim(folder, *claim)), ())
    if isinstance(row, Exception):
        raise row
    return row.as_record()


@pytest.mark.parametrize(
    ("model", "quantities", "published"),
    [
        (TIE, "x.a x.b objective", "6.0 6.0 36.0"),
        (TIE, "x", "6 6"),
        (TIE, "x.b x.a", "5.33 6.67"),
        # As printed it passes the canal by 0.01, but its digits allow 6.665 and 5.335 too.
        (TIE.replace("12", "11.996"), "x", "6.67 5.33"),
        (TIE, "x.a", "5.5"),
        (TIE, "x.2 objective duals.canal status", "5.5 36 3.0 optimal"),
        (TIE, "x.a", "5 to 6"),
        (TIE, "row_activity.gate", "6.5"),
        (TIE, "x row_activity", "6.0 6.0 12.0 6.0"),
        (TIE.replace("max 3 a + 3 b", "min 100 - 3 a - 3 b"), "x objective", "6.0 6.0 64"),
        (TROUGH, "x objective", "2.5 3.5 -36.0"),
        (TROUGH, "x.a", "1.75"),
        (LAKE, "x objective", "3.0 3.0 12.0"),
        (LAKE, "x.2", "2.5"),
        (LAKE, "decisions.*.value", "2.0 4.0"),
    ],
)
def test_a_plan_that_ties_is_another_optimum(tmp_path, model, quantities, published):
    row = checked(tmp_path, model, quantities, published)
    assert row["verdict"] == "another_optimum", row["note"]
    assert (row["plan"]["feasible"], row["plan"]["worse_by"]) == (True, 0)


def test_a_replay_has_other_optima_too(tmp_path):
    row = checked(tmp_path, LAKE, "x objective", "3.0 3.0 12.0", "mode = 'original'")
    assert (row["verdict"], row["mode"]) == ("another_optimum", "original")


def test_a_quadratic_cost_of_releases_is_audited(tmp_path):
    """The releases cost (x1 - 3)^2 + (x2 - 3)^2, less 2 a unit, which is least at (3, 3)."""
    penalties = "release_penalty = 1\nrelease_target = 3\n"
    row = checked(tmp_path, LAKE + penalties, "x", "2.0 4.0")
    assert (row["plan"]["objective"], row["plan"]["worse_by"]) == pytest.approx((-10, 2))


def test_a_claim_with_a_gap_says_no_more_than_was_proved(tmp_path):
    rows = [checked(tmp_path, DAMS, "x", x, "gap = 0.01") for x in ("1 1 0", "0 1 1", "1 0 0")]
    assert any("at least as good as the computed one" in row["note"] for row in rows[:2])
    assert rows[2]["plan"]["worse_by"] == 4


def test_each_best_choice_of_dams_passes(tmp_path):
    verdicts = [checked(tmp_path, DAMS, "x", x)["verdict"] for x in ("1 1 0", "1 0 1", "0 1 1")]
    assert sorted(verdicts) == ["another_optimum", "another_optimum", "reproduced"]


@pytest.mark.parametrize(
    ("model", "quantities", "published", "loss"),
    [
        (TIE, "x objective", "5.0 6.0 33.0", 3),
        # Only the very ends of its digits, 6.5 and 5.5, would fill the canal.
        (TIE, "x", "6 5", 3),
        (TIE, "x.a", "3.0", 3),
        (TIE.replace("3 b", "3 b + 1e12"), "x", "5.0 6.0", 3),
        (DAMS, "x", "0 1 0", 4),
        (DAMS, "x.p x.3", "0 0", 4),
        (TROUGH, "x", "2.0 2.0", 4),
        # A flat optimum is still the only one.
        ("min a^2 - 6 a\ngate: a <= 5\n", "x", "3.001", 1e-6),
        (LAKE, "x", "2.0 2.5", 3),
        (LAKE, "x.2", "0.0", 1),
    ],
)
def test_a_worse_plan_is_told_by_how_much(tmp_path, model, quantities, published, loss):
    row = checked(tmp_path, model, quantities, published)
    assert row["verdict"] == "differs" and row["plan"]["feasible"]
    assert row["plan"]["worse_by"] == pytest.approx(loss)
    assert "worse than the optimum" in row["note"] and f"by {loss:g}." in row["note"]


def test_a_plan_that_is_feasible_only_within_its_digits_has_a_least_loss(tmp_path):
    model = "max a\nthirds: 3 a + 3 b = 1\n"
    row = checked(tmp_path, model, "x", "0.17 0.17")
    assert row["plan"]["worse_by"] == pytest.approx(0.165) and "at least 0.165" in row["note"]


@pytest.mark.parametrize(
    ("model", "quantities", "published", "breaks"),
    [
        (TIE, "x objective", "9.0 3.0 36.0", {"the row gate": 1}),
        (TIE, "x", "7.0 7.0", {"the row canal": 2}),
        (TIE, "x", "7 6", {"the row canal": 1}),
        (TIE, "x", "3.0 9.0", {"the upper bound of 8 on b": 1}),
        (TIE, "x.a", "-0.5", {"the lower bound of 0 on a": 0.5}),
        (TIE, "x.1", "8.5", {"the row gate": 0.5}),
        (TIE, "x", "8.5 6.0", {"the row canal": 2.5, "the row gate": 0.5}),
        # The canal is passed by rounding alone, and so is not named.
        (TIE.replace("12", "11.96"), "x", "9.0 3.0", {"the row gate": 1}),
        (
            TIE.replace("12", "12e6").replace("8", "8e6"),
            "x",
            "6000000 6000002",
            {"the row canal": 2},
        ),
        (DAMS, "x", "1 1 1", {"the row budget": 2}),
        (DAMS, "x", "1.0 0.7 0.0", {"the rule that q is a whole number": 0.3}),
        (TROUGH, "x", "6.0 0.0", {"the row gate": 1}),
        (LAKE, "x", "3.0 4.0", {"the minimum pool of Alder in period 2": 1}),
        (LAKE, "x.1", "0.5", {"the capacity of Alder in period 1": 0.5}),
        (
            LAKE,
            "x",
            "6.0 0.0",
            {"the upper bound of 5.5 on the release from Alder in period 1": 0.5},
        ),
    ],
)
def test_an_infeasible_plan_is_told_what_it_breaks(tmp_path, model, quantities, published, breaks):
    row = checked(tmp_path, model, quantities, published)
    assert (row["verdict"], row["plan"]["feasible"]) == ("differs", False)
    assert {one["limit"]: one["by"] for one in row["plan"]["breaks"]} == pytest.approx(breaks)
    assert all(f"{limit} by {by:g}" in row["note"] for limit, by in breaks.items())


@pytest.mark.parametrize(
    ("quantities", "published"),
    [("x objective", "6.0 6.0 38.0"), ("x row_activity.gate", "6.0 6.0 7.0"), ("x x.a", "6 6 5")],
)
def test_a_good_plan_does_not_excuse_a_wrong_figure(tmp_path, quantities, published):
    row = checked(tmp_path, TIE, quantities, published)
    assert row["verdict"] == "differs" and "does not account for value 3" in row["note"]


def test_a_corner_may_lie_at_the_very_end_of_its_digits(tmp_path):
    model = "max a + b\ncanal: a + b <= 1\nbounds\na <= 0.875\nb <= 0.875\n"
    verdicts = {checked(tmp_path, model, "x", x)["verdict"] for x in ("0.13 0.88", "0.88 0.13")}
    assert verdicts == {"reproduced", "another_optimum"}


@pytest.mark.parametrize("key", ["cut_off = true", "tolerance = 0.1", "tolerance = '2%'"])
def test_a_claim_may_widen_the_plans_intervals(tmp_path, key):
    assert checked(tmp_path, TIE, "x", "6.6 5.3")["verdict"] == "differs"
    assert checked(tmp_path, TIE, "x", "6.6 5.3", key)["verdict"] == "another_optimum"


def test_no_plan_of_an_unbounded_problem_is_an_optimum(tmp_path):
    row = checked(tmp_path, "max a + b\ngate: a <= 8\n", "x", "3.0 77.0")
    assert row["verdict"] == "differs" and "the problem is unbounded" in row["note"]


@pytest.mark.parametrize(
    ("model", "words"),
    [
        ("max a\ncanal: a + b <= 1\nneed: a + b >= 2\n", "breaks the row"),
        ("max a + b\ngate: a - b <= 1\n", "but the problem is unbounded"),
    ],
)
def test_the_point_at_which_a_solver_gave_up_is_no_answer(tmp_path, model, words):
    stop = checked(tmp_path, model, "x", "9 9")["computed"]
    row = checked(tmp_path, model, "x", " ".join(f"{value:.2f}" for value in stop))
    assert row["verdict"] == "differs"
    assert words in row["note"]
    status = checked(tmp_path, model, "status", "optimal")["computed"]
    assert checked(tmp_path, model, "status", status)["verdict"] == "reproduced"


@pytest.mark.parametrize("published", ["3 2", "3 1"])
def test_a_half_may_be_rounded_either_way_despite_noise(tmp_path, published):
    model = "max 5 a + 4 b\n6 a + 4 b <= 24\na + 2 b <= 6\n"
    assert checked(tmp_path, model, "x", published)["verdict"] == "reproduced"
    assert Printed("2").stands_for(1.4999999999999998)
    assert not Printed("2").stands_for(1.499999999)


def test_a_correct_paper_is_not_faulted(run, tmp_path):
    for expected in ("", *(f"verdict = '{v}'" for v in ("another_optimum", "differs"))):
        claims = write_claim(tmp_path, TIE, "x", "6.0 6.0", expected)
        status, output, errors = run("verify", claims, "--verdict", "another_optimum", "--json")
        assert (status, errors, json.loads(output)["verdict"]) == (0, "", "another_optimum")
    for flags in ((), ("--markdown",), ("--html",)):
        assert run("verify", claims, *flags)[1].count("another_optimum") >= 2
    assert run("verify", write_claim(tmp_path, TIE, "x", "6.0 6.0", "verdict = 'erratum'"))[0] == 1
    assert run("verify", write_claim(tmp_path, TIE, "x", "6.0 5.0"))[0] == 1


def numbers(low, high):
    return st.lists(st.integers(low, high), min_size=3, max_size=3)


@pytest.mark.slow
@settings(max_examples=40, deadline=None)
@given(numbers(1, 2), numbers(1, 3), st.integers(2, 9), numbers(0, 3), st.integers(1, 3))
def test_integer_plans_are_judged_as_by_brute_force(
    tmp_path_factory, profit, water, supply, plan, printed
):
    def total(weights):
        return " + ".join(f"{weight} {name}" for weight, name in zip(weights, "pqr", strict=True))

    model = (
        f"max {total(profit)}\nwater: {total(water)} <= {supply}\n"
        "bounds\np <= 2\nq <= 2\nr <= 2\ngeneral p q r\n"
    )
    feasible = [x for x in itertools.product(range(3), repeat=3) if np.dot(water, x) <= supply]
    best = max(np.dot(profit, x) for x in feasible)
    alike = [np.dot(profit, x) for x in feasible if list(x[:printed]) == plan[:printed]]
    published = " ".join(map(str, plan[:printed]))
    row = checked(tmp_path_factory.mktemp("plan"), model, f"x.1-{printed}", published)
    if not alike:
        assert row["plan"]["feasible"] is False and row["plan"]["breaks"]
    elif max(alike) < best:
        assert (row["verdict"], row["plan"]["worse_by"]) == ("differs", best - max(alike))
    else:
        assert row["verdict"] in ("reproduced", "another_optimum")
