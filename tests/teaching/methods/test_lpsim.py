"""``explain --method lpsim``"""

import pytest

from legacy_port import InputError, explain, read
from legacy_port.solvers.exact.program import exact_program, with_rows_as_bounds
from legacy_port.teaching.choices import DISPLAYS, Choices
from legacy_port.teaching.methods.lpsim import lpsim_lesson
from legacy_port.teaching.methods.lpsim_form import lpsim_form
from tests.support.classroom import FLIPS_TWICE, in_order, typed_lp, words
from tests.support.decks import DEFECT
from tests.support.oracles import highs_answer, violation


def told(problem, **choices):
    return words(explain(problem, method="lpsim", **choices))


def test_the_form_the_big_m_and_each_step():
    in_order(
        told("min x + 2y + 1; x + y >= 6; x <= 3; y >= 1"),
        "R2 gives x <= 3 and R3 gives y >= 1.",
        "its objective is P = -z + 1. We multiply R1 by -1",
        "maximise P = -x - 2 y subject to -x - y <= -6",
        "y = 1 + y'.",
        "maximise P = -x - 2 y' - M a1 - 2 subject to x + y' - s1 + a1 = 5",
        "Step 1: y' enters, and a1 leaves",
        "a1 -M 1 5 Prices -1000000000",
        "x -1000000000 -1 -999999999 > y' -1000000000 -2 -999999998",
        "That of x is lower still. But LPSIM keeps the best so far in a REAL",
        "Step 2: x flips",
        "y' -2 1 5 Prices -2",
        "(1) 5, (2) no limit and (3) 3. Ratio (3) wins",
        "x x' = 0 1 3 - 0 = 3 y y' = 2 0 1 + 2 = 3",
        "is -9. So its answer is x = 3 and y = 3, with z = 10.",
        "LPSIM is right",
    )


@pytest.mark.parametrize(
    ("form", "shown"),
    [
        ("revised", "y 2 -1 1 3 x' -3 -0.5 0.25 0.5 Prices -0.5 1.25"),
        ("tableau", "y 0 1 -1 1 1 -1 3 > x' 1 0 [-0.5] 0.5 0.25 -0.25 0.5 z 0 0 -0.5"),
        ("dictionary", "> x' = 0.5 + 0.5 s1 - 0.5 a1 - 0.25 s2 + 0.25 a2 z = 7.5 + 0.5 s1"),
    ],
)
def test_the_lost_flag_is_marked_at_its_step_and_at_the_end(form, shown):
    walk = explain(FLIPS_TWICE, method="lpsim", form=form)
    in_order(
        words(walk),
        "Step 4: s1 enters, and x' leaves at its upper bound",
        shown,
        "defect strikes here",
        "x x = 0 1 1 - 0 = 1",
        "its answer is x = 1 and y = 4, with z = 5.",
        "the optimum is z = 8, at x = 0 and y = 4.",
        "At step 4 it set the flag of x",
    )
    assert words(walk).count("strikes") == 1
    assert "strikes" in walk.to_html() and "strikes" in walk.to_latex()


@pytest.mark.parametrize(
    ("problem", "phrases"),
    [
        ("max x; x + y <= 4; -5 <= x <= 2", ["strikes", "x = -3", "z = 2", "negative lower bound"]),
        ("max x; x <= 2; x >= 3", ["stay rows", "OPTIMAL", "is infeasible", "here a1 = 1."]),
        ("max 0.0005x; x <= 4", ["z = 1/500", "a gain of up to 0.001"]),
        ("max x; 0.00001x + y <= 1", ["UNBOUNDED", "z = 100000", "within 0.0001 of 0"]),
        ("max x + y; 0.00005x + y <= 1; x <= 1e5", ["strikes", "z = 20000", "At step 2 it passed"]),
        ("max 3000x + 0.00001y; x <= 2", ["is unbounded", "y would gain 1e-05"]),
        ("max 1e60x; x <= 1e19", ["Soon a number grows too large", "gives no answer"]),
        ("min 1e10x; x + y >= 1; y <= 0.5", ["a1 = 0.5", "M is too small"]),
        ("max x; 2x >= y; y <= 1", ["1e30", "is unbounded", "At step 1 it took 1e30"]),
        ("min 2x + 3y; x + y = 5; x + 3y >= 9; y >= 1", ["not quite at 0", "only its objective"]),
        (
            "max 3/4a - 20b + 1/2c - 6d; a/4 - 8b - c + 9d <= 0; a/2 - 12b - c/2 + 3d <= 0; c <= 1",
            ["Step 6 has led back", "z = 5/4", "no guard against cycling"],
        ),
    ],
)
def test_each_defect_is_named_with_the_right_answer(problem, phrases):
    text = told(problem)
    in_order(text, *phrases)
    assert "LPSIM is right" not in text


def test_the_arithmetic_can_be_chosen(run, tmp_path):
    (path := tmp_path / "third.lp").write_text("max x + y; 3x + 3y <= 2")
    assert "y = 0.6666666," in words(run("explain", path, "--method", "lpsim")[1])
    assert "y = 0.6666667," in words(
        run("explain", path, "--method", "lpsim", "--arithmetic", "ieee")[1]
    )


def test_a_deck_gets_its_own_replay():
    assert told(DEFECT) == words(explain(DEFECT))
    assert "defect strikes here" in told(DEFECT)
    assert "The form that LPSIM takes" in told(DEFECT, mode="corrected", max_steps=1)
    with pytest.raises(InputError, match="revised form only"):
        told(DEFECT, form="tableau")


def test_the_verdict_on_typed_problems_is_highss():
    titles = []
    for seed in range(70):
        lp = read(typed_lp(seed))
        choices = Choices(form=DISPLAYS[seed % 3], arithmetic=("s360", "ieee")[seed % 2])
        verdict = lpsim_lesson(lp, choices).story.closing[-1]
        status, optimum = highs_answer(lp)
        form = lpsim_form(with_rows_as_bounds(exact_program(lp)))
        is_right = (
            status != "infeasible" and (found := form.run(choices.arithmetic)).status == status
        )
        if is_right and optimum is not None:
            is_right = form.objective(found.fun) == pytest.approx(optimum, abs=1e-3)
            is_right &= violation(lp, form.point(found.x)) < 1e-3
        assert (verdict.title == "LPSIM is right") == is_right == (not verdict.warnings)
        assert not any("leaves rounding" in warning for warning in verdict.warnings)
        titles.append(verdict.title)
    assert titles.count("LPSIM is right") > titles.count("LPSIM is wrong") > 0
