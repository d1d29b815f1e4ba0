"""The lesson of ``explain --method benders``, and the cuts in the fast solver's walk."""

import re
from fractions import Fraction as F

import pytest

from legacy_port import InputError, LinearProgram, explain, read
from legacy_port.teaching.choices import Choices
from legacy_port.teaching.methods import benders_split
from legacy_port.teaching.methods.benders import benders_lesson
from legacy_port.teaching.methods.benders_picture import corners
from legacy_port.teaching.text import as_text
from tests.support.splits import split_of, typed_split

TWO_ROWS = "min 2x1 + 3x2 + 2y; x1 + 2x2 + y >= 3; 2x1 - x2 + 3y >= 4"
MAXIMUM = "max 3x + 5y - w + 4; x <= 4; x + 2y - w <= 12; 3x + 2y <= 18; w <= 3; int y"


def told(problem, **choices):
    return " ".join(str(explain(problem, **{"method": "benders", **choices})).split())


def says(text, *phrases):
    """In this order."""
    at = 0
    for phrase in phrases:
        assert phrase in text[at:]
        at = text.index(phrase, at) + len(phrase)


def test_a_continuous_program_is_derived_term_by_term():
    says(
        told(TWO_ROWS, master="y"),
        "x1 + 2 x2 >= 3 - y (R1) 2 x1 - x2 >= 4 - 3 y (R2)",
        "maximises (3 - y) u1 + (4 - 3 y) u2 subject to u1 + 2 u2 <= 2 (x1) 2 u1 - u2 <= 3 (x2)",
        "Step 1: y = 0 gives an optimality cut",
        "Q = 28/5, at x1 = 11/5 and x2 = 2/5",
        "R1 8/5 3 - y 24/5 - 8/5 y R2 1/5 4 - 3 y 4/5 - 3/5 y > The sum 28/5 - 11/5 y",
        "theta >= 28/5 - 11/5 y",
        "11/5 y + theta >= 28/5 (cut 1)",
        "x1 + 2 x2 >= 5/11 (R1) 2 x1 - x2 >= -40/11 (R2)",
        "z = 56/11 + 15/22 = 127/22. That is no better",
        "Q = 2 x1 + 3 x2 >= 3/2 x1 + 3 x2",
        "56/11 <= z <= 28/5",
        "Step 3: the bounds meet",
        "x1 = 0, x2 = 5/7 and y = 11/7, where z = 37/7",
    )


def test_a_maximum_keeps_its_sense_and_says_why_it_needs_no_large_number():
    says(
        told(MAXIMUM),
        "z = 5 y + 4 + Q",
        "leave theta out",
        "If y rises by 1, then z rises by 5",
        "x - w <= -2 (R2) 3 x <= -2 (R3) w <= 0 (R4)",
        "0 <= 33 - 4 y",
        "with each step 33 - 4 y falls by 4",
        "rules out this proposal, at which 15 - 2 y = -1",
        "the new lower bound",
        "theta <= 42 - 6 y",
        "z = 46, at y = 0 and theta = 42. That is an upper bound",
        "39 <= z <= 46",
        "x = 1, y = 7 and w = 3, where z = 39",
    )


def test_problems_without_an_optimum():
    says(
        told("min -3y + 2x; x - y >= -4", master="y"),
        "changes z by -3 + 2 = -1, which is a real gain",
        "the master only looks for one",
        "y = 0 is feasible",
        "steps in which y rises by 1 and x rises by 1",
    )
    says(
        told("min y + x; 2y + x = 3; x <= 0.5; int y"),
        "the master is infeasible",
        "The problem is infeasible",
    )


def holds(inequality, values):
    def value(side):
        terms = side.replace(" - ", " + -").split(" + ")
        found = (re.fullmatch(r"(-?)([\d/]*) ?(\w*)", term).groups() for term in terms)
        return sum(F(sign + (size or "1")) * values.get(name, 1) for sign, size, name in found)

    left, sense, right = re.split(" ([<>]=) ", inequality)
    return value(left) <= value(right) if sense == "<=" else value(left) >= value(right)


@pytest.mark.slow
def test_every_written_cut_keeps_the_optimum():
    checked = 0
    for seed in range(100, 170):
        text, master = typed_split(seed)
        lesson = benders_lesson(read(text), Choices(method="benders", master=master))
        words = " ".join(as_text("", lesson.story).split())
        if lesson.status != "optimal" or "~" in words:
            continue
        point = re.search(r"The best point is (.*?), where", words)[1]
        values = {name: F(value) for name, value in re.findall(r"(\w+) = ([-\d/]+)", point)}
        rest = split_of(text, master).subproblem
        values["theta"] = rest.value([values[name] for name in rest.names])
        for forms in re.findall(r"cut, cut \d+: (.*?)\.", words):
            assert all(holds(form, values) for form in forms.split(", or ")), seed
            checked += 1
    assert checked > 30


@pytest.mark.parametrize(
    "problem, master, reason",
    [
        ("min wells + x; wells + x >= 1", "wels", "no variable 'wels'; did you mean 'wells'"),
        ("min y + w + x; y + w + x >= 1; int y, w", "y", "must also name w"),
        (TWO_ROWS, None, "the master has no variables; name some"),
        (MAXIMUM, "", "as in --master y"),
        (TWO_ROWS, "x1,x2,y", "every variable is in the master"),
        ("min x + y; x + y >= 1; int x, y", None, "every variable is an integer"),
        ("min x; x >= 1", None, "only one variable"),
        ("min x^2 + y; x + y >= 1", "y", "needs a linear objective"),
        (LinearProgram([1] * 151, None, integer_columns=[0]), None, "at most 150"),
    ],
)
def test_what_does_not_fit_is_refused(problem, master, reason):
    with pytest.raises(InputError, match=reason):
        explain(problem, method="benders", master=master)


def test_a_users_own_theta_and_q_are_left_to_them():
    says(told("min theta + 2Q; theta + Q >= 1", master="Q"), "z = 2 Q + R", "a variable q in")


def test_a_master_that_is_too_long_for_fractions_says_who_solved_it(monkeypatch):
    assert "floating point" not in told(MAXIMUM)
    monkeypatch.setattr(benders_split, "_MOST_EXACT_NODES", 1)
    says(told(MAXIMUM), "in floating point", "where z = 39")


def test_a_walk_that_is_cut_short_claims_nothing(monkeypatch):
    monkeypatch.setattr(benders_split, "MOST_ROUNDS", 2)
    text = told(TWO_ROWS, master="y")
    says(text, "without a verdict", "The best point so far is x1 = 11/5")
    assert "WARNING" not in text


def test_the_true_value_function_has_every_corner():
    # The last of the dual's corners takes over at y = 3, where Q reaches 0.
    points = corners(split_of(TWO_ROWS, ["y"]), F(0), F(5))
    assert {(0, F(28, 5)), (F(11, 7), F(15, 7)), (3, 0), (5, 0)} <= set(points)
    assert points == sorted(points)
    points = corners(split_of(MAXIMUM), F(0), F(20))
    assert {(0, 12), (3, 12), (F(9, 2), 9), (F(27, 4), F(3, 2))} <= set(points)
    assert points[-1] == (F(15, 2), -3)


def test_the_page_and_the_handout_have_both_pictures():
    walk = explain(MAXIMUM, method="benders")
    for document in (walk.to_html(), walk.to_latex()):
        says(document, "The cuts over the true Q", "cut 1", "cut 5", "The bounds")
    text = told(MAXIMUM, max_steps=1)
    assert "Step 2" not in text and "first 1 of 6 steps" in text and "where z = 39" in text


def test_the_command_reads_a_master(run, tmp_path):
    (tmp_path / "p.lp").write_text(TWO_ROWS)
    status, out, _ = run("explain", tmp_path / "p.lp", "--method", "benders", "--master", "y,x1")
    assert status == 0 and "proposes x1 and y" in out and "z = 37/7" in out


@pytest.mark.parametrize(
    "objective, cut",
    [("min 7y + p + 5b", "theta >= 50 - 12 y"), ("max -7y - p - 5b", "theta <= -50 + 12 y")],
)
def test_the_fast_solver_writes_its_cuts_in_the_users_sense(objective, cut):
    rows = "p + b >= 10\np - 3y <= 0"
    text = f"{objective}\ns.t.\n{rows}\nbounds\nb <= 6\ny <= 5\ngeneral\ny\nend"
    assert f"The cut is {cut}." in told(text, method="auto", integer_method="benders")


def test_a_wide_subproblem_keeps_each_right_side_beside_its_sum():
    costs = " + ".join(f"x{j}" for j in range(1, 14))
    walk = explain(f"min 2y + {costs}; x1 + y >= 3", method="benders", master="y")
    assert "x1 >= 3 - y   (R1)" in str(walk)
