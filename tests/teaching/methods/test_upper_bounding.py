"""``explain --method upper-bounding``"""

import re

import pytest

from legacy_port import InputError, LinearProgram, explain, read
from legacy_port.reports.figures.drawing import END, TEXT
from legacy_port.solvers.exact.numbers import dot
from legacy_port.solvers.exact.program import AT_LEAST, AT_MOST, exact_program, with_rows_as_bounds
from legacy_port.solvers.exact.standard import standard_form
from legacy_port.teaching.choices import DISPLAYS, Choices
from legacy_port.teaching.methods.upper_bounding import Telling, upper_bounding_lesson
from legacy_port.teaching.textbook import duality
from legacy_port.teaching.textbook.displays import as_tableau
from tests.support.classroom import FLIPS_TWICE, in_order, typed_lp, words
from tests.support.oracles import highs_answer


def told(problem, **choices):
    return words(explain(problem, method="upper-bounding", **choices))


def test_each_tableau_ratio_and_flip_of_a_textbook_example():
    text = told(
        "max 3x + 5y + 2v; x + y + 2v <= 14; 2x + 4y + 3v <= 43; x <= 4; 7 <= y <= 10; v <= 3"
    )
    in_order(
        text,
        "treated as a bound, and not as a row: R3 gives x <= 4 and R4 gives v <= 3.",
        "y = 7 + y'.",
        "with every variable >= 0, and with x <= 4, y' <= 3 and v <= 3.",
        "Step 1: y' flips Basis x y' v s1 s2 Value",
        "s1 1 1 2 1 0 7 s2 2 4 3 0 1 15 z -3 -5 -2 0 0 35",
        "(1) 15/4, (2) no limit and (3) 3. Ratio (3) wins",
        "substitute y' = 3 - y''.",
        "Step 2: x enters, and s2 leaves Basis x y'' v s1 s2 Value",
        "s1 1 -1 2 1 0 4 > s2 [2] -4 3 0 1 3 z -3 5 -2 0 0 50",
        "(1) 3/2, (2) no limit and (3) 4. Ratio (1) wins",
        "Step 3: y'' enters, and x leaves at its upper bound",
        "s1 0 1 1/2 1 -1/2 5/2 > x 1 [-2] 3/2 0 1/2 3/2 z 0 -1 5/2 0 3/2 109/2",
        "(1) s1 falls to 0 (5/2) / 1 = 5/2 > (2) x rises to its bound of 4 (4 - 3/2) / 2 = 5/4",
        "(1) 5/2, (2) 5/4 and (3) 3. Ratio (2) wins",
        "s1 1/2 0 5/4 1 -1/4 13/4 y'' -1/2 1 -3/4 0 -1/4 -3/4 z -1/2 0 7/4 0 5/4 215/4",
        "substitute x = 4 - x'.",
        "The optimum Basis x' y'' v s1 s2 Value",
        "s1 -1/2 0 5/4 1 -1/4 5/4 y'' 1/2 1 -3/4 0 -1/4 5/4 z 1/2 0 7/4 0 5/4 223/4",
        "y'' = 5/4, so y = 10 - 5/4 = 35/4.",
        "R2 43 <= 43 5/4 upper bound of x 4 <= 4 1/2",
    )


def test_variables_that_serve_as_slacks_start_the_basis_and_may_flip():
    problem = "max 2x + y + 2v; 4x + y = 12; -2x + v = 4; x <= 4; y <= 15; v <= 6"
    in_order(
        told(problem, form="revised"),
        "z = 20 + 2 x. The first basis is y and v.",
        "(1) 3, (2) 1 and (3) 4.",
        "right-hand sides, which gives (12, -2).",
        "y 1 1 2 8 x 2 0 -1/2 1 Prices 1 1",
        "x = 1, y = 8 and v = 6, where z = 22.",
    )
    assert "Phase 1" in told(problem.replace("y <= 15", "y <= 11"))


@pytest.mark.parametrize("form", DISPLAYS)
def test_each_flip_is_made_once_in_the_words_and_once_in_the_picture(form):
    walk = explain(FLIPS_TWICE, method="upper-bounding", form=form)
    flips = ["x = 1 - x'", "x' = 1 - x"]
    assert re.findall(r"x'? = 1 - x'?", words(walk)) == flips
    (drawing,) = walk.story.figures
    labels = [mark for mark in drawing.marks if mark.shape == TEXT]
    drawn = [(label.text, label.frames) for label in labels if label.text in flips]
    assert drawn == [(flips[0], (1, END)), (flips[1], (4, END))]
    assert "Flip x' back" in words(walk) and r"\begin{document}" in walk.to_latex()


@pytest.mark.parametrize(
    ("problem", "phrase"),
    [
        ("max x + y; x + y >= 9; x <= 3; y <= 4", "Any feasible point would have 0 <= -2."),
        ("max x; x <= 2; x >= 3", "The bounds ask for 3 <= x <= 2"),
        ("max 2x + y; x - y <= 1; x <= 3", "the ray x = 3 and y = 2 + t."),
        ("max x + y; x + y <= 5; x <= 3; y <= 4", "the point x = 1 and y = 4 is optimal too"),
        ("min x + 2y; x - y <= 3; x >= -1; x <= 5; y free", "x = -1 and y = -4, where z = -9."),
        ("max x + 2y + 1; 2x <= 3; y = 2", "x = 3/2 and y = 2, where z = 13/2"),
        ("max x + y; x + y <= 3; x <= 3", "A tie goes to ratio (3)"),
        ("max x + y + v; x + y = 0; x - y = 0; v + x <= 1", "We give it the upper bound 0"),
        (
            "max 3/4a - 20b + 1/2c - 6d; a/4 - 8b - c + 9d <= 0; a/2 - 12b - c/2 + 3d <= 0; c <= 1",
            "Bland's rule cannot cycle",
        ),
    ],
)
def test_the_special_cases(problem, phrase):
    text = told(problem)
    assert phrase in text and "disagree" not in text


def test_bounds_that_cross_in_a_program_end_it_at_once():
    for method in ("upper-bounding", "lpsim"):
        walk = explain(LinearProgram([1], [[1]], row_upper=9, lower=3, upper=2), method=method)
        assert "no step to take" in words(walk)


def test_max_steps_cuts_the_steps_but_not_the_answer():
    text = told(FLIPS_TWICE, max_steps=1)
    assert "Step 2" not in text and "first 1 of 4 steps" in text and "where z = 8." in text


@pytest.mark.parametrize("method", ["upper-bounding", "lpsim"])
def test_what_does_not_fit_is_refused(method):
    whole = "max x + y; 2x + 2y <= 3; int x"
    with pytest.raises(InputError, match="x must be a whole number; add --relax-integers"):
        explain(whole, method=method)
    assert explain(whole, method=method, relax_integers=True).result.fun == 1.5
    with pytest.raises(InputError, match="quadratic; --method wolfe"):
        explain("min x^2; x >= 1", method=method)
    with pytest.raises(InputError, match="at most 150 rows and columns"):
        explain(LinearProgram([1] * 151, None), method=method)


def check_the_proof(form, end):
    """The weights that the ending shows must be a proof for the rows and the bounds."""
    is_optimal = end.status == "optimal"
    weights = duality.duals(end.last) if is_optimal else duality.contradiction(end)
    sense = form.program.sense if is_optimal else 1
    for weight, row in zip(weights, form.constraints, strict=True):
        assert sense * weight * {AT_MOST: 1, AT_LEAST: -1}.get(row.sense, 0) >= 0
    entries, limit = duality.combined(form, weights)
    for entry, cost, variable in zip(
        entries, form.program.cost, form.program.variables, strict=True
    ):
        excess = sense * (entry - cost) if is_optimal else entry
        assert excess * variable.sign >= 0 if variable.sign else excess == 0
    assert limit == dot(form.program.cost, end.last.x) if is_optimal else limit < 0


def test_typed_problems_end_at_highss_answer_with_a_proof():
    for seed in range(70):
        lp = read(typed_lp(seed))
        lesson = upper_bounding_lesson(lp, Choices(form=DISPLAYS[seed % 3]))
        status, optimum = highs_answer(lp)
        assert lesson.status == status
        assert optimum is None or float(lesson.value) == pytest.approx(optimum)
        form = standard_form(with_rows_as_bounds(exact_program(lp)), keeps_bounds=True)
        assert len(form.equations) == len(form.program.constraints)
        if status != "unbounded" and lesson.story.steps:
            check_the_proof(form, Telling(form, as_tableau, 0).end)
